import re

import pytest

AT_REST = "0 m/s"
AHEAD = re.compile(r"^(0\.[3-9]|1)")


@pytest.fixture
def take_over(visit, expect, url):
    def take_over(**options):
        page = visit(url, **options)
        if options:
            page.click("#phone-tabs [data-tab=drive]")
        if page.inner_text("#take-over") == "Take over":
            page.click("#take-over")
        expect(page.locator("#mode")).to_have_text("manual")
        return page

    return take_over


@pytest.mark.slow
def test_keys_drive_until_release_blur_or_a_stop(take_over, expect, field):
    page = take_over()
    wheel = field(page, "wheels.left")
    # Typing is not driving.
    page.keyboard.down("ArrowUp")
    assert page.locator("#knob").get_attribute("style") is None
    page.keyboard.up("ArrowUp")
    page.locator("#board input").blur()
    for let_go in (
        lambda: page.keyboard.up("w"),
        lambda: page.evaluate("dispatchEvent(new Event('blur'))"),
        lambda: page.keyboard.press("Escape"),
    ):
        expect(wheel).to_have_text(AT_REST)
        page.keyboard.up("w")
        page.keyboard.down("w")
        expect(wheel).to_have_text(AHEAD)
        let_go()
    expect(wheel).to_have_text(AT_REST)
    expect(page.locator("#banner")).to_contain_text("Stopped")
    page.click("[data-order=resume]")
    expect(page.locator("#banner")).to_be_hidden()


def test_the_stick_steers_and_closing_the_page_stops_the_robot(
    take_over, visit, expect, field, url
):
    page, onlooker = take_over(), visit(url)
    page.locator("#joystick").hover(position={"x": 3, "y": 62})
    page.mouse.down()
    expect(field(onlooker, "wheels.left")).to_have_text(re.compile(r"^-(0\.[2-9]|1)"))
    expect(wheel := field(onlooker, "wheels.right")).to_have_text(AHEAD)
    # Without the page's own farewell, as when a browser dies.
    page.evaluate("addEventListener('pagehide', (e) => e.stopImmediatePropagation(), true)")
    page.close()
    expect(wheel).to_have_text(AT_REST)
    expect(onlooker.locator("#mode")).to_have_text("manual")


@pytest.mark.slow
def test_a_finger_drives_on_a_phone_and_the_stop_holds(take_over, expect):
    page = take_over(viewport={"width": 390, "height": 760}, has_touch=True, is_mobile=True)
    pad, speed = page.locator("#joystick").bounding_box(), page.locator("#plots .speed strong")
    finger = {"x": pad["x"] + pad["width"] / 2, "y": pad["y"] + 10}
    screen = page.context.new_cdp_session(page)
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [finger]})
    expect(speed).to_have_text(AHEAD)
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(speed).to_have_text("0.00 m/s")
    page.tap("#take-over")
    expect(speed).to_have_text(AHEAD)
    page.tap("#stop")
    expect(speed).to_have_text("0.00 m/s")
    page.tap("[data-order=resume]")
    expect(speed).to_have_text(AHEAD)
