"""The `lines` and `json` drivers, from a robot file's settings to bytes and back."""

import json
from math import radians
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivetree.hal.devices.generic.driver import LONGEST_LINE
from drivetree.hal.interface import Command
from drivetree.hal.readings import ContactSample, PowerSample, TiltSample

MM_H = 1e-3 / 3600
RAIN = 'read: "R,{rain.wet},{rain.rate}"'
BLADE = 'write: "B{blade.power:.0f}"'


@pytest.fixture
def device(bound):
    def connect(kind, *settings):
        driver = bound.driver(f"driver: {kind}", "port: loop://", *settings)
        driver.connected(0.0)
        return driver

    return connect


def hear(driver, data, now=1.0):
    """The samples' values after one step in which this arrives."""
    driver.receive(data.encode() if isinstance(data, str) else data, now)
    driver.transmit(now)
    return {name: tuple(sample[1:]) for name, sample in driver.samples.items()}


def tell(driver, now=1.0, **outputs):
    safe = driver.robot.safe_command()
    driver.obey(safe._replace(outputs={**safe.outputs, **outputs}), now)
    return driver.transmit(now)


@pytest.mark.parametrize(
    ("settings", "line", "values"),
    [
        ([RAIN], "R,1,2.5", (True, 2.5 * MM_H)),
        ([RAIN], " R, OFF ,  -1e1 ", (False, -10 * MM_H)),
        ([RAIN], "R,true,nan", (True, None)),
        ([RAIN], "R,,3", (None, 3 * MM_H)),
        ([RAIN, "units: {rain.rate: in/h}"], "R,on,2", (True, 50.8 * MM_H)),
        ([RAIN, "units: {rain.rate: 0.2 mm/min}"], "R,0,5", (False, 60 * MM_H)),
        (['read: "{} {rain.rate} {rain.wet:WET/DRY};"'], "17    4   dry;", (False, 4 * MM_H)),
        (['read: "{{{lid.open:0/1}}}"'], "{0}", (True,)),
        (['read: "T={air.heat}°"', "units: {air.heat: 0.1 °F}"], "T=2120°", (100.0,)),
        (['read: "{air.heat}"', "units: {air.heat: 100/1024 °C}"], "256", (25.0,)),
        (['read: "{scan.ranges}|{scan.note}"'], "50, 25;100|é|b", ((0.5, 0.25, 1.0), "é|b")),
        (['read: "{scan.ranges}|{scan.note}"'], "|", ((), "")),
        (['read: "{scan.ranges}|{scan.note}"'], "1,inf|x", (None, "x")),
    ],
)
def test_a_line_is_read_in_its_units(device, settings, line, values):
    (found,) = hear(device("lines", *settings), f"{line}\n").values()
    assert list(found) == [pytest.approx(each) for each in values]


@pytest.mark.parametrize(
    ("read", "sent"),
    [
        ("rain", {"rain": {"wet": True, "rate": 2}, "uptime": 9}),
        ("[rain.wet, rain.rate]", {"rain.wet": 1, "rain.rate": "2"}),
        ("{rain: .}", {"wet": "on", "rate": 2.0}),
        ("{rain: a.b, rain.rate: mm.1}", {"a": {"b": {"wet": 1, "rate": 7}}, "mm": [5, 2]}),
        ("{rain.wet: 0, rain.rate: 1}", [True, 2]),
    ],
)
def test_json_is_read_by_its_keys(device, read, sent):
    found = hear(device("json", f"read: {read}"), json.dumps(sent) + "\n")
    assert found == {"rain": (True, pytest.approx(2 * MM_H))}


def test_json_gives_lists_text_and_unknowns(device):
    driver = device("json", "read: scan")
    sent = '{"scan": {"ranges": [50, 100], "note": "a\\n\\ud800"}}\n'
    assert hear(driver, sent) == {"scan": ((0.5, 1.0), "a\n?")}
    assert hear(driver, '{"scan": {"ranges": null}}\n') == {"scan": (None, "a\n?")}


def test_lines_split_anywhere_with_any_ending_and_noise_between_are_all_read(device):
    driver, random, rates = device("lines", RAIN), Random(1), []
    noise = [b"", b"\xff\xfe\n", b"booting\r\n", b"R,1\n", b"R,2,3\n", b"R,1,2,3\r", b"\0\n"]
    for rate in range(200):
        data = random.choice(noise) + b"R,1,%d" % rate + random.choice([b"\r", b"\n", b"\r\n"])
        cut = random.randrange(1, len(data))
        hear(driver, data[:cut])
        rates.append(round(hear(driver, data[cut:])["rain"][1] / MM_H))
        assert not driver.problem
    assert rates == list(range(200))


