import numpy as np
import pytest

from movelab.signal.smoothness import jerk_index, normalised_angular_jerk, normalised_jerk, time_normalised_jerk

RATE = 2000
# The minimum-jerk movement, whose squared jerk integrates to 720 distance^2 / duration^5.
REACH = np.polynomial.Polynomial([0, 0, 0, 10, -15, 6])


@pytest.mark.parametrize(("distance", "duration"), [(0.3, 1), (2, 4)])
def test_a_minimum_jerk_movement_has_its_known_scores(distance, duration):
    phase = np.linspace(0, 1, duration * RATE + 1)
    position, velocity, acc = (distance * REACH.deriv(n)(phase) / duration**n for n in range(3))
    assert jerk_index(acc, RATE) == pytest.approx(360 * distance**2 / duration**5, rel=1e-3)
    assert time_normalised_jerk(acc, RATE) == pytest.approx(360**0.5 * distance, rel=1e-3)
    assert normalised_jerk(acc, position, RATE) == pytest.approx(360**0.5, rel=1e-3)
    assert normalised_angular_jerk(velocity, RATE) == pytest.approx(360**0.5, rel=2e-3)
    assert jerk_index(np.outer(acc, [0.6, 0.8]), RATE) == pytest.approx(jerk_index(acc, RATE))


def test_a_jump_across_a_gap_is_no_jerk():
    assert jerk_index([0, 1, np.nan, 50, 51], rate=1) == 1


def test_what_cannot_be_computed_is_nan():
    still = np.zeros(10)
    scores = [jerk_index([1.0], 1), normalised_jerk(still, still, 1), normalised_angular_jerk(still, 1)]
    assert np.isnan(scores).all()
