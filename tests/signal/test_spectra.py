import numpy as np
import pytest
from scipy import signal

from movelab.errors import InputError
from movelab.signal.spectra import Spectrum, spectrogram, welch

RATE = 100
TIME = np.arange(6000) / RATE
NOISE = np.random.default_rng(0).standard_normal((6000, 2))


def tone(frequency, amplitude=1.0):
    return amplitude * np.sin(2 * np.pi * frequency * TIME)


@pytest.mark.parametrize(("window", "overlap", "padding"), [(5, 0.5, 1), (2.55, 0.1, 1), (3, 0.6, 4), (60, 0, 1)])
def test_it_equals_scipy(window, overlap, padding):
    size = round(window * RATE)
    frequency, power = signal.welch(NOISE + 9, RATE, "hann", size, int(overlap * size), padding * size, axis=0)
    found = welch(NOISE + 9, RATE, window, overlap, padding)
    np.testing.assert_allclose(found.frequency, frequency)
    np.testing.assert_allclose(found.power, power, rtol=1e-8)


def test_two_tones_give_the_features_worked_by_hand():
    spectrum = welch(tone(2, 2) + tone(6, 1), RATE, window=20)
    found = spectrum.features()
    # The powers are 2 and 0.5, so m1 / m0 is 2.8 and m2 / m0 is 10.4.
    assert found["total_power"] == pytest.approx(2.5)
    assert found["mean_frequency"] == pytest.approx(2.8)
    assert found["centroidal_frequency"] == pytest.approx(10.4**0.5, rel=1e-3)
    assert found["frequency_dispersion"] == pytest.approx((1 - 2.8**2 / 10.4) ** 0.5, rel=1e-3)
    assert (found["f50"], found["f95"]) == pytest.approx((2, 6), abs=0.025)
    assert found["peak_frequency"] == pytest.approx(2)
    assert found["peak_share"] == pytest.approx(0.8, abs=0.05)
    assert found["harmonic_count"] == 2
    assert spectrum.band_share((4, 7)) == pytest.approx(0.2)
    assert spectrum.band_share((0, 6)) + spectrum.band_share((6, 51)) == pytest.approx(1)


def test_a_flat_spectrum_gives_the_features_of_a_uniform_distribution():
    found = Spectrum(np.arange(10000) / 1000, np.ones(10000)).features()
    expected = {"f50": 5, "f95": 9.5, "centroidal_frequency": 10 / 3**0.5, "frequency_dispersion": 0.5}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert (found["spectral_entropy"], found["spectral_spread"], found["harmonic_count"]) == pytest.approx((1, 0, 0))


def test_a_peak_between_bins_has_its_frequency_and_the_width_of_a_hann_window():
    assert welch(tone(5.07), RATE).dominant_peak().frequency == pytest.approx(5.07, abs=0.005)
    peak = welch(tone(5.07), RATE, padding=16).dominant_peak()
    assert (peak.width, peak.height) == pytest.approx((1.44 / 5, 0.5 / (1.5 / 5)), rel=0.01)


def test_harmonics_leave_out_low_and_near_peaks():
    frequency = np.arange(2000) / 100
    bumps = [(5, 1, 0.5), (5.7, 0.4, 0.02), (10, 0.5, 0.25), (15, 0.1, 0.5)]
    spectrum = Spectrum(frequency, sum(h * np.exp(-0.5 * ((frequency - f) / s) ** 2) for f, h, s in bumps))
    assert [peak.frequency for peak in spectrum.peaks()] == pytest.approx([5, 10])
    assert spectrum.features()["harmonic_power"] == pytest.approx(2.3548 * (0.5 + 0.5 * 0.25), rel=0.01)


def test_a_slope_is_no_peak_but_a_peak_on_the_edge_of_the_band_is():
    frequency = np.arange(100) / 10
    assert np.isnan(Spectrum(frequency, 1 / (1 + frequency)).dominant_peak(4, 7).frequency)
    assert welch(tone(4), RATE).dominant_peak(4, 7).frequency == pytest.approx(4)


def test_no_window_lies_across_a_gap():
    x = np.where(TIME < 30, 0, 100) + tone(5)
    x[2990:3010] = np.nan
    assert welch(x, RATE).band_power() == pytest.approx(0.5)
    assert welch(x, RATE, window=60).window == pytest.approx(29.9)
    time, _, power = spectrogram(x, RATE)
    np.testing.assert_array_equal(np.isnan(power).all(axis=1), np.abs(time - 30) < 2.6)


def test_the_spectrogram_equals_scipy_and_averages_down():
    frequency, time, power = signal.spectrogram(NOISE[:, 0], RATE, "hann", 500, 250)
    for found, expected in zip(spectrogram(NOISE[:, 0], RATE), (time, frequency, power.T), strict=True):
        np.testing.assert_allclose(found, expected)
    fewer = spectrogram(NOISE[:, 0], RATE, columns=12)
    assert fewer[0][0] == time[:2].mean()
    np.testing.assert_allclose(fewer[2][0], power[:, :2].mean(axis=1))


def test_a_constant_has_no_power_and_no_frequency():
    found = welch(np.full(1000, 9.81), RATE).features()
    assert {name: value for name, value in found.items() if not np.isnan(value)} == {
        "total_power": 0,
        "spectral_spread": 0,
    }
    assert np.isnan(list(welch(tone(5), RATE).features(60, 70).values())).all()


@pytest.mark.parametrize("x", [[], [1.0] * 5, [np.nan] * 100], ids=["empty", "short", "missing"])
def test_too_few_samples_are_refused(x):
    with pytest.raises(InputError, match="longer stretch"):
        welch(x, RATE)
