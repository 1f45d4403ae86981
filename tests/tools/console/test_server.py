"""The server as a page meets it, but without a browser."""

import asyncio
import json
import signal
import subprocess
import sys
from contextlib import asynccontextmanager, contextmanager
from threading import Event, Thread
from urllib.parse import urlsplit

import pytest
from aiohttp import ClientSession, CookieJar, WSMsgType, WSServerHandshakeError

from drivetree.tools.console.live import LiveRun
from drivetree.tools.console.server import MOST_UNACKNOWLEDGED, Server
from drivetree.trees.engine.runner import Ending
from drivetree.trees.loading.mission import load_mission
from drivetree.trees.replay.comparison import compare
from drivetree.trees.replay.replay import Replay
from drivetree.trees.runtime.simulation import simulate
from drivetree.world.faults import InputError

pytestmark = pytest.mark.realtime

BRIEF = """
version: 1
robot: create2
tree:
  sequence:
    - {wait: 1 s, when: mission.time < 1 h}
    - wait: 1 s
"""


@contextmanager
def running(name, speed, out=None):
    mission, is_over = load_mission(name), Event()
    live = LiveRun(mission, speed)
    observers = [lambda engine: Ending("success", "seen") if is_over.is_set() else None]
    run = Thread(
        target=lambda: live.finish(simulate(mission, out=out, observers=observers, attendant=live))
    )
    with Server(live) as server:
        run.start()
        try:
            yield server.url
        finally:
            is_over.set()
            live._throttle.step()
            run.join()


class Page:
    def __init__(self, line):
        self.line, self.hello, self.log = line, None, []

    async def say(self, do, **more):
        await self.line.send_json({"do": do, **more})

    async def until(self, holds=lambda frame: True):
        async with asyncio.timeout(30):
            while True:
                message = await self.line.receive_json()
                if message["type"] == "hello":
                    self.hello = message
                    continue
                self.log += [text for _, _, text in message["add"]["log"]]
                await self.say("ack")
                if holds(message):
                    return message


@asynccontextmanager
async def page_at(url):
    async with ClientSession() as session, session.ws_connect(url.replace("/?", "/ws?")) as line:
        page = Page(line)
        page.first = await page.until()
        yield page


@pytest.fixture(scope="module")
def plateau():
    with running("plateau", 20.0) as url:
        yield url


def status_of(url, **headers):
    async def get():
        async with ClientSession() as session, session.get(url, headers=headers) as response:
            return response.status

    return asyncio.run(get())


@pytest.mark.parametrize("path", ["", "index.html", "page.css", "ws", "py_trees_js", "nothing"])
@pytest.mark.parametrize("query", ["", "?token=wrong", "?token=%C3%A9"])
def test_every_route_needs_the_token(plateau, path, query):
    assert status_of(plateau.partition("?")[0] + path + query) == 403


def test_it_listens_on_loopback_and_answers_only_its_own_name_and_page(plateau):
    own = urlsplit(plateau)
    assert own.hostname == "127.0.0.1"
    assert status_of(plateau, Origin=f"http://{own.netloc}") == 200
    assert status_of(plateau, Host="localhost:8000") == 200
    assert status_of(plateau, Host="rebound.example") == 403
    for origin in ("http://other.example", "null", "http://127.0.0.1:1"):
        assert status_of(plateau, Origin=origin) == 403
    assert status_of(plateau.replace("/?", "/..%2Fserver.py?")) == 404


def test_a_first_visit_leaves_a_cookie_that_no_other_origin_can_use(plateau):
    async def visit():
        bare = plateau.partition("?")[0]
        async with ClientSession(cookie_jar=CookieJar(unsafe=True)) as session:
            async with session.get(plateau) as first:
                assert "SameSite=Strict" in first.headers["Set-Cookie"]
                assert "default-src 'self'" in first.headers["Content-Security-Policy"]
            async with session.get(bare + "page.css") as second:
                assert second.status == 200
            with pytest.raises(WSServerHandshakeError):
                await session.ws_connect(bare + "ws", origin="http://other.example")

    asyncio.run(visit())


def test_a_port_in_use_is_bad_input(plateau):
    with pytest.raises(InputError, match="cannot listen"):
        Server(None, port=urlsplit(plateau).port)


def test_a_bad_message_is_refused_and_a_huge_one_ends_the_connection(plateau):
    async def visit():
        async with page_at(plateau) as page:
            await page.say("joystick", x=2, y=0)
            await page.until(lambda _: any("refused: joystick x" in each for each in page.log))
            await page.line.send_str("x" * 10_000)
            async for message in page.line:
                assert message.type is WSMsgType.TEXT
            assert page.line.closed

    asyncio.run(visit())


def test_a_viewer_that_never_answers_is_sent_no_more(plateau):
    async def visit():
        async with page_at(plateau) as stuck, page_at(plateau) as other:
            for _ in range(6):
                await other.until()
            for _ in range(MOST_UNACKNOWLEDGED):
                await stuck.line.receive()
            with pytest.raises(TimeoutError):
                await stuck.line.receive(0.3)

    asyncio.run(visit())


