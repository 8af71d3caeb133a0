"""The analytic signal of each mode: its amplitude and frequency, their summary, and the Hilbert spectrum."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import fft, signal

from movelab.errors import InputError
from movelab.signal.runs import finite_runs

# The phase means little where the amplitude is in this lowest share of its range.
_FAINT = 0.05


def instantaneous(modes: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """The amplitude, and the frequency in Hz, of each row at each sample. Gaps stay missing."""
    amplitude, frequency = np.full(modes.shape, np.nan), np.full(modes.shape, np.nan)
    for start, stop in finite_runs(modes.T):
        if (samples := stop - start) < 2:
            continue
        analytic = signal.hilbert(modes[:, start:stop], fft.next_fast_len(samples))[:, :samples]
        steps = np.angle(analytic[:, 1:] * analytic[:, :-1].conj()) * rate / (2 * np.pi)
        steps = np.pad(steps, ((0, 0), (1, 1)), mode="edge")
        amplitude[:, start:stop], frequency[:, start:stop] = np.abs(analytic), (steps[:, 1:] + steps[:, :-1]) / 2
    return amplitude, np.where(amplitude > 0, frequency, np.nan)


def describe_modes(modes: ArrayLike, rate: float) -> pd.DataFrame:
    """One row for each row of `modes`: its median `frequency` in Hz, median `amplitude`, and `frequency_spread`.

    The spread is the radius about the median that holds 95 % of the instantaneous frequencies. Both frequencies leave
    out the samples in the lowest 5 % of the mode's range of amplitude. A trend has no meaningful phase: pass
    `modes[:-1]`.
    """
    rows = [_summary(*pair) for pair in zip(*instantaneous(_checked(modes, rate), rate), strict=True)]
    return pd.DataFrame(rows, columns=["frequency", "amplitude", "frequency_spread"], dtype=float)


def _summary(amplitude: np.ndarray, frequency: np.ndarray) -> tuple[float, float, float]:
    known = np.isfinite(frequency)
    if not known.any():
        return np.nan, np.nan, np.nan
    amplitude, frequency = amplitude[known], frequency[known]
    clear = frequency[amplitude >= amplitude.min() + _FAINT * np.ptp(amplitude)]
    median = float(np.median(clear))
    return median, float(np.median(amplitude)), float(np.quantile(np.abs(clear - median), 0.95))


def hilbert_spectrum(
    modes: ArrayLike, rate: float, *, highest: float | None = None, resolution: float = 0.1, step: float = 0.1
) -> xr.DataArray:
    """The power density of the modes over `time` and `frequency`. Its mean over time is the marginal spectrum.

    Cells are `step` seconds long and `resolution` Hz wide, up to `highest` Hz or else half the rate. A sine of
    amplitude a has the power a^2 / 2, as in a Fourier spectrum. Leave the trend out: pass `modes[:-1]`.
    """
    rows = _checked(modes, rate)
    highest = rate / 2 if highest is None else highest
    if not (0 < resolution <= highest < np.inf and 0 < step < np.inf):
        raise InputError(
            f"The cells need a positive step, and a resolution between 0 and the highest frequency, but step={step!r}, "
            f"resolution={resolution!r} and highest={highest!r}."
        )
    amplitude, frequency = instantaneous(rows, rate)
    width, bands = max(round(step * rate), 1), round(highest / resolution) + 1
    column, band = np.arange(rows.shape[1]) // width, np.rint(frequency / resolution)
    columns, inside = int(column[-1]) + 1, (band >= 0) & (band < bands)
    cell = (column * bands + band)[inside].astype(int)
    energy = np.bincount(cell, amplitude[inside] ** 2 / 2, columns * bands).reshape(columns, bands)
    present = np.bincount(column, np.isfinite(rows).all(axis=0))
    coords = {
        "time": ("time", (np.arange(columns) * width + (width - 1) / 2) / rate, {"units": "s"}),
        "frequency": ("frequency", np.arange(bands) * resolution, {"units": "Hz"}),
    }
    density = energy / np.where(present > 0, present, np.nan)[:, None] / resolution
    return xr.DataArray(density, coords, ("time", "frequency"), attrs={"long_name": "Hilbert spectrum"})


def _checked(modes: ArrayLike, rate: float) -> np.ndarray:
    rows = np.atleast_2d(np.asarray(modes, dtype=float))
    if rows.ndim != 2 or rows.shape[1] < 2:
        raise InputError(f"Modes are rows of at least two samples, as emd gives them, but the shape is {rows.shape}.")
    if not 0 < rate < np.inf:
        raise InputError(f"The rate is a positive number of samples a second, but it is {rate!r}.")
    return rows
