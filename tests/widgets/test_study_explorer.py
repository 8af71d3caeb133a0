import pandas as pd
import pytest
from support.browser import pixel, showing, until

import movelab as ml
from movelab.study.coverage import coverage


@pytest.fixture(scope="module")
def study():
    """Six people walk twice and stand once. One file is lost, and one person missed the second visit."""
    whole = ml.read_study(ml.samples.path("study"))
    rows = whole[whole["person"].isin(whole["person"].unique()[:6])]
    visit = rows["visit"].astype(int)
    rows = rows[(rows["test"] == "walk") | ((rows["test"] == "stand") & (visit == 1))].iloc[:-1].reset_index(drop=True)
    rows.loc[2, "file"] += ".lost"
    return rows.rename(columns={"age": "<b>age</b>"}).replace({"person": {"sim01": "<i>one</i>"}})


@pytest.fixture
def explorer(study):
    explorer = ml.explore(study, "study")
    explorer._jobs.wait()
    return explorer


def test_tests_are_analysed_as_they_are_chosen(explorer, study):
    alone = ml.analyze(ml.read(study["file"][0]), "walk").measures.loc["cadence", "value"]
    assert (explorer.test, explorer.measure) == ("walk", "cadence")
    assert explorer.table["cadence"][0] == alone
    assert "rms" not in explorer.table
    explorer.test = "stand"
    explorer._jobs.wait()
    assert explorer.table["rms"].notna().tolist() == (study["test"] == "stand").tolist()
    assert explorer.table["cadence"][0] == alone


def test_what_failed_and_what_is_missing_shows_by_person(explorer):
    people = coverage(explorer.table)
    assert people["failed"].tolist() == [1, 0, 0, 0, 0, 0]
    assert people["missing"].tolist() == [""] * 5 + ["walk at visit 2"]
    assert ".lost" in list(explorer._list.options)[1]
    assert "<i>" not in explorer._people.object


def test_a_recording_opens_in_its_tests_explorer(explorer, study):
    explorer.open(1)
    assert type(explorer.opened).__name__ == "SwayExplorer"
    explorer.open(2)
    assert ".lost" in explorer.message


def test_a_wrong_choice_names_the_valid_ones(explorer):
    explorer.measure = "cadense"
    assert "cadence" in explorer.message
    assert explorer.measure == "cadence"
    with pytest.raises(ml.InputError, match="person"):
        ml.explore(pd.DataFrame({"a": [1]}), "study")


@pytest.mark.browser
def test_a_click_on_a_dot_opens_it_and_back_returns(explorer, browser):
    dots = explorer._charts.object["groups"].layers["recordings"].data
    with showing(browser, explorer) as page:
        page.mouse.click(*pixel(page, "groups", dots["x"][0], dots["y"][0]))
        page.get_by_role("button", name="Back").click()
        until(lambda: explorer.opened is None)
        assert explorer.person == "<i>one</i>"
