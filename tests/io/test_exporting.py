import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import movelab as ml
from movelab.core.events import instants
from movelab.core.measures import Measure, measures_table
from movelab.core.recording import make_recording
from movelab.io.formulas import marked, unmarked
from movelab.io.writing import table_text

TEXTS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "'=kept", "a;=1", "{=1}", "<r>x</r>", "Müller 步", "l'a"]
STUDY = pd.DataFrame({"file": "a.csv", "person": TEXTS, "=remark": TEXTS, "score": np.arange(len(TEXTS)) - 2.5})


def sheets_of(path):
    with CalamineWorkbook.from_path(path) as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@given(st.text("='+-@;\t\r\n ,\"a1", max_size=8))
def test_no_text_becomes_a_formula_and_the_mark_comes_off_again(text):
    assert unmarked(marked(text)) == text
    rows = csv.reader(io.StringIO(table_text(pd.DataFrame({text: [text]})), newline=""))
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in rows for cell in row)


@pytest.mark.parametrize("name", ["study.csv", "study.csv.gz", "study.xlsx"])
def test_a_study_reads_back_the_same(name, tmp_path):
    ml.export(STUDY, tmp_path / name)
    pd.testing.assert_frame_equal(ml.read_study(tmp_path / name).drop(columns="file"), STUDY.drop(columns="file"))


@pytest.mark.parametrize("name", ["events.csv", "events.xlsx"])
def test_events_read_back_the_same(name, tmp_path):
    events = instants("tap", np.arange(len(TEXTS)) / 3 - 1, side="left", remark=TEXTS)
    ml.export(events, tmp_path / name)
    pd.testing.assert_frame_equal(ml.read_reference(tmp_path / name), events, rtol=1e-15, atol=0)


def test_a_workbook_has_a_sheet_a_table_and_text_as_text(tmp_path):
    odd = pd.DataFrame({"a": [np.inf, None, 2**60, True, pd.Timestamp("2024-01-02", tz="UTC")]}, dtype=object)
    measures = measures_table([Measure("speed", "m/s", "")], {"speed": 1.25})
    ml.export(ml.Result(measures=measures, tables={"a/b": STUDY, "Events": odd}, notes=["=1"]), tmp_path / "a.xlsx")
    sheets = sheets_of(tmp_path / "a.xlsx")
    assert list(sheets) == ["events", "measures", "notes", "a_b", "Events 2"]
    assert sheets["measures"] == [["measure", "value", "unit"], ["speed", 1.25, "m/s"]]
    assert sheets["a_b"] == [list(STUDY), *STUDY.to_numpy().tolist()]
    assert sheets["Events 2"][1:] == [["inf"], [""], [str(2**60)], [True], ["2024-01-02 00:00:00+00:00"]]


def test_plates_on_their_own_clock_get_their_own_file(tmp_path):
    random = np.random.default_rng(0)
    channels = {"position": random.normal(size=(100, 3)), "force": random.normal(size=(1000, 3))}
    recording = make_recording(channels, rate=100, plate_rate=1000, markers=["=heel"])
    files = ml.export(recording, tmp_path / "walk.1.csv.gz")
    assert [file.name for file in files] == ["walk.1.csv.gz", "walk.1.plates.csv.gz"]
    back = ml.read(files)
    assert back.marker.item() == "=heel"
    for name in ("position", "force", "time", "plate_time"):
        np.testing.assert_allclose(back[name], recording[name], atol=1e-4)


def test_a_recording_goes_to_bids(tmp_path):
    recording = ml.samples.load("walk")[0]
    files = ml.export(recording, tmp_path / "bids", format="bids", person="07", task="walk")
    assert files[0].name.startswith("sub-07_task-walk")
    np.testing.assert_allclose(ml.read(files[0]).acc, recording.acc, atol=1e-4)


@pytest.mark.parametrize(
    ("what", "name", "options", "message"),
    [
        (STUDY, "a.nc", {}, "movelab.save"),
        (STUDY, "a.csv", {"format": "xlsx"}, "named as csv"),
        (STUDY, "a.csv", {"person": "1"}, "bids"),
        (STUDY, "nowhere/a.xlsx", {}, "no folder"),
        (ml.Result(), "a.csv", {}, "one table"),
        ([1, 2], "a.csv", {}, "is a list"),
        (pd.DataFrame({"a": ["x" * 40_000]}), "a.xlsx", {}, "32767 characters"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(what, name, options, message, tmp_path):
    with pytest.raises(ml.InputError, match=message):
        ml.export(what, tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []
