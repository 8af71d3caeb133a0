"""Recordings that a user has changed with xarray."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import movelab as ml


@pytest.fixture(scope="module")
def walk():
    return ml.samples.load("walk")[0][["acc", "gyr"]].sel(sensor=["lower_back"], time=slice(0, 15))


def test_infinite_samples_are_missing(walk):
    infinite, missing = walk.copy(deep=True), walk.copy(deep=True)
    infinite["acc"][500:502, 0, 0], missing["acc"][500:502, 0, 0] = [np.inf, -np.inf], np.nan
    xr.testing.assert_identical(ml.align(infinite), ml.align(missing))
    assert np.isinf(infinite["acc"]).sum() == 2


def test_axes_count_by_their_labels(walk):
    steps = ml.gait.WaveletSteps()
    pd.testing.assert_frame_equal(steps(walk.isel(axis=[2, 1, 0])).events, steps(walk).events)
    aligned = ml.align(walk)
    pd.testing.assert_frame_equal(steps(aligned.sortby("axis")).events, steps(aligned).events)


@pytest.mark.parametrize("facts", [{"height": 172}, {"height": "tall"}, {"sensor_height": 97}])
def test_a_height_that_is_not_in_metres_is_refused(walk, facts):
    with pytest.raises(ml.InputError, match="number of metres"):
        ml.analyze(walk.assign_attrs(facts), "walk")


def test_what_is_wrong_with_a_call_is_named(walk):
    for arguments, options, message in [
        ((walk.drop_vars("sensor"), "walk"), {}, "each sensor has a label"),
        ((walk.sel(time=slice(900, None)), "walk"), {}, "span that was selected"),
        (("walk", walk), {}, "but this is a Dataset"),
        ((walk, "walk"), {"recipe": ml.gait.WaveletSteps}, "A recipe is a method"),
    ]:
        with pytest.raises(ml.InputError, match=message):
            ml.analyze(*arguments, **options)


@pytest.mark.parametrize(("factor", "advice"), [(1, ""), (np.pi / 180, '"rad/s"'), (180 / np.pi, '"deg/s"')])
def test_a_gyroscope_in_the_wrong_unit_is_noted(factor, advice):
    recording = ml.samples.load("transfers")[0].sel(sensor=["lower_back"])
    recording = recording.assign(gyr=recording["gyr"].copy(data=factor * recording["gyr"].data))
    notes = [note for note in ml.analyze(recording, "transfers").notes if "gyroscope" in note]
    assert [advice in note for note in notes] == [True] * bool(advice)
    assert ("gyroscope_unit" in ml.quality(recording).flags) == bool(advice)
