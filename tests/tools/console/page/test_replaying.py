import re

import pytest

MISSION = """
    version: 1
    robot: cool_robot
    rate: 1 Hz
    route: [[-75.1, 123.3], [-75.102, 123.3]]
    tree:
      selector:
        - use: waypoints_partial
          when: route.remaining < 30 m
        - use: waypoints_full
"""


@pytest.mark.slow
def test_a_run_says_how_it_ended_and_its_replay_scrubs_steps_and_plays(
    serve, visit, expect, field, write, tmp_path
):
    mission = write("short.yaml", MISSION)
    with serve("run", mission, "--out", tmp_path / "run", "--speed", 10_000) as url:
        page = visit(url)
        expect(page.locator("#banner")).to_contain_text("The run ended: success")
        expect(page.locator("#stop")).to_be_disabled()
        end, modes = page.inner_text("#time"), page.locator("#modes li").all_inner_texts()
        page.close()

    with serve("replay", tmp_path / "run") as url:
        page = visit(url)
        expect(page.locator("#stop")).to_be_hidden()
        speed, time = field(page, "pose.speed"), page.locator("#time")
        page.locator("#seek").press("End")
        expect(time).to_have_text(end)
        expect(page.locator("#banner")).to_contain_text("The run ended: success")
        assert page.locator("#modes li").all_inner_texts() == modes

        page.locator("#seek").fill("65")
        expect(time).to_have_text("0:01:05")
        expect(page.locator("#mode")).to_have_text("waypoints_full")
        expect(speed).to_have_text(re.compile(r"^(0\.[3-9]|1)"))
        expect(page.locator("#banner")).to_be_hidden()
        assert page.locator("#modes li").count() < len(modes)
        expect(page.locator("#node pre").last).to_contain_text("follow_route")

        page.click("#step")
        expect(time).to_have_text("0:01:06")
        page.select_option("#speed", "2000")
        page.click("#hold")
        expect(time).to_have_text(end)
        expect(page.locator("#hold")).to_have_text("Play")


@pytest.mark.slow
def test_the_tree_follows_a_mission_that_is_replaced(serve, visit, expect, write, tmp_path):
    mission = write("short.yaml", MISSION)
    mended = write(
        "new.yaml", MISSION[: MISSION.index("tree:")] + "tree: {wait: 1 min, name: rest}"
    )
    words = ("--out", tmp_path / "run", "--speed", 10_000, "--mend", f"30 s={mended}")
    with serve("run", mission, *words) as url:
        page = visit(url)
        expect(page.locator("#banner")).to_contain_text("The run ended: success")
        expect(page.locator("#tree [data-name=rest]")).to_have_count(1)
        page.close()
    with serve("replay", tmp_path / "run") as url:
        page = visit(url)
        page.locator("#tree [data-name=waypoints_full] .tree-name").first.click()
        for time, shown, gone in (("60", "rest", "selector"), ("10", "selector", "rest")):
            page.locator("#seek").fill(time)
            expect(page.locator(f"#tree [data-name={shown}]").first).to_be_visible()
            expect(page.locator(f"#tree [data-name={gone}]")).to_have_count(0)
