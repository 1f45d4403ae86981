import re

import pytest

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>"


def test_without_the_token_there_is_no_page_and_no_socket(browser, url):
    bare = url.partition("?")[0]
    opens = """address => new Promise((answer) => Object.assign(new WebSocket(address), {
        onopen: () => answer(true), onerror: () => answer(false)}))"""
    with browser.new_context() as context:
        page = context.new_page()
        for address in (bare, f"{bare}?token=wrong"):
            assert page.goto(address).status == 403
            assert "token" in page.inner_text("body")
        socket = bare.replace("http", "ws") + "ws"
        assert not page.evaluate(opens, socket)
        assert page.evaluate(opens, f"{socket}?{url.partition('?')[2]}")


def test_names_and_messages_with_markup_show_as_text(visit, expect, url):
    def relay(socket):
        # A mission file cannot give such a name, but a node written in Python can.
        def rename(text):
            socket.send(re.sub(r"waypoints_full|gale|wheels", rf"{MARKUP}\g<0>", text))

        socket.connect_to_server().on_message(rename)

    page = visit(url, relay)
    page.get_by_label("Find a node").fill(f"{MARKUP}waypoints_full")
    page.keyboard.press("Enter")
    for part in ("#mode", "#tree", "#node h2", "#modes", "#board", "#devices", "#parameters"):
        expect(page.locator(part)).to_contain_text(MARKUP)
    assert page.locator("img[src=x]").count() == 0


def test_the_stop_is_in_view_and_nothing_scrolls_on_a_laptop_or_a_phone(visit, expect, url):
    page = visit(url, color_scheme="dark")
    for width, height in ((1280, 680), (390, 760), (320, 560), (760, 360)):
        page.set_viewport_size({"width": width, "height": height})
        for tab in page.locator("#phone-tabs button:visible").all() or [None]:
            if tab:
                tab.click()
                expect(page.locator(f"#{tab.get_attribute('data-tab')}")).to_be_visible()
            expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
            size = page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]")
            assert size == [width, height]


def test_a_live_parameter_changes_unless_the_robot_refuses(visit, expect, url):
    page = visit(url)
    page.click("[data-tab=parameters]")
    gale = page.get_by_label("gale", exact=True)
    gale.fill("99 m/s")
    gale.press("Enter")
    expect(page.locator("#toast")).to_contain_text("refused")
    expect(gale).to_have_value("20 m/s")
    gale.fill("19 m/s")
    gale.press("Enter")
    expect(gale).to_have_value("19 m/s")


def test_a_break_holds_on_entering_a_node_and_a_step_is_one_tick(visit, expect, url):
    page = visit(url)
    page.locator("#tree [data-name=paused] .tree-name").first.click()
    expect(page.locator("#node")).to_contain_text(re.compile(r"mission\.yaml:\d+.*use: paused"))
    page.get_by_label("Break on entering").check()
    expect(page.locator("#banner")).to_contain_text("Held on entering paused")
    page.get_by_label("Break on entering").uncheck()
    tick = int(re.sub(r"\D", "", page.inner_text("#progress")))
    page.click("#step")
    expect(page.locator("#progress")).to_have_text(f"tick {tick + 1:,}")
    page.click("#hold")
    expect(page.locator("#hold")).to_have_text("Hold")


def test_a_lost_connection_is_plain_and_the_page_recovers(visit, expect, url):
    sockets = []

    def relay(socket):
        sockets.append(socket)
        socket.connect_to_server()

    page = visit(url, relay)
    modes = page.locator("#modes li").all_inner_texts()
    sockets[0].close()
    expect(page.locator("#banner")).to_contain_text("stale")
    expect(page.locator("#connection")).to_have_text("connected")
    expect(page.locator("#banner")).to_be_hidden()
    assert page.locator("#modes li").all_inner_texts() == modes != []


def test_a_storm_changes_the_mode_and_the_history_says_why(serve, visit, expect):
    with serve("run", "mission.yaml", "--no-record", "--speed", 2000) as url:
        page = visit(url)
        expect(page.locator("#mode")).not_to_have_text("high_wind")
        page.click("#inject >> text=storm")
        entry = page.locator("#modes li", has_text="high_wind").last
        expect(entry).to_contain_text(re.compile(r"wind\.speed = \d"))
        expect(page.locator("#mode")).to_have_text("high_wind")
        expect(page.locator("#plots .wind strong")).to_have_text(re.compile(r"[23]\d\.\d m/s"))


def test_a_survey_shows_what_is_covered(serve, visit, expect):
    is_green = """() => {
        const canvas = document.querySelector(".map-canvas");
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const lead = (n) => data[n] - Math.max(data[n - 1], data[n + 1]);
        return data.filter((_, n) => n % 4 === 1 && lead(n) > 20).length > 500;
    }"""
    with serve("run", "radar_grid", "--no-record", "--speed", 200) as url:
        page = visit(url)
        expect(page.locator("[data-layer=covered]")).to_be_visible()
        page.wait_for_function(is_green)
