"""The bundled samples, and the download of the real one, which is tried against a local server only."""

import hashlib
import runpy
import shutil
import socket
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import ROOT

import movelab as ml
from movelab import _bundled, samples
from movelab.core.events import of_kind
from movelab.study.reading import read_row, read_row_reference


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty cache, and in place of the real server a local port that is reserved but takes no connection."""
    monkeypatch.setenv("MOVELAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MOVELAB_SAMPLES_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        yield tmp_path / "cache"


@pytest.fixture
def served(cache, tmp_path, monkeypatch):
    """The folder that a local server offers as the samples' address."""
    folder = tmp_path / "served"
    (folder / "MS/001").mkdir(parents=True)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        monkeypatch.setenv("MOVELAB_SAMPLES_URL", f"http://127.0.0.1:{server.server_port}/")
        yield folder
        server.shutdown()
        thread.join()


def files_in(folder):
    return sorted(file.relative_to(folder) for file in folder.rglob("*") if file.is_file())


def test_the_walk_is_the_default_simulation_and_says_so():
    recording, reference = ml.samples.load("walk")
    simulated, truth = ml.simulate.walk()
    xr.testing.assert_allclose(recording, simulated, atol=1e-4)
    pd.testing.assert_frame_equal(reference, truth, atol=1e-6)
    for name in ("simulated", "source", "height", "sensor_height", "rate"):
        assert recording.attrs[name] == simulated.attrs[name]
    xr.testing.assert_equal(ml.read(ml.samples.path("walk")), recording)


def test_the_study_has_four_simulated_people_with_turns():
    study = ml.read_study(ml.samples.path("walk-study"))
    assert study["person"].nunique() == 4
    for row in study.to_dict("records"):
        recording = read_row(row)
        assert recording.attrs["simulated"]
        assert dict(recording.sizes) == {"time": 3000, "sensor": 1, "axis": 3}
        assert len(of_kind(read_row_reference(row, recording), "turn")) >= 2


def test_the_script_makes_the_stored_files(tmp_path):
    stored, script = ROOT / "sample_data", runpy.run_path(str(ROOT / "sample_data/make.py"))
    script["make"](tmp_path, people={"control": 1})
    fresh = [file for file in files_in(tmp_path) if file != Path("study/study.csv")]
    assert [file for file in fresh if not script["same"](tmp_path / file, stored / file)] == [], "run make.py"
    assert not script["same"](stored / "stand.csv.gz", stored / "stand_tremor.csv.gz")
    assert {file for file in files_in(stored) if ".csv" in file.suffixes and file.parts[0] != "study"} <= set(fresh)
    sizes = [(stored / file).stat().st_size for file in files_in(stored)]
    assert sum(sizes) < 10e6
    assert max(sizes) < 1.4e6


@pytest.mark.parametrize("name", [name for name in ml.samples.names() if name != "mobilise-d"])
def test_every_bundled_sample_says_that_it_is_simulated_and_has_its_truth(name):
    recording, reference = ml.samples.load(name)
    assert recording.attrs["simulated"]
    assert recording.attrs["source"].startswith("simulated")
    if isinstance(reference, xr.Dataset):
        assert reference.attrs["simulated"]
    else:
        assert reference["onset"].between(0, float(recording["time"][-1])).all()


def test_the_course_study_has_groups_visits_and_scores_that_follow_the_severity():
    study = ml.read_study(ml.samples.path("study"))
    assert study.groupby("group")["person"].nunique().to_dict() == {
        "control": 9,
        "essential_tremor": 5,
        "parkinson": 10,
    }
    assert set(study.groupby(["person", "visit"]).size()) == {5}
    assert all(Path(file).is_file() for file in [*study["file"], *study["reference"].dropna()])
    assert study["updrs_gait"].corr(study["true_bradykinesia"]) > 0.8
    assert study["updrs_tremor"].corr(study["true_tremor"]) > 0.8


