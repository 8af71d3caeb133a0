import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.commands import output_of

import movelab as ml
from movelab.core import registry
from movelab.core.recording import make_recording
from movelab.io.options import Options
from movelab.io.stored.arrays import CHUNK
from movelab.io.stored.recordings import load_recording

ATTRS = {
    "none": None,
    "truth": True,
    "empty": "",
    "source": "caf\udce9 步.csv",
    "nested": {"a": [1, (2.5, "x")], 3: {"dict": []}},
    "huge": 2**70,
    "infinite": -np.inf,
    "single": np.float32(0.1),
    "when": dt.datetime(2024, 3, 31, 2, 30, tzinfo=dt.UTC),
    "path": Path("a/b"),
    "scale_factor": 2.0,
    "coordinates": "mine",
    "movelab_format": "mine",
}


@pytest.fixture(scope="module")
def recording():
    random = np.random.default_rng(0)
    acc = random.normal(size=(200, 2, 3))
    acc[50:70, 0] = np.nan
    channels = {"acc": acc, "position": random.normal(size=(200, 3)), "force": random.normal(size=(2000, 3))}
    options = {"gravity": [True, False], "mounting": ["up,right,forward", ""], "markers": ["=é/1"], "height": 1.7}
    return make_recording(channels, rate=100, plate_rate=1000, sensors=["chest", "waist"], notes=["One."], **options)


@pytest.fixture(scope="module")
def saved(recording, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "walk.nc"
    ml.save(recording, path)
    return path


def assert_same(found, expected):
    xr.testing.assert_identical(found, expected)
    variables = expected.variables if isinstance(expected, xr.Dataset) else expected.coords
    assert {name: found[name].dtype for name in variables} == {name: expected[name].dtype for name in variables}
    assert {k: type(v) for k, v in found.attrs.items()} == {k: type(v) for k, v in expected.attrs.items()}


def assert_same_result(found, expected):
    assert (found.notes, found.method, found.attrs) == (expected.notes, expected.method, expected.attrs)
    assert (list(found.tables), list(found.signals)) == (list(expected.tables), list(expected.signals))
    tables = [(result.events, result.measures, *result.tables.values()) for result in (found, expected)]
    for one, other in zip(*tables, strict=True):
        pd.testing.assert_frame_equal(one, other, check_exact=True, check_index_type=True)
        assert one.attrs == other.attrs
    for name, signal in expected.signals.items():
        assert_same(found.signals[name], signal)
        assert found.signals[name].dtype == signal.dtype


@pytest.mark.parametrize(
    "change",
    [
        lambda one: one,
        lambda one: one.assign_attrs(ATTRS),
        lambda one: one.sel(sensor="waist").isel(time=slice(30, 90, 2)),
        lambda one: one.assign(acc=one.acc.astype("f4"), **{"my flag/1": one.acc[:, 0, 0].variable > 0}),
    ],
)
def test_a_recording_comes_back_exactly(recording, change, tmp_path):
    ml.save(change(recording), tmp_path / "a.nc")
    assert_same(ml.read(tmp_path / "a.nc"), change(recording))


def test_a_whole_test_comes_back_exactly(tmp_path):
    result = ml.analyze(ml.samples.load("walk")[0], "walk")
    ml.save(result, tmp_path / "a.nc")
    assert_same_result(ml.read_result(tmp_path / "a.nc"), result)
    assert ml.read_reference(tmp_path / "a.nc")["onset"].tolist() == result.events["onset"].tolist()
    assert "cadence" in output_of("info", str(tmp_path / "a.nc"))


def test_every_kind_of_column_index_and_signal_comes_back(tmp_path):
    days = pd.date_range("2024-03-30", periods=3, tz="Europe/Rome", name="day")
    columns = {
        "row": np.array([0, 1, 2**64 - 1], dtype="u8"),
        "half": np.array([0.1, np.nan, np.inf], dtype="f2"),
        "complex": [1j, 2, 3],
        "truth": [True, False, True],
        "text": pd.array(["é", None, " b "], dtype="str"),
        "empty or missing": pd.array(["", None, "a\0"], dtype="str"),
        "string": pd.array(["a", None, "b"], dtype="string"),
        "objects": pd.Series(["a", "b", ""], dtype=object),
        "mixed": [None, (1, "a"), dt.date(2024, 1, 1)],
        "nullable": pd.array([2**60 + 1, None, 3], dtype="Int64"),
        "maybe": pd.array([True, None, False], dtype="boolean"),
        "stage": pd.Categorical(["b", None, "a"], ["b", "a", "unused"], ordered=True),
        "bins": pd.cut([1, 2, 3], 2),
        "zoned": days,
        "offset": pd.to_datetime(["2024-01-01T10:00:00.000000001+05:30", None, None]),
        "naive": np.array(["2024-01-01", "NaT", "1500-01-01"], dtype="M8[s]"),
        "lapse": pd.to_timedelta([1, None, 3], unit="ms"),
        "month": pd.period_range("2024-01", periods=3, freq="M"),
        7: [1, 2, 3],
    }
    table = pd.DataFrame(columns)
    table.attrs["units"] = {"half": "m"}
    small = pd.DataFrame({"a": [1.0, 2, 3], "b": list("xyx"), "c": [1, 1, 2]})
    tables = {
        "all/kinds": table,
        "no rows": table.iloc[:0, :12],
        "nothing": pd.DataFrame(),
        "days": small.set_axis(days).set_axis(["a", "a", ""], axis=1),
        "levels": small.groupby(["b", "c"]).agg(["min", "max"]),
    }
    signals = {
        "modes": xr.DataArray(
            np.ones((2, 3)), {"mode no.": ["a", "b"], "time": [0.0, 1, 2], "axis": "v"}, ("mode no.", "time")
        ),
        "mask": xr.DataArray([True, False], dims="values", name="own", attrs={"units": "s", "_FillValue": 1}),
        "none": xr.DataArray(np.zeros((0, 3)), {"time": np.zeros(0)}, ("time", "axis")),
        "scalar": xr.DataArray(np.int16(3)),
    }
    result = ml.Result(tables=tables, signals=signals, notes=["a\nb"], attrs=ATTRS)
    ml.save(result, tmp_path / "a.nc")
    assert_same_result(ml.read_result(tmp_path / "a.nc"), result)


def test_xarray_opens_a_recording_and_movelab_opens_its_edit(recording, saved, tmp_path):
    plain = xr.load_dataset(saved)
    np.testing.assert_array_equal(plain.acc.sel(sensor="chest"), recording.acc[:, 0])
    assert (plain.acc.units, plain.rate) == ("m/s^2", 100)
    plain.sel(sensor=["waist"]).assign_attrs(height=1.8).to_netcdf(tmp_path / "edit.nc")
    assert_same(ml.read(tmp_path / "edit.nc"), recording.sel(sensor=["waist"]).assign_attrs(height=1.8))


def test_a_long_recording_goes_through_in_chunks(tmp_path):
    long = make_recording({"acc": np.random.default_rng(0).normal(size=(2 * CHUNK + 5, 3))}, rate=100)
    ml.save(long.chunk(time=50_000), tmp_path / "a.nc")
    with h5py.File(tmp_path / "a.nc") as file:
        assert file["acc"].chunks == (CHUNK, 1, 3)
    lazy = load_recording(tmp_path / "a.nc", Options(), lazily=True)
    assert lazy.acc.chunks
    assert_same(lazy.compute(), long)


def test_options_apply_to_a_saved_recording(saved):
    one = ml.read(saved, sensor="waist", mounting="down,left,forward", height=1.8, rate=100)
    assert (one.sensor.item(), one.mounting.item(), one.height) == ("waist", "down,left,forward", 1.8)
    for options in ({"rate": 50}, {"units": {"acc": "g"}}, {"sensor": "wrist"}):
        with pytest.raises(ml.InputError, match=next(iter(options))):
            ml.read(saved, **options)


def test_a_save_without_room_is_refused_before_it_begins(recording, tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=recording.nbytes))
    with pytest.raises(ml.InputError, match=r"MB free\. Nothing was changed"):
        ml.save(recording, tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


def test_a_failed_save_leaves_the_older_file(recording, saved, tmp_path):
    def fail(block):
        raise OSError("disk full")

    path = tmp_path / "a.nc"
    path.write_bytes(saved.read_bytes())
    failing = recording.acc.copy(data=recording.acc.chunk().data.map_blocks(fail, meta=np.zeros((0, 0, 0))))
    for bad in (recording.assign_attrs(thing=object()), recording.assign(acc=failing), pd.DataFrame()):
        with pytest.raises(ml.InputError):
            ml.save(bad, path)
    with pytest.raises(ml.InputError, match="export"):
        ml.save(recording, tmp_path / "a.csv")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], saved.read_bytes())


