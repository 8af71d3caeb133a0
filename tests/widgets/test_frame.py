import pandas as pd
import pytest
from bokeh.document import Document

import movelab as ml
from movelab.widgets.catalogue import explorer_class, explorer_names
from movelab.widgets.uploads import Uploads

WaveletSteps = ml.gait.WaveletSteps


@pytest.fixture(scope="module")
def walk():
    return ml.samples.load("walk")


@pytest.fixture
def explorer(walk):
    return ml.explore(walk[0], "steps", reference=walk[1], method=WaveletSteps())


def move(explorer, parameter, value):
    explorer._sliders.widgets[parameter][0].value = value
    explorer._jobs.wait()


@pytest.mark.parametrize("name", explorer_names())
def test_every_explorer_opens_on_its_sample_and_its_code_reproduces_it(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explorer = ml.dashboard(name).explorer
    explorer._jobs.wait()
    assert isinstance(explorer, explorer_class(name))
    assert explorer.message == ""
    explorer.__panel__().get_root(Document())
    variables = {}
    exec(explorer.code, variables)
    if explorer.result is not None:
        pd.testing.assert_frame_equal(variables["result"].events, explorer.result.events)
        pd.testing.assert_frame_equal(variables["result"].measures, explorer.result.measures)


def test_a_slider_sets_a_plain_value_and_undo_takes_it_back(explorer, walk):
    move(explorer, "scale", 0.1 + 0.02)
    assert explorer.method == WaveletSteps(scale=0.12)
    pd.testing.assert_frame_equal(explorer.result.events, WaveletSteps(scale=0.12)(walk[0]).events)
    move(explorer, "prominence", 1.0)
    explorer.undo()
    assert explorer.method == WaveletSteps(scale=0.12)
    explorer.reset()
    assert explorer.method == WaveletSteps()


def test_native_controls_follow_and_lead(explorer):
    scale = next(widget for widget in explorer.controls.children if widget.description.startswith("scale"))
    move(explorer, "scale", 0.11)
    assert scale.value == 0.11
    scale.value = 0.09
    explorer._jobs.wait()
    assert explorer.method.scale == explorer._sliders.widgets["scale"][0].value == 0.09


def test_a_slider_sends_neither_the_recording_nor_new_figures(explorer):
    document, changes = Document(), []
    explorer.__panel__().server_doc(document)
    document.on_change(changes.append)
    explorer.method = WaveletSteps(scale=0.11)
    touched = {change.model.name for change in changes}
    assert "inner signal" in touched
    assert "signal" not in touched
    assert "children" not in {change.attr for change in changes}


def test_pin_keeps_a_result_beside_the_next(explorer):
    explorer.pinned = first = explorer.result
    move(explorer, "shortest_step", 0.7)
    assert explorer.pinned is first
    layers = explorer._charts.object["events"].layers
    assert len(layers["pinned"].data["x"]) == (first.events["kind"] == "heel_strike").sum()


def test_tune_recovers_from_bad_settings(explorer, walk):
    explorer.method = WaveletSteps(shortest_step=0.7)
    explorer.tune(trials=15)
    assert ml.compare(explorer.result, walk[1]).scores.loc["heel_strike", "f1"] > 0.95
    assert "optimistic" in explorer.message


def test_bad_input_is_a_sentence_and_loses_nothing(explorer, walk, tmp_path):
    result = explorer.result
    explorer.reference = walk[1].assign(onset=walk[1]["onset"] + 1000)
    assert "overlap" in explorer.message
    assert explorer.reference is walk[1]
    (tmp_path / "bad.toml").write_text("method = [")
    explorer.method = tmp_path / "bad.toml"
    assert "bad.toml" in explorer.message
    assert explorer.result is result
    move(explorer, "scale", 0.1)
    assert explorer.message == ""


def test_a_recording_that_the_method_cannot_take_says_why(walk):
    explorer = ml.explore(walk[0].drop_vars("gyr"), "turns")
    assert explorer.result is None
    assert "gyr" in explorer.message or "angular" in explorer.message


@pytest.mark.parametrize("name", ["../../outside.csv", "..\\..\\outside.csv", "/etc/outside.csv", "..", ""])
def test_an_upload_stays_in_its_visitors_folder_and_leaves_with_them(name):
    uploads = Uploads()
    path = uploads.write("recording", name, b"1", first=True)
    assert path.resolve().parent == uploads.path("recording", "other").resolve().parent
    uploads.close()
    assert not path.exists()


def test_uploads_beyond_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr("movelab.widgets.uploads.LIMIT_MB", 1)
    uploads = Uploads()
    kept = uploads.write("recording", "a.csv", bytes(600_000), first=True)
    with pytest.raises(ml.InputError, match="1 MB"):
        uploads.write("reference", "b.csv", bytes(600_000), first=True)
    assert kept.stat().st_size == 600_000
    uploads.close()
