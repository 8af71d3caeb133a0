import io
import os

import numpy as np
import pandas as pd
import pytest
from support.commands import run
from support.probes import probe, runs, study_of, write_level

import movelab as ml
from movelab.core.progress import StoppedError, listening

HERE = {"workers": 1, "progress": False}


@pytest.fixture(scope="module")
def visit():
    study = ml.read_study(ml.samples.path("study"))
    return study[(study["person"] == "sim01") & (study["visit"] == 1) & study["test"].isin(["walk", "stand"])]


def test_each_row_has_what_analyze_gives_beside_the_users_columns(visit):
    table = ml.batch(visit, **HERE)
    pd.testing.assert_frame_equal(table[list(visit)], visit.reset_index(drop=True))
    assert table["error"].isna().all()
    assert table["simulated"].all()
    assert table["analysed_sensor"].tolist() == ["lower_back"] * 2
    for number, row in enumerate(visit.itertuples()):
        measures = ml.analyze(ml.read(row.file), row.test).measures
        np.testing.assert_array_equal(table.loc[number, measures.index].astype(float), measures["value"])
        assert {name: table.attrs["units"][name] for name in measures.index} == measures["unit"].to_dict()


def test_a_recipe_goes_to_the_tests_that_have_its_part_and_a_rows_own_comes_first(visit, tmp_path):
    blind = ml.gait.WaveletSteps(prominence=3.0, scale=0.3)
    assert ml.batch(visit, recipe=blind, **HERE)["step_count"][0] == 0
    ml.gait.WaveletSteps().save(tmp_path / "own.toml")
    table = ml.batch(visit.assign(recipe=[tmp_path / "own.toml", None]), recipe=blind, **HERE)
    assert table["step_count"][0] > 10
    assert table["error"].isna().all()
    with pytest.raises(ml.InputError, match="no test of this study has a part like WaveletSteps"):
        ml.batch(visit[1:], recipe=blind, **HERE)


def test_one_name_in_two_units_gets_two_columns(visit, tmp_path):
    time = np.arange(3000) / 100
    plate = {
        "time (s)": time,
        "Fz (N)": 700,
        "COPx (mm)": 4 * np.sin(np.pi * time),
        "COPy (mm)": 4 * np.cos(np.pi * time),
    }
    pd.DataFrame(plate).to_csv(tmp_path / "plate.csv", index=False)
    study = pd.DataFrame({"file": [visit["file"].iloc[1], tmp_path / "plate.csv"], "person": "a"})
    table = ml.batch(study, "stand", **HERE)
    assert "rms" not in table
    assert table["rms (mm)"].tolist() == pytest.approx([np.nan, 4], nan_ok=True, rel=0.02)
    assert table["rms (m/s^2)"].notna().tolist() == [True, False]
    assert table.attrs["units"]["rms (mm)"] == "mm"
    assert "several units" in table.attrs["notes"][0]


def test_a_bad_recording_is_one_row_and_is_tried_again(tmp_path):
    study = study_of(tmp_path, ["a", "gone", "text", "faulty", "b"])
    (tmp_path / "gone.csv").unlink()
    (tmp_path / "text.csv").write_text("Dear diary")
    table = ml.batch(study, probe(tmp_path), **HERE)
    np.testing.assert_array_equal(table["level"], [1, np.nan, np.nan, np.nan, 5])
    assert table["error"].notna().tolist() == [False, True, True, True, False]
    assert "There is no file" in table["error"][1]
    assert "ZeroDivisionError" in table["error"][3]
    write_level(tmp_path / "gone.csv", 2)
    again = ml.batch(table[table["error"].notna()], probe(tmp_path), **HERE)
    assert list(again) == list(table)
    np.testing.assert_array_equal(again["level"], [2, np.nan, np.nan])


def test_a_bad_test_or_option_is_its_rows_error(visit):
    study = pd.concat([visit[1:]] * 4).assign(test=["stand", "stnad", None, "stand"], height=[1.7, 1.7, 1.7, 170])
    errors = ml.batch(study, **HERE)["error"].fillna("")
    assert [word in error for word, error in zip(["", "'stand'?", "test", "height"], errors, strict=True)] == [True] * 4
    assert errors[0] == ""


