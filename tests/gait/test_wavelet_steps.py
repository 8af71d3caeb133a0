import numpy as np
import pytest
from support.examples import example
from support.trunks import bell, clock, nearest, trunk

from movelab.core.events import of_kind
from movelab.core.workspace import Workspace
from movelab.gait import WaveletSteps
from movelab.signal.runs import true_runs
from movelab.simulate import walk


def strikes_of(result):
    return of_kind(result.events, "heel_strike")


def test_peaks_are_timed_between_samples():
    time, peaks = clock(12), 2.003 + 0.5537 * np.arange(15)
    result = WaveletSteps(timing="peak")(trunk(time, sum(3 * bell(time, peak, 0.05) for peak in peaks)))
    np.testing.assert_allclose(strikes_of(result)["onset"][2:-2], peaks[2:-2], atol=0.001)


def test_a_sine_is_smoothed_by_the_gaussians_gain_and_lands_18_ms_before_it_rises_fastest():
    time, frequency, scale = clock(20), 2.0, 0.06
    result = WaveletSteps(scale=scale)(trunk(time, np.sin(2 * np.pi * frequency * time)))
    gain = np.exp(-0.5 * (2 * np.pi * frequency * scale) ** 2)
    assert float(result.signals["smoothed"][500:1500].max()) == pytest.approx(gain, rel=0.02)
    np.testing.assert_allclose(strikes_of(result)["onset"][5:30], np.arange(5, 30) / frequency - 0.018, atol=0.002)


@pytest.mark.parametrize("frequency", [1.0, 2.0, 3.0])
def test_a_scale_that_follows_the_cadence_has_one_gain_at_every_cadence(frequency):
    time = clock(30)
    result = WaveletSteps(scale=0.08, follow_cadence=True)(trunk(time, np.sin(2 * np.pi * frequency * time)))
    gain = np.exp(-0.5 * (2 * np.pi * 2.0 * 0.08) ** 2)
    assert float(result.signals["smoothed"][1000:2000].max()) == pytest.approx(gain, rel=0.05)


@pytest.mark.parametrize("prominence", [0.1, 0.3, 0.6])
def test_what_crosses_the_drawn_threshold_is_a_step(prominence):
    time = clock(30)
    noise = np.random.default_rng(0).normal(0, 1.5, len(time))
    result = WaveletSteps(scale=0.1, prominence=prominence, shortest_step=0.1, timing="peak")(trunk(time, noise))
    inner = next(iter(result.signals.values()))
    crossings = time[true_runs((inner >= result.signals["threshold"]).to_numpy()) - [0, 1]]
    onsets = strikes_of(result)["onset"].to_numpy()
    assert len(onsets) == len(crossings) > 2
    assert np.all((crossings[:, 0] - 0.01 <= onsets) & (onsets <= crossings[:, 1] + 0.01))


def test_of_two_crowded_peaks_the_more_prominent_stays():
    time = clock(6)
    recording = trunk(time, 2 * bell(time, 3.0, 0.03) + 4 * bell(time, 3.25, 0.03))
    method = WaveletSteps(scale=0.03, prominence=0.5, timing="peak", follow_cadence=False)
    assert strikes_of(method.replace(shortest_step=0.2)(recording))["onset"].round(2).tolist() == [3.0, 3.25]
    assert strikes_of(method.replace(shortest_step=0.3)(recording))["onset"].round(2).tolist() == [3.25]


# Without a gyroscope, the roll of a slow walk passes for sideways acceleration, and sides may be swapped.
@pytest.mark.parametrize(("cadence", "gyroscope"), [(70, True), (110, True), (140, True), (110, False), (140, False)])
def test_a_simulated_walk_gives_its_events_and_their_sides(cadence, gyroscope):
    recording, reference = walk(duration=30, seed=cadence, cadence=cadence)
    result = WaveletSteps()(recording if gyroscope else recording.drop_vars("gyr"))
    assert abs(len(strikes_of(result)) - len(of_kind(reference, "heel_strike"))) <= 2
    for kind, seconds in (("heel_strike", 0.05), ("toe_off", 0.1)):
        errors, same_side = nearest(result, reference, kind)
        assert np.quantile(np.abs(errors[2:-2]), 0.95) < seconds, kind
        assert same_side[2:-2].all(), kind


def test_an_unknown_heading_is_not_trusted():
    aligned = Workspace(example("steps")).aligned("lower_back").assign_attrs(heading="unknown")
    reversed_ = aligned.assign({name: aligned[name] * np.array([1, -1, -1]) for name in aligned})
    events = WaveletSteps().run(aligned).events
    assert events["side"].notna().all()
    assert WaveletSteps().run(reversed_).events.equals(events)

    blind = WaveletSteps().run(aligned.drop_vars("gyr"))
    assert len(blind.events) == len(events)
    assert blind.events["side"].isna().all()
    assert "Left and right" in blind.notes[0]


def test_a_gap_in_the_gyroscope_alone_loses_no_step():
    recording = example("steps")
    whole = WaveletSteps()(recording).events
    recording["gyr"][1000:2000] = np.nan
    assert WaveletSteps()(recording).events.equals(whole)
