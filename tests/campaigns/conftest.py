import pytest

PLANS = {
    "turtlebot3_world": "turtlebot3_world/map.yaml",
    "turtlebot3_house": "turtlebot3_house/house.yaml",
    "aws_small_house": "aws_small_house/map.yaml",
}


@pytest.fixture
def plan_of(request):
    """A floor's plan, by name. Only the flat ships; the rest are in ../shared."""

    def plan_of(floor):
        if floor == "flat":
            return floor
        return request.getfixturevalue("shared_data") / "maps" / PLANS[floor]

    return plan_of


@pytest.fixture(
    params=[
        pytest.param(slice(1), marks=pytest.mark.slow, id="one seed"),
        pytest.param(slice(None), marks=pytest.mark.campaign, id="every seed"),
    ]
)
def sample(request):
    """Which of its seeds a test runs: the first in `make test-slow`, and all in a campaign."""
    return request.param
