import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation
from support.hands import shaking, step

import movelab as ml


def measures(recording, **parameters):
    return ml.hand.Tremor(**parameters)(recording).measures["value"]


def turned(recording, seed):
    matrix = Rotation.random(random_state=seed).as_matrix()
    return recording.assign({name: recording[name].copy(data=recording[name].values @ matrix) for name in recording})


def noisy(recording, seed=0):
    rng = np.random.default_rng(seed)
    return recording.assign({name: recording[name] + rng.normal(0, 0.05, recording[name].shape) for name in recording})


@pytest.mark.parametrize(("frequency", "rate"), [(3.0, 100), (4.37, 50), (5.25, 200), (7.93, 100), (11.61, 128)])
@pytest.mark.parametrize("channel", ["acc", "gyr", "orientation"])
def test_a_steady_tremor_has_its_frequency_and_size_in_any_mounting(frequency, rate, channel):
    found = measures(noisy(turned(shaking(frequency, rate=rate), rate)), channel=channel)
    assert found["peak_frequency"] == pytest.approx(frequency, abs=0.01)
    assert found["gaussian_frequency"] == pytest.approx(frequency, abs=0.05)
    assert found[["amplitude", "angular_amplitude"]].tolist() == pytest.approx([2, 6], rel=0.05)
    assert found["tremor_share"] > 98


def test_the_power_is_the_variance_of_the_chosen_channel():
    turn = 2 * np.pi * 5.3
    for channel, peak in (("acc", 0.01 * turn**2), ("gyr", 3 * turn), ("orientation", 3)):
        assert measures(shaking(), channel=channel)["total_power"] == pytest.approx(peak**2 / 2, rel=0.02)


def test_only_the_plain_sum_is_the_same_for_every_mounting():
    straight, askew = shaking(), turned(shaking(), 3)
    assert measures(askew)["total_power"] == pytest.approx(measures(straight)["total_power"])
    # The tremor runs along (0.6, 0.8, 0).
    share = measures(straight, axes="quadrature")["total_power"] / measures(straight)["total_power"]
    assert share == pytest.approx(np.hypot(0.36, 0.64))


def test_a_harmonic_that_outgrows_the_tremor_is_not_taken_for_it():
    found = measures(shaking(4.4, harmonic=1.5))
    assert found[["peak_frequency", "acc_peak_frequency"]].tolist() == pytest.approx([4.4, 8.8], abs=0.01)
    assert found["amplitude"] == pytest.approx(2, rel=0.05)


def test_a_burst_gives_its_span_and_its_share_of_the_time():
    result = ml.analyze(noisy(shaking(seconds=20, size=lambda t: step(t, 6, 0.05) - step(t, 11, 0.05))), "tremor")
    assert result.events[["onset", "duration"]].to_numpy().tolist() == [pytest.approx([6, 5], abs=0.3)]
    assert result.measures["value"]["tremor_share"] == pytest.approx(25, abs=2)


def test_noise_has_no_tremor_peak_but_has_its_band_powers():
    result = ml.analyze(noisy(shaking(size=0.0, seconds=30)), "tremor")
    found = result.measures["value"]
    assert found[["tremor_peak", "tremor_share"]].tolist() == [0, 0]
    assert found[["peak_frequency", "amplitude"]].isna().all()
    assert found.filter(regex="^(acc|gyr)_").notna().all()
    assert found["acc_physiological_power"] == pytest.approx(3 * 0.05**2 * 4 / 50, rel=0.2)
    assert "no tremor peak" in " ".join(result.notes)


@pytest.mark.parametrize(("absent", "unknown"), [("gyr", "angular_amplitude"), ("acc", "amplitude")])
def test_three_seconds_of_one_channel_are_enough(absent, unknown):
    found = measures(shaking(seconds=3).drop_vars(absent))
    assert found["peak_frequency"] == pytest.approx(5.3, abs=0.02)
    assert np.isnan(found[unknown])
    with pytest.raises(ml.InputError, match="automatic"):
        measures(shaking().drop_vars(absent), channel=absent)


@pytest.mark.parametrize(("sample", "reason"), [("walk", "as in walking"), ("tapping", "as in tapping")])
def test_another_test_gives_no_result_and_says_why(sample, reason):
    result = ml.analyze(ml.samples.load(sample)[0], "tremor")
    assert result.events.empty
    assert result.measures["value"].isna().all()
    assert reason in " ".join(result.notes)


def test_relative_power_is_rest_over_posture():
    tasks = {"rest": shaking(cm=3), "posture": ml.analyze(shaking(cm=1), "tremor"), "spiral": shaking(cm=2)}
    result = ml.hand.compare_tremor(tasks)
    assert result.measures["value"]["relative_power"] == pytest.approx(9)
    assert result.tables["tasks"].set_index("task")["amplitude"].to_dict() == pytest.approx(
        {"rest": 3, "posture": 1, "spiral": 2}, rel=0.03
    )
    assert "needs one task" in ml.hand.compare_tremor({"rest": shaking()}).notes[0]
    with pytest.raises(ml.InputError, match="one unit"):
        ml.hand.compare_tremor({"rest": shaking(), "posture": shaking().drop_vars("acc")})


def test_healthy_wrists_at_rest_rarely_show_a_tremor_peak(data):
    study = pd.read_csv(data / "pads" / "study.csv").query("group == 'Healthy' and task == 'rest'")[:30]
    peaks = [
        measures(ml.read(data / "pads" / row.file, sensor=row.sensor))["tremor_peak"] for row in study.itertuples()
    ]
    assert np.mean(peaks) <= 0.1


def test_the_window_features_of_a_sine():
    time = np.arange(1000) / 200
    x = np.column_stack([3 + 2 * np.sin(2 * np.pi * 4 * time), np.sin(2 * np.pi * time)])
    x[-1, 1] = np.nan
    found = ml.hand.window_features(x, 200)
    assert found.pop("onset").tolist() == [0, 1, 2, 3]
    fast, slow = ({name: values[0, axis] for name, values in found.items()} for axis in (0, 1))
    expected = {"mean": 3, "swing": 4, "low_energy": 0, "high_energy": 4, "autocorrelation_lag": 0.25}
    expected |= {"autocorrelation_height": 0.875, "strongest_frequency": 4, "amplitude_sum": 2, "peak_count": 1}
    assert {name: fast[name] for name in expected} == pytest.approx(expected, rel=0.01, abs=1e-9)
    # The integral of sin^2 over the lowest quarter of two cycles is 1/4 + 1/(2 pi), and over the whole 1.
    lowest = 1 / 4 + 1 / (2 * np.pi)
    assert [slow["squares_below_p25"], slow["squares_below_p75"]] == pytest.approx([lowest, 1 - lowest], rel=0.03)
    assert all(np.isnan(values[3]).tolist() == [False, True] for values in found.values())
    assert ml.hand.window_features(x[:10, 0], 200)["mean"].shape == (0,)
    assert ml.analyze(shaking(), "tremor").tables["windows"].shape == (9, 1 + 6 * 11)
