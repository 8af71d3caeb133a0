"""Making a reference by mouse, and a study inside an explorer."""

import numpy as np
import pandas as pd
import pytest
from support.browser import drag, drawn, pixel, settle, showing, until

import movelab as ml
from movelab.widgets.editor import ADD, DELETE


@pytest.fixture(scope="module")
def walk():
    return ml.samples.load("walk")


def edges(explorer, kind):
    events = explorer.reference[explorer.reference["kind"] == kind]
    return np.column_stack([events["onset"], events["onset"] + events["duration"]])


def gesture(explorer, start, end=None):
    explorer._dragged("signal", (start, 0), (start if end is None else end, 0))


def test_spans_are_added_stretched_moved_deleted_and_undone(walk):
    explorer = ml.explore(walk[0], "turns")
    explorer._editor.mode.value = ADD
    gesture(explorer, 14, 10)
    gesture(explorer, 30, 34)
    gesture(explorer, 14.1, 15.1)
    gesture(explorer, 32, 37)
    np.testing.assert_allclose(edges(explorer, "turn"), [[10, 15], [35, 39]])
    explorer._editor.mode.value = DELETE
    gesture(explorer, 12)
    np.testing.assert_allclose(edges(explorer, "turn"), [[35, 39]])
    explorer.undo()
    explorer.undo()
    np.testing.assert_allclose(edges(explorer, "turn"), [[10, 15], [30, 34]])
    for _ in range(3):
        explorer.undo()
    assert explorer.reference is None


def test_edits_survive_a_change_of_method_and_are_saved_whole(walk, tmp_path):
    recording, reference = walk
    before = reference.copy()
    explorer = ml.explore(recording, "steps", reference=reference)
    explorer._editor.mode.value = DELETE
    gesture(explorer, 10, 20)
    explorer.method = ml.gait.WaveletSteps(scale=0.1)
    kept = reference[~((reference["kind"] == "heel_strike") & reference["onset"].between(10, 20))]
    explorer._save_reference(tmp_path / "edited.csv")
    pd.testing.assert_frame_equal(ml.read_reference(tmp_path / "edited.csv"), kept.reset_index(drop=True))
    pd.testing.assert_frame_equal(reference, before)


def test_edits_survive_a_change_of_explorer_in_the_dashboard():
    page = ml.dashboard("steps")
    page.explorer._editor.mode.value = DELETE
    gesture(page.explorer, 0, 59)
    page._explorers.value = "turns"
    assert set(page.explorer.reference["kind"]) & {"turn", "heel_strike"} == {"turn"}


def test_a_seen_span_limits_where_extras_count(walk):
    explorer = ml.explore(walk[0], "steps")
    explorer._copy_found()
    explorer._editor.mode.value = DELETE
    gesture(explorer, 30, 59)
    assert ml.compare(explorer.result, explorer.reference).scores.loc["heel_strike", "extras"] > 30
    explorer._editor.mode.value, explorer._editor.kind.value = ADD, "seen"
    gesture(explorer, 0, 29)
    assert ml.compare(explorer.result, explorer.reference).scores.loc["heel_strike", "extras"] == 0


@pytest.mark.browser
def test_a_real_mouse_adds_and_drags_an_event(walk, browser):
    explorer = ml.explore(walk[0], "steps")
    explorer.window = (10, 15)
    explorer._show_tab("Edit reference")
    explorer._editor.mode.value = ADD
    with showing(browser, explorer) as page:
        page.mouse.click(*pixel(page, "signal", 12, 10))
        until(lambda: len(drawn(page, "edited")) == 1)
        settle(page)
        drag(page, pixel(page, "signal", 12, 10), pixel(page, "signal", 13, 10))
        until(lambda: edges(explorer, "heel_strike")[0, 0] == pytest.approx(13, abs=0.06))
        assert len(explorer.reference) == 1
        assert explorer.window == (10, 15)


def test_a_study_is_scored_by_person_and_tuned_with_unseen_people():
    study = ml.read_study(ml.samples.path("walk-study")).head(3)
    explorer = ml.explore(study, "steps", method=ml.gait.WaveletSteps(shortest_step=0.7))
    explorer._scoring.wait()
    scores = explorer._people.scores(explorer.method)
    explorer._people.choice.value = 2
    own = ml.compare(explorer.result, ml.read_reference(study["reference"][2])).scores.loc["heel_strike", "f1"]
    assert explorer.row == 2
    assert scores.loc[study["person"][2], "f1"] == own
    assert len(explorer._people.list.options) == study["person"].nunique() + 1
    tuning = explorer.tune(trials=8, progress=False)
    assert tuning.scores.loc["unseen", "f1"] > scores.loc["everyone", "f1"]
    assert "did not see" in explorer.message
