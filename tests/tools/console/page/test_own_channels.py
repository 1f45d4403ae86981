"""A user's own sensors and outputs on the page."""

import pytest

from drivetree.trees import load_mission, simulate

pytestmark = pytest.mark.slow


def plot(page, name):
    return page.locator("#plots figure", has=page.get_by_text(name, exact=True))


def test_a_stop_shows_what_the_blade_was_sent(serve, visit, expect, field, mowing, write):
    calm = write("dry.yaml", "version: 1")
    with serve("run", mowing, "--scenario", calm, "--no-record", "--speed", 2) as url:
        page = visit(url)
        blade = page.locator("#devices .pair", has_text="blade")
        expect(blade).to_contain_text("Sent power 80 %, lowered false.active")
        expect(plot(page, "blade.power").locator(".axis")).to_have_text("800")
        page.click("#stop")
        expect(blade).to_contain_text("Sent power 0 %, lowered false. The tree asks for power 80 %")
        expect(blade.locator(".badge")).to_have_text("held safe")
        expect(field(page, "command.blade.power")).to_have_text("80 %")
        expect(field(page, "sent to blade.power")).to_have_text("0 %")
        expect(plot(page, "blade.power").locator("strong")).to_have_text("0 %")


def test_a_replay_shows_them_in_their_units_with_gaps(serve, visit, expect, field, mowing):
    run = mowing.parent / "run"
    simulate(load_mission(mowing), out=run)
    with serve("replay", run, "--at", "40s") as url:
        page = visit(url)
        expect(field(page, "rain.rate")).to_have_text("2.5 mm/h")
        expect(field(page, "rain.drops")).to_have_text("[1 mm, 2 mm]")
        expect(field(page, "rain.kind")).to_have_text('"<img src=x> [bold]sleet"')
        for name, bounds in (("rate", "3 0"), ("air", "60 0"), ("wet", "true false")):
            expect(plot(page, f"rain.{name}").locator(".axis span")).to_have_text(bounds.split())
        page.locator("#seek").fill("130")
        expect(page.locator("#devices .pair", has_text="rain")).to_contain_text("no reading for")
        expect(plot(page, "rain.rate").locator("strong")).to_have_text("unknown")
        page.locator("#seek").press("End")
        expect(page.locator("#banner")).to_contain_text("The run ended")
        for name, pieces in (("rain.rate", 2), ("rain.wet", 2), ("blade.power", 1)):
            assert plot(page, name).locator(".line").get_attribute("d").count("M") == pieces


def test_a_replay_that_differs_does_not_pass_for_what_was_sent(serve, visit, expect, mowing, write):
    run = mowing.parent / "run"
    simulate(load_mission(mowing), out=run)
    gentle = write("gentle.yaml", mowing.read_text().replace("80 %", "50 %"))
    with serve("replay", run, "--mission", gentle, "--at", "10s") as url:
        expect(visit(url).locator("#banner")).to_contain_text("parts from the recording at 0:00:00")
