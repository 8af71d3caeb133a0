"""A study's rows, and commands, that say how their reference is derived."""

import json

import pandas as pd
import pytest
from support.commands import output_of, run

import movelab as ml
from movelab.io.writing import write_csv
from movelab.study.reading import read_row_reference


@pytest.fixture
def truth(tmp_path, monkeypatch):
    """A walk whose heel markers have names that nobody could recognise."""
    monkeypatch.chdir(tmp_path)
    recording, events = ml.samples.load("walk")
    recording = recording.sel(time=slice(0, 12))
    write_csv(recording[["acc", "gyr"]].sel(sensor=["lower_back"]), "back.csv")
    write_csv(recording[["position"]].sel(marker=["LHEE", "RHEE"]).assign_coords(marker=["M1", "M2"]), "markers.csv")
    return events[events["onset"] < 11.5]


def test_a_row_names_its_markers_and_its_source(truth, tmp_path):
    rows = "".join(f"back.csv,a,markers.csv,{source},left_heel=M1;right_heel=M2\n" for source in ("Markers", "plates"))
    (tmp_path / "study.csv").write_text(f"file,person,reference,Reference source,Markers\n{rows}")
    by_markers, by_plates = ml.read_study("study.csv").to_dict("records")
    scores = ml.compare(read_row_reference(by_markers), truth).scores.loc["heel_strike"]
    assert scores["recall"] > 0.9
    assert scores["side_agreement"] == 1
    with pytest.raises(ml.InputError, match="plate"):
        read_row_reference(by_plates)
    with pytest.raises(ml.InputError, match="Name them"):
        read_row_reference(by_markers | {"markers": "tau, amyloid"})


def test_commands_take_them_too(truth):
    named = ["--reference", "markers.csv", "--marker", "left_heel=M1", "--marker", "right_heel=M2"]
    assert json.loads(output_of("analyze", "walk", "back.csv", *named, "--json"))["scores"]["heel_strike"]["f1"] > 0.9
    assert "--marker" in run("analyze", "walk", "back.csv", *named[:2]).err
    assert "plate" in run("tune", "steps", "back.csv", *named, "--source", "plates").err


def test_a_repeated_file_and_people_alike_but_for_case_are_noted(truth):
    study = pd.DataFrame({"file": "back.csv", "person": ["p1", "P1"]})
    repeated, alike = ml.batch(study, ml.gait.WaveletSteps(), workers=1, cache=False, progress=False).attrs["notes"]
    assert "row 2, back.csv" in repeated
    assert "'p1', 'P1'" in alike
