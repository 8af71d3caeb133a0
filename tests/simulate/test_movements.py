"""Each simulated test moves as its events say, and its sensors agree with its markers."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.integrate import cumulative_trapezoid
from scipy.signal import find_peaks, periodogram
from scipy.spatial.transform import Rotation

import movelab as ml
from movelab import simulate
from movelab.core.events import ends_of, inside, of_kind
from movelab.simulate import Disorder

G = 9.80665
ILL = Disorder(tremor=2, bradykinesia=1, dyskinesia=1)


def path(recording, marker):
    return recording["position"].sel(marker=marker).to_numpy()


def at(recording, marker, times):
    return recording["position"].sel(marker=marker).interp(time=np.asarray(times)).to_numpy()


@pytest.mark.parametrize(
    ("movement", "settings", "marker"),
    [
        (simulate.tug, {"disorder": ILL}, "L5"),
        (simulate.timed_walk, {"sensors": "chest", "distance": 4}, "STRN"),
        (simulate.transfers, {"postures": ["standing", "sitting", "lying"], "pause": 0}, "L5"),
        (simulate.falls, {"walking": 0, "lying": 2, "direction": "left"}, "L5"),
        (simulate.tremor, {"task": "kinetic", "duration": 4, "disorder": ILL}, "RFIN"),
        (simulate.tapping, {"task": "pronation", "duration": 2, "side": "left"}, "LFIN"),
    ],
)
def test_integrating_an_ideal_sensor_gives_its_markers_path(movement, settings, marker):
    rate = 1000
    recording, _ = movement(sensor_model="ideal", rate=rate, markers=[marker], **settings)
    acc, gyr, mag = (recording[name].to_numpy()[:, 0].copy() for name in ("acc", "gyr", "mag"))
    turned = [np.eye(3)]
    for step in Rotation.from_rotvec((gyr[1:] + gyr[:-1]) / (2 * rate), degrees=True).as_matrix():
        turned.append(turned[-1] @ step)
    turned, true = Rotation.from_matrix(turned), path(recording, marker)
    # The Earth's field does not turn, so on the starting axes it is constant if the orientation is right.
    assert np.ptp(turned.apply(mag), axis=0).max() < 0.02

    force = np.gradient(np.gradient(true, 1 / rate, axis=0), 1 / rate, axis=0) + np.array([0, 0, G])
    start = Rotation.align_vectors(force[2:-2], turned.apply(acc)[2:-2])[0]
    velocity = cumulative_trapezoid((start * turned).apply(acc) - [0, 0, G], dx=1 / rate, axis=0, initial=0)
    velocity += np.gradient(true[:3], 1 / rate, axis=0, edge_order=2)[0]
    assert np.ptp(true, axis=0).max() > 0.03
    assert np.abs(true[0] + cumulative_trapezoid(velocity, dx=1 / rate, axis=0, initial=0) - true).max() < 0.02


def test_a_stand_has_its_true_sway_as_reference():
    shaky, sway = simulate.stand(disorder=Disorder(tremor=2, tremor_frequency=5), noise=0)
    calm, same = simulate.stand(noise=0)
    xr.testing.assert_allclose(sway["acc"], calm["acc"])
    xr.testing.assert_identical(sway, same)
    frequency, power = periodogram((shaky["acc"] - sway["acc"]).to_numpy()[:, 0, 2], 100)
    assert power[abs(frequency - 5) < 0.3].sum() > 0.95 * power.sum()
    frequency, power = periodogram(sway["acc"].to_numpy()[:, 0, 2], 100, "hann")
    assert power[frequency < 3].sum() > 0.999 * power.sum()


def test_transfers_raise_and_lower_the_pelvis_only_within_their_events():
    recording, events = simulate.transfers()
    moves = of_kind(events, "sit_to_stand", "stand_to_sit")
    rises = (at(recording, "SACR", ends_of(moves)) - at(recording, "SACR", moves["onset"]))[:, 2]
    np.testing.assert_allclose(rises, np.where(moves["kind"] == "sit_to_stand", 0.42, -0.42), atol=0.06)
    resting = inside(recording["time"], of_kind(events, "standing", "sitting", "lying"))
    assert np.abs(recording["gyr"][resting]).max() < 1
    assert np.abs(recording["acc"][inside(recording["time"], of_kind(events, "lying")), 0, 0]).max() < 0.3 * G
    assert len(of_kind(simulate.transfers(repetitions=5, markers=False)[1], "sit_to_stand")) == 5


@pytest.mark.parametrize(("distance", "severity"), [(3, 0), (3, 4), (10, 1)])
def test_the_timed_up_and_go_covers_its_course_in_five_phases(distance, severity):
    recording, events = simulate.tug(distance=distance, seed=severity, disorder=Disorder(bradykinesia=severity))
    phases = of_kind(events, "sit_to_walk", "walk_out", "turn", "walk_back", "turn_to_sit").drop(index=4)
    np.testing.assert_allclose(ends_of(phases)[:-1], phases["onset"][1:])
    assert (phases["duration"] > 0.5).all()
    assert phases["duration"].sum() == pytest.approx(of_kind(events, "tug")["duration"].item())
    back = path(recording, "L5")
    assert back[:, 0].max() == pytest.approx(distance, abs=0.1)
    assert np.linalg.norm(back[-1] - back[0]) < 0.25


def test_a_timed_walk_has_its_length_and_a_shank_swings_forward_before_each_strike():
    recording, events = simulate.timed_walk(sensors=["left_shank"], seed=1)
    assert np.ptp(path(recording, "L5")[:, 0]) == pytest.approx(10, abs=0.03)
    swings = recording["time"][find_peaks(recording["gyr"][:, 0, 1], height=200, distance=50)[0]].to_numpy()
    strikes = of_kind(events, "heel_strike").query("side == 'left'")["onset"].to_numpy()
    assert all(((strike - swings > 0.03) & (strike - swings < 0.3)).any() for strike in strikes[1:-1])
    assert len(of_kind(simulate.timed_walk(distance=5, lengths=4, markers=False)[1], "turn")) == 3


@pytest.mark.parametrize("direction", ["forward", "backward", "left", "right"])
def test_a_fall_is_an_impact_between_upright_and_lying(direction):
    recording, events = simulate.falls(direction=direction, walking=0, lying=3)
    acc = recording["acc"].to_numpy()[:, 0]
    size = np.linalg.norm(acc, axis=1)
    assert size.max() > 3 * G
    assert size.argmax() / 100 == pytest.approx(of_kind(events, "fall")["onset"].item(), abs=0.03)
    assert abs(acc[-1, 0]) < 0.35 * G < 0.9 * G < acc[0, 0]
    assert min(path(recording, name)[:, 2].min() for name in recording["marker"].data) > -0.05


@pytest.mark.parametrize(("grade", "low", "high"), [(1, 0, 1), (2, 1, 3), (3, 3, 10), (4, 10, 20)])
def test_a_tremor_moves_the_hand_as_far_as_its_grade_says(grade, low, high):
    recording, events = simulate.tremor(disorder=Disorder(tremor=grade), duration=10)
    truth, hand = of_kind(events, "tremor").iloc[0], path(recording, "RFIN")
    frequency, power = periodogram(hand, 100, nfft=10000, axis=0)
    power = power.sum(axis=1) * (frequency > 3)
    assert frequency[power.argmax()] == pytest.approx(truth["frequency"], abs=0.05)
    # A sine's peak-to-peak size is the root of eight times its variance.
    assert 100 * np.sqrt(8 * power.sum() * frequency[1]) == pytest.approx(truth["amplitude"], rel=0.06)
    assert low < truth["amplitude"] < high


def test_bursts_are_five_of_two_seconds_a_minute_and_the_hand_is_calm_between():
    recording, events = simulate.tremor(disorder=Disorder(tremor=2, tremor_bursts=True), duration=60, markers=False)
    bursts = of_kind(events, "tremor")
    np.testing.assert_allclose(bursts["duration"], [2] * 5)
    shaking, speed = inside(recording["time"], bursts), np.abs(recording["gyr"])
    assert speed[~shaking].max() < 2 < 50 < speed[shaking].max()


@pytest.mark.parametrize("task", ["finger", "pronation", "leg"])
def test_a_tap_opens_by_its_angle(task):
    recording, taps = simulate.tapping(task=task, duration=4, rate=500, noise=0, tilt=0, markers=False)
    gyr = recording["gyr"].to_numpy()[:, 0]
    angle = cumulative_trapezoid(gyr[:, gyr.std(axis=0).argmax()], dx=1 / 500, initial=0)
    cycles = np.split(angle, np.round(taps["onset"].to_numpy() * 500).astype(int))[1:-2]
    np.testing.assert_allclose([np.ptp(cycle) for cycle in cycles], taps["angle"][1:-1], rtol=0.02)


def test_healthy_people_tap_as_published_and_bradykinesia_slows_shrinks_and_halts():
    healthy = of_kind(simulate.tapping(markers=False)[1], "tap")
    assert 47 <= len(healthy) <= 57
    assert healthy["angle"].mean() == pytest.approx(31, rel=0.2)
    events = simulate.tapping(disorder=Disorder(bradykinesia=3), duration=30, markers=False)[1]
    angles = of_kind(events, "tap")["angle"]
    assert len(angles) < 2 * len(healthy)
    assert angles.tail(5).mean() < 0.7 * angles.head(5).mean()
    assert len(of_kind(events, "halt"))


def test_a_falling_ruler_is_weightless_for_the_reaction_time():
    recording, events = simulate.reaction(times=[0.15, 0.25], rate=1000)
    weightless = np.linalg.norm(recording["acc"][:, 0], axis=1) < 1
    assert weightless.sum() == pytest.approx(400, abs=4)
    assert inside(recording["time"][weightless], events, margin=0.001).all()
    np.testing.assert_allclose(events["length"], [0.1103, 0.3065], atol=1e-4)


def test_another_visit_is_the_same_person_on_another_day():
    (first, before), (second, after) = (simulate.walk(duration=15, turns=[], seed=4, visit=visit) for visit in (1, 2))
    assert first.attrs["height"] == second.attrs["height"]
    ratio = of_kind(before, "stride")["length"].median() / of_kind(after, "stride")["length"].median()
    assert 0 < abs(ratio - 1) < 0.1


def test_a_day_is_written_as_it_is_held_and_its_episodes_join(tmp_path, monkeypatch):
    monkeypatch.setattr("movelab.simulate.days._CHUNK", 5000)
    settings = {"duration": 600, "rate": 20, "sensor_model": "ideal"}
    recording, events = simulate.day(**settings)
    pd.testing.assert_frame_equal(simulate.write_day(tmp_path / "day.nc", **settings), events)
    xr.testing.assert_identical(ml.read(tmp_path / "day.nc"), recording)
    assert [file.name for file in tmp_path.iterdir()] == ["day.nc"]
    assert {"lying", "sitting", "standing", "walking", "fall", "sit_to_lie", "lie_to_sit"} <= set(events["kind"])
    assert ends_of(events).max() == pytest.approx(600)
    jumps = np.abs(np.diff(recording["mag"][:, 0], axis=0)).max(axis=1)
    assert jumps[inside(recording["time"][1:], of_kind(events, "sitting", "standing"), margin=-0.5)].max() < 1.5


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: simulate.stand(rate=-100), "rate is a number from 10"),
        (lambda: simulate.tremor(rate=10, disorder=Disorder(tremor=1, tremor_frequency=6)), "below half the sampling"),
        (lambda: Disorder(tremor=5), "from 0 to 4"),
        (lambda: Disorder(tremour=1), "Did you mean 'tremor'"),
        (lambda: simulate.stand(disorder="tremor"), r"Disorder\(tremor=2\)"),
        (lambda: simulate.tug(sensors=["shank"]), "left_shank"),
        (lambda: simulate.tug(sead=1), "Did you mean 'seed'"),
        (lambda: simulate.transfers(postures=["standing", "lying"]), "sitting"),
        (lambda: simulate.reaction(times=[]), "list of reaction times"),
        (lambda: simulate.day(duration=86400), "write_day"),
        (lambda: simulate.write_day("day.csv"), r"\.nc"),
        (lambda: simulate.write_study("."), "empty folder"),
    ],
)
def test_an_impossible_setting_is_refused_with_the_reason(call, reason):
    with pytest.raises(ml.InputError, match=reason):
        call()
