"""What `simulate.walk` gives, and what its settings do."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import movelab as ml
from movelab.core.events import check_events, ends_of, of_kind
from movelab.core.recording import check_recording


def test_the_default_is_a_labelled_minute_with_turns_both_ways():
    recording, reference = ml.simulate.walk()
    check_recording(recording)
    assert recording.sizes["time"] == 6000
    assert recording.attrs["simulated"] is True
    assert recording.attrs["source"] == "simulated walk"
    assert recording["sensor"].item() == "lower_back"
    assert recording["mounting"].item() == "up,right,forward"
    standing = recording["position"].sel(marker="L5", space="z")[0]
    assert recording.attrs["sensor_height"] == pytest.approx(float(standing), abs=0.001)

    pd.testing.assert_frame_equal(check_events(reference), reference)
    assert set(reference["kind"]) == {"heel_strike", "toe_off", "stride", "walking", "turn"}
    angles = of_kind(reference, "turn")["angle"]
    assert set(np.sign(angles)) == {-1, 1}
    assert set(angles.abs()) == {45, 60, 90, 135, 180}


def test_a_seed_is_one_person_and_one_movement_at_every_rate():
    slow, slow_events = ml.simulate.walk(duration=15, rate=50, seed=4, noise=0)
    fast, fast_events = ml.simulate.walk(duration=15, rate=200, seed=4, noise=0)
    xr.testing.assert_allclose(slow, fast.isel(time=slice(None, None, 4)))
    pd.testing.assert_frame_equal(slow_events, fast_events)


def test_a_seed_repeats_and_another_differs():
    first, again, other = (ml.simulate.walk(duration=10, seed=seed)[0] for seed in (1, 1, 2))
    xr.testing.assert_identical(first, again)
    assert first.attrs["height"] != other.attrs["height"]
    assert float(np.abs(first["acc"] - other["acc"]).mean()) > 0.3


def test_cadence_step_length_and_height_are_those_asked_for():
    recording, reference = ml.simulate.walk(turns=[], cadence=90, step_length=0.5, height=1.6)
    strides = of_kind(reference, "stride")[2:-2]
    assert 120 / strides["duration"].mean() == pytest.approx(90, rel=0.01)
    assert strides["length"].mean() == pytest.approx(1.0, rel=0.02)
    assert recording.attrs["height"] == 1.6
    assert of_kind(reference, "turn").empty


def test_a_sensor_tipped_forward_reads_gravity_backward():
    recording, _ = ml.simulate.walk(duration=14, standing=5, tilt=30)
    still = recording["acc"].sel(time=slice(0, 3)).mean("time").squeeze()
    np.testing.assert_allclose(still, 9.80665 * np.array([np.sqrt(3) / 2, 0, -0.5]), atol=0.1)


@pytest.mark.parametrize("rate", [50, 200])
def test_noise_has_the_stated_density_and_leaves_the_markers_alone(rate):
    noisy, ideal = (ml.simulate.walk(duration=20, rate=rate, noise=level)[0] for level in (2, 0))
    density = (noisy - ideal).std() / np.sqrt(rate / 2)
    assert float(density["acc"]) == pytest.approx(2 * 180e-6 * 9.80665, rel=0.05)
    assert float(density["gyr"]) == pytest.approx(2 * 0.007, rel=0.05)
    assert density["position"] == 0


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    cadence=st.floats(50, 150),
    standing=st.floats(0.5, 3),
    steps=st.floats(4.51, 30),
    height=st.floats(1, 2.3),
)
def test_any_possible_walk_alternates_feet_between_two_stands(seed, cadence, standing, steps, height):
    duration = 2 * standing + steps * 60 / cadence
    recording, reference = ml.simulate.walk(
        duration=duration, rate=25, seed=seed, cadence=cadence, standing=standing, height=height
    )
    assert all(np.isfinite(values).all() for values in recording.values())
    contacts = of_kind(reference, "toe_off", "heel_strike")
    count = len(contacts) // 2
    assert count >= 4
    assert list(contacts["kind"]) == ["toe_off", "heel_strike"] * count
    lifted, landed = contacts["side"].to_numpy().reshape(-1, 2).T
    assert (lifted == landed).all()
    assert (landed[1:] != landed[:-1]).all()
    assert reference["onset"].min() == standing
    assert ends_of(reference).max() <= duration - standing + 1e-9


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ({"rate": -100}, "rate is a number from 10 to 2000 Hz, but here it is -100"),
        ({"rate": "100"}, "rate is a number"),
        ({"duration": float("nan")}, "duration is a number"),
        ({"duration": 5, "cadence": 100}, "at least 4 steps.* takes 6.7 s"),
        ({"duration": 7000, "rate": 1000}, "at most 2,000,000 samples"),
        ({"duration": 12, "turns": [180] * 4}, "do not fit.*longer"),
        ({"turns": 90}, "list of angles"),
        ({"turns": "left"}, "list of angles"),
        ({"turns": [0]}, "at least 10 degrees"),
        ({"turns": [720]}, "from -360 to 360"),
        ({"height": 172}, "height is a number from 1 to 2.3 m"),
        ({"height": 1.5, "step_length": 1.0}, "0.15 to 0.72 m for a person of 1.5 m"),
        ({"cadence": 2}, "steps a minute"),
        ({"standing": -1}, "standing is a number"),
        ({"tilt": 90}, "tilt is a number"),
        ({"noise": -1}, "noise is a number"),
        ({"seed": -1}, "whole number"),
        ({"seed": None}, "whole number"),
    ],
)
def test_an_impossible_setting_is_refused_with_the_reason(setting, reason):
    with pytest.raises(ml.InputError, match=reason):
        ml.simulate.walk(**setting)
