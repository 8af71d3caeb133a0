"""The tremor test."""

import math
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from movelab.core.events import spans
from movelab.core.measures import measures_table
from movelab.core.parameters import parameter
from movelab.core.recording import LONG_NAMES, UNITS, name_of, notes_of, rate_of
from movelab.core.result import Result, series
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.hand.limb import LimbMethod
from movelab.hand.oscillation import (
    WIDEST_GAUSSIAN,
    bursts,
    fine_spectrum,
    fit_gaussian,
    fundamental,
    rhythm,
    swing,
    tremor_band,
)
from movelab.hand.spectral_signals import spectral_signals
from movelab.hand.tremor_measures import channel_features, power_features, tremor_measures
from movelab.hand.windows import window_table
from movelab.signal.filters import by_stretch
from movelab.signal.runs import finite_runs, true_runs

# The ends are trimmed only so far as this many seconds remain.
_KEPT = 10.0
# The filter's edge makes a peak of any slower movement, so a fundamental lies this many Hz above it.
_CLEAR_OF_EDGE = 0.5
# A walker's steps lie in this band, in Hz, and bounce any sensor by more than this RMS in m/s^2.
_STEPS, _STEP_BOUNCE = (1.3, 2.5), 0.7
# Taps are impacts above this many m/s^2, which skew the acceleration more than any swinging does.
_IMPACT, _IMPACT_SKEW = 20.0, 1.5
# A tremor above this many Hz that travels less than this many cm looks like the one that every hand has.
_PHYSIOLOGICAL, _INVISIBLE = 7.5, 0.05


