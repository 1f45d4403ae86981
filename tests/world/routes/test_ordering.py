from itertools import pairwise, permutations
from random import Random

import pytest

from drivetree.world.faults import InputError, Where
from drivetree.world.geometry.geodesy import LatLon, distance
from drivetree.world.routes.ordering import in_short_order
from drivetree.world.routes.route import Route


@pytest.mark.parametrize("is_closed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_order_is_nearly_the_shortest(seed, is_closed):
    random = Random(seed)
    sites = [LatLon.from_degrees(-80 + random.random(), 179 + random.random()) for _ in range(7)]
    gaps = {pair: distance(*pair) for pair in permutations(sites, 2)}
    end = sites[:1] * is_closed
    found = in_short_order(Route((*sites, *end)), Where("f")).points
    best = min(
        sum(map(gaps.get, pairwise((sites[0], *it, *end)))) for it in permutations(sites[1:])
    )
    assert (found[0], sorted(found), found[-1] == found[0]) == (
        sites[0],
        sorted(sites + end),
        is_closed,
    )
    assert sum(map(gaps.get, pairwise(found))) < 1.15 * best


def test_too_many_sites_are_refused():
    with pytest.raises(InputError, match="the limit is 300"):
        in_short_order(Route((LatLon(0, 0),) * 301), Where("f"))
