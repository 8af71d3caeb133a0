import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation
from support.sway import standing, sway, tremor, tremorous_trial

import movelab as ml
from movelab.core.events import ends_of, of_kind
from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import G, make_recording

TIME = np.arange(3000) / 100


def measured(recording, **parameters):
    return ml.balance.Stand(**parameters)(recording).measures["value"]


def wave(frequency):
    return np.sin(2 * np.pi * frequency * TIME)


def circle(frequency):
    return np.column_stack([wave(frequency), np.cos(2 * np.pi * frequency * TIME)])


def test_a_circle_of_acceleration_has_the_measures_worked_by_hand():
    size, omega, seconds = 0.05, 2 * np.pi, 29.99
    expected = {
        "rms": size,
        "rms_ml": size / 2**0.5,
        "range_ap": 2 * size,
        "sway_path": size * omega * seconds,
        "sway_path_ml": 4 * size * seconds,
        "sway_area_rate": np.pi * size**2,
        "ellipse_area": np.pi * 5.991 * size**2 / 2,
        "mean_velocity": 1000 * size / omega,
        "mean_velocity_ml": 1000 * size / omega * np.sin(np.pi / 4),
        "jerk_index": 0.5 * (size * omega) ** 2 * seconds,
        "time_normalised_jerk": size * omega * seconds**3 / 2**0.5,
        "f50": 1,
        "centroidal_frequency": 1,
        "mean_frequency_ap": 1,
        "total_power": size**2,
    }
    assert measured(standing(size * circle(1)))[list(expected)].to_dict() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("stated", "parameters"), [({"sensor_height": 1.3}, {}), ({}, {"pendulum_height": 1.3})])
def test_the_displacement_is_that_of_an_exact_pendulum(stated, parameters):
    angle = 0.01 * np.cos(2 * np.pi * 0.4 * TIME)
    speed = np.gradient(angle, TIME, edge_order=2)
    ahead = -1.3 * (2 * np.pi * 0.4) ** 2 * angle - G * np.sin(angle)
    channels = {
        "acc": np.column_stack([G * np.cos(angle) - 1.3 * speed**2, 0 * angle, ahead]),
        "gyr": np.column_stack([0 * angle, np.degrees(speed), 0 * angle]) + 3,
    }
    recording = make_recording(channels, rate=100, sensors=["lower_back"], mounting=BODY_MOUNTING, **stated)
    result = ml.balance.Stand(**parameters)(recording)
    np.testing.assert_allclose(result.signals["displacement"].sel(axis="ap"), 1300 * angle, atol=0.2)
    value = result.measures["value"]
    assert value["mean_angular_velocity_ml"] == pytest.approx(np.degrees(speed).std(), rel=0.02)
    assert value["displacement_mean_velocity"] == pytest.approx(4 * 13 * 0.4, rel=0.01)
    assert value["normalised_jerk"] == pytest.approx(value["time_normalised_jerk"] / (4 * 0.013 * 0.4 * 30), rel=0.01)


def test_tremor_shows_in_its_share_and_not_in_the_sway():
    shaking, true = tremorous_trial()
    found, expected = measured(shaking), measured(true)
    names = ["rms", "mean_velocity", "f95", "jerk_index", "ellipse_area", "displacement_sway_path"]
    pd.testing.assert_series_equal(found[names], expected[names], rtol=0.03)
    assert measured(shaking, tremor_removal=ml.balance.LowPass())["jerk_index"] > 2 * expected["jerk_index"]
    assert (found["tremorous"], expected["tremorous"]) == (1, 0)
    shares = measured(standing(0.02 * np.column_stack([wave(1) + 2 * wave(5), wave(1)])))
    assert list(shares[["tremor_share_ml", "tremor_share_ap"]]) == pytest.approx([80, 0], abs=0.1)


def test_a_recipe_puts_the_hilbert_huang_filter_in_the_test():
    recording = tremorous_trial(seconds=10)[0]
    result = ml.analyze(recording, "stand", recipe=ml.balance.HilbertHuang())
    assert result.signals["sway"].equals(ml.balance.HilbertHuang()(recording).signals["sway"])
    assert "HilbertHuang" in result.notes[-1]


