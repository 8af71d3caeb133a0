from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from support.examples import example
from support.trunks import bell, clock, nearest, trunk

from movelab.core.events import of_kind
from movelab.errors import InputError
from movelab.gait import AnchoredSteps, ChestSteps, ImpactSteps, ShankSteps, Walk
from movelab.gait.sequence import likeliest_walk
from movelab.simulate import walk

SHANKS = ("left_shank", "right_shank")


@cache
def simulated(sensors="lower_back", **gait):
    return walk(duration=20, seed=1, sensors=sensors, markers=False, **gait)


def strikes_of(result):
    return of_kind(result.events, "heel_strike")


def assert_finds(result, reference, strike, toe_off):
    assert abs(len(strikes_of(result)) - len(of_kind(reference, "heel_strike"))) <= 2
    for kind, seconds in (("heel_strike", strike), ("toe_off", toe_off)):
        errors, same_side = nearest(result, reference, kind)
        assert np.abs(errors[2:-2]).mean() < seconds, kind
        assert same_side[2:-2].all(), kind


@pytest.mark.parametrize("gait", [{"cadence": 55}, {}, {"cadence": 140}, {"step_length": 0.25}], ids=str)
def test_the_default_finds_slow_quick_and_short_steps(gait):
    recording, reference = simulated(**gait)
    assert_finds(ImpactSteps()(recording), reference, 0.025, 0.07)


@pytest.mark.parametrize(
    ("method", "sensors"),
    [
        (AnchoredSteps(), "lower_back"),
        (ChestSteps(), "chest"),
        (ImpactSteps(), "chest"),
        (ShankSteps(), SHANKS),
        (ShankSteps(timing="peak"), SHANKS),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_each_detector_finds_the_steps_of_its_place(method, sensors):
    recording, reference = simulated(sensors, turns=())
    assert_finds(method(recording), reference, 0.08, 0.08)


@pytest.mark.parametrize("method", [ImpactSteps(), AnchoredSteps(), ChestSteps()], ids=lambda one: type(one).__name__)
def test_a_noisy_sensor_at_rest_takes_no_step(method):
    recording = trunk(clock(120))
    recording["acc"] += np.random.default_rng(0).normal(0, 0.05, recording["acc"].shape)
    assert method(recording).events.empty


def test_tremor_and_single_knocks_are_no_steps():
    time = clock(30)
    knocks = sum(8 * bell(time, at, 0.04) for at in (5, 12, 12.6, 20))
    assert ImpactSteps()(trunk(time, knocks)).events.empty
    assert ImpactSteps()(trunk(time, np.sin(2 * np.pi * 5 * time))).events.empty


def test_uneven_knocks_are_steps_upright_but_not_lying():
    time = clock(30)
    knocks = sum(6 * bell(time, at, 0.05) for at in (20, 20.5, 21.4, 22, 23.2))
    assert len(strikes_of(ImpactSteps()(trunk(time, knocks)))) == 5
    walk_first = sum(6 * bell(time, at, 0.05) for at in np.arange(1, 8, 0.55))
    lying = trunk(time, walk_first + knocks, lean=np.interp(time, [12, 14], [0, -90]))
    assert strikes_of(ImpactSteps()(lying))["onset"].max() < 9


def test_a_piece_of_a_recording_has_the_same_steps_away_from_its_ends():
    recording = example("steps")
    whole, piece = (strikes_of(ImpactSteps()(one)) for one in (recording, recording.sel(time=slice(8, 32))))
    whole, piece = (strikes[strikes["onset"].between(13, 27)] for strikes in (whole, piece))
    np.testing.assert_allclose(piece["onset"], whole["onset"], atol=0.003)
    assert piece["side"].tolist() == whole["side"].tolist()


@pytest.mark.parametrize("seed", range(5))
def test_the_chosen_sequence_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    times, merits, leftward = np.cumsum(rng.choice([0.2, 0.35, 0.6, 2.3], 7)), *rng.normal(0.2, 1, (2, 7))

    def total(chosen, sides):
        score = merits[list(chosen)].sum() + leftward[list(chosen)] @ sides
        for (a, one), (b, other) in pairwise(zip(chosen, sides, strict=True)):
            if (interval := times[b] - times[a]) < 0.25:
                return -np.inf
            if interval <= 2:
                score -= 2 * max(np.log2(0.6 / interval) - 0.3, 0) + 0.8 * (one == other)
        return score

    def best(chosen):
        return max(total(chosen, sides) for sides in product((1, -1), repeat=len(chosen)))

    found = likeliest_walk(times, merits, leftward, (np.full(7, 0.6), np.ones(7)), 0.25)
    assert best(found) == pytest.approx(max(best(one) for size in range(8) for one in combinations(range(7), size)))


def test_one_shank_gives_one_legs_steps_and_no_walk():
    recording, reference = simulated(SHANKS, turns=())
    left = recording.sel(sensor=["left_shank"])
    result = ShankSteps()(left)
    assert set(result.events["side"]) == {"left"}
    assert abs(len(strikes_of(result)) - (of_kind(reference, "heel_strike")["side"] == "left").sum()) <= 1
    assert any("that leg only" in note for note in result.notes)
    with pytest.raises(InputError, match="both feet"):
        Walk(steps=ShankSteps())(left)


def test_two_shanks_time_a_walk_and_the_trunk_measures_it():
    recording, _ = simulated((*SHANKS, "lower_back"), turns=(), cadence=100, step_length=0.6)
    method = Walk(steps=ShankSteps())
    whole, legs = method(recording), method(recording.sel(sensor=list(SHANKS)))
    assert whole.measures["value"][["cadence", "step_length"]].tolist() == pytest.approx([100, 0.6], rel=0.15)
    assert legs.measures["value"]["cadence"] == pytest.approx(100, rel=0.02)
    assert legs.measures["value"][["step_length", "harmonic_ratio_v"]].isna().all()
    assert any("sensor on the trunk" in note for note in legs.notes)
