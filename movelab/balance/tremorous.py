"""Whether a standing trial shows tremor, judged from the raw spectrum of its horizontal acceleration."""

from itertools import product

import numpy as np

from movelab.signal.filters import bandpass, moving_mean
from movelab.signal.spectra import Spectrum, welch

#: Parkinsonian rest tremor, in Hz.
TREMOR_BAND = (4.0, 7.0)

_WINDOWS, _OVERLAPS = (3.0, 5.0, 10.0), (0.1, 0.6)
# Peaks within this many Hz of each other are the same peak.
_SAME = 0.5
# A peak's surroundings lie this far from it, in Hz, and it must stand this many times above those on either side.
_SURROUNDINGS, _CONTRAST = (0.75, 1.75), 5.0
# Tremor comes in bursts if its strongest tenth is this many times as large as its weakest quarter.
_BURST_CONTRAST = 4.0


def tremor_frequency(horizontal: np.ndarray, rate: float) -> float:
    """The frequency of a clear peak in the tremor band of both axes together, or NaN."""
    return _clear_peak(welch(horizontal, rate, padding=4))


def is_tremorous(horizontal: np.ndarray, rate: float) -> bool:
    """Whether both axes have a clear peak at one frequency of the tremor band, whatever the window and the overlap.

    Mellone et al. (2011) judged this by eye. Here a clear peak stands five times above the spectrum on either side.
    """
    expected = tremor_frequency(horizontal, rate)
    spectra = (welch(horizontal, rate, window, overlap, 4) for window, overlap in product(_WINDOWS, _OVERLAPS))
    peaks = (_clear_peak(spectrum.column(axis)) for spectrum in spectra for axis in range(horizontal.shape[1]))
    return all(abs(peak - expected) <= _SAME for peak in peaks)


def comes_in_bursts(horizontal: np.ndarray, rate: float) -> bool:
    power = moving_mean((bandpass(horizontal, *TREMOR_BAND, rate) ** 2).sum(axis=1), 0.5, rate)
    weak, strong = np.nanquantile(power, [0.25, 0.9])
    return bool(strong > _BURST_CONTRAST**2 * weak)


def _clear_peak(spectrum: Spectrum) -> float:
    # A tremor on the band's edge is estimated a little to either side of it.
    frequency = spectrum.dominant_peak(TREMOR_BAND[0] - 0.1, TREMOR_BAND[1] + 0.1).frequency
    if np.isnan(frequency):
        return np.nan
    near, far = _SURROUNDINGS
    sides = [spectrum.band(frequency - far, frequency - near)[1], spectrum.band(frequency + near, frequency + far)[1]]
    # The mean over a third of a hertz is much the same in every window, which the tip of a peak is not.
    height = spectrum.band(frequency - 1 / 6, frequency + 1 / 6)[1].mean()
    return frequency if all(height > _CONTRAST * np.median(side) for side in sides if len(side)) else np.nan
