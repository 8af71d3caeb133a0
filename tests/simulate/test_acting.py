"""A disorder laid over a recording."""

import numpy as np
import pytest
import xarray as xr
from scipy.signal import periodogram

import movelab as ml
from movelab import simulate
from movelab.core.events import ends_of, inside, of_kind
from movelab.simulate import Disorder


def lying_still(place):
    return simulate.still(duration=20, sensor_model="ideal").assign_coords(sensor=[place])


def test_a_tremor_has_its_frequency_and_size_and_is_far_smaller_on_the_trunk():
    sizes = {}
    for place in ("left_hand", "lower_back"):
        shaken, events = simulate.add_disorder(lying_still(place), Disorder(tremor=2, tremor_frequency=6))
        frequency, power = periodogram(shaken["acc"][:, 0], 100, axis=0)
        assert frequency[power.sum(axis=1).argmax()] == pytest.approx(6, abs=0.06)
        sizes[place] = 100 * np.sqrt(8 * power.sum() * frequency[1]) / (2 * np.pi * 6) ** 2
    assert sizes["left_hand"] == pytest.approx(events["amplitude"].item(), rel=0.1)
    assert sizes["lower_back"] < 0.03 * sizes["left_hand"]


def test_dyskinesia_grows_with_severity_and_lies_below_the_tremor_band():
    mild, severe = (simulate.add_disorder(lying_still("chest"), Disorder(dyskinesia=x))[0]["gyr"][:, 0] for x in (1, 3))
    assert float(severe.std() / mild.std()) == pytest.approx(3, rel=0.02)
    frequency, power = periodogram(severe, 100, axis=0)
    assert power[(frequency > 0.5) & (frequency < 4)].sum() > 0.85 * power.sum()


def test_bradykinesia_takes_the_same_path_more_slowly_and_moves_the_events_with_it():
    walk, truth = simulate.walk(duration=20, turns=[180], noise=0)
    before = walk.copy(deep=True)
    slow, events = simulate.add_disorder(walk, Disorder(bradykinesia=2), reference=truth)
    xr.testing.assert_identical(walk, before)
    halts = of_kind(events, "halt")
    assert len(halts) == 2
    assert float(slow["time"][-1]) == pytest.approx(1.5 * 20 + halts["duration"].sum() + 0.6, abs=0.05)
    assert np.abs(slow["gyr"][inside(slow["time"], halts)]).max() < 0.01
    np.testing.assert_allclose(slow["gyr"].integrate("time"), walk["gyr"].integrate("time"), atol=0.5)
    assert float(np.linalg.norm(slow["acc"][inside(slow["time"], halts), 0], axis=1).mean()) == pytest.approx(
        9.807, 1e-3
    )

    def heel(recording, reference):
        return recording["position"].sel(marker="LHEE").interp(time=ends_of(of_kind(reference, "heel_strike")))

    np.testing.assert_allclose(heel(slow, events), heel(walk, truth), atol=0.005)


def test_a_real_recording_becomes_a_simulated_one(data):
    real = ml.read(ml.read_study(data / "voisard/study.csv")["file"][0], sensor="lower_back")
    shaken, _ = simulate.add_disorder(real, Disorder(tremor=3, bradykinesia=1, dyskinesia=1))
    assert shaken.attrs["simulated"]
    assert not real.attrs.get("simulated")
    assert np.isfinite(shaken["acc"]).all()
    np.testing.assert_allclose(shaken["acc"].mean("time"), real["acc"].mean("time"), atol=0.3)


def test_an_unknown_place_is_asked_for():
    with pytest.raises(ml.InputError, match='sensor="hand"'):
        simulate.add_disorder(lying_still("unknown"), Disorder(tremor=1))
