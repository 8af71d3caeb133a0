import numpy as np
import pytest
from support.hands import shaking, tapped, uneven_taps

import movelab as ml


def times(events, kind="tap"):
    return events["onset"][events["kind"] == kind].to_numpy()


@pytest.mark.parametrize("task", ["finger", "pronation", "leg"])
@pytest.mark.parametrize(("bradykinesia", "tremor", "seed"), [(0, 0, 0), (2, 2, 2), (4, 0, 1)])
def test_every_simulated_tap_and_halt_is_found(task, bradykinesia, tremor, seed):
    disorder = ml.simulate.Disorder(bradykinesia=bradykinesia, tremor=tremor)
    recording, truth = ml.simulate.tapping(task=task, disorder=disorder, seed=seed, markers=False)
    result = ml.analyze(recording, "tapping")
    assert times(result.events) == pytest.approx(times(truth), abs=0.04)
    assert result.measures["value"]["opening_angle"] == pytest.approx(truth["angle"].mean(), rel=0.03)
    assert len(times(result.events, "halt")) == len(times(truth, "halt"))


def test_fatigue_and_pauses():
    taps, angles = uneven_taps(1)
    result = ml.analyze(tapped(taps, angles, 15), "tapping")
    found = result.measures["value"]
    assert result.tables["taps"]["angle"].to_numpy() == pytest.approx(angles, rel=0.01)
    assert found["opening_angle_slope"] == pytest.approx(np.polyfit(taps, angles, 1)[0], rel=0.02)
    assert found["decrement"] == pytest.approx(50, abs=2)
    assert found["tap_interval_slope"] == pytest.approx(60 / (taps[-1] - taps[0]), rel=0.05)
    assert times(result.events, "hesitation") == pytest.approx([taps[10]], abs=0.01)
    assert times(result.events, "halt") == pytest.approx([taps[31]], abs=0.01)
    assert found["halt_time"] == pytest.approx(2 / 3 * (taps[32] - taps[31]), abs=0.02)
    assert found["tap_count"] == result.tables["blocks"]["tap_count"].sum() == 40


@pytest.mark.parametrize("absent", ["acc", "gyr"])
def test_one_channel_is_enough(absent):
    taps, angles = uneven_taps(1)
    result = ml.analyze(tapped(taps, angles, 15).drop_vars(absent), "tapping")
    assert times(result.events) == pytest.approx(taps, abs=0.02)
    assert np.isnan(result.measures["value"]["opening_angle" if absent == "gyr" else "tap_acceleration"])


def test_a_biased_gyroscope_and_a_gap_make_no_pause():
    taps = np.arange(1, 11, 0.25)
    recording = tapped(taps, 30, 20)
    recording = recording.assign(gyr=recording["gyr"] + 2).where(abs(recording["time"] - 5.1) > 0.8)
    result = ml.analyze(recording, "tapping")
    assert result.events["onset"].to_numpy() == pytest.approx(taps[abs(taps - 5.1) > 0.8], abs=0.01)
    assert result.measures["value"][["tap_rate", "opening_angle"]].tolist() == pytest.approx([4, 30], rel=0.02)


def test_trials_and_hands_are_compared():
    right = tapped(np.r_[np.arange(1, 6, 1 / 4), np.arange(15, 20, 1 / 3)], 30, 22)
    left = tapped(np.arange(1, 9, 0.5), 20, 10, sensor="left_finger")
    assert ml.analyze(right, "tapping").tables["tests"]["tap_count"].tolist() == [20, 15]
    table = ml.hand.compare_tapping([right, ml.analyze(left, "tapping")])
    rate = table.loc["tap_rate", ["dominant", "dominant_cv", "other", "ratio"]].tolist()
    assert rate == pytest.approx([3.5, 100 * 0.5**0.5 / 3.5, 2, 1.75], rel=0.01)
    assert ml.hand.compare_tapping([right, left], "left").loc["opening_angle", "ratio"] == pytest.approx(
        2 / 3, rel=0.01
    )
    with pytest.raises(ml.InputError, match="needs a side"):
        ml.hand.compare_tapping([right, left.assign_coords(sensor=["finger"])])


@pytest.mark.parametrize(("sample", "reason"), [("tremor", "tremor"), ("walk", "on the limb"), ("reaction", "rhythm")])
def test_another_test_gives_no_result_and_says_why(sample, reason):
    result = ml.analyze(ml.samples.load(sample)[0], "tapping")
    assert result.events.empty
    assert result.measures["value"].isna().all()
    assert reason in " ".join(result.notes)


def test_a_stated_movement_is_not_refused_as_a_tremor():
    assert ml.hand.Tapping(movement="pronation")(shaking(5)).measures["value"]["tap_rate"] == pytest.approx(5, abs=0.05)


def test_a_real_leg_stamps_at_the_frequency_of_its_spectrum(data):
    for file in (data / "cloudupdrs").glob("*leg-agility*"):
        found = ml.analyze(ml.read(file, sensor="thigh"), "tapping").measures["value"]
        assert found["tap_rate"] == pytest.approx(found["tapping_frequency"], rel=0.03)


def test_a_long_gap_in_smooth_acceleration_holds_no_cycle():
    recording = shaking(2, cm=10, seconds=20).drop_vars("gyr")
    for start in (7.1, 7.35):
        result = ml.analyze(recording.where((recording["time"] < start) | (recording["time"] > start + 6)), "tapping")
        assert result.measures["value"]["tap_rate"] == pytest.approx(2, rel=0.02)
