import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from movelab.errors import InputError
from movelab.signal.clock import grid_size, resample, tidy_samples


def wave(time):
    return np.sin(2 * np.pi * np.asarray(time))[:, None]


def on_even_clock(time, values):
    samples = tidy_samples(time, values)
    size = grid_size(samples.time[-1] - samples.start, samples.rate, len(time))
    even, notes = resample(samples, samples.start, samples.rate, size)
    return even, samples.rate, " ".join([*samples.notes, *notes])


@pytest.mark.parametrize("start", [0, 12.5, 1.7e9])
@pytest.mark.parametrize(
    ("rate", "decimals"), [(100, 2), (25, 2), (60, 2), (200, 2), (128, 3), (204.8, 3), (98.4, 4), (1000, 3), (30, 9)]
)
def test_even_samples_are_kept_exactly_however_their_times_were_rounded(rate, decimals, start):
    values = np.random.default_rng(0).normal(size=(3000, 2))
    even, measured, notes = on_even_clock(np.round(start + np.arange(3000) / rate, decimals), values)
    assert (measured, notes) == (rate, "")
    np.testing.assert_array_equal(even, values)


@pytest.mark.parametrize(("rate", "decimals"), [(100, 2), (100, 6), (128, 3), (204.8, 4)])
def test_a_short_gap_is_bridged_and_a_long_one_stays_missing(rate, decimals):
    time = np.arange(2000) / rate
    kept = np.delete(np.arange(2000), [100, 101, *range(500, 800)])
    even, measured, notes = on_even_clock(time[kept].round(decimals), wave(time)[kept])
    assert measured == rate
    np.testing.assert_array_equal(even[kept], wave(time)[kept])
    np.testing.assert_array_equal(np.flatnonzero(np.isnan(even)), np.arange(500, 800))
    np.testing.assert_allclose(even[100:102], wave(time)[100:102], atol=0.005)
    assert "Bridged 1 short gap" in notes
    assert "Left 1 gap" in notes


def test_one_lost_sample_is_not_taken_for_a_slower_clock():
    time = np.delete(np.arange(1000) / 100, 500)
    even, rate, _ = on_even_clock(time, wave(time))
    assert (rate, len(even)) == (100, 1000)


def test_a_phone_that_skips_samples_keeps_the_rate_it_was_asked_for():
    rng = np.random.default_rng(1)
    time = np.cumsum(rng.choice([0.02, 0.04], 2000, p=[0.7, 0.3]) + rng.normal(0, 0.0005, 2000))
    even, rate, _ = on_even_clock(time, wave(time))
    assert rate == pytest.approx(50, abs=0.2)
    np.testing.assert_allclose(even, wave(time[0] + np.arange(len(even)) / rate), atol=0.01)


def test_samples_stamped_on_arrival_in_packets_are_spread_back():
    true = np.arange(1001) / 100
    even, rate, notes = on_even_clock(np.ceil(np.arange(1001) / 5) * 0.05, wave(true))
    assert rate == 100
    np.testing.assert_allclose(even, wave(true), atol=1e-9)
    assert "repeated timestamp" in notes


def test_late_samples_that_catch_up_keep_their_mean_rate():
    time = np.maximum.accumulate(np.arange(3000) / 100 + np.random.default_rng(2).exponential(0.008, 3000)).round(3)
    assert tidy_samples(time, np.arange(3000.0)[:, None]).rate == 100


def test_bursts_do_not_pass_for_a_high_rate():
    time = (np.arange(200)[:, None] * 0.05 + np.arange(5) * 0.001).ravel()
    assert tidy_samples(time, wave(time)).rate == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("order", "note"),
    [
        (np.r_[:50, 51, 50, 52:300], "backward"),
        (np.arange(300)[::-1], "backward"),
        (np.r_[:100, 99:300], "written twice"),
        (np.r_[:200, 100:300], "written twice"),
    ],
)
def test_rows_out_of_order_or_written_twice_are_put_right(order, note):
    time = np.arange(300) / 100
    even, rate, notes = on_even_clock(time[order], wave(time)[order])
    assert rate == 100
    np.testing.assert_array_equal(even, wave(time))
    assert note in notes


@pytest.mark.parametrize("stray", [0.0, 1e9, np.nan, np.inf])
def test_one_wild_timestamp_costs_one_sample(stray):
    true = np.arange(300) / 100
    even, _, notes = on_even_clock(np.where(np.arange(300) == 200, stray, true), wave(true))
    np.testing.assert_allclose(even, wave(true), atol=0.003)
    assert "Left out 1 sample" in notes


@pytest.mark.parametrize("second_start", [0.0, 0.003, 0.005])
def test_a_restarted_clock_is_refused_and_not_interleaved(second_start):
    time = np.r_[np.arange(300) / 100, second_start + np.arange(300) / 100]
    with pytest.raises(InputError, match="jumps back"):
        tidy_samples(time, np.arange(600.0)[:, None])


def test_an_absurd_span_is_refused_before_it_is_filled():
    time = np.r_[np.arange(300) / 100, 1e9]
    with pytest.raises(InputError, match="span 1e"):
        on_even_clock(time, wave(time))


def test_a_missing_value_costs_only_its_own_channel():
    values = np.arange(600.0).reshape(300, 2)
    holed = values.copy()
    holed[10, 0] = holed[100:200, 1] = np.nan
    even, _, _ = on_even_clock(np.arange(300) / 100, holed)
    np.testing.assert_array_equal(even[:, 0], values[:, 0])
    np.testing.assert_array_equal(even[:, 1], holed[:, 1])


@given(st.lists(st.sampled_from([0, 0.001, 0.01, 0.01, 0.02, -0.01, 0.3, 2, -3]), min_size=1, max_size=40))
def test_any_timestamps_give_rising_times_or_an_input_error(steps):
    time = np.cumsum(steps)
    try:
        samples = tidy_samples(time, np.arange(len(time), dtype=float)[:, None])
    except InputError:
        return
    assert (np.diff(samples.time) > 0).all()
    assert 0 < samples.rate < np.inf
