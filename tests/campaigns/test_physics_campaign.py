"""The shipped modes on MuJoCo. The truth is read only to choose and score the runs."""

from collections import Counter
from itertools import count, islice
from math import dist
from random import Random

import pytest

from drivetree.behaviours import Status
from drivetree.trees import Engine, load_mission
from drivetree.trees.runtime.simulation import make_simulator
from drivetree.world.state.stored import restore, save

pytest.importorskip("mujoco", reason="needs the extra physics")

FIRST_SEED, HAZARDS = 5000, 50
BACK = "{drive_clear: {way: back, speed: 100 %}}"


def wriggles(*patterns):
    """24 s in all, as long as `rock` and `twist` take."""
    stroke = 12 // len(patterns)
    shares = (", ".join(f"{100 * share} %" for share in each) for each in patterns)
    return ", ".join(f"{{wriggle: {{wheels: [{each}], stroke: {stroke} s}}}}" for each in shares)


MOVES = {
    "rock": "{rock: {speed: 100 %}}",
    "twist": "{twist: {speed: 100 %}}",
    "one long twist": wriggles((1, 1, -1, -1)),
    "diagonal pairs": wriggles((1, 0, 0, 1), (0, 1, 1, 0)),
    "diagonals opposed": wriggles((1, -1, -1, 1)),
    "front against rear": wriggles((1, -1, 1, -1)),
    "one wheel at a time": wriggles((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)),
    "one side at a time": wriggles((1, 1, 0, 0), (0, 0, 1, 1)),
}
ESCAPES = {
    "reversing": BACK,
    "driving ahead": "{drive_clear: {way: ahead, speed: 100 %}}",
    **{f"{name}, then reversing": f"[{move}, {BACK}]" for name, move in MOVES.items()},
}


@pytest.fixture
def mission(write):
    def mission(tree, hazard, rate="1 Hz"):
        start = "start: {lat: -75, lon: 0, bearing: 0 deg}"
        write("snow.yaml", f"version: 1\nextends: sastrugi\n{start}\n{hazard}")
        head = f"version: 1\nrobot: cool_robot\nscenario: snow.yaml\nrate: {rate}"
        return load_mission(
            write("m.yaml", f"{head}\nroute: [[-75, 0], [-74.99, 0]]\ntree: {tree}")
        )

    return mission


def play(engine, is_over, seconds):
    """Whether that came about in time, with the rover upright."""
    world, end = engine.hal, engine.hal.time + seconds
    while world.time < end and not world.disaster and not is_over():
        if engine.tick() is not Status.RUNNING:
            break
    return is_over() and not world.disaster


def try_perch(mission, seed):
    """How each escape ended, from one state; or None if the rover did not truly get stuck."""
    ridge = "timeline: [{at: 8 s, stuck: high_centred}]"
    waypoints = "waypoints_partial" if seed % 2 else "waypoints_full"
    modes = f"{{selector: [{{use: tilt_escape}}, {{use: high_centred}}, {{use: {waypoints}}}]}}"
    whole = mission(modes, ridge)
    world = make_simulator(whole, seed)
    body = world.body

    def ending():
        is_free = dist(perch, (body.x, body.y)) > 5
        return "tipped" if world.disaster else "escaped" if is_free else "stuck"

    with Engine(whole, world) as engine:
        board = engine.board
        is_stuck = play(engine, lambda: board.traction.stuck, 45)
        if not (is_stuck and body.is_perched and abs(body.speed) < 0.1):
            return {"the approach": "tipped"} if world.disaster else None
        perch, snag, state, endings = (body.x, body.y), board.traction.snag, save(world), {}

        def is_done():
            return not board.traction.stuck or any("get free" in e.message for e in board.events)

        def has_wriggled():
            return any(node.name == "wriggle" for node in engine.tree.visited)

        play(engine, lambda: is_done() or has_wriggled(), 600)
        endings["high_centred, before any wriggle"] = ending()
        play(engine, is_done, 600)
        endings["high_centred, the whole mode"] = ending()
        if board.traction.dead_motors:
            endings["a sound motor"] = "called dead"
    for name, tree in ESCAPES.items():
        restore(world, state)
        with Engine(mission(tree, ridge), world) as engine:
            engine.board.traction.snag = snag  # Or "back" would follow from the last stroke.
            play(engine, lambda: ending() != "stuck", 100)
        endings[name] = ending()
    return endings


def test_perches(mission, sample):
    wanted = len(range(HAZARDS)[sample])
    tried = (try_perch(mission, seed) for seed in range(FIRST_SEED, FIRST_SEED + 2 * HAZARDS))
    perches = list(islice(filter(None, tried), wanted))
    assert len(perches) == wanted
    escaped = Counter(name for each in perches for name in each if each[name] == "escaped")
    for name in dict.fromkeys(name for each in perches for name in each):
        marks = "".join("#" if each.get(name) == "escaped" else "." for each in perches)
        print(f"{name:36} {escaped[name]:2} of {wanted}  {marks}")
    assert {ending for each in perches for ending in each.values()} <= {"escaped", "stuck"}
    assert escaped["high_centred, the whole mode"] >= max(escaped[name] for name in ESCAPES)


def try_slope(mission, rate, seed):
    """A drift of any size, met up to half its radius off centre."""
    random = Random(seed)
    radius = random.uniform(1.5, 3)
    east = random.uniform(-0.5, 0.5) * radius
    drift = f"{{kind: tilt, north: 9 m, east: {east:.2f} m, radius: {radius:.2f} m}}"
    modes = "{selector: [{use: tilt_escape}, {use: waypoints_full}]}"
    loaded = mission(modes, f"terrain: {{features: [{drift}]}}", rate)
    world = make_simulator(loaded, seed)
    with Engine(loaded, world) as engine:
        traction = engine.board.traction
        play(engine, lambda: traction.tilted or world.body.y > 13, 40)
        if not traction.tilted:
            return "tipped" if world.disaster else "never at the limit"
        is_off = play(engine, lambda: not traction.tilted, 120)
    return "tipped" if world.disaster else "escaped" if is_off else "stuck"


@pytest.mark.parametrize("rate", ["1 Hz", "10 Hz"])
def test_slopes(mission, rate, sample):
    wanted, endings = len(range(HAZARDS)[sample]), Counter()
    for seed in count(FIRST_SEED):
        endings[try_slope(mission, rate, seed)] += 1
        if endings.total() - endings["never at the limit"] == wanted:
            break
        assert endings.total() < 10 * HAZARDS
    print(rate, dict(endings))
    assert not endings["tipped"]
    assert endings["escaped"] >= 0.9 * wanted
