"""The spectrum of any channel, as a method."""

import math
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.measures import Measure, measures_table, power_unit
from movelab.core.memory import in_memory
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.recording import (
    BODY_AXES,
    DEVICE_AXES,
    DIMENSIONS,
    INERTIAL,
    LONG_NAMES,
    UNITS,
    name_of,
    notes_of,
    rate_of,
)
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.errors import InputError, unknown_name
from movelab.signal.spectra import Spectrum, spectrogram, welch

AUTOMATIC, ALL = "automatic", "all"
_CHANNELS = ("acc", "gyr", "mag", "cop", "force", "moment", "position")
_SPECTROGRAM_COLUMNS = 600


def _measures(unit: str) -> tuple[Measure, ...]:
    power = power_unit(unit)
    return (
        Measure("peak_frequency", "Hz", "Frequency of the highest peak."),
        Measure("peak_height", f"{power}/Hz", "Height of that peak."),
        Measure("peak_width", "Hz", "Its width at half its height."),
        Measure("peak_share", "%", "Share of the power that lies within one width of it."),
        Measure("total_power", power, "Area under the spectrum."),
        Measure("f50", "Hz", "Frequency below which half the power lies."),
        Measure("f95", "Hz", "Frequency below which 95 % of the power lies."),
        Measure("mean_frequency", "Hz", "The spectrum's centre of gravity."),
        Measure("centroidal_frequency", "Hz", "Root mean square frequency."),
        Measure("frequency_dispersion", "", "Spread of the frequencies, from 0 for a pure tone towards 1."),
        Measure("spectral_entropy", "", "Evenness of the spectrum, 1 for white noise."),
        Measure("harmonic_count", "", "Number of separate peaks above a fifth of the highest, itself included."),
        Measure("harmonic_power", power, "Sum of their heights times their widths."),
        Measure("spectral_spread", f"{power}/Hz", "Standard deviation of the spectrum's height."),
    )


