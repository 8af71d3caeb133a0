import numpy as np
import pandas as pd
import pytest

import movelab as ml
from movelab.core.recording import make_recording

TIME = np.arange(2000) / 100
# An ellipse with semi-axes of 10 and 4 mm, drawn every 2 s, whose long axis points 30 degrees right of forward (x).
_ALONG, _ACROSS = np.array([[3**0.5 / 2, -0.5, 0], [0.5, 3**0.5 / 2, 0]])
COP = np.outer(0.01 * np.cos(np.pi * TIME), _ALONG) + np.outer(0.004 * np.sin(np.pi * TIME), _ACROSS) + [0.1, 0.05, 0]
WEIGHT = np.tile([0.0, 0.0, 700.0], (len(TIME), 1))


def stand(plates=("1",), rate=100, **channels):
    return ml.analyze(make_recording(channels, rate=rate, plates=plates), "stand")


def test_an_ellipse_has_the_measures_worked_by_hand():
    measures = stand(cop=COP).measures
    expected = {
        "ellipse_area": np.pi * 5.991 * 10 * 4 / 2,
        "ellipse_major": 10 * (5.991 / 2) ** 0.5,
        "ellipse_angle": 30,
        "mean_velocity": 46.026 / 2,
        "sway_area_rate": np.pi * 10 * 4 / 2,
        "rms": (116 / 2) ** 0.5,
        "mean_frequency": 0.5,
    }
    assert measures["value"][list(expected)].to_dict() == pytest.approx(expected, rel=0.005)
    assert list(measures["unit"][["ellipse_area", "mean_velocity", "rms_ml"]]) == ["mm^2", "mm/s", "mm"]


@pytest.mark.parametrize("sign", [1, -1])
def test_force_and_moment_give_the_centre_of_pressure(sign):
    found = stand(force=sign * WEIGHT, moment=np.cross(COP, sign * WEIGHT))
    np.testing.assert_allclose(found.signals["sway"], stand(cop=COP).signals["sway"], atol=1e-9)


def test_a_foot_on_each_plate_gives_one_path_and_an_empty_plate_is_ignored():
    left = 0.5 + (COP[:, 1:2] - 0.05) / 0.2
    feet = [COP * [1, 0, 0] + [0, y, 0] for y in (0.15, -0.05, np.nan)]
    forces = [left * WEIGHT, (1 - left) * WEIGHT, 0 * WEIGHT]
    found = stand(("1", "2", "3"), cop=np.stack(feet, axis=1), force=np.stack(forces, axis=1))
    np.testing.assert_allclose(found.signals["sway"], stand(cop=COP).signals["sway"], atol=1e-9)


def test_stepping_on_is_no_sway():
    on = (TIME >= 4)[:, None]
    result = stand(cop=np.where(on, COP, 5.0), force=np.where(on, WEIGHT, 2.0))
    assert list(result.measures["value"][["duration", "mean_velocity"]]) == pytest.approx([16, 23.01], rel=0.005)
    assert any("whole weight" in note for note in result.notes)


def test_the_noise_of_a_fast_plate_does_not_lengthen_the_path():
    time = np.arange(20000) / 1000
    cop = np.column_stack([np.interp(time, TIME, column) for column in COP.T])
    noisy = cop + np.random.default_rng(0).normal(0, 1e-4, cop.shape)
    assert stand(cop=noisy, rate=1000).measures["value"]["mean_velocity"] == pytest.approx(23.01, rel=0.01)


@pytest.mark.parametrize(
    ("channels", "reason"),
    [
        ({"cop": 0 * COP}, "never changes"),
        ({"cop": COP[:50]}, "at least 3 s"),
        ({"cop": np.nan * COP}, "at least 3 s"),
        ({"cop": COP, "force": WEIGHT / 1000}, "unit of its force"),
        ({"cop": np.stack([COP, COP], axis=1), "plates": ("1", "2")}, "Choose one plate"),
    ],
    ids=["constant", "short", "missing", "empty", "two without force"],
)
def test_an_odd_plate_is_refused_with_the_reason(channels, reason):
    with pytest.raises(ml.InputError, match=reason):
        stand(**channels)


def test_real_trials_give_the_published_values(data):
    for row in pd.read_csv(data / "bds" / "study.csv").iloc[::20].itertuples():
        value = ml.analyze(ml.read(data / "bds" / row.file), "stand").measures["value"]
        assert value["ellipse_area"] == pytest.approx(row.published_area_mm2, rel=0.001)
        assert value["mean_velocity"] == pytest.approx(row.published_velocity_mm_s, rel=0.005)
        assert value["mean_frequency"] == pytest.approx(row.published_mean_freq_hz, rel=0.02)
