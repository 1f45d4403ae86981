"""A car-like rover on `mascoma`, over the drawn imperfections."""

from statistics import median

from drivetree.trees import load_mission, simulate

CAR = "{track: 0.9 m, wheelbase: 0.9 m, min_turn_radius: 3 m}"


def test_a_car_arrives_on_mascoma(write, sample):
    robot = write("car.yaml", f"version: 1\nextends: cool_robot\ndrive: {CAR}")
    mission = load_mission("mascoma", robot=robot, scenario="imperfect")
    runs = [simulate(mission, seed=seed) for seed in range(5000, 5020)[sample]]
    arrived = [run for run in runs if run["outcome"] == "success"]
    metres = [run["distance_m"] for run in runs]
    driven = f"a median of {median(metres):.0f} m, and {max(metres):.0f} m at most"
    print(f"{len(arrived)} of {len(runs)} arrive, after {driven}")
    assert max(metres) < 1.1 * 2194
    assert len(arrived) == len(runs)
