"""The measures of thighs, shanks and wrists, against sines of known size, and the detectors on a real shank."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import movelab as ml
from movelab.core.events import of_kind
from movelab.core.recording import G, make_recording
from movelab.gait import ShankSteps, ShankWaveletSteps
from movelab.gait.limbs import limb_result

TIME = np.arange(2000) / 100
STRIDES = pd.DataFrame(
    {"onset": np.arange(2, 17, 0.5), "duration": 1.0, "side": ["left", "right"] * 15, "steady": True}
)


def limbs(twist=0.0, **ranges):
    """Each limb swings through its range in degrees once a second, under a biased sensor that is worn askew."""
    wave = np.pi * np.cos(2 * np.pi * TIME)
    gyr = np.stack([np.column_stack([twist * np.roll(wave, 20), size * wave, 0 * wave]) for size in ranges.values()], 1)
    askew = Rotation.from_euler("xyz", [40, -70, 110], degrees=True).as_matrix()
    acc = np.broadcast_to([G, 0, 0], gyr.shape)
    return make_recording({"acc": acc @ askew, "gyr": gyr @ askew + 2}, rate=100, sensors=list(ranges))


def test_each_place_gives_its_swing():
    recording = limbs(left_thigh=40, right_thigh=30, shank=70, left_wrist=50, right_wrist=20)
    found = limb_result(recording, STRIDES).measures["value"]
    expected = {"thigh_range": 35, "thigh_range_left": 40, "thigh_range_asymmetry": 25, "leg_swing": 70}
    expected |= {"thigh_peak_velocity_right": 30 * np.pi, "arm_swing_right": 20, "arm_swing_asymmetry": 60}
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=0.02)
    assert found[["leg_swing_left", "leg_swing_asymmetry"]].isna().all()


def test_an_arm_that_hardly_swings_is_measured_though_it_twists():
    result = limb_result(limbs(twist=30, left_wrist=40, right_wrist=6), STRIDES)
    assert result.measures["value"]["arm_swing_asymmetry"] == pytest.approx(85, abs=1)
    assert "right_wrist often swings by less" in result.notes[0]


def test_strides_with_missing_samples_are_left_out():
    recording = limbs(left_thigh=40)
    result = limb_result(recording.where((recording["time"] < 8.2) | (recording["time"] > 9.6)), STRIDES)
    assert result.tables["limbs"]["strides"].item() == 13
    assert result.measures["value"]["thigh_range"] == pytest.approx(40, rel=0.02)


def test_a_long_gap_is_no_extreme():
    recording = limbs(shank=70)
    result = limb_result(recording.where((recording["time"] < 6.75) | (recording["time"] > 12.75)), STRIDES)
    assert result.measures["value"]["leg_swing"] == pytest.approx(70, rel=0.05)


def test_a_walk_reports_only_the_places_that_have_a_sensor():
    recording, _ = ml.simulate.walk(duration=15, turns=[], rate=50, sensors=["lower_back", "left_thigh"], markers=False)
    measures = ml.analyze(recording, "walk").measures
    assert 25 < measures["value"]["thigh_range_left"] < 60
    assert "arm_swing" not in measures.index


@pytest.mark.parametrize("method", [ShankSteps(), ShankWaveletSteps()], ids=repr)
def test_strikes_on_a_real_shank_come_just_before_the_accelerometer_is_jolted(data, method):
    shank = ml.read(data / "formats/xsens_mt/walking_xsens_lowerLeg.txt", sensor="shank").sel(time=slice(28.3))
    forward = ml.align(shank)["acc"].sel(sensor="shank", axis="ap")
    strikes = of_kind(method(shank).events, "heel_strike")["onset"]
    delays = [forward.sel(time=slice(at - 0.2, at + 0.2)).idxmax().item() - at for at in strikes]
    assert len(strikes) == 19
    assert 0 < np.median(delays) < 0.06
