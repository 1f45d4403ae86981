"""A gauge against the flows, on a battery that loses a tenth of its charge an hour."""

from random import Random

import pytest

from drivetree.world.estimation.charge_counter import ChargeCounter

LOOK, DRAWN = 10.0, 0.1 / 360


def discharge(gauge, hours=5, capacity=1.0, supplied=0.0):
    """Returns the counter, the true charge, and the seconds until the gauge was first doubted."""
    counter, charge, doubted_at = ChargeCounter(), 0.9, None
    counter.resume(gauge(0.0, charge))
    for look in range(1, hours * 360 + 1):
        charge -= DRAWN / capacity
        counter.observe(gauge(look * LOOK, charge), supplied, DRAWN, LOOK)
        if counter.fault and doubted_at is None:
            doubted_at = look * LOOK
    return counter, charge, doubted_at


@pytest.mark.parametrize("capacity", [0.6, 1, 2])
@pytest.mark.parametrize("step", [1e-9, 0.001, 0.01])
@pytest.mark.parametrize("jitter", [0, 0.003])
def test_a_sound_gauge_is_believed_whatever_its_steps_and_the_true_capacity(capacity, step, jitter):
    random = Random(1)

    def gauge(_, charge):
        return step * round((charge + random.gauss(0, jitter)) / step)

    counter, _, doubted_at = discharge(gauge, capacity=capacity)
    assert doubted_at is None
    assert not counter.are_flows_wrong


@pytest.mark.parametrize(
    ("fault", "wrong", "within"),
    [
        ("stuck", lambda charge, random: 0.8, 400),
        ("stuck", lambda charge, random: 0.8 + random.gauss(0, 0.001), 3000),
        ("leapt", lambda charge, random: 1.0, 10),
        ("leapt", lambda charge, random: charge + 0.25, 10),
        ("noisy", lambda charge, random: charge + random.gauss(0, 0.04), 300),
    ],
)
def test_the_count_stands_in_for_a_wrong_gauge(fault, wrong, within):
    random = Random(2)

    def gauge(time, charge):
        return charge if time <= 3600 else wrong(charge, random)

    counter, charge, doubted_at = discharge(gauge)
    assert counter.fault == fault
    assert 3600 < doubted_at <= 3600 + within
    assert counter.estimate(gauge(1e6, charge)) == pytest.approx(charge, abs=0.1)


def test_a_gauge_that_falls_suddenly_may_be_right():
    counter, _, _ = discharge(lambda time, charge: charge if time < 3000 else 0.2, hours=1)
    assert counter.fault == "leapt"
    assert counter.estimate(0.2) <= 0.2


def test_a_gauge_that_recovers_is_believed_again():
    counter, _, doubted_at = discharge(lambda t, charge: 0.8 if 3600 < t < 7200 else charge)
    assert doubted_at
    assert not counter.fault


def test_flows_that_go_against_a_moving_gauge_are_the_ones_doubted():
    counter, _, doubted_at = discharge(lambda _, charge: charge, supplied=3 * DRAWN)
    assert counter.are_flows_wrong
    assert doubted_at is None


def test_a_full_battery_takes_no_charge():
    counter, _, doubted_at = discharge(lambda *_: 0.98, supplied=3 * DRAWN)
    assert doubted_at is None
    assert not counter.are_flows_wrong


def test_a_gauge_that_steps_against_the_flows_and_sticks_is_the_one_doubted():
    counter, _, _ = discharge(lambda time, charge: charge if time < 3600 else 0.88)
    assert (counter.fault, counter.are_flows_wrong) == ("stuck", False)


@pytest.mark.parametrize("wrong", [0.0, 0.2, 0.6, 1.0, 2.55])
def test_a_gauge_that_leaps_back_to_the_count_is_believed_at_once(wrong):
    def gauge(time, charge):
        return wrong if 600 < time < 3590 else charge

    counter, charge, doubted_at = discharge(gauge, hours=1)
    assert doubted_at
    assert not counter.fault
    assert counter.count == pytest.approx(charge, abs=0.01)


def test_a_gauge_with_steps_of_a_twentieth_is_believed_from_its_first_step():
    counter, _, _ = discharge(lambda _, charge: round(charge * 20) / 20, hours=1)
    assert not counter.fault


@pytest.mark.parametrize(("follows", "fault"), [(True, ""), (False, "leapt")])
def test_a_gauge_that_synchronises_to_full_is_believed_if_it_then_follows_the_flows(follows, fault):
    counter = ChargeCounter()
    counter.resume(0.7)
    counter.observe(1.0, DRAWN, DRAWN, LOOK)
    for look in range(720):
        counter.observe(1.0 - DRAWN * max(look - 360 * (not follows), 0), 0.0, DRAWN, LOOK)
    assert counter.fault == fault


@pytest.mark.parametrize("until", [60, 1800])
def test_a_gauge_that_begins_with_a_wrong_reading_is_believed_when_that_ends(until):
    counter, charge, _ = discharge(lambda time, charge: 0.2 if time < until else charge, hours=1)
    assert not counter.fault
    assert counter.count == pytest.approx(charge, abs=0.01)


def test_a_gauge_that_never_moved_is_no_start_for_the_count():
    counter, _, _ = discharge(lambda *_: 0.6, hours=1)
    assert counter.estimate(0.6) < 0.4
    counter, _, _ = discharge(lambda time, charge: 0.6 if time < 3600 else charge, hours=2)
    assert not counter.fault


def test_a_gauge_that_is_offset_past_full_is_not_believed_when_it_begins_to_fall():
    counter, charge = ChargeCounter(), 1.0
    counter.resume(charge)
    for _ in range(5 * 360):
        charge -= DRAWN
        counter.observe(min(charge + 0.3, 1.0), 0.0, DRAWN, LOOK)
    assert counter.fault
    assert counter.estimate(charge + 0.3) == pytest.approx(charge, abs=0.02)
