import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from support.browser import drag, drawn, pixel, showing, until
from support.sway import standing

import movelab as ml

TIME = np.arange(4000) / 100


def tones(first, second):
    """A recording whose tone changes halfway."""
    wave = 0.1 * np.sin(2 * np.pi * np.where(TIME < 20, first, second) * TIME)
    return standing(np.column_stack([wave, 0 * wave]))


@pytest.fixture
def explorer():
    return ml.explore(tones(5, 9), "spectrum")


def marked(explorer, layer, column="x"):
    return explorer._charts.object["spectrum"].layers[layer].data[column]


@pytest.mark.parametrize(
    ("start", "end", "bands"),
    [
        (7.1, 8, (0.15, 3, 4, 8)),
        (5, 7, (0.15, 3, 6, 9)),
        (2, 1, (0, 2.85, 4, 7)),
        (12, 10, (0.15, 3, 4, 7, 10, 12)),
        (4, 8, (0.15, 3)),
    ],
    ids=["resize", "move", "move to zero", "add", "remove"],
)
def test_a_drag_on_the_spectrum_edits_the_bands(explorer, start, end, bands):
    explorer._dragged("spectrum", (start, 1), (end, 1))
    explorer._jobs.wait()
    assert explorer.method.bands == bands
    explorer.undo()
    assert explorer.method == ml.balance.WelchSpectrum()


def test_a_second_recording_follows_the_settings_and_the_code_reproduces_the_result(explorer):
    explorer.overlay = tones(2, 2)
    explorer.method = explorer.method.replace(window=10, stretch=(21, 40))
    frequency, power = marked(explorer, "overlay"), marked(explorer, "overlay", "y")
    assert (frequency[1], frequency[power.argmax()], *marked(explorer, "peak")) == pytest.approx((0.1, 2, 9))
    variables = {"recording": explorer.recording}
    exec(explorer.code, variables)
    pd.testing.assert_frame_equal(variables["result"].measures, explorer.result.measures)
    explorer.log_power = False
    assert len(explorer.figure()) == 3


def test_a_failure_is_a_sentence_and_the_picture_stays(explorer):
    before = explorer.result
    explorer.method = explorer.method.replace(stretch=(50, 60))
    assert "within the recording" in explorer.message
    assert explorer.result is before
    explorer.overlay = tones(2, 2).isel(time=slice(4))
    assert "overlay" in explorer.message


@pytest.mark.parametrize(
    "values", [np.zeros((300, 2)), np.where(abs(TIME - 9) < 6, np.nan, np.sin(TIME))[:, None] * [1, 1]]
)
def test_a_constant_or_gapped_signal_is_drawn(values):
    explorer = ml.explore(standing(values), "spectrum")
    assert explorer.message == ""
    assert explorer.result.notes


@pytest.mark.browser
def test_two_stretches_and_a_band_are_dragged_out_in_the_browser(browser, explorer):
    with showing(browser, explorer, width=900) as page:
        drag(page, pixel(page, "signal", 2, 0), pixel(page, "signal", 18, 0))
        until(lambda: explorer.method.stretch)
        expect(page.locator(".headline")).to_contain_text("peak 5 Hz")
        page.get_by_role("button", name="Pin").click()
        expect(page.locator(".headline")).to_contain_text("pinned")
        until(lambda: drawn(page, "pinned"))
        drag(page, pixel(page, "signal", 22, 0), pixel(page, "signal", 38, 0))
        until(lambda: drawn(page, "peak") == pytest.approx([9], abs=0.01))
        drag(page, pixel(page, "spectrum", 5.5, 1e-3), pixel(page, "spectrum", 9, 1e-3))
        until(lambda: drawn(page, "band shares", "text")[1] == "100 %")
        assert explorer.method.bands[2:] == pytest.approx((7.5, 10.5), abs=0.1)
        assert explorer.pinned.method.stretch == pytest.approx((2, 18), abs=0.2)
