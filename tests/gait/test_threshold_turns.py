import numpy as np
import pytest
from support.trunks import bell, clock, trunk, turn_rate

from movelab.core.events import inside, of_kind
from movelab.errors import InputError
from movelab.gait import ThresholdTurns
from movelab.simulate import walk

TIME = clock(30)


def turns_in(yaw_rate, **parameters):
    return ThresholdTurns(**parameters)(trunk(TIME, yaw_rate=yaw_rate)).tables["turns"]


@pytest.mark.parametrize("angle", [180, -90])
def test_a_bell_shaped_turn_has_the_measures_worked_out_by_hand(angle):
    sigma, smoothing, edge = 0.6, 0.2, 0.25
    result = ThresholdTurns(smoothing=smoothing, edge=edge)(trunk(TIME, yaw_rate=turn_rate(TIME, 15, angle, sigma)))
    # Smoothing one bell with another adds their variances.
    half = np.hypot(sigma, smoothing) * np.sqrt(-2 * np.log(edge))
    within = np.linspace(-half, half, 2001)
    velocity = turn_rate(within, 0, angle, sigma)
    turned = np.trapezoid(velocity, within)
    jerk = velocity * (within**2 - sigma**2) / sigma**4
    expected = {
        "onset": 15 - half,
        "duration": 2 * half,
        "angle": turned,
        "mean_velocity": abs(turned) / (2 * half),
        "peak_velocity": abs(angle) / (sigma * np.sqrt(2 * np.pi)),
        "jerk": np.sqrt(0.5 * (2 * half) ** 5 * np.trapezoid(jerk**2, within)) / abs(turned),
    }
    assert result.tables["turns"].to_dict("records") == [pytest.approx(expected, rel=0.003)]
    assert result.measures["value"]["turn_count_left"] == (angle > 0)
    assert result.measures["value"]["turn_angle"] == pytest.approx(abs(turned), rel=0.003)
    np.testing.assert_array_equal(result.signals["mask"], inside(TIME, result.events))


def test_leaning_does_not_shrink_a_turn():
    yaw_rate = turn_rate(TIME, 15, 120)
    leaning = ThresholdTurns()(trunk(TIME, yaw_rate=yaw_rate, lean=50 * bell(TIME, 15, 2.5))).events
    assert leaning["angle"].item() == pytest.approx(turns_in(yaw_rate)["angle"].item(), rel=0.01)


def test_a_hesitation_merges_but_a_turn_back_does_not():
    hesitant = turn_rate(TIME, 14, 90, 0.3) + turn_rate(TIME, 16, 90, 0.3)
    assert len(turns_in(hesitant, merge_gap=0.2)) == 2
    assert turns_in(hesitant, merge_gap=1.5)["angle"].tolist() == [pytest.approx(180, abs=6)]

    slalom = turn_rate(TIME, 13, 90, 0.3) - turn_rate(TIME, 14.5, 90, 0.3) + turn_rate(TIME, 16, 90, 0.3)
    assert np.sign(turns_in(slalom, merge_gap=3)["angle"]).tolist() == [1, -1, 1]


def test_small_and_slow_turns_drop():
    assert turns_in(turn_rate(TIME, 15, 35), smallest_angle=45).empty
    assert len(turns_in(turn_rate(TIME, 15, 35), smallest_angle=30)) == 1
    assert turns_in(np.full(len(TIME), 4.0)).empty
    fast_and_slow = turn_rate(TIME, 8, 180) + turn_rate(TIME, 20, 90, 1.0)
    assert len(turns_in(fast_and_slow, relative_threshold=0.1)) == 2
    assert len(turns_in(fast_and_slow, relative_threshold=0.5)) == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_straight_walk_has_no_turn(seed):
    result = ThresholdTurns()(walk(duration=20, seed=seed, turns=[])[0])
    assert result.events.empty
    assert not result.signals["mask"].any()
    assert result.measures["value"]["turn_count"] == 0
    assert np.isnan(result.measures["value"]["turn_duration"])
    assert "No turn was found" in result.notes[-1]


def test_a_simulated_walk_gives_its_turns():
    recording, reference = walk(duration=40, turns=[180, -90, 60, -135])
    found, true = ThresholdTurns()(recording).events, of_kind(reference, "turn")
    np.testing.assert_allclose(found["angle"], true["angle"], atol=12)
    np.testing.assert_allclose(found["onset"] + found["duration"] / 2, true["onset"] + true["duration"] / 2, atol=0.2)


def test_it_asks_for_a_gyroscope():
    with pytest.raises(InputError, match="angular velocity"):
        ThresholdTurns()(trunk(TIME).drop_vars("gyr"))
