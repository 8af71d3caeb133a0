"""A clock without memory behaves as the list of its times does."""

import pickle

import numpy as np
import pytest
import xarray as xr

import movelab as ml
from movelab.core import ticks
from movelab.core.recording import check_recording, is_lazy, make_recording, rate_of, span_of

RATE = 98.4
LISTED = make_recording({"acc": np.random.default_rng(0).normal(size=(1000, 3))}, rate=RATE, sensors=["waist"])


@pytest.fixture
def ruled(monkeypatch):
    monkeypatch.setattr(ticks, "LONGEST_LISTED", 100)
    return LISTED.chunk(time=300).assign_coords(ticks.even_clock(range(1000), RATE))


@pytest.mark.parametrize(
    "select",
    [
        lambda data: data.sel(time=slice(1, 8)),
        lambda data: data.sel(time=slice(5 / RATE, 9 / RATE)),
        lambda data: data.sel(time=slice(None, 99)).sel(time=slice(3, None)),
        lambda data: data.sel(time=slice(20, 30)),
        lambda data: data.sel(time=7 / RATE),
        lambda data: data.sel(time=-1, method="nearest"),
        lambda data: data.sel(time=[2.5, 50], method="nearest"),
        lambda data: data.isel(time=slice(3, None, 4)).sel(time=5, method="ffill"),
        lambda data: data.isel(time=slice(None, None, -1)).isel(time=[0, -1]),
        lambda data: data.isel(time=np.arange(1000) % 3 == 0),
        lambda data: pickle.loads(pickle.dumps(data.copy(deep=True))) * data,
    ],
)
def test_selecting(ruled, select):
    xr.testing.assert_equal(select(ruled), select(LISTED))


def test_its_rate_and_span(ruled):
    assert rate_of(check_recording(ruled.isel(time=slice(5, None, 2)))) == RATE / 2
    assert span_of(ruled) == (0, 999 / RATE)


@pytest.mark.parametrize(("shift", "is_ruled"), [(0, True), (0.001, False)])
def test_it_is_saved_and_opened_exactly(ruled, tmp_path, monkeypatch, shift, is_ruled):
    part = ruled.isel(time=slice(7, None, 3))
    part = part.assign_coords(time=part["time"].to_numpy() + shift) if shift else part
    ml.save(part, tmp_path / "a.nc")
    monkeypatch.setenv("MOVELAB_LAZY_ABOVE", "0")
    opened = ml.read(tmp_path / "a.nc")
    assert is_lazy(opened)
    assert bool(ticks.ticks_of(opened)) == is_ruled
    xr.testing.assert_identical(opened, part)

    ml.save(opened * 2, tmp_path / "a.nc")
    with pytest.raises(ml.InputError, match="has changed or gone"):
        opened.compute()
    np.testing.assert_array_equal(ml.read(tmp_path / "a.nc").acc, 2 * part.acc)