@dataclass(frozen=True, kw_only=True)
class Tremor(LimbMethod):
    """The frequency, size and constancy of a hand's tremor, in one task.

    After Locatelli's thesis (Bergamo). Unlike the thesis, the axes' spectra are added plainly, since only that sum is
    the same for every mounting. A tremor peak needs a narrow Gaussian fit and a stretch that is both rhythmic and
    strong enough. The measures named `acc_` and `gyr_` describe any hand, with a tremor or without.
    """

    role = test = "tremor"
    finds = ("tremor",)
    reports = tremor_measures(UNITS["acc"])
    places = ("hand", "wrist", "finger", "thigh", "shank", "foot")
    shortest = 2.0
    lowest_rate = 25.0
    when_empty = "no stretch was both rhythmic and strong enough"
    presets = MappingProxyType({"published": {"axes": "quadrature"}})

    channel: str = parameter(
        "automatic",
        choices=("automatic", "acc", "gyr", "orientation"),
        tune=False,
        help="The signal whose spectrum is described. Automatic takes acceleration where there is any.",
    )
    smallest_acceleration: float = parameter(
        0.1, unit="m/s^2", range=(0.0, 5.0), help="Smallest peak-to-peak acceleration that is a tremor."
    )
    smallest_rotation: float = parameter(
        2.0, unit="deg/s", range=(0.0, 50.0), help="The same for angular velocity and orientation."
    )
    smallest_rhythm: float = parameter(
        0.6, range=(0.0, 1.0), help="How much of the power lies at a tremor's frequency and harmonics; noise has 0."
    )
    shortest_burst: float = parameter(1.0, unit="s", range=(0.3, 10.0), help="Shortest stretch that is a tremor.")
    lowest_frequency: float = parameter(2.5, unit="Hz", range=(1.0, 6.0), tune=False, help="The band-pass starts here.")
    highest_frequency: float = parameter(15.0, unit="Hz", range=(8.0, 30.0), tune=False, help="It ends here.")
    window: float = parameter(
        2.5, unit="s", range=(1.0, 10.0), tune=False, help="A longer window gives a finer but noisier spectrum."
    )
    trim: float = parameter(
        2.5, unit="s", range=(0.0, 10.0), tune=False, help="Left out of the spectra at each end, so far as 10 s remain."
    )
    axes: str = parameter(
        "sum",
        choices=("sum", "quadrature"),
        tune=False,
        help="How the axes' spectra are added. Quadrature, as in the thesis, depends on the mounting.",
    )

    def _analyse(self, workspace: Workspace) -> Result:
        sensor = self._prepare(workspace)
        notes = [*notes_of(sensor), *self._stretches(sensor)[1]]
        rate, band = rate_of(sensor), (self.lowest_frequency, self.highest_frequency)
        channel = self._channel(sensor)
        raw = {name: self._without_scraps(sensor[name].to_numpy(), rate) for name in ("acc", "gyr") if name in sensor}
        raw = {name: x for name, x in raw.items() if np.isfinite(x).any()}
        if channel not in raw:
            raise InputError(
                f"Tremor needs {self.shortest:g} s of {LONG_NAMES[channel]} without a gap, but {name_of(sensor)} has "
                'none. Leave its channel "automatic".'
            )
        filtered = {name: tremor_band(x, *band, rate) for name, x in raw.items()}
        chosen, unit, long_name = filtered[channel], UNITS[channel], LONG_NAMES[channel]
        if self.channel == "orientation":
            angle = by_stretch(lambda x: cumulative_trapezoid(x, dx=1 / rate, axis=0, initial=0), raw["gyr"])
            chosen, unit, long_name = tremor_band(angle, *band, rate), "deg", "orientation"

        kept = self._kept(chosen, rate)
        plain = fine_spectrum(chosen[kept], rate, self.window)
        spectrum = plain if self.axes == "sum" else fine_spectrum(chosen[kept], rate, self.window, quadrature=True)
        values, gaussian = power_features(spectrum, band), fit_gaussian(plain, band[0])
        values |= {"gaussian_height": gaussian.height, "gaussian_frequency": gaussian.centre}
        values["gaussian_width"] = gaussian.width
        for name in raw:
            if np.diff(finite_runs(raw[name][kept])).max(initial=0) >= rate:
                features = channel_features(raw[name][kept], filtered[name][kept], rate, self.window, band)
                values |= {f"{name}_{feature}": value for feature, value in features.items()}

        frequency = values["peak_frequency"] = fundamental(plain, values["peak_frequency"], band[0] + _CLEAR_OF_EDGE)
        signals = self._over_time(sensor, filtered, channel, frequency)
        refusal = _refusal(raw[channel], raw.get("acc") if sensor["gravity"].item() else None, rate)
        # One Gaussian does not fit a tremor with strong harmonics, whose rhythm then has to hold for half the time.
        is_narrow = gaussian.width <= WIDEST_GAUSSIAN or (signals["rhythm"] >= self.smallest_rhythm).mean().item() > 0.5
        events, shaking = self._bursts(signals, channel, is_narrow and not refusal, rate)
        values |= _sizes(signals, shaking) | ({} if len(events) else {"peak_frequency": math.nan})
        if not (is_narrow or refusal):
            notes.append(f"The spectrum has no tremor peak: the fitted Gaussian is {gaussian.width:.3g} Hz wide.")
        if frequency > _PHYSIOLOGICAL and values["amplitude"] < _INVISIBLE:
            notes.append(
                f"This tremor is fast and hardly visible ({10 * values['amplitude']:.2g} mm), like the physiological "
                "tremor of healthy people."
            )
        if rate / 2 < band[1]:
            notes.append(f"A rate of {rate:.3g} Hz shows nothing above {rate / 2:.3g} Hz.")

        attrs = {"units": unit, "long_name": long_name}
        coords = {"time": sensor["time"].variable, "axis": sensor["axis"].variable}
        signals["filtered"] = xr.DataArray(chosen, coords, ("time", "axis"), attrs=attrs)
        signals |= spectral_signals(signals["filtered"], spectrum, band[1] + 1)
        fitted = gaussian.at(signals["spectrum"]["frequency"].to_numpy()) ** 2
        signals["gaussian"] = signals["spectrum"].copy(data=fitted).assign_attrs(long_name="Gaussian fit")
        return Result(
            events=events.assign(frequency=frequency),
            measures=measures_table(tremor_measures(unit), {} if refusal else values),
            tables={"windows": window_table(sensor)},
            signals=signals,
            notes=[*notes, *refusal],
            attrs={"sensor": str(sensor["sensor"].item())},
        )

    def _channel(self, sensor: xr.Dataset) -> str:
        if self.channel == "automatic":
            return "acc" if "acc" in sensor else "gyr"
        return "acc" if self.channel == "acc" else "gyr"

    def _without_scraps(self, x: np.ndarray, rate: float) -> np.ndarray:
        return by_stretch(lambda part: part * (1 if len(part) >= self.shortest * rate else np.nan), x)

    def _kept(self, x: np.ndarray, rate: float) -> slice:
        """The samples that count in the spectra. Missing ones use up none of the trim, and none of the 10 s."""
        present = np.flatnonzero(np.isfinite(x[:, 0]))
        cut = int(np.clip((len(present) - _KEPT * rate) / 2, 0, self.trim * rate))
        return slice(present[cut], present[-1 - cut] + 1)

    def _over_time(
        self, sensor: xr.Dataset, filtered: dict[str, np.ndarray], channel: str, frequency: float
    ) -> dict[str, xr.DataArray]:
        """The size and the rhythm of the oscillation at the spectrum's peak. Without a peak they are missing."""
        band = self.lowest_frequency, self.highest_frequency
        rate, missing = rate_of(sensor), np.full(sensor.sizes["time"], np.nan)

        def size(name: str, integrations: int) -> np.ndarray:
            return (
                swing(filtered[name], rate, frequency, integrations) if name in filtered and frequency > 0 else missing
            )

        share = rhythm(filtered[channel], rate, frequency, band) if frequency > 0 else missing
        return {
            "strength": series(size(channel, 0), sensor, UNITS[channel], f"peak-to-peak {LONG_NAMES[channel]}"),
            "rhythm": series(share, sensor, "", "rhythm"),
            "amplitude": series(100 * size("acc", 2), sensor, "cm", "peak-to-peak travel"),
            "angular_amplitude": series(size("gyr", 1), sensor, "deg", "peak-to-peak rotation"),
        }

    def _bursts(
        self, signals: dict[str, xr.DataArray], channel: str, has_peak: bool, rate: float
    ) -> tuple[pd.DataFrame, np.ndarray]:
        """The tremor's events, and which samples they hold."""
        strength, time = signals["strength"].to_numpy(), signals["strength"]["time"].to_numpy()
        least = self.smallest_acceleration if channel == "acc" else self.smallest_rotation
        passes = has_peak & (strength > least) & (signals["rhythm"].to_numpy() >= self.smallest_rhythm)
        runs, shaking = bursts(strength, passes, rate, self.shortest_burst), np.zeros(len(time), dtype=bool)
        for start, stop in runs:
            shaking[start:stop] = True
        sizes = np.array([np.median(signals["amplitude"].to_numpy()[start:stop]) for start, stop in runs])
        return spans("tremor", time[runs[:, 0]], time[runs[:, 1] - 1], amplitude=sizes), shaking