def test_a_partial_first_line_a_cut_line_and_an_overlong_one_are_skipped(device):
    driver = device("lines", 'read: "{air.heat}"')
    assert hear(driver, "2", 0.01) == hear(driver, "5\n", 0.2) == {}
    assert hear(driver, "125\n1", 1) == {"air": (125,)}
    driver.transmit(4)
    assert hear(driver, "20\n", 4) == {"air": (20,)}
    assert hear(driver, " " * LONGEST_LINE, 4) == hear(driver, "7\n", 4) == {"air": (20,)}
    driver.connected(5)
    assert hear(driver, "1\n21\n", 5.01) == {"air": (21,)}


@pytest.mark.parametrize(
    ("kind", "data", "problem"),
    [
        ("lines", "Q,1,2\n", "cannot read 'Q,1,2': no template fits it"),
        ("lines", "R,1,wet\n", "rain.rate: expected a number, not 'wet'"),
        ("lines", "R,2,1\n", "rain.wet: expected true or false"),
        ("lines", b"\xf8\x80\n", "not text; is the baud rate right?"),
        ("lines", b"\xf8\x80", "no line ends; is the baud rate right?"),
        ("json", "R,1,2\n", "it is not JSON"),
        ("json", "[" * 50_000 + "\n", "cannot read"),
        ("json", '{"wet": 1}\n', "it has no key such as 'rain.wet'"),
        ("json", '{"rain": {"wet": 1, "rate": true}}\n', "rain.rate: expected a number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_nonsense_is_a_problem_until_a_line_makes_sense(device, kind, data, problem):
    driver = device(kind, RAIN if kind == "lines" else "read: rain")
    good = "\nR,1,2\n" if kind == "lines" else '\n{"rain": {"wet": 1, "rate": 2}}\n'
    for start in (0, 100):
        before = dict(driver.samples)
        for second in range(1, 5):
            hear(driver, data, start + second)
        assert problem in driver.problem
        assert driver.samples == before
        assert hear(driver, good, start + 5)
        assert not driver.problem


def test_no_bytes_make_a_driver_raise(device):
    drivers = [
        device("json", "read: [rain, scan]"),
        device("lines", 'read: ["{scan.ranges}|{scan.note}", "{rain.wet},{rain.rate}"]'),
    ]
    pieces = st.sampled_from([*'{}[]",:|\n1e-.', "999", "rain", "wet", "rate", "scan", "ranges"])
    values = st.recursive(st.none() | st.floats() | st.integers() | st.text(), st.lists)
    objects = values.map(lambda v: json.dumps({"rain": {"rate": v}, "scan": {"ranges": v}}))

    @given(st.binary() | (st.lists(pieces).map("".join) | objects).map(str.encode))
    def feed(data):
        for driver in drivers:
            rate = hear(driver, data + b"\n").get("rain", (None, None))[1]
            assert rate is None or abs(rate) < float("inf")

    feed()


def test_fields_on_different_lines_are_merged_while_they_are_fresh(device):
    driver = device("lines", 'read: ["W{rain.wet}", "R{rain.rate}", "# {}"]')
    assert hear(driver, "W1\n", 1) == {"rain": (True, None)}
    assert hear(driver, "R0\n", 8) == {"rain": (True, 0)}
    driver.transmit(11.1)
    assert driver.samples["rain"] == (8, None, 0)
    assert hear(driver, "# a remark\n", 30)
    assert (driver.samples["rain"].time, driver.problem) == (8, "")


def test_a_shipped_sample_is_whole_and_as_old_as_its_oldest_field(device):
    driver = device("lines", 'read: ["R{tilt.roll}", "P{tilt.pitch}"]', "units: {tilt.roll: -1 °}")
    assert hear(driver, "R10\n", 1) == {}
    hear(driver, "P5\n", 2)
    first = driver.samples["tilt"]
    assert first == pytest.approx(TiltSample(1, radians(-10), radians(5)))
    hear(driver, "P6\n", 4.5)
    assert driver.samples["tilt"] is first


def test_what_a_device_does_not_measure_is_what_the_file_assumes(device):
    assume = "assume: {power.supply: 0 W, power.load: 30 W, contact.wheel_drop: no}"
    driver = device("json", "read: {power: ., contact: ., wheels: .}", assume)
    sent = {"battery": 80, "load": 1, "bump_left": 1, "bump_right": 0, "left": 0.5, "right": 1}
    hear(driver, json.dumps(sent) + "\n")
    assert driver.samples == {
        "power": PowerSample(1, 0.8, 0, 30),
        "contact": ContactSample(1, bump_left=True),
        "wheels": (1, 0.5, 1, None),
    }


def test_a_field_that_never_comes_is_a_problem(device):
    driver = device("json", "read: power")
    for second in range(1, 6):
        assert hear(driver, '{"power": {"battery": 50, "lod": 1, "supply": 0}}\n', second) == {}
    assert driver.problem == "it never sends power.load"


@pytest.mark.parametrize(
    ("settings", "outputs", "sent"),
    [
        ([BLADE], {"blade": {"power": 0.796}}, b"B80\n"),
        ([BLADE, "line_end: crlf"], {"blade": {"power": -0.001}}, b"B0\r\n"),
        (['write: "{blade.power}"'], {"blade": {"power": 0.07}}, b"7\n"),
        (['write: "{blade.power}"'], {"blade": {"power": 1e-7}}, b"0.00001\n"),
        (['write: "{blade.power:+06.1f}"'], {"blade": {"power": 0.07}}, b"+007.0\n"),
        (
            ['write: "{blade.power:02X}"', "units: {blade.power: 100/255 %}"],
            {"blade": {"power": 1}},
            b"FF\n",
        ),
        (['write: "{brake.held} {brake.held:ON/OFF}"'], {"brake": {"held": False}}, b"0 OFF\n"),
        (['write: "J{jets.flows:.1f}"'], {"jets": {"flows": (0, 1e-3 / 60)}}, b"J0.0,1.0\n"),
        (
            ['write: "S{sign.text},{sign.lit}"'],
            {"sign": {"text": "é,1\r\nB100\0{sign.lit}", "lit": False}},
            "Sé 1  B100 {sign.lit},0\n".encode(),
        ),
    ],
)
def test_a_line_is_written_from_its_template(device, settings, outputs, sent):
    assert tell(device("lines", *settings), **outputs) == sent


def test_json_is_written_as_one_object_on_one_line(device):
    driver = device("json", "write: {blade.power: pwm, sign: lcd, jets: .}")
    sent = tell(driver, blade={"power": 0.07}, sign={"text": '"\n', "lit": True})
    assert sent == b'{"pwm":7,"lcd":{"text":"\\"\\n","lit":true},"flows":[0]}\n'


def test_the_payloads_power_can_be_written(device):
    driver = device("json", "write: payload")
    driver.obey(Command(payload=True), 1)
    assert driver.transmit(1) == b'{"payload":{"powered":true}}\n'
    assert driver.stop_bytes() == b'\n{"payload":{"powered":false}}\n'


def test_a_line_is_sent_when_it_changes_and_repeated_and_a_poll_waits_for_the_port(device):
    lines = 'write: ["B{blade.power}", "K{brake.held}"]'
    driver = device("lines", RAIN, lines, "poll: R?", "poll_every: 0.3 s")
    steps = [tell(driver, step / 16, blade={"power": step >= 3 and 0.5}) for step in range(9)]
    assert steps == [b"B0\nK1\n", b"", b"R?\n", b"B50\n", b"K1\n", b"", b"", b"R?\nB50\n", b"K1\n"]


def test_no_more_is_written_than_the_wire_can_carry_and_no_line_is_starved(device):
    driver = device("lines", 'write: ["POWER {blade.power}", "K{brake.held}"]', "baud: 1200")
    sent = b"".join(tell(driver, n / 100, blade={"power": n / 1000}) for n in range(1000))
    assert 1000 < len(sent) <= 1200 + len("POWER 99.9\n")
    assert sent.count(b"K1\n") >= 30


@pytest.mark.parametrize("kind", ["lines", "json"])
def test_a_stop_gives_the_safe_values_after_any_half_of_a_line(device, kind):
    write = '["B{blade.power}", "K{brake.held}"]' if kind == "lines" else "[blade, brake]"
    driver = device(kind, f"write: {write}")
    safe = tell(driver, 1).split()
    going = tell(driver, 2, blade={"power": 1}, brake={"held": False})
    assert not set(safe) & set(going.split())
    for cut in range(len(going)):
        assert (going[:cut] + driver.stop_bytes()).split(b"\n")[-len(safe) - 1 :] == [*safe, b""]


@pytest.mark.parametrize(
    ("kind", "settings", "fault"),
    [
        ("lines", [], "1: the device needs read, write or both"),
        ("lines", ["read: {rain.wet}"], "3: read: expected text; put it in quotes"),
        ("lines", ['read: "{rian.wet}"'], "3: read: unknown sensor 'rian'; did you mean 'rain'?"),
        ("lines", ['read: "{wind.speed}"'], "3: read: unknown sensor 'wind'"),
        ("lines", ['read: "{rain.wett}"'], "3: read: unknown field 'rain.wett'; did you mean"),
        ("lines", ["read:", "- OK", '- "{lid.open"'], "5: read: '{lid.open' has an odd brace"),
        ("lines", ['read: "{rain.wet}{rain.rate}"'], "needs some text between"),
        ("lines", ['read: "{air.heat:.1f}"'], "air.heat takes no format here"),
        ("lines", ['read: "{rain.wet}"'], "3: read: nothing gives rain.rate"),
        ("lines", ['read: "{power.battery}"'], "nothing gives power.supply, power.load"),
        ("lines", ['read: "{gps.position}"'], "gps.position is not a plain value"),
        ("lines", ['read: "{gps.speed}"'], "gps has more than plain values"),
        ("lines", ['write: "{rain.wet}"'], "3: write: unknown output 'rain'"),
        ("lines", ['write: "{blade.power.__class__}"'], "unknown field 'blade.power.__class__'"),
        ("lines", ['write: "{blade.power[0]}"'], "unknown field"),
        ("lines", ['write: "{blade.power!r}"'], "no use for !r"),
        ("lines", ['write: "{blade.power:999999999d}"'], "is not a format for a number"),
        ("lines", ['write: "{blade.power:{brake.held}}"'], "is not a format for a number"),
        ("lines", ['write: "{brake.held:d}"'], "words for true and false"),
        ("lines", ['write: "B{blade.power}\\n"'], "one line, without its end"),
        ("lines", ['write: "{sign.lit}"'], "3: write: nothing sends sign.text"),
        ("lines", ['write: ["{sign.text}", "L{sign.lit}"]'], "put a word before sign.text"),
        ("lines", [RAIN, "units:", "  rain.rate: kg"], "5: units: 'kg' is a mass, but rain.rate"),
        ("lines", [RAIN, "units: {rain.rate: 0.1}"], "such as 0.1 mm/h"),
        ("lines", [RAIN, "units: {rain.rate: 1/0 mm/h}"], "must be finite, and not 0"),
        ("lines", [RAIN, "units: {rain.wet: mm}"], "which has no unit"),
        ("lines", [RAIN, "units: {rain.rat: mm/h}"], "4: units: unknown bound field 'rain.rat'"),
        ("lines", [RAIN, "assume: {rain.wet: true}"], "4: assume: 'rain.wet' is not an unread"),
        ("json", ["read: power", "assume: {power.load: 3 m}"], "4: assume: '3 m' is a distance"),
        ("json", ["read:", "- rain", "- snow"], "5: read: unknown sensor 'snow'"),
        ("json", ["read: {rain: a..b}"], "'a..b' is not a key"),
        ("json", ["write: {blade.power: a, brake: a}"], "brake.held and blade.power clash"),
        ("json", ["write: [blade, beacon]"], "3: beacon keeps through a hang, but this device"),
    ],
)
def test_a_wrong_setting_is_refused_at_its_line(bound, kind, settings, fault):
    (found,) = bound.faults(f"driver: {kind}", "port: absent", *settings)
    assert fault in found


def test_every_wrong_template_is_reported_at_once(bound):
    found = bound.faults("driver: lines", "port: a", 'read: "{a.b}"', 'write: "{c.d}"')
    assert [fault[:8] for fault in found] == ["3: read:", "4: write"]


def test_cliff_sensors_cannot_be_left_unread(bound):
    read = ["driver: json", "port: a", "read: contact"]
    assert bound.robot(*read)
    (fault,) = bound.faults(*read[:2], read[2] + "\ncliff_sensors: [0 deg]")
    assert "contact has more than plain values" in fault