def test_faults_of_a_recording_are_flagged(tmp_path):
    study = study_of(tmp_path, ["whole", "holed"])
    pd.read_csv(tmp_path / "holed.csv").drop(range(50, 120)).to_csv(tmp_path / "holed.csv", index=False)
    flags = ml.batch(study, probe(tmp_path), **HERE)["quality_flags"]
    assert flags.str.contains("gaps").tolist() == [False, True]


def test_it_resumes_and_redoes_only_what_changed(tmp_path):
    study, options = study_of(tmp_path, "abcd"), {"cache": tmp_path / "cache", **HERE}

    def interrupt(done, total):
        assert total == 4
        if done == 2:
            raise StoppedError

    with pytest.raises(StoppedError), listening(interrupt):
        ml.batch(study, probe(tmp_path), **options)
    table = ml.batch(study[::-1].assign(note="new"), probe(tmp_path), **options)
    assert (runs(tmp_path), table["level"].tolist(), table.attrs["resumed"]) == (list("abdc"), [4, 3, 2, 1], 2)

    # The same size and date, and other contents.
    before = (tmp_path / "b.csv").stat()
    write_level(tmp_path / "b.csv", 7)
    os.utime(tmp_path / "b.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert ml.batch(study, probe(tmp_path), **options)["level"].tolist() == [1, 7, 3, 4]
    ml.batch(study.assign(height=[None, None, 1.8, None]), probe(tmp_path), **options)
    assert runs(tmp_path)[4:] == ["b", "c"]
    assert ml.batch(study, probe(tmp_path, gain=2), **options)["level"].tolist() == [2, 14, 6, 8]
    for file in (tmp_path / "cache").iterdir():
        file.write_text('{"cut')
    assert ml.batch(study, probe(tmp_path), **options).attrs["resumed"] == 0
    assert ml.batch(study, probe(tmp_path), **options | {"cache": False}).attrs["resumed"] == 0


def test_the_users_columns_are_never_overwritten(tmp_path):
    study = study_of(tmp_path, "a").assign(level="high", error="mine")
    table = ml.batch(study, probe(tmp_path), **HERE)
    assert table.loc[0, ["level", "study_error", "measured_level"]].tolist() == ["high", "mine", 1]
    assert table.attrs["units"] == {"measured_level": "deg/s"}
    assert list(study) == ["file", "person", "level", "error"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no `test` column"),
        ({"test": "wakl"}, "Did you mean 'walk'"),
        ({"test": "walk", "workers": 0}, "at least 1"),
        ({"test": "walk", "cluster": 5}, "a Dask client"),
        ({"test": "walk", "cluster": "tcp://127.0.0.1:1", "workers": 2}, "only one"),
    ],
)
def test_a_fault_that_all_rows_share_is_raised(tmp_path, options, message):
    with pytest.raises(ml.InputError, match=message):
        ml.batch(study_of(tmp_path, "a"), **options)


def test_the_command(visit, tmp_path):
    study = tmp_path / "study.csv"
    pd.DataFrame({"file": [visit["file"].iloc[0], "gone.csv"], "person": ["=1+1", "007"]}).to_csv(study, index=False)
    status, out, err = run("batch", study, "--test", "walk", "--workers", 1, "--cache", tmp_path / "cache")
    assert (status, pd.read_csv(io.StringIO(out))["person"].tolist()) == (0, ["'=1+1", "007"])
    assert "1 of 2 recordings analysed, 0 of them" in err
    assert "gone.csv: There is no file" in err
    options = ["--test", "walk", "--workers", 1, "--cache", tmp_path / "cache"]
    assert "1 of them in an earlier run" in run("batch", study, *options, "--out", tmp_path / "out.csv").out
    assert pd.read_csv(tmp_path / "out.csv")["cadence"].notna().tolist() == [True, False]
    for name in (study, tmp_path / "out.txt", tmp_path / "no" / "out.csv"):
        assert run("batch", study, *options, "--out", name).status == 2
    assert len(pd.read_csv(study).columns) == 2