def _sizes(signals: dict[str, xr.DataArray], shaking: np.ndarray) -> dict[str, float]:
    seen = max(int(signals["strength"].count()), 1)
    values = {"tremor_peak": float(shaking.any()), "tremor_share": 100 * shaking.sum() / seen}
    travel, rotation = (
        pd.Series(signals[name].to_numpy()[shaking]).dropna() for name in ("amplitude", "angular_amplitude")
    )
    return values | {
        "amplitude": travel.median(),
        "largest_amplitude": travel.max(),
        "angular_amplitude": rotation.median(),
    }


def _refusal(x: np.ndarray, acc: np.ndarray | None, rate: float) -> list[str]:
    """Why the recording is no tremor test, if it is none. `acc` holds gravity."""
    if (np.nanmax(x, axis=0) == np.nanmin(x, axis=0)).all():
        return ["The signal is constant, so the sensor measured nothing."]
    if acc is None:
        return []
    size = np.linalg.norm(acc, axis=1, keepdims=True)
    present = size[np.isfinite(size)]
    if len(true_runs(present > _IMPACT)) * rate > len(present) and stats.skew(present) > _IMPACT_SKEW:
        return ['The sensor strikes something again and again, as in tapping. For that, use the test "tapping".']
    spectrum = fine_spectrum(size, rate, 4.0)
    steps = spectrum.dominant_peak(*_STEPS)
    if steps.power > max(_STEP_BOUNCE**2, 0.4 * spectrum.band_power(0.5)):
        return [
            f"A tremor test needs a person who stays in place, but the sensor bounces {steps.frequency:.2g} times a "
            "second, as in walking or tapping. Pass the task alone, with recording.sel(time=slice(start, end))."
        ]
    return []
