import numpy as np
import pytest

from movelab.errors import InputError
from movelab.signal import describe_modes, hilbert_spectrum
from movelab.signal.prediction import extend

TIME = np.arange(2000) / 100
TONE = 3 * np.cos(2 * np.pi * 5 * TIME)
# From 2 to 6 Hz.
CHIRP = np.sin(2 * np.pi * (2 * TIME + 0.1 * TIME**2))


def test_a_tone_and_a_chirp_are_described_by_their_formulas():
    np.testing.assert_allclose(describe_modes([TONE, CHIRP], 100), [[5, 3, 0], [4, 1, 0.95 * 2]], atol=0.03)


def test_faint_samples_do_not_count_in_the_frequency():
    loud = np.exp(-(((TIME - 10) / 2) ** 2))
    mode = loud * TONE + 0.01 * np.sin(2 * np.pi * 20 * TIME)
    assert describe_modes(mode, 100)["frequency"][0] == pytest.approx(5, abs=0.01)


def test_the_spectrum_follows_a_chirp_and_its_marginal_holds_the_power():
    ridge = hilbert_spectrum(CHIRP, 100).idxmax("frequency").sel(time=slice(2, 18))
    np.testing.assert_allclose(ridge, 2 + 0.2 * ridge["time"], atol=0.1)
    marginal = hilbert_spectrum(TONE, 100, resolution=0.25).mean("time")
    assert 0.25 * marginal.sel(frequency=5).item() == pytest.approx(3**2 / 2)


def test_a_gap_stays_missing():
    gapped = np.where((TIME >= 8) & (TIME < 10), np.nan, TONE)
    assert hilbert_spectrum(gapped, 100).isnull().all("frequency").sum() == 20
    assert describe_modes(gapped, 100)["frequency"][0] == pytest.approx(5)


def test_bad_cells_and_rates_are_explained():
    with pytest.raises(InputError, match="resolution"):
        hilbert_spectrum(TONE, 100, resolution=0)
    with pytest.raises(InputError, match="rate"):
        describe_modes(TONE, 0)


def test_prediction_continues_two_sines_both_ways():
    whole = 4 + TONE + np.sin(2 * np.pi * 0.9 * TIME)
    noisy = whole + 0.01 * np.random.default_rng(0).standard_normal(2000)
    np.testing.assert_allclose(extend(noisy[200:-200], 200, 100), whole, atol=0.1)


@pytest.mark.parametrize("x", [TONE, TIME, TIME**2, np.sign(TONE), 1.0 * (TIME > 19.9), np.ones(5), np.arange(2.0)])
def test_prediction_stays_bounded(x):
    assert np.abs(extend(x, 300, 100)).max() <= 3 * np.abs(x).max()