def test_a_wrong_name_is_told_the_right_ones():
    assert {"walk", "stand", "mobilise-d"} <= set(ml.samples.names())
    with pytest.raises(ml.InputError, match="Did you mean 'mobilise-d'"):
        ml.samples.load("mobilised")
    with pytest.raises(ml.InputError, match=r"Choose from: walk, .*mobilise-d, walk-study"):
        ml.samples.path(["walk"])
    with pytest.raises(ml.InputError, match="read_study"):
        ml.samples.load("walk-study")


def test_the_real_sample_is_downloaded_and_credited(data, served):
    shutil.copytree(data / "original/mobilised/MS", served / "MS", dirs_exist_ok=True, copy_function=shutil.copyfile)
    recording, reference = ml.samples.load("mobilise-d")

    assert "Mobilise-D consortium" in recording.attrs["credit"]
    assert "Apache License 2.0" in recording.attrs["credit"]
    assert recording.attrs["credit"] in recording.attrs["notes"]
    assert not recording.attrs.get("simulated")
    assert recording.attrs["height"] == pytest.approx(1.68)
    expected = pd.read_csv(data / "mobilised/MS001_Test11Trial1.events.csv")
    for kind in ("heel_strike", "turn"):
        np.testing.assert_allclose(of_kind(reference, kind)["onset"], of_kind(expected, kind)["onset"], atol=1e-6)


def test_a_download_is_kept_and_a_damaged_copy_is_replaced(served, monkeypatch):
    hashes = {"MS/001/data.mat": hashlib.sha256(b"published").hexdigest()}
    monkeypatch.setitem(samples._SAMPLES, "mobilise-d", replace(samples._SAMPLES["mobilise-d"], hashes=hashes))
    (served / "MS/001/data.mat").write_bytes(b"published")
    ml.samples.path("mobilise-d").write_bytes(b"damaged")
    assert ml.samples.path("mobilise-d").read_bytes() == b"published"
    (served / "MS/001/data.mat").unlink()
    assert ml.samples.path("mobilise-d").read_bytes() == b"published"


def test_a_wrong_hash_is_refused_and_nothing_is_kept(served, cache):
    (served / "MS/001/data.mat").write_text("<html>Please log in</html>")
    with pytest.raises(ml.InputError, match="wrong hash"):
        ml.samples.load("mobilise-d")
    assert files_in(cache) == []


def test_a_file_missing_from_the_server_is_told_apart_from_no_network(served):
    with pytest.raises(ml.InputError, match="404"):
        ml.samples.load("mobilise-d")


def test_no_network_is_said_plainly(cache):
    with pytest.raises(ml.InputError, match=r'no network connection.*"walk" needs no network'):
        ml.samples.load("mobilise-d")
    assert files_in(cache) == []


def test_an_unusable_cache_names_the_setting(cache):
    cache.write_text("a file, not a folder")
    with pytest.raises(ml.InputError, match="MOVELAB_CACHE"):
        ml.samples.load("mobilise-d")


def test_a_bundled_folder_is_found_in_a_checkout_and_in_an_installed_package(tmp_path, monkeypatch):
    monkeypatch.setattr(_bundled, "_PACKAGE", tmp_path / "movelab")
    (tmp_path / "notebooks").mkdir()
    with pytest.raises(FileNotFoundError, match="Install movelab again"):
        _bundled.bundled_folder("notebooks")
    (tmp_path / "pyproject.toml").touch()
    assert _bundled.bundled_folder("notebooks") == tmp_path / "notebooks"
    (tmp_path / "movelab/notebooks").mkdir(parents=True)
    assert _bundled.bundled_folder("notebooks") == tmp_path / "movelab/notebooks"


def test_the_studys_controls_show_no_tremor():
    study = ml.read_study(ml.samples.path("study")).query("test == 'tremor' and group == 'control' and visit == 1")
    assert [ml.analyze(ml.read(file), "tremor").measures["value"]["tremor_share"] for file in study["file"]] == [0] * 18
