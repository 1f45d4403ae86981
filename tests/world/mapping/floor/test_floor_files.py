from math import pi

import numpy as np
import pytest
from PIL import Image

from drivetree.world.faults import InputError
from drivetree.world.mapping.floor.reading import read_floor
from drivetree.world.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy
from drivetree.world.mapping.ros_map import write_ros_map

STATES = {".": FREE, "#": OCCUPIED, "?": UNKNOWN}
GREYS = [0, 89, 90, 205, 206, 255]


@pytest.mark.parametrize(
    ("row", "keys", "states"),
    [
        (GREYS, {}, "##??.."),
        (GREYS, {"negate": 1}, ".??###"),
        (GREYS, {"negate": True}, ".??###"),
        (GREYS, {"free_thresh": 0.25, "occupied_thresh": 0.9}, "#??..."),
        (GREYS, {"mode": "Scale", "saved_by": "another tool"}, "##??.."),
        ([0, 19, 50, 66, 100, 101, 255], {"mode": "raw", "negate": 1}, "..?##??"),
        ([(0, 255, 0), (255, 255, 0), (255, 255, 255)], {}, "#?."),
        ([(205, 205, 205, 255), (255, 255, 255, 0), (0, 0, 0, 255)], {}, ".?#"),
        ([(255, 255, 255, 255), (255, 255, 255, 254)], {"mode": "scale"}, ".?"),
    ],
)
def test_pixels_are_classified_as_ros_does(ros_map, row, keys, states):
    plan = read_floor(ros_map([row], **keys))
    assert plan.occupancy.cells.tolist() == [[STATES[state] for state in states]]
    assert plan.solid.tolist() == [[state != "." for state in states]]


def test_the_origin_is_the_bottom_left_corner_and_the_map_turns_about_it(ros_map):
    plan = read_floor(ros_map([[0, 0, 205], [255, 255, 0]], origin=[10, 20, pi / 2], resolution=1))
    places = [(9.5, 21.5), (8.5, 20.5), (8.5, 22.5), (10.5, 20.5)]
    assert [plan.occupancy.at(*place) for place in places] == [FREE, OCCUPIED, UNKNOWN, UNKNOWN]
    assert plan.ray(9.5, 20.25, pi / 2, 5) == pytest.approx(1.75)


@pytest.mark.parametrize(
    ("row", "name", "dtype"),
    [
        ([127, 128], "plan.png", np.uint8),
        ([0, 255], "PLAN.BMP", np.uint8),
        ([False, True], "plan.png", bool),
        ([30_000, 40_000], "plan.png", np.uint16),
        ([30_000, 40_000], "plan.pgm", np.uint16),
        ([(255, 255, 255, 255), (0, 0, 0, 0)], "plan.png", np.uint8),
        ([(0, 0, 0, 255), (255, 255, 255, 255)], "plan.png", np.uint8),
    ],
)
def test_a_plain_image_is_solid_where_opaque_or_else_where_dark(draw, row, name, dtype):
    plan = read_floor(draw([row], name, dtype), scale=0.02)
    assert plan.solid.tolist() == [[True, False]]
    assert plan.clearance(0.025, 0.01) == pytest.approx(0.005)


def test_a_written_map_reads_back_the_same(tmp_path):
    cells = np.random.default_rng(0).choice(np.int8([FREE, OCCUPIED, UNKNOWN]), (7, 11))
    cliff = ((0.0, 0.0), (1.0, 0.0), (0.5, 1e-5))
    path = tmp_path / "new" / "Küche #1.yaml"
    write_ros_map(Occupancy(cells, 0.0504, (-1.5, 2.0, 0.3)), path, [cliff])
    plan = read_floor(path)
    assert np.array_equal(plan.occupancy.cells, cells)
    assert (plan.resolution, plan.origin, plan.cliffs) == (0.0504, (-1.5, 2.0, 0.3), (cliff,))
    assert sorted(each.suffix for each in path.parent.iterdir()) == [".pgm", ".yaml"]


@pytest.mark.parametrize(
    ("name", "fault"), [("map.pgm", "must end in .yaml"), ("file/map.yaml", "cannot write")]
)
def test_a_map_that_cannot_be_written_says_why(tmp_path, write, name, fault):
    write("file", "in the way")
    with pytest.raises(InputError, match=fault):
        write_ros_map(Occupancy(np.zeros((1, 1), np.int8), 0.05), tmp_path / name)


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"image": "gone.pgm"}, "gone.pgm"),
        ({"image": "map.yaml"}, "not a PNG, PGM"),
        ({"resolution": None}, "map.yaml.*resolution"),
        ({"resolution": 0}, "map.yaml:2: .*resolution"),
        ({"resolution": float("nan")}, "map.yaml:2: .*resolution"),
        ({"origin": [0, 0]}, "map.yaml:3: .*origin"),
        ({"negate": "perhaps"}, "map.yaml:4: .*negate"),
        ({"occupied_thresh": 65}, "map.yaml:5: .*occupied_thresh"),
        ({"free_thresh": 0}, "no free floor"),
        ({"mode": "binary"}, "map.yaml:7: .*trinary"),
        ({"drivetree": {"version": 1, "clifs": []}}, "did you mean 'cliffs'"),
        ({"drivetree": {"version": 1, "cliffs": [[[0, 0], [1, 1]]]}}, "three or more corners"),
        ({"drivetree": {"version": 1, "cliffs": [[[0, 0], [1, 1], [1, 0], [0, 1]]]}}, "cross"),
    ],
)
def test_a_faulty_map_file_is_refused(ros_map, keys, fault):
    with pytest.raises(InputError, match=fault):
        read_floor(ros_map(**keys))


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b"", "not a PNG"),
        (b"P5 10 10 255 short", "cut short"),
        (b"P5 4097 4096 255 ", "too large"),
        (b"P5 99999 99999 255 ", "too large"),
    ],
)
def test_a_faulty_image_is_refused(write, content, fault):
    with pytest.raises(InputError, match=f"plan.pgm.*{fault}"):
        read_floor(write("plan.pgm", content), scale=0.05)


def test_noise_is_refused(draw):
    with pytest.raises(InputError, match="too speckled"):
        read_floor(draw(np.indices((720, 720)).sum(axis=0) % 2 * 255), scale=0.05)


@pytest.mark.parametrize(
    ("name", "scale", "fault"),
    [
        ("map.png", None, "needs a scale"),
        ("map.png", 5, "0.001 to 1 metres"),
        ("map.yaml", 0.05, "its own resolution"),
    ],
)
def test_only_a_plain_image_takes_a_scale(ros_map, name, scale, fault):
    with pytest.raises(InputError, match=fault):
        read_floor(ros_map().with_name(name), scale)


def test_a_palette_is_read_by_its_colours(tmp_path):
    image = Image.frombytes("P", (2, 1), bytes([1, 0]))
    image.putpalette([255, 255, 255, 0, 0, 0])
    image.save(tmp_path / "plan.png")
    assert read_floor(tmp_path / "plan.png", 0.05).solid.tolist() == [[True, False]]
