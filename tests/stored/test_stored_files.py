"""Files as earlier releases wrote them. They are never written again: a new format version adds its own."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import movelab as ml
from movelab.core import recipe
from movelab.io.stored import container
from movelab.simulate import sensor_model
from movelab.study.classifiers import model

HERE = Path(__file__).parent


def test_each_format_version_has_its_file():
    names = [f"{kind}-{n + 1}.nc" for kind in ("recording", "result") for n in range(container.FORMAT_VERSION)]
    names += [f"recipe-{n + 1}.toml" for n in range(recipe.FORMAT_VERSION)]
    names += [f"sensor-model-{n + 1}.toml" for n in range(sensor_model.FORMAT_VERSION)]
    names += [f"model-{n + 1}.skops" for n in range(model.FORMAT_VERSION)]
    assert [name for name in names if not (HERE / name).is_file()] == []


def test_a_recording_of_version_1():
    recording = ml.read(HERE / "recording-1.nc")
    np.testing.assert_array_equal(recording.acc.to_numpy().ravel(), [np.nan, *np.arange(1, 24) / 8])
    np.testing.assert_array_equal(recording.plate_time, np.arange(8) / 100)
    assert dict(recording.sizes) == {
        "time": 4,
        "sensor": 2,
        "axis": 3,
        "marker": 1,
        "space": 3,
        "plate_time": 8,
        "plate": 1,
    }
    assert recording.sensor.to_numpy().tolist() == ["lower_back", "épaule"]
    assert (recording.gravity.dtype, recording.gravity.to_numpy().tolist()) == (bool, [True, False])
    assert recording.mounting.to_numpy().tolist() == ["up,right,forward", ""]
    assert (recording.acc.units, recording.force.units, float(recording.force.sum())) == ("m/s^2", "N", 24)
    assert recording.attrs == {
        "rate": 50,
        "start": "2024-03-31T13:05:59+02:00",
        "source": "made up",
        "notes": ["One note."],
        "height": 1.72,
        "simulated": True,
    }


def test_a_result_of_version_1():
    result = ml.read_result(HERE / "result-1.nc")
    assert (type(result.method), result.method.scale) == (ml.gait.WaveletSteps, 0.1)
    assert result.events["onset"].tolist() == [0.5, 1.0]
    assert result.events["side"].fillna("none").tolist() == ["left", "none"]
    assert result.measures.loc["cadence"].tolist() == [120, "steps/min"]
    days = pd.DataFrame(
        {"worn": [True, False], "steps": pd.array([7, None], dtype="Int64"), "state": pd.Categorical(["on", "off"])},
        index=pd.DatetimeIndex(["2024-03-30", "2024-03-31"], name="day", dtype="datetime64[s, Europe/Rome]"),
    )
    pd.testing.assert_frame_equal(result.tables["days"], days)
    smoothed = xr.DataArray([1.0, np.nan], {"time": [0, 0.5]}, "time", attrs={"units": "m/s^2"})
    xr.testing.assert_identical(result.signals["smoothed"], smoothed)
    assert (result.notes[0], result.attrs["span"], result.attrs["band"]) == ("One note.", [0, 0.5], (1, np.inf))


def test_a_recipe_of_version_1():
    method = ml.read_recipe(HERE / "recipe-1.toml")
    assert (type(method), method.scale) == (ml.gait.WaveletSteps, 0.1)


def test_a_sensor_model_of_version_1():
    stored = ml.simulate.SensorModel.read(HERE / "sensor-model-1.toml")
    assert (stored.rate, stored.bits, stored.acc_range, stored.gyroscope) == (128, 16, 8, False)
    assert (stored.acc_bias, stored.acc_noise) == ((1, -2, 3), 180)
