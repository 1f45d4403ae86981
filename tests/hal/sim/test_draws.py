from random import Random

from drivetree.hal.sim.draws import gauss_pair


def test_a_pair_of_draws_is_the_standard_librarys():
    ours, theirs = Random(1), Random(1)
    for _ in range(100):
        assert gauss_pair(ours, 0.4) == (theirs.gauss(0, 0.4), theirs.gauss(0, 0.4))
