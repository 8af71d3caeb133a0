import json

import numpy as np
import pandas as pd
import pytest

from movelab.core.events import of_kind
from movelab.io.reading import read
from movelab.reference.reading import read_reference
from movelab.study.reading import read_row, read_row_reference, read_study

TRIALS = ["HA002_Test11Trial1", "HA002_Test5Trial2", "MS001_Test11Trial1", "MS001_Test5Trial1", "MS001_Test5Trial2"]


def original(data, name):
    return data / "original" / "mobilised" / name[:2] / name[2:5] / "data.mat", name[6:]


@pytest.mark.parametrize("name", TRIALS)
def test_mobilise_d_agrees_with_its_tables(data, name):
    mat, trial = original(data, name)
    row = next(row for row in read_study(data / "mobilised" / "study.csv").to_dict("records") if name in row["file"])
    recording, expected = read(mat, trial=trial), read_row(row)
    np.testing.assert_allclose(recording.acc, expected.acc, atol=0.001, rtol=0.0005)
    np.testing.assert_allclose(recording.gyr, expected.gyr, atol=0.006)
    assert (recording.height, recording.sensor_height) == (expected.height, expected.sensor_height)

    events, true_events = (
        table.sort_values(["kind", "of", "onset", "duration"], ignore_index=True)
        for table in (read_reference(mat, trial=trial), read_row_reference(row, expected))
    )
    pd.testing.assert_frame_equal(events, true_events, atol=0.0006, rtol=0)


def test_the_wearable_reference_is_close_to_the_optical(data):
    mat, trial = original(data, "MS001_Test5Trial1")
    optical, wearable = (read_reference(mat, trial=trial, source=source) for source in ("optical", "wearable"))
    for kind in ("heel_strike", "toe_off", "stride"):
        np.testing.assert_allclose(of_kind(wearable, kind)["onset"], of_kind(optical, kind)["onset"], atol=0.25)
    assert not wearable.equals(optical)


@pytest.mark.parametrize("folder", ["dsads", "hapt", "kiel", "pads", "sisfall", "stroke", "voisard"])
def test_evenly_sampled_studies_keep_their_samples(data, folder):
    row = read_study(data / folder / "study.csv").iloc[0]
    recording, table = read_row(row), pd.read_csv(row["file"]).to_numpy()
    np.testing.assert_array_equal(recording.acc[:, 0], table[:, 1:4])
    np.testing.assert_allclose(recording.time, table[:, 0], atol=1e-9)
    assert recording.gravity.item() == (folder != "pads")


def test_a_phones_uneven_timestamps_keep_their_clock(data):
    for row in read_study(data / "tug" / "study.csv").to_dict("records")[::8]:
        recording, table = read_row(row), pd.read_csv(row["file"]).to_numpy()
        assert "clock_origin" not in recording.attrs
        assert recording.time[-1] == pytest.approx(table[-1, 0], abs=0.011)
        at_stamps = np.interp(table[:, 0], recording.time, recording.gyr[:, 0, 1])
        assert np.corrcoef(at_stamps, table[:, 5])[0, 1] > 0.95


@pytest.mark.parametrize(
    ("export", "file", "key"),
    [
        ("phyphox/android_folder", "phyphox/android_folder/Accelerometer.csv", "acc"),
        ("phyphox/acceleration_with_g.xls", "phyphox/acceleration_with_g.xls", "acc"),
        ("shimmer/consensys_semicolon.csv", "shimmer/consensys_semicolon.csv", "gyr"),
        ("xsens_dot/RTibia_20210820_202113_825.csv", "xsens_dot/RTibia_20210820_202113_825.csv", "acc"),
        ("geneactiv/lumbar_demo_data.csv", "geneactiv/lumbar_demo_data.csv", "acc"),
        ("actigraph/example-IMU.csv", "actigraph/example-IMU.csv", "gyr"),
    ],
)
def test_real_exports_begin_when_and_as_they_should(data, export, file, key):
    expected = json.loads((data / "formats" / "expected.json").read_text())["files"][file]["expected"]
    recording = read(data / "formats" / export)
    late = (pd.Timestamp(recording.start) - pd.Timestamp(expected["start_time"])).total_seconds()
    assert late == pytest.approx(expected.get("first_time_s", 0), abs=0.002)
    first = expected["first_acc_ms2" if key == "acc" else "first_gyr_dps"]
    np.testing.assert_allclose(recording[key][0, 0], first, atol=1e-4)
