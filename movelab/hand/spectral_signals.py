"""A spectrum and a spectrogram as the signals of a result."""

import xarray as xr

from movelab.core.measures import power_unit
from movelab.core.recording import rate_of
from movelab.signal.spectra import Spectrum, spectrogram

_COLUMNS = 300


def spectral_signals(signal: xr.DataArray, spectrum: Spectrum, highest: float) -> dict[str, xr.DataArray]:
    """`spectrum`, and the spectrogram of `signal` with the same window, up to the `highest` frequency."""
    attrs = {"units": f"{power_unit(signal.attrs['units'])}/Hz", "long_name": "power density"}
    time, frequency, power = spectrogram(signal, rate_of(signal), spectrum.window, 0.8, 2, _COLUMNS)
    power = power.reshape(len(time), len(frequency), -1).sum(axis=2)
    coords = {"window_time": time + float(signal["time"][0]), "window_frequency": frequency[frequency <= highest]}
    shown = spectrum.frequency <= highest
    bins = {"frequency": ("frequency", spectrum.frequency[shown], {"units": "Hz"})}
    return {
        "spectrum": xr.DataArray(spectrum.summed[shown], bins, "frequency", attrs=attrs),
        "spectrogram": xr.DataArray(power[:, frequency <= highest], coords, tuple(coords), attrs=attrs),
    }
