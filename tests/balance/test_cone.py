import numpy as np
import pytest

import movelab as ml
from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import G, make_recording

TIME = np.arange(2000) / 50


def leaning(right, forward, **facts):
    """A chest that leans by these degrees, slowly enough that its sensor reads gravity alone."""
    tilt, way = np.radians(np.hypot(right, forward)), np.arctan2(right, forward)
    acc = G * np.column_stack([np.cos(tilt), -np.sin(tilt) * np.sin(way), -np.sin(tilt) * np.cos(way)])
    return make_recording({"acc": acc}, rate=50, sensors=["chest"], mounting=BODY_MOUNTING, **facts)


def circling(radius):
    return leaning(radius * np.sin(2 * np.pi * TIME), radius * np.cos(2 * np.pi * TIME))


@pytest.mark.parametrize(("radius", "index"), [(0.35, 96.9), (1.03, 91.1)])
def test_the_radius_goes_with_the_published_index(radius, index):
    value = ml.balance.StabilityCone()(circling(radius)).measures["value"]
    assert value["cone_radius"] == pytest.approx(radius, rel=0.005)
    assert value["stability_index"] == pytest.approx(index, abs=0.2)
    assert value["cone_instability_ml"] == pytest.approx(2 * radius / np.pi, rel=0.005)


def test_right_and_forward_are_positive_and_a_fall_scores_a_hundredth():
    down = TIME >= 36
    result = ml.balance.StabilityCone()(leaning(48.0 * down, 64.0 * down))
    value = result.measures["value"]
    assert list(value[["cone_centre_ml", "cone_centre_ap"]]) == pytest.approx([4.8, 6.4], rel=0.01)
    assert value["stability_index"] == pytest.approx(90 * 10 ** (-8 / 25) + 10 * 0.01, rel=0.005)


def test_romberg_is_the_same_from_two_halves_and_from_two_trials():
    expected = [100 * (10 ** (-0.5 / 25) - 10 ** (-1.5 / 25)), 3]
    for result in (
        ml.balance.Romberg()(circling(np.where(TIME < 20, 0.5, 1.5))),
        ml.balance.Romberg(eyes_open=0.25)(circling(np.where(TIME < 10, 0.5, 1.5))),
        ml.balance.Romberg().between(circling(0.5), circling(1.5)),
    ):
        assert list(result.measures["value"][["visual_dependence", "romberg_ratio"]]) == pytest.approx(expected, 0.01)
        assert list(result.tables["conditions"]["eyes"]) == ["open", "closed"]


@pytest.mark.parametrize(("method", "onset"), [(ml.balance.OneLegStance(), 11), (ml.balance.TandemWalk(), 10)])
def test_a_task_is_scored_without_the_standing_around_it(method, onset):
    value = method(circling(np.where(np.abs(TIME - 20) < 10, 2, 0.2))).measures["value"]
    assert value["cone_radius"] == pytest.approx(2, rel=0.05)
    assert value["task_onset"] == pytest.approx(onset, abs=0.5)
    whole = method(circling(2)).measures["value"]
    assert whole["task_duration"] == pytest.approx(40 - 2 * method.settling, abs=0.1)


def test_a_brief_task_is_found_in_a_long_recording():
    value = ml.balance.OneLegStance()(circling(np.where(np.abs(TIME - 20) < 3, 2, 0.2))).measures["value"]
    assert (value["task_onset"], value["cone_radius"]) == pytest.approx((18, 2), rel=0.05)


def test_odd_recordings_are_refused_with_the_reason():
    with pytest.raises(ml.InputError, match="holds none"):
        ml.balance.StabilityCone()(leaning(np.sin(TIME), 0, gravity=False))
    with pytest.raises(ml.InputError, match="with eyes open"):
        ml.balance.Romberg()(circling(1).sel(time=slice(3)))
    with pytest.raises(ml.InputError, match="go to settling"):
        ml.balance.OneLegStance()(circling(1).sel(time=slice(3)))
