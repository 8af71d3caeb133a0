"""Analysing and drawing a lazy recording."""

import threading

import numpy as np
import pandas as pd
import pytest

import movelab as ml
from movelab.core.recording import make_recording
from movelab.plots.chart import in_view
from movelab.plots.outline import Outline

SAMPLES, SPIKE = 1_500_000, 1_234_567


@pytest.fixture(scope="module")
def long():
    acc = np.random.default_rng(0).normal([0, 0, 9.8], 0.1, size=(SAMPLES, 3))
    acc[SPIKE, 0], acc[200_000:400_000] = 7.0, np.nan
    return make_recording({"acc": acc}, rate=100, sensors=["waist"]).chunk(time=100_001)


@pytest.fixture
def lazy_sample(tmp_path, monkeypatch):
    def opened(name):
        recording, _ = ml.samples.load(name)
        ml.save(recording, tmp_path / "a.nc")
        monkeypatch.setenv("MOVELAB_LAZY_ABOVE", "0")
        monkeypatch.setattr("movelab.core.ticks.LONGEST_LISTED", 100)
        return ml.read(tmp_path / "a.nc"), recording

    return opened


def test_every_zoom_shows_a_lone_spike_and_a_gap_in_few_points(long):
    outline = Outline(long.acc[:, 0])
    for reach in (0.05, 100, 300, 3000, 1e6):
        x, y = outline.points(0, (SPIKE / 100 - reach, SPIKE / 100 + reach)).values()
        assert len(x) < 12_000
        assert (np.diff(x) >= 0).all()
        assert np.nanmax(y) == 7
        assert x[np.nanargmax(y)] == pytest.approx(SPIKE / 100, abs=min(reach, 7500) / 500)
        assert np.isnan(y[(x > 2100) & (x < 3900)]).all()


def test_the_explorer_zooms_down_to_single_samples(long):
    explorer = ml.explore(long, "signals")
    assert not explorer.message
    x, y = in_view(explorer._charts.object["acc"].layers["acc y"], (5000, 5001)).values()
    np.testing.assert_array_equal(y[(x >= 5000) & (x <= 5001)], long.acc.sel(time=slice(5000, 5001))[:, 0, 1])
    pd.testing.assert_frame_equal(explorer.quality.events, ml.quality(long.compute()).events)


@pytest.mark.parametrize("test", ["walk", "stand"])
def test_a_test_takes_a_lazy_recording_that_fits_in_memory(lazy_sample, monkeypatch, test):
    lazy, whole = lazy_sample(test)
    pd.testing.assert_frame_equal(ml.analyze(lazy, test).measures, ml.analyze(whole, test).measures)
    monkeypatch.setattr("movelab.core.memory._free", lambda: 1000)
    with pytest.raises(ml.InputError, match=r"Take a part, as in recording.sel\(time="):
        ml.analyze(lazy, test)


@pytest.mark.parametrize("stopped", [False, True])
def test_a_very_long_recording_opens_on_its_beginning_and_a_script_gets_the_whole(long, monkeypatch, stopped):
    may_go_on = threading.Event()
    monkeypatch.setattr("movelab.widgets.views.signals._LONG", SAMPLES - 1)
    monkeypatch.setattr("movelab.widgets.views.signals.Outline", lambda signal: may_go_on.wait() and Outline(signal))
    explorer = ml.explore(long, "signals")
    assert "the first <b>300.0 s" in explorer._headline.object
    if stopped:
        explorer._jobs.stop()
    may_go_on.set()
    assert explorer.quality.events[["onset", "duration"]].to_numpy().tolist() == [[2000, 2000]]
    assert np.nanmax(explorer._charts.object["acc"].layers["acc x"].data["y"]) == 7
    assert not explorer.message
