import numpy as np
import pytest
from support.trunks import clock, trunk, turn_rate

from movelab.core.events import of_kind
from movelab.gait import GaussianTurns, SweepTurns, YawAngleTurns
from movelab.simulate import walk

TIME = clock(30)
# The upper quartile of the normal distribution.
QUARTILE = 0.67449


def turns_in(method, yaw_rate, time=TIME):
    return method(trunk(time, yaw_rate=yaw_rate)).events


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("method", "half"),
    [
        (SweepTurns(smoothing=0.2, edge=0.25), np.hypot(0.6, 0.2) * np.sqrt(2 * np.log(4))),
        (GaussianTurns(), 0.6 * np.sqrt(2 * np.log(2))),
        (YawAngleTurns(), 0.6 * QUARTILE),
    ],
    ids=["sweep", "gaussian", "yaw angle"],
)
def test_a_bell_shaped_turn_lasts_as_each_detector_defines(method, half, way):
    turn = turns_in(method, turn_rate(TIME, 15, 180 * way, 0.6)).squeeze()
    assert [turn["onset"], turn["duration"]] == pytest.approx([15 - half, 2 * half], abs=0.01)
    assert turn["angle"] == pytest.approx(180 * way, rel=0.09 if isinstance(method, SweepTurns) else 0.01)


def test_a_sweep_crosses_a_shallow_dip_but_not_a_halt():
    halting = turn_rate(TIME, 14, 90, 0.3) + turn_rate(TIME, 16, 90, 0.3)
    assert len(turns_in(SweepTurns(), halting)) == 2
    assert len(turns_in(SweepTurns(hesitation=20), halting)) == 1


def test_a_slow_turn_keeps_its_edges_beside_a_quick_one():
    slow = turn_rate(TIME, 20, 90, 1.0)
    both = turns_in(SweepTurns(), slow + turn_rate(TIME, 8, 360))
    assert both["duration"][1] == pytest.approx(turns_in(SweepTurns(), slow)["duration"].item())


def test_a_turn_by_many_short_steps_is_one_turn():
    stepwise = sum(turn_rate(TIME, 10 + 1.3 * step, 22.5, 0.15) for step in range(8))
    assert turns_in(SweepTurns(), stepwise)["angle"].tolist() == [pytest.approx(180, abs=5)]


@pytest.mark.parametrize("method", [SweepTurns(), GaussianTurns(), YawAngleTurns()], ids=lambda one: type(one).__name__)
@pytest.mark.parametrize("frequency", [0.5, 0.9])
def test_the_sway_of_a_straight_walk_is_no_turn(method, frequency):
    assert turns_in(method, 50 * np.sin(2 * np.pi * frequency * TIME) + 1.5).empty


def test_the_corridor_is_followed_while_the_gyroscope_drifts():
    time, middles = clock(360), np.arange(10, 355, 15)
    found = turns_in(YawAngleTurns(), 1.0 + sum(turn_rate(time, middle, 180, 0.6) for middle in middles), time)
    np.testing.assert_allclose(found["onset"] + found["duration"] / 2, middles, atol=0.12)


@pytest.mark.parametrize(
    ("method", "turns"),
    [(SweepTurns(), [180, -90, 60, -135]), (GaussianTurns(), [180, -180]), (YawAngleTurns(), [180, -180])],
    ids=["sweep", "gaussian", "yaw angle"],
)
def test_a_simulated_walk_gives_its_turns(method, turns):
    recording, reference = walk(duration=30, turns=turns, markers=False)
    found, true = method(recording).events, of_kind(reference, "turn")
    np.testing.assert_allclose(found["angle"], true["angle"], atol=15)
    np.testing.assert_allclose(found["onset"] + found["duration"] / 2, true["onset"] + true["duration"] / 2, atol=0.2)
