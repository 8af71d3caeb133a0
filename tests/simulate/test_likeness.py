"""Simulated straight steps beside real ones. Run with -s to see the figures of docs/simulator.md."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import movelab as ml
from movelab.core.events import ends_of, inside, of_kind

CHANNELS = ["acc_v", "acc_ml", "acc_ap", "gyr_v", "gyr_ml", "gyr_ap"]
MIRROR = np.array([1, -1, 1, -1, 1, -1])
PHASE = np.arange(64) / 64


def left_steps(time, signals, events):
    """Each straight step on 64 points, levelled, less gravity, and mirrored if it is a right one."""
    strikes, turns = of_kind(events, "heel_strike"), of_kind(events, "turn")
    steps = []
    for start, end, side in zip(strikes["onset"][1:-2], strikes["onset"][2:-1], strikes["side"][1:-2], strict=True):
        if end - start < 0.8 and not inside([start, end], turns, margin=0.3).any():
            moments = start + PHASE * (end - start)
            steps.append((np.column_stack([np.interp(moments, time, x) for x in signals.T]), side))
    level = Rotation.align_vectors([[1, 0, 0]], [np.mean([step[:, :3] for step, _ in steps], axis=(0, 1))])[0]
    return [
        (np.hstack([level.apply(step[:, :3]) - [9.81, 0, 0], level.apply(step[:, 3:])])) * MIRROR ** (side == "right")
        for step, side in steps
    ]


@pytest.fixture(scope="module")
def simulated():
    walks = (ml.simulate.walk(duration=24, turns=[], seed=seed) for seed in range(12))
    return [
        np.array(left_steps(walk["time"].to_numpy(), np.hstack([walk["acc"][:, 0], walk["gyr"][:, 0]]), events))
        for walk, events in walks
    ]


@pytest.fixture(scope="module", params=["mobilised", "voisard"])
def real(request, data):
    folder = data / request.param
    study = pd.read_csv(folder / "study.csv")
    people = {}
    for row in study[study["task"] != "simulated daily activities"].itertuples():
        table = pd.read_csv(folder / row.file).to_numpy()
        steps = left_steps(table[:, 0], table[:, 1:7], pd.read_csv(folder / row.reference))
        people.setdefault(row.person, []).extend(steps)
    return [np.array(steps) for steps in people.values()]


def mean_step(people):
    return np.mean([steps.mean(axis=0) for steps in people], axis=0)


def ratio(simulated, real, measure):
    ours, theirs = (np.median([measure(steps) for steps in people], axis=0) for people in (simulated, real))
    return pd.Series(ours / theirs, CHANNELS)


def test_the_mean_step_has_the_real_shape_and_timing(simulated, real):
    ours, theirs = mean_step(simulated), mean_step(real)
    # Not centred, so that the side that a signal leans to counts too.
    likeness = pd.Series((ours * theirs).sum(0) / np.sqrt((ours**2).sum(0) * (theirs**2).sum(0)), CHANNELS)
    print("\nshape", likeness.round(2).to_dict())
    assert (likeness[["acc_v", "acc_ap", "gyr_ap"]] > 0.85).all()
    assert (likeness > 0.6).all()
    assert abs(np.argmax(ours[:, 0]) - np.argmax(theirs[:, 0])) <= 2


def test_steps_have_the_real_size(simulated, real):
    size = ratio(simulated, real, lambda steps: np.sqrt((steps**2).mean(axis=(0, 1))))
    print("\nsize", size.round(2).to_dict())
    assert size[:3].between(0.8, 1.25).all()
    assert size[3:].between(0.5, 2).all()


@pytest.mark.parametrize("harmonics", [slice(1, 3), slice(3, 7), slice(7, 13)])
def test_acceleration_has_the_real_spectrum(simulated, real, harmonics):
    def amplitude(steps):
        return np.sqrt((np.abs(np.fft.rfft(steps, axis=1)[:, harmonics]) ** 2).mean(axis=(0, 1)))

    assert ratio(simulated, real, amplitude)[:3].between(0.5, 2).all()


def test_steps_vary_and_people_move_as_gait_textbooks_say():
    for seed in range(6):
        recording, reference = ml.simulate.walk(duration=30, turns=[], seed=seed)
        strikes, lifts = (of_kind(reference, kind)["onset"].to_numpy() for kind in ("heel_strike", "toe_off"))
        step_times, strides = np.diff(strikes), of_kind(reference, "stride")[2:-2]
        assert 0.015 < step_times.std() / step_times.mean() < 0.05
        assert 0.58 < np.mean((lifts[2:] - strikes[:-2]) / (strikes[2:] - strikes[:-2])) < 0.66
        assert 0.9 < (strides["length"] / strides["duration"]).mean() < 1.5
        height = recording["position"].sel(marker="L5", space="z")
        rises = [
            np.ptp(height.sel(time=slice(*span)).data) for span in zip(strides["onset"], ends_of(strides), strict=True)
        ]
        assert 0.025 < np.mean(rises) < 0.06
