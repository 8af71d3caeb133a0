import numpy as np
import pytest
from support.dropping import drop

import movelab as ml


@pytest.fixture
def page():
    page = ml.dashboard("signals")
    yield page
    page._close()


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]).encode()


def test_a_table_that_does_not_explain_itself_is_read_by_picking_columns(page):
    wave = np.sin(np.arange(500) / 9).round(3)
    drop(page, "recording", "odd.csv", table("<b>id</b>,p,q,r", range(500), wave / 10, wave / 5, 1 + wave / 10))
    assert page._source.sample
    assert "<b>id" not in "".join(str(pane.object) for pane in page._picking.select() if hasattr(pane, "object"))
    picker = page._picker
    picker.columns["acc"][0].value, picker.units["acc"].value = "p", "g"
    picker.view[-1].clicks += 1
    assert page._picker is picker
    assert "rate" in page._banner.object
    picker.rate.value = "50"
    picker.view[-1].clicks += 1
    recording = page.explorer.recording
    assert page._picker is None
    assert recording.attrs["rate"] == 50
    np.testing.assert_allclose(recording["acc"][:, 0, 1], 9.80665 * wave / 5, atol=1e-3)
    assert "columns={'acc': ['p', 'q', 'r']}" in page.explorer.code


def test_a_reference_belongs_to_one_dropped_recording(page):
    walk = ml.samples.path("walk")
    drop(page, "reference", "truth.csv", walk.with_name("walk.events.csv").read_bytes())
    still = table("time,acc_x,acc_y,acc_z", np.arange(3000) / 50, *np.random.default_rng(0).normal(5.7, 0.1, (3, 3000)))
    drop(page, "recording", "first.csv", still)
    assert page.explorer.reference is not None
    drop(page, "recording", "second.csv", still)
    assert page.explorer.reference is None
    page._recordings.value = "first.csv"
    assert page.explorer.reference is not None


def test_facts_reach_the_recording_and_a_wrong_one_is_explained(page):
    drop(page, "recording", "walk.csv.gz", ml.samples.path("walk").read_bytes())
    page._facts._widgets["height"].value = "1,80"
    assert page.explorer.recording.attrs["height"] == 1.8
    page._facts._widgets["height"].value = "180"
    assert "centimetres" in page._banner.object
    assert page.explorer.recording.attrs["height"] == 1.8


def test_a_file_of_trials_opens_with_its_own_reference_and_a_choice(data):
    page = ml.dashboard("steps", [next((data / "original" / "mobilised").rglob("data.mat"))])
    first = page.explorer.recording
    assert page.explorer.reference is not None
    page._trials.value = page._trials.options[-1]
    assert page.explorer.recording.sizes["time"] != first.sizes["time"]


def test_dropped_markers_are_put_on_the_sensors_clock(page, tmp_path):
    recording, cameras = ml.samples.load("sync")
    ml.save(recording, tmp_path / "sensor.nc")
    ml.save(cameras, tmp_path / "cameras.nc")
    drop(page, "recording", "sensor.nc", (tmp_path / "sensor.nc").read_bytes())
    drop(page, "reference", "cameras.nc", (tmp_path / "cameras.nc").read_bytes())
    page._explorers.value = "steps"
    assert ml.compare(page.explorer.result, page.explorer.reference).scores.loc["heel_strike", "f1"] > 0.9
    first = page.explorer.reference["onset"].min()
    page._explorers.value = "sync"
    page.explorer.offset += 1
    page._explorers.value = "steps"
    assert page.explorer.reference["onset"].min() == pytest.approx(first + 1, abs=0.01)


def test_a_study_passes_from_one_explorer_to_the_next():
    page = ml.dashboard("steps", [ml.samples.path("walk-study")])
    page._explorers.value = "turns"
    assert type(page.explorer).__name__ == "TurnsExplorer"
    assert page.explorer.row == 0
    page._close()