def test_damage_anywhere_is_found(saved, tmp_path):
    whole = saved.read_bytes()
    for position in np.random.default_rng(0).integers(8, len(whole) - 30, 40):
        for damaged in (whole[:position], whole[:position] + bytes([whole[position] ^ 1]) + whole[position + 1 :]):
            (tmp_path / "a.nc").write_bytes(damaged)
            with pytest.raises(ml.InputError, match=r"a\.nc.*damaged or cut off"):
                ml.read(tmp_path / "a.nc")


def test_other_files_are_refused_by_what_they_are(saved, tmp_path):
    path = tmp_path / "a.nc"
    for engine in ("h5netcdf", "scipy"):
        xr.Dataset({"rain": ("day", [1.0])}).to_netcdf(path, engine=engine)
        with pytest.raises(ml.InputError, match="not saved by movelab"):
            ml.read(path)
    path.write_bytes(saved.read_bytes())
    with h5py.File(path, "r+") as file:
        file.attrs["movelab_format_version"] = 2
    with pytest.raises(ml.InputError, match=r"format 2.*Upgrade"):
        ml.read(path)
    with pytest.raises(ml.InputError, match=r"saved recording.*movelab\.read\("):
        ml.read_result(saved)
    ml.save(ml.Result(), path)
    with pytest.raises(ml.InputError, match="read_result"):
        ml.read(path)


def test_a_result_outlives_changes_to_its_method(tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "_CLASSES", registry.method_classes())

    @dataclass(frozen=True, kw_only=True)
    class Mine(ml.Method):
        level: float = ml.parameter(1.0, range=(0, 9), help="Level.")

    ml.save(ml.Result(method=Mine(level=2)), tmp_path / "a.nc")

    @dataclass(frozen=True, kw_only=True)
    class Mine(Mine):
        width: float = ml.parameter(3.0, range=(0, 9), help="Width.")

    grown = ml.read_result(tmp_path / "a.nc")
    assert grown.method == Mine(level=2)
    assert "before Mine had width" in grown.notes[0]
    del registry._CLASSES["Mine"]
    gone = ml.read_result(tmp_path / "a.nc")
    assert gone.method is None
    assert "level = 2.0" in gone.attrs["recipe"]
