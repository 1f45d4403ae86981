import pytest


@pytest.mark.slow
def test_the_page_tells_the_outcome_and_ends_the_run_when_asked(serve, visit, expect, write):
    text = "version: 1\nrobot: cool_robot\ntree: {succeed: all done}\nafterwards: stand"
    world = write("world.yaml", "version: 1\nafterwards: 20 days")
    with serve("run", write("m.yaml", text), "--scenario", world, "--no-record") as url:
        page = visit(url)
        expect(page.locator("#banner")).to_contain_text("the mission ended in success: all done")
        expect(page.locator("[data-order=retry]")).to_be_hidden()
        page.on("dialog", lambda dialog: dialog.accept())
        page.click("[data-order=end]")
        expect(page.locator("#banner")).to_contain_text("The run ended: success.")