@dataclass(frozen=True, kw_only=True)
class WelchSpectrum(Method):
    """The spectrum of any channel over any stretch, with its features, bands and spectrogram.

    It gives `signals["signal"]` and `["spectrogram"]` for the whole recording, and `signals["spectrum"]`,
    `tables["bands"]`, `tables["peaks"]` and the measures for the stretch. Powers are in the channel's unit squared.
    """

    role = "spectrum"
    places = ()
    reports = _measures(UNITS["acc"])
    presets = MappingProxyType(
        {
            "sway": {"window": 15.0, "highest_frequency": 10.0},
            "gait": {"lowest_frequency": 0.5, "highest_frequency": 10.0, "bands": (0.5, 3.0, 3.0, 8.0)},
            "tremor": {"window": 2.5, "lowest_frequency": 2.0, "bands": (4.0, 7.0, 7.0, 12.0)},
        }
    )

    source: str = parameter(AUTOMATIC, tune=False, help="The sensor, plate or marker.")
    channel: str = parameter(AUTOMATIC, choices=(AUTOMATIC, *_CHANNELS), tune=False, help="Which of its signals.")
    axis: str = parameter(
        ALL,
        choices=(ALL, *BODY_AXES, *DEVICE_AXES),
        tune=False,
        help="One of the body's or the device's axes, or the sum of all three spectra.",
    )
    window: float = parameter(
        5.0, unit="s", range=(0.5, 60.0), tune=False, help="A longer window gives a finer but noisier spectrum."
    )
    overlap: float = parameter(0.5, range=(0.0, 0.9), tune=False, help="Share of a window that the next one repeats.")
    lowest_frequency: float = parameter(
        0.15, unit="Hz", range=(0.0, 20.0), tune=False, help="The features count from here."
    )
    highest_frequency: float = parameter(
        20.0, unit="Hz", range=(0.5, 500.0), tune=False, help="The features count up to here."
    )
    bands: tuple[float, ...] = parameter(
        (0.15, 3.0, 4.0, 7.0), unit="Hz", tune=False, help="The low and the high edge of each band."
    )
    stretch: tuple[float, ...] = parameter(
        (), unit="s", tune=False, help="The start and the end. Empty takes the whole recording."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        pairs = {
            "bands are pairs of a low and a higher frequency, such as (4, 7, 7, 12)": self.bands,
            "stretch is a start and a later end in seconds, such as (10, 20), or empty": self.stretch,
            "lowest_frequency lies below its highest_frequency": (self.lowest_frequency, self.highest_frequency),
        }
        for rule, edges in pairs.items():
            paired = len(edges) % 2 == 0 and not any(isinstance(edge, str) for edge in edges)
            if not (paired and (np.diff(edges)[::2] > 0).all()) or (edges is self.stretch and len(edges) > 2):
                raise InputError(f"WelchSpectrum's {rule}, but here they are {edges}.")

    def _analyse(self, workspace: Workspace) -> Result:
        which = (WelchSpectrum, self.source, self.channel, self.axis)
        signal, notes = workspace.remember(which, lambda: self._signal(workspace))
        rate, unit, top = rate_of(signal), str(signal.attrs["units"]), self.highest_frequency
        chosen = signal.sel(time=slice(*self.stretch)) if self.stretch else signal
        if not chosen.size:
            raise InputError(
                f"The stretch lies within the recording, from {float(signal.time[0]):g} to {float(signal.time[-1]):g} "
                f"s, but it is {self.stretch}. Choose another, or leave it empty."
            )
        spectrum = workspace.remember(
            (which, self.window, self.overlap, self.stretch),
            lambda: welch(chosen.to_numpy(), rate, self.window, self.overlap),
        )
        over_time = workspace.remember(
            (which, "spectrogram", self.window, self.overlap), lambda: self._spectrogram(signal, rate)
        )
        values = spectrum.features(self.lowest_frequency, top)
        values["peak_share"] *= 100
        coords = {"frequency": ("frequency", spectrum.frequency, {"units": "Hz"})}
        attrs = {"units": f"{power_unit(unit)}/Hz", "long_name": "power density"}
        peaks = [vars(peak) for peak in spectrum.peaks(self.lowest_frequency, top)]
        return Result(
            measures=measures_table(_measures(unit), values),
            tables={
                "bands": self._bands(spectrum),
                "peaks": pd.DataFrame(peaks, columns=["frequency", "height", "width", "power"], dtype=float),
            },
            signals={
                "signal": signal,
                "spectrum": xr.DataArray(spectrum.summed, coords, "frequency", attrs=attrs),
                "spectrogram": over_time.assign_attrs(attrs),
            },
            notes=[*notes, *self._notes(spectrum, chosen.to_numpy(), rate)],
        )

    def _signal(self, workspace: Workspace) -> tuple[xr.DataArray, list[str]]:
        """The chosen axes, with the dimensions time and axis."""
        recording = workspace.recording
        channel, source = self._choose(recording)
        clock, holder, axes = DIMENSIONS[channel]
        signal, notes = in_memory(recording[channel].sel({holder: source})), []
        if self.axis in BODY_AXES and channel in INERTIAL:
            aligned = workspace.aligned(source)
            signal, notes = aligned[channel], notes_of(aligned)
            if self.axis != "v" and aligned.attrs["heading"] == "unknown":
                raise InputError(
                    f"The axis {self.axis} takes a heading, which {name_of(recording)} does not show. State the "
                    'mounting, as in read(..., mounting="up,right,forward"), or choose another axis.'
                )
        labels = [str(label) for label in signal[axes].to_numpy()]
        if self.axis not in (ALL, *labels):
            raise unknown_name(f"axis of the {LONG_NAMES[channel]} called", self.axis, [ALL, *labels])
        # An axis that is missing throughout, as a plate's z may be, must not make the others count as a gap.
        there = [label for label in labels if self.axis in (ALL, label) and signal.sel({axes: label}).notnull().any()]
        there = there or [self.axis]
        attrs = {"units": signal.attrs.get("units", UNITS[channel]), "long_name": LONG_NAMES[channel]}
        coords = {"time": ("time", signal[clock].to_numpy(), {"units": "s"}), "axis": there}
        named = xr.DataArray(signal.sel({axes: there}).to_numpy(), coords, ("time", "axis"), channel, attrs)
        return named.assign_attrs(of=source), notes

    def _choose(self, recording: xr.Dataset) -> tuple[str, str]:
        """The first channel and source that have samples and fit the parameters."""
        pairs = available_signals(recording)
        if not pairs:
            raise InputError(f"A spectrum needs samples, but all those of {name_of(recording)} are missing.")
        if self.source not in (sources := dict.fromkeys([AUTOMATIC, *(source for _, source in pairs)])):
            raise unknown_name("sensor, plate or marker", self.source, sources)
        pairs = [pair for pair in pairs if self.source in (AUTOMATIC, pair[1])]
        for channel, source in pairs:
            if self.channel in (AUTOMATIC, channel):
                return channel, source
        raise unknown_name("channel", self.channel, dict.fromkeys(channel for channel, _ in pairs))

    def _spectrogram(self, signal: xr.DataArray, rate: float) -> xr.DataArray:
        time, frequency, power = spectrogram(signal, rate, self.window, self.overlap, columns=_SPECTROGRAM_COLUMNS)
        coords = {"window_time": time + float(signal["time"][0]), "window_frequency": frequency}
        return xr.DataArray(power.sum(axis=2), coords, tuple(coords))

    def _bands(self, spectrum: Spectrum) -> pd.DataFrame:
        whole = (self.lowest_frequency, self.highest_frequency)
        rows = []
        for band in zip(self.bands[::2], self.bands[1::2], strict=True):
            share, peak = 100 * spectrum.band_share(band, whole), spectrum.dominant_peak(*band)
            rows.append((*band, spectrum.band_power(*band), share, peak.frequency))
        return pd.DataFrame(rows, columns=["low", "high", "power", "share", "peak_frequency"], dtype=float)

    def _notes(self, spectrum: Spectrum, samples: np.ndarray, rate: float) -> list[str]:
        lost = (~np.isfinite(samples).all(axis=1)).sum() / rate
        power = spectrum.band_power(self.lowest_frequency, self.highest_frequency)
        notes = {
            f"{lost:.3g} s are missing; no window lies across them.": lost,
            f"The window was cut to {spectrum.window:.3g} s, the longest stretch without a gap.": spectrum.window
            < self.window - 1 / rate,
            f"A rate of {rate:.3g} Hz shows nothing above {rate / 2:.3g} Hz, so bands and features end there.": rate / 2
            < max(self.highest_frequency, *self.bands, 0),
            "The signal is constant, so it has no frequencies.": power == 0,
            "No bin of the spectrum lies from the lowest frequency to the highest.": math.isnan(power),
        }
        return [note for note, holds in notes.items() if holds]


def available_signals(recording: xr.Dataset) -> list[tuple[str, str]]:
    """Each channel, with each sensor, plate or marker that has samples of it."""
    return [
        (channel, str(label))
        for channel in _CHANNELS
        if channel in recording
        for label, has in zip(
            recording[DIMENSIONS[channel][1]].to_numpy(),
            np.isfinite(recording[channel].to_numpy()).any(axis=(0, 2)),
            strict=True,
        )
        if has
    ]
