from drivetree.world.estimation.progress_checker import ProgressChecker


def test_drift_while_standing_leaves_it_no_further_to_go():
    checker = ProgressChecker()
    for second in range(30):
        assert not checker.observe(second, -0.1 * second, 0.0, 3.0, 0.0, 0.0)
    moves = [checker.observe(30 + n, -2.9 + 1.1 * n, 0.0, 3.0, 1.1 * n, 0.0) for n in (1, 2, 3)]
    assert moves == [False, False, True]