def test_without_a_mounting_only_the_planar_measures_stand():
    recording = standing(sway(TIME) * [1, 3])
    turned = recording["acc"].values @ Rotation.from_euler("xyz", [40, 70, 10], degrees=True).as_matrix()
    result = ml.analyze(make_recording({"acc": turned}, rate=100, sensors=["lower_back"]), "stand")
    value = result.measures["value"]
    assert value.filter(regex="_ml$|_ap$|angle$").isna().all()
    pd.testing.assert_series_equal(value.dropna(), measured(recording)[value.dropna().index], rtol=1e-3, atol=1e-6)
    assert value[["rms", "ellipse_area", "mean_velocity", "f95", "jerk_index", "stability_index"]].notna().all()
    assert any("mounting=" in note for note in result.notes)


def test_a_step_hidden_in_a_gap_is_no_path_and_no_jerk():
    horizontal = 0.05 * circle(1) + 0.5 * (TIME > 15)[:, None]
    horizontal[1400:1600] = np.nan
    value = measured(standing(horizontal))
    assert value["duration"] == pytest.approx(27.98)
    assert value["sway_path"] == pytest.approx(0.05 * 2 * np.pi * 27.98, rel=0.01)


def test_without_gravity_there_is_no_displacement_and_no_cone():
    acc = np.column_stack([0 * TIME, sway(TIME)])
    result = ml.analyze(make_recording({"acc": acc}, rate=100, gravity=False, mounting=BODY_MOUNTING), "stand")
    assert result.measures["value"][["displacement_rms", "stability_index", "normalised_jerk"]].isna().all()
    assert any("holds no gravity, so the trunk's lean" in note for note in result.notes)


def test_walking_is_not_passed_off_as_standing():
    def warned(recording):
        return any("more than in quiet standing" in note for note in ml.analyze(recording, "stand").notes)

    assert warned(ml.simulate.walk(duration=12, seed=0)[0])
    assert not warned(tremorous_trial(seconds=10, rms=1.0)[0])


@pytest.mark.parametrize(
    ("recording", "reason"),
    [
        (standing(np.zeros((1000, 2))), "never changes"),
        (standing(sway(TIME[:100])), "at least 3 s"),
        (standing(sway(TIME[::10]), rate=10), "samples a second"),
        (make_recording({"gyr": np.ones((1000, 3))}, rate=100), "has neither"),
    ],
    ids=["constant", "short", "slow", "no acceleration"],
)
def test_an_odd_signal_is_refused_with_the_reason(recording, reason):
    with pytest.raises(ml.InputError, match=reason):
        ml.analyze(recording, "stand")


def test_the_sweep_follows_the_gain_of_a_butterworth_filter():
    table = ml.balance.sweep_filter(standing(0.05 * circle(3)), orders=[2, 8], cutoffs=[2.5, 3, 4])
    gains = [1 / (1 + (3 / cutoff) ** (2 * order)) for order, cutoff in table.index]
    np.testing.assert_allclose(table["total_power"], (0.05 * np.array(gains)) ** 2, rtol=0.1)
    assert table.index.names == ["order", "cutoff"]


def test_real_standing_keeps_its_measures_under_added_tremor(data):
    recording = ml.read(data / "hapt" / "U01_exp01.csv.gz", sensor="waist")
    spans = of_kind(ml.read_reference(data / "hapt" / "U01_exp01.events.csv"), "standing")
    trial = ml.align(recording).sel(time=slice(spans["onset"][0] + 2, ends_of(spans)[0] - 2))
    shaking = trial.copy(deep=True)
    shaking["acc"][:, 0, 1:] += tremor(trial["time"].values, rms=0.3)
    names = ["rms", "mean_velocity", "f95", "jerk_index"]
    pd.testing.assert_series_equal(measured(shaking)[names], measured(trial)[names], rtol=0.1)
