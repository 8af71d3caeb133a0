"""The report of a study, on tables whose medians can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from support.reports import MARKUP, reported

import movelab as ml


def study(units=None, **columns):
    given = {
        "file": [f"/data/{number}.csv" for number in range(6)],
        "person": ["a", "a", "b", "c", "d", "e"],
        "test": "walk",
        "group": ["old"] * 4 + ["young"] * 2,
        "error": [None] * 5 + ["It is empty."],
        "quality_flags": ["gaps, clipping", "", "gaps", "", "", None],
        "cadence": [80, 100, 100, 120, 130, np.nan],
    }
    table = pd.DataFrame(given | columns)
    table.attrs["units"] = units or {"cadence": "steps/min"}
    return table


def test_groups_are_described_by_people_and_not_by_recordings(tmp_path):
    table = study()
    page = reported(table, tmp_path)
    assert page.row("Who") == ["People", "Cadence (steps/min)"]
    assert page.row("old") == ["3", "100 (95 to 110)"]
    assert page.row("young") == ["1", "130"]
    assert {"old", "young", "Cadence (steps/min)"} <= set(page.drawn)
    assert table.attrs == {"units": {"cadence": "steps/min"}}
    pd.testing.assert_frame_equal(table, study())


def test_failures_and_flags_are_named(tmp_path):
    page = reported(study(), tmp_path)
    assert page.row("Walking test") == ["5", "6", "1", "2"]
    assert page.row("5.csv (e)") == ["It is empty."]
    assert page.row("gaps")[1:] == ["2", "a, b"]
    assert "imulated" not in page.text


def test_visits_stand_apart_and_in_order(tmp_path):
    page = reported(study(visit=[10, 2, 2, 2, 2, np.nan]), tmp_path)
    assert [row for row in page.rows if row[0].startswith("old")] == [
        ["old, visit 2", "3", "100 (100 to 110)"],
        ["old, visit 10", "1", "80"],
    ]


def test_a_users_column_is_not_taken_for_the_measure_of_its_name(tmp_path):
    page = reported(study({"measured_cadence": "steps/min"}, measured_cadence=70.0), tmp_path)
    assert page.row("young") == ["2", "70 (70 to 70)"]


def test_plates_and_sensors_are_not_pooled(tmp_path):
    plate, sensor = [4, 4, 6, *[np.nan] * 3], [*[np.nan] * 3, 0.5, 0.25, np.nan]
    table = study(
        {"rms (mm)": "mm", "rms (m/s^2)": "m/s^2"}, test="stand", **{"rms (mm)": plate, "rms (m/s^2)": sensor}
    )
    page = reported(table, tmp_path)
    assert page.row("Who")[1:] == ["Sway size (mm)", "Sway size (m/s²)"]
    assert page.row("old") == ["3", "5 (4.50 to 5.50) 2 people", "0.500 1 person"]


def test_a_table_from_a_file_takes_the_declared_units(tmp_path):
    study(test="stand", rms=3.0, simulated=[True, *[False] * 5]).to_csv(tmp_path / "table.csv", index=False)
    page = reported(pd.read_csv(tmp_path / "table.csv"), tmp_path)
    assert page.row("Who")[1:] == ["Sway size (mm)"]
    assert "Partly simulated data: 1 of 6" in page.text


def test_a_study_in_which_everything_failed_has_a_report(tmp_path):
    page = reported(study(error="No such file.").drop(columns=["cadence", "group", "test"]), tmp_path)
    assert "No recording gave a measure." in page.text


def test_names_stay_text(tmp_path):
    labels = {name: f"{name} {MARKUP}" for name in ("person", "task", "analysis_notes")}
    table = study({MARKUP: ""}, **labels, **{MARKUP: 1.0, f"by {MARKUP}": "<i>$a^$"})
    page = reported(table, tmp_path, group=f"by {MARKUP}")
    assert all(label in page.text for label in labels.values())
    assert page.row("Who") == ["People", MARKUP]
    assert "<i>$a^$" in page.drawn


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (study().drop(columns="error"), {}, "movelab.batch"),
        (study().iloc[:0], {}, "no rows"),
        (study().rename(columns={"test": "group"}), {}, "two are 'group'"),
        (study(), {"group": "grup"}, "grup"),
        (study(), {"person": "a"}, "takes no person"),
    ],
)
def test_bad_tables_are_refused(table, options, message, tmp_path):
    with pytest.raises(ml.InputError, match=message):
        ml.report(table, tmp_path / "study.html", **options)