def test_a_run_with_console_input_replays_identically(tmp_path):
    async def visit(url):
        async with page_at(url) as page:
            route = page.first["route"]["points"]
            await page.say("point", x=route[-1][0] + 50, y=70)
            added = (await page.until(lambda frame: "route" in frame))["route"]["points"][-1]
            assert added == pytest.approx([route[-1][0] + 50, 70], abs=0.3)
            await page.say("set", name="storm_above", value="18 m/s")
            await page.until(lambda _: page.hello["params"][0]["value"] == "18 m/s")
            (node,) = [n for n in page.hello["nodes"] if "> 18 m/s" in (n["guard"] or "")][:1]
            await page.say("break", id=node["id"], value=True)
            await page.say("inject", name="storm")
            await page.say("speed", value=1e6)
            held = await page.until(lambda frame: frame["sim"]["held"])
            assert (held["mode"], held["sim"]["broke_at"]) == ("high_wind", node["id"])
            await page.say("order", name="stop")
            stopped = await page.until(lambda frame: frame["operator"]["stopped"])
            assert (stopped["tick"], stopped["sim"]["held"]) == (held["tick"] + 1, True)
            for name in ("resume", "manual"):
                await page.say("order", name=name)
            await page.say("joystick", x=0, y=1)
            await page.say("step")
            stepped = await page.until(lambda frame: frame["tick"] > stopped["tick"])
            assert (stepped["tick"], stepped["mode"]) == (stopped["tick"] + 1, "manual")

    with running("plateau", 20.0, tmp_path) as url:
        asyncio.run(visit(url))
    with Replay(tmp_path) as replay:
        orders = {
            line.split(",")[0] for t in replay.recording.ticks() for line in t.readings.orders
        }
        assert {"$CRWPT", "$CRSET", "$CRCMDSTOP", "$CRJOY"} <= orders
        assert compare(replay).result == "identical"


@pytest.mark.parametrize("closes", [True, False], ids=["closed", "silent"])
def test_driving_goes_on_while_the_stick_is_held_and_stops_without_it(closes):
    def speed(frame):
        return float(frame["board"]["pose"]["speed"].split()[0])

    async def visit(url):
        async with page_at(url) as other, page_at(url) as driver:
            await driver.say("order", name="manual")
            await driver.say("speed", value=200)
            await driver.until(lambda f: f["mode"] == "manual" and f["sim"]["speed"] == 200)
            while speed(moving := await driver.until()) > -0.1:
                await driver.say("joystick", x=0, y=-0.5)
            if closes:
                await driver.line.close()
            still = await other.until(lambda f: f["time"] > moving["time"] + 20)
            assert speed(still) == 0
            assert abs(still["truth"]["y"] - moving["truth"]["y"]) < 0.5

    with running("explore", 1.0) as url:
        asyncio.run(visit(url))


@contextmanager
def command(*words):
    line = [sys.executable, "-m", "drivetree.tools", *map(str, words), "--console"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            yield child, child.stderr.readline().split()[-1]
            while "Ctrl-C" not in (said := child.stderr.readline()):
                assert said
            child.send_signal(signal.SIGTERM)
            assert child.wait(30) == 0
        finally:
            child.kill()


@pytest.mark.slow
def test_the_page_outlives_a_simulation_and_scrubs_its_replay(write, tmp_path):
    async def ended(url):
        async with page_at(url) as page:
            assert (await page.until(lambda f: f["ended"]))["ended"]["outcome"] == "success"
            assert page.hello["nodes"][1]["yaml"] == "- {wait: 1 s, when: mission.time < 1 h}"

    async def scrub(url):
        async with page_at(url) as page, ClientSession() as session:
            await page.say("seek", time=1.5)
            assert (await page.until(lambda f: f["time"] > 1))["status"] == "RSR"
            await page.say("seek", time=page.hello["duration"])
            assert (await page.until(lambda f: f["ended"]))["status"] == "SSS"
            await page.say("seek", time=0.5)
            back = await page.until(lambda f: f["time"] < 1)
            assert (back["status"], back["reset"]) == ("RRI", True)
            await page.say("order", name="stop")
            await page.until(lambda _: "refused: this is a replay" in page.log)
            address = url.replace("/?", "/py_trees_js?")
            return [await (await session.get(address)).json() for _ in range(2)]

    mission, out = write("brief.yaml", BRIEF), tmp_path / "run"
    with command("run", mission, "--out", out, "--json", "--speed", 100) as (child, url):
        printed = child.stdout.readline()
        while printed.count("{") > printed.count("}"):
            printed += child.stdout.readline()
        assert json.loads(printed) == json.loads((out / "summary.json").read_text())
        asyncio.run(ended(url))
    with command("replay", out) as (child, url):
        first, second = asyncio.run(scrub(url))
    assert (first["changed"], second["changed"]) == ("true", "false")
    assert first["visited_path"] == ["0", "1"]
    assert first["behaviours"]["0"]["children"] == ["1", "2"]
    assert first["behaviours"]["1"]["details"] == "when mission.time &lt; 1 h"
    assert first["behaviours"]["1"]["status"] == "RUNNING"


FENCED = """
version: 1
robot: cool_robot
route: [[-75.0, 123.0], [-75.001, 123.0]]
fence: [[-74.99, 122.9], [-74.99, 123.1], [-75.01, 123.1], [-75.01, 122.9]]
keep_out: [[-75.005, 123.01], [-75.005, 123.02], [-75.006, 123.02]]
tree: {use: waypoints_full}
"""


def test_the_map_has_the_fence_and_the_keep_outs(write):
    async def first_frame(url):
        async with page_at(url) as page:
            return page.first

    with running(write("fenced.yaml", FENCED), 5.0) as url:
        frame = asyncio.run(first_frame(url))
    assert len(frame["fence"]) == len(frame["keep_out"]) == 1
    assert max(y for _, y in frame["fence"][0]) - min(y for _, y in frame["fence"][0]) > 2000
    assert frame["route"]["starts"] == 1
