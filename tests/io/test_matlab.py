import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from scipy.io import savemat
from support.damage import damaged, read_or_refused, seeds
from support.device_files import counts, matlab_73

from movelab.errors import InputError
from movelab.io.reading import read
from movelab.reference.reading import read_reference


def mobilised(cell):
    periods = [
        {
            "Start": start,
            "End": start + 0.5,
            "InitialContact_Event": np.array([start, start + 0.5]),
            "InitialContact_LeftRight": cell(["Left", "Right"]),
            "Turn_Start": np.empty(0),
        }
        for start in (0.01, 1.01)
    ]
    trial = {
        "StartDateTime": "2020-08-21T10:30:50.479+02:00",
        "SU": {"LowerBack": {"Acc": counts(20) / 256, "Fs": {"Acc": 100.0}}},
        "Standards": {"INDIP": {"Fs": 100.0, "ContinuousWalkingPeriod": periods}},
    }
    return {"data": {"TimeMeasure1": {"Test5": {"Trial1": trial}}}}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    paths = {name: tmp_path_factory.mktemp(name) / "data.mat" for name in ("v6", "v7", "v73", "damaged")}
    for name in ("v6", "v7"):
        savemat(paths[name], mobilised(lambda words: np.array(words, dtype=object)), do_compression=name == "v7")
    matlab_73(paths["v73"], mobilised(list))
    return paths


def test_version_73_reads_as_the_older_versions_do(files):
    xr.testing.assert_identical(read(files["v73"]), read(files["v7"]))
    events = read_reference(files["v73"])
    pd.testing.assert_frame_equal(events, read_reference(files["v6"]))
    assert events.loc[events["kind"] == "heel_strike", "onset"].tolist() == [0, 0.5, 1, 1.5]


def test_a_73_file_of_something_else_is_refused(tmp_path):
    matlab_73(tmp_path / "other.mat", {"x": 1.0})
    with pytest.raises(InputError, match="no variable 'data'"):
        read(tmp_path / "other.mat")


@pytest.mark.parametrize("version", ["v6", "v7"])
@settings(max_examples=60)
@given(seed=seeds)
def test_a_damaged_file_is_read_or_refused(files, version, seed):
    files["damaged"].write_bytes(damaged(files[version].read_bytes(), seed))
    read_or_refused(files["damaged"])


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_73_file_is_read_or_refused(files, seed):
    data = files["v73"].read_bytes()
    files["damaged"].write_bytes(data[:512] + damaged(data[512:], seed))
    read_or_refused(files["damaged"])
