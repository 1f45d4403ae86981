"""`--hardware --resume`, killed again and again while the operator is giving orders."""

import json
import re
import time
from itertools import count
from random import Random

import pytest
import serial

from drivetree.hal.link.frames import FrameSigner, LineReader, OrderPart

KILLS, STOPPED_FROM = 50, 25
MISSION = """
    version: 1
    robot: cool_robot
    rate: 5 Hz
    route: [[43.5, -72.0], [43.5002, -72.0]]
    tree:
      selector:
        - use: stationary_data
          with: {duration: 0.4 s}
        - use: waypoints_full
"""


class Station:
    """Sends each order until it has a receipt, and never after."""

    def __init__(self, port):
        self.port, self.lines, self.acknowledged = port, LineReader(), set()

    def send(self, number, text):
        self.port.write(f"\r{FrameSigner().sign_part(OrderPart(number, text))}\r".encode())

    def listen(self, seconds, number=None):
        until = time.monotonic() + seconds
        while time.monotonic() < until and number not in self.acknowledged:
            for line in self.lines.feed(self.port.read(self.port.in_waiting or 1)):
                if receipt := FrameSigner().read_receipt(line):
                    assert receipt.verdict in ("ok", "again")
                    self.acknowledged.add(receipt.sequence)

    def insist(self, number, text):
        for _ in range(200):
            if number in self.acknowledged:
                return
            self.send(number, text)
            self.listen(0.5, number)
        pytest.fail(f"{text} was never acknowledged")


@pytest.mark.slow
def test_no_acknowledged_order_is_lost_and_none_acts_twice(desk, write):
    write("m.yaml", MISSION)
    desk.emulate("cool_robot", "--mission", "m.yaml", "--link", "serial")
    orders = [f"$CRWPT,1,4330.{120 + 2 * n:04}N07200.0000W," for n in range(1, KILLS + 1)]
    orders[STOPPED_FROM] = "$CRCMDSTOP"
    orders = list(enumerate([*orders, "$CRCMDRESUME"], 1))
    random, out, answered = Random(7), desk.folder / "run", 0
    path = desk.directions.split("drivetree operate ")[1].split()[0]
    with serial.Serial(path, timeout=0.002) as port:
        station = Station(port)
        for life in count():
            run = desk.run("m.yaml", "--resume", "--out", out, "--json")
            while len(list(out.glob("*.mcap"))) <= life and run.poll() is None:
                if life and any(out.glob("false-start-*/*.mcap")) and any(out.glob("*.mcap")):
                    break
                time.sleep(0.01)
            assert run.poll() is None, run.stderr.read()
            if life:
                station.insist(*orders[life - 1])
            if life == KILLS:
                break
            station.send(*orders[life])
            # Before the order is heard, while it is stored, or the instant it is acknowledged.
            station.listen(random.uniform(0, 0.6), orders[life][0] if life % 2 else None)
            run.kill()
            run.wait()
            answered += orders[life][0] in station.acknowledged
            if life == STOPPED_FROM + 2:
                stopped_at = len(desk.track())
        assert {row["told"] for row in desk.track()[stopped_at:]} == {"stop"}
        station.insist(*orders[KILLS])
        summary = json.loads(desk.result(run))

    said = (out / "events.csv").read_text()
    waypoints = list(range(1, KILLS + 1))  # The route's one, and one for each order but the stop.
    for pattern in (r"reached waypoint (\d+)", r"made measurement (\d+)"):
        assert sorted({int(each) for each in re.findall(pattern, said)}) == waypoints
    assert summary["outcome"] == "success"
    print(f"{answered} of {KILLS} kills came after the receipt, and the rest before it")
