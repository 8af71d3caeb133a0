import numpy as np
import pytest

import movelab as ml
from movelab.core.recording import G, make_recording

TIME = np.arange(4000) / 100
# 2 Hz along y, and along z 5 Hz that turns into 9 Hz halfway.
WAVES = np.column_stack([0 * TIME, np.sin(4 * np.pi * TIME), 2 * np.sin(2 * np.pi * np.where(TIME < 20, 5, 9) * TIME)])
RECORDING = make_recording(
    {"acc": 0.1 * WAVES + [G, 0, 0], "gyr": WAVES, "cop": WAVES[::2], "position": np.stack([0 * WAVES, WAVES], axis=1)},
    rate=100,
    plate_rate=50,
    sensors=["wrist"],
    markers=["still", "moving"],
    mounting="up,left,backward",
)


@pytest.mark.parametrize(
    ("parameters", "peak", "power", "unit"),
    [
        ({"stretch": (0, 19)}, 5, 0.025, "m^2/s^4"),
        ({"channel": "gyr", "axis": "ml"}, 2, 0.5, "(deg/s)^2"),
        ({"channel": "cop", "axis": "z", "stretch": (21, 40)}, 9, 2, "m^2"),
        ({"source": "moving", "highest_frequency": 3}, 2, 0.5, "m^2"),
    ],
)
def test_any_channel_and_stretch_gives_its_tone(parameters, peak, power, unit):
    measures = ml.balance.WelchSpectrum(**parameters)(RECORDING).measures
    assert list(measures["value"][["peak_frequency", "total_power"]]) == pytest.approx([peak, power], rel=0.01)
    assert measures["unit"]["total_power"] == unit


def test_bands_share_the_power_and_the_spectrogram_follows_the_tone():
    result = ml.balance.WelchSpectrum(channel="gyr", stretch=(0, 19))(RECORDING)
    np.testing.assert_allclose(result.tables["bands"][["power", "share"]], [[0.5, 20], [2, 80]], rtol=0.01)
    assert list(result.signals["spectrogram"].idxmax("window_frequency")[[0, -1]]) == pytest.approx([5, 9])


def test_a_constant_and_a_low_rate_are_noted():
    result = ml.balance.WelchSpectrum(source="still")(RECORDING.isel(time=slice(None, None, 10)))
    assert np.isnan(result.measures["value"]["peak_frequency"])
    assert ["nothing above 5 Hz" in result.notes[0], "constant" in result.notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"bands": (4,)}, "pairs"),
        ({"stretch": (9, 3)}, "later end"),
        ({"stretch": ("a", "b")}, "later end"),
        ({"stretch": (50, 60)}, "within the recording"),
        ({"stretch": (1, 1.02)}, "longer stretch"),
        ({"channel": "mag"}, "no channel"),
        ({"source": "knee"}, "no sensor"),
        ({"channel": "cop", "axis": "ml"}, "no axis"),
    ],
)
def test_a_wrong_choice_is_refused_with_the_reason(parameters, reason):
    with pytest.raises(ml.InputError, match=reason):
        ml.balance.WelchSpectrum(**parameters)(RECORDING)
