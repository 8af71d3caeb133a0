import re

import holoviews as hv
import numpy as np
import pytest
from playwright.sync_api import expect
from support.browser import drag, drawn, pixel, showing, until
from support.sway import standing, tremorous_trial

import movelab as ml
from movelab.balance import HilbertHuang, LowPass, hilbert_huang

RIGHT = re.compile(r"correlation (1\.0|0\.99)")


@pytest.fixture
def explorer():
    recording, truth = tremorous_trial(seconds=15)
    return ml.explore(recording, "hht", reference=truth)


def tremor_mode(explorer):
    table = explorer.result.tables["modes"].query("axis == @explorer.axis")
    return table.loc[table["amplitude"].idxmax()], len(table)


def test_the_selection_changes_without_decomposing_and_the_code_reproduces_it(explorer, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(hilbert_huang, "decompose", None)
        explorer.axis = "ap"
        explorer.toggle(tremor_mode(explorer)[0]["mode"])
        explorer._sliders.widgets["frequency_limit"][0].value = 1.0
        explorer._jobs.wait()
    assert explorer.message == ""
    assert explorer.method.keep_ap == pytest.approx((5.2,), abs=0.1)
    variables = {"recording": explorer.recording}
    exec(explorer.code, variables)
    assert variables["result"].signals["sway"].equals(explorer.result.signals["sway"])
    explorer.undo()
    explorer.undo()
    assert explorer.method == HilbertHuang()


def test_a_filter_without_modes_can_be_pinned_and_tuned(explorer):
    explorer.pinned = explorer.result
    explorer.method = LowPass(cutoff=6.0)
    assert (explorer.message, list(explorer._charts.object)) == ("", ["sway"])
    assert "pinned" in explorer._compared.object
    with pytest.raises(ml.InputError, match="Only HilbertHuang"):
        explorer.toggle(1)
    explorer.tune(trials=10)
    assert explorer.method.cutoff < 4.5


def test_the_figure_holds_every_chart(explorer):
    assert len(explorer.figure()) == 5
    hv.render(explorer.figure(), backend="bokeh")


def test_a_wrong_reference_is_refused_and_the_one_before_stays(explorer):
    before = explorer.reference
    explorer.reference = ml.samples.load("walk")[1]
    assert "compared with a recording" in explorer.message
    assert explorer.reference is before


def test_odd_recordings_open(explorer):
    recording = explorer.recording
    gapped = recording.where(abs(recording["time"] - 7) > 1)
    for odd in (gapped, standing(np.zeros((500, 2))), recording.assign_coords(mounting=("sensor", [""]))):
        assert ml.explore(odd, "hht").message == ""
    assert "at least 3 s" in ml.explore(recording.isel(time=slice(100)), "hht").message


@pytest.mark.browser
def test_clicks_toggle_a_mode_and_a_drag_moves_a_limit(browser, explorer):
    mode, rows = tremor_mode(explorer)
    with showing(browser, explorer) as page:
        headline = page.locator(".headline").first
        expect(headline).to_contain_text(RIGHT)
        assert page.get_by_role("button", name="Undo").bounding_box()["y"] < 700

        page.mouse.click(*pixel(page, "modes", 7, int(rows - mode["mode"])))
        expect(headline).not_to_contain_text(RIGHT)
        until(lambda: drawn(page, f"kept {mode['mode']}"))
        page.mouse.click(*pixel(page, "map", mode["frequency"], 1000 * mode["amplitude"]))
        expect(headline).to_contain_text(RIGHT)
        assert explorer.method == HilbertHuang()

        drag(page, pixel(page, "map", 2.4, 60), pixel(page, "map", 0.8, 60))
        until(lambda: explorer.method.frequency_limit == pytest.approx(0.8, rel=0.05))
        page.get_by_role("button", name="AP", exact=True).click()
        expect(headline).to_contain_text("AP modes kept")
