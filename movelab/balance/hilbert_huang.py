"""The Hilbert-Huang filter."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from types import MappingProxyType
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import resample_poly

from movelab.balance.mode_selection import by_hand, by_rule, mode_at, name_of_mode
from movelab.balance.tremor_removal import HORIZONTAL, Stance, TremorRemoval
from movelab.balance.tremorous import TREMOR_BAND, tremor_frequency
from movelab.core.parameters import parameter, parameters_of
from movelab.core.progress import report
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.signal.decomposition import (
    ENGINES,
    ENSEMBLES,
    STOP_RULES,
    Decomposition,
    Sifter,
    decompose,
    expected_pulses,
)
from movelab.signal.hilbert import describe_modes, hilbert_spectrum
from movelab.signal.prediction import extend
from movelab.signal.runs import finite_runs

_HAND = ("keep_ml", "drop_ml", "keep_ap", "drop_ap")
_SELECTION = ("rule", "frequency_limit", "amplitude_rule", "amplitude_limit", *_HAND)
# Masks rise by octaves from the tremor up to this frequency, and need about this rate for their crests to be found.
_FASTEST_MASK, _MASKING_RATE = 30.0, 180.0
# The result's Hilbert spectrum reaches this frequency, and has at most this many columns.
_HIGHEST_SHOWN, _COLUMNS = 12.0, 1200


def _choice(help: str) -> Any:
    return parameter((), unit="Hz", range=(0.0, 5000.0), tune=False, help=help)


@dataclass(frozen=True, eq=False)
class _Channel:
    """One channel's modes, the trend last, with a row of `table` for each."""

    modes: np.ndarray
    table: pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class HilbertHuang(TremorRemoval):
    """Sway as the sum of the slow empirical modes of the horizontal acceleration.

    After Mellone et al. (IEEE Trans. Biomed. Eng. 2011). Unlike the paper and the preset "published", sifting has a
    fixed count, masks taken from the spectrum keep tremor and sway in different modes, and the ends are predicted.
    The amplitude rule is off: masks leave it no tremor to catch, and it often takes real sway.

    Beside the sway it gives `signals["modes"]`, `["selected"]`, `["hilbert_spectrum"]` and `["marginal_spectrum"]`,
    and `tables["modes"]`. The last mode is the trend; an axis with fewer modes than the other has zeros before it.
    """

    role = "tremor_removal"
    presets = MappingProxyType(
        {"published": {"amplitude_rule": True, "decomposition": "plain", "stop": "strict", "prediction": 0.0}}
    )

    frequency_limit: float = parameter(
        2.4, unit="Hz", range=(0.5, 6.0), help="A mode of sway has a median frequency below this."
    )
    amplitude_rule: bool = parameter(
        False, help="Also limit the amplitude, as published. That removes wide sway and dyskinesia too."
    )
    amplitude_limit: float = parameter(
        0.03,
        unit="m/s^2",
        range=(0.001, 0.3),
        help="Under that rule, a mode of sway has a median amplitude below this.",
    )
    rule: str = parameter(
        "first",
        choices=("first", "each"),
        help="Sway is the first mode within the limits and all slower ones, or each mode that is within them.",
    )
    decomposition: str = parameter(
        "masked",
        choices=("masked", "plain", *ENSEMBLES),
        tune=False,
        help="Masks or an ensemble of noisy copies keep one rhythm in one mode; plain EMD mixes them.",
    )
    last_mask: float = parameter(
        4.5, unit="Hz", range=(2.0, 7.0), help="The slowest mask. Its mode takes what is above about 2/3 of this."
    )
    stop: str = parameter(
        "fixed", choices=STOP_RULES, tune=False, help="Sift a fixed number of times, or until the envelopes are even."
    )
    sifts: int = parameter(10, range=(1, 50), help="Sifts for each mode under the fixed rule.")
    max_sifts: int = parameter(200, range=(1, 2000), tune=False, help="The cap on sifts under the other two rules.")
    prediction: float = parameter(
        3.0, unit="s", range=(0.0, 6.0), tune=False, help="How far the signal is predicted past each end."
    )
    trials: int = parameter(100, range=(2, 500), tune=False, help="Noisy copies in an ensemble.")
    noise: float = parameter(0.2, range=(0.01, 1.0), tune=False, help="Their noise, as a share of the signal's RMS.")
    seed: int = parameter(0, range=(0, 9999), tune=False, help="Fixes that noise.")
    engine: str = parameter("movelab", choices=ENGINES, tune=False, help="The compiled sift, or PyEMD's slower one.")
    keep_ml: tuple[float, ...] = _choice("ML modes that are sway whatever the rule says, by frequency; 0 is the trend.")
    drop_ml: tuple[float, ...] = _choice("ML modes that are not sway, by frequency.")
    keep_ap: tuple[float, ...] = _choice("AP modes that are sway whatever the rule says, by frequency; 0 is the trend.")
    drop_ap: tuple[float, ...] = _choice("AP modes that are not sway, by frequency.")

    def toggled(self, result: Result, axis: str, mode: int) -> Self:
        """The method with one mode of `result` moved into the sway or out of it, by its number in `tables["modes"]`."""
        table = result.tables["modes"]
        table = table[table["axis"] == axis]
        rows = np.flatnonzero(table["mode"] == mode)
        if not len(rows):
            raise InputError(f"The result has no mode {mode!r} on the axis {axis!r}. Its tables['modes'] lists them.")
        row, frequencies = int(rows[0]), table["frequency"].to_numpy()
        names = {
            side: [name for name in getattr(self, side) if mode_at(name, frequencies) != row]
            for side in (f"keep_{axis}", f"drop_{axis}")
        }
        wanted = not table["selected"].iloc[row]
        if wanted != table["by_rule"].iloc[row]:
            names[f"{'keep' if wanted else 'drop'}_{axis}"].append(name_of_mode(row, frequencies))
        return self.replace(**names)

    def remove_from(self, x: np.ndarray, rate: float) -> np.ndarray:
        """Any signal without its tremor, by the frequency limit alone, since the rest is meant for acceleration."""
        columns = np.asarray(x, dtype=float).reshape(len(x), -1)
        if rate < 0.95 * self.lowest_rate or np.diff(finite_runs(columns)).max(initial=0) < self.shortest * rate:
            raise InputError(
                f"HilbertHuang needs {self.shortest:g} s without a gap at {self.lowest_rate:g} Hz or more, which these "
                f"{len(x)} samples at {rate:g} Hz do not have. Use a longer or a faster signal."
            )
        by_frequency = self.replace(amplitude_rule=False)
        kept = [one.modes[by_frequency._by_rule(one.table)].sum(axis=0) for one in self._channels(columns, rate)]
        return np.column_stack(kept).reshape(np.shape(x))

    def _separate(self, stance: Stance, workspace: Workspace) -> Result:
        # Only the decomposition is slow, and it is remembered under a key that the selection does not change.
        plain = self.replace(**{name: parameters_of(self)[name].default for name in _SELECTION})
        channels, signals = workspace.remember((plain, _Channel), lambda: self._decomposed(stance))
        modes = signals["modes"]
        selected = np.zeros((modes.sizes["mode"], len(HORIZONTAL)), dtype=bool)
        tables, notes = [], []
        for column, (axis, channel) in enumerate(zip(HORIZONTAL, channels, strict=True)):
            table, remarks = self._select(channel.table, axis)
            numbers = np.append(np.arange(1, len(table)), len(selected))
            selected[numbers - 1, column] = table["selected"]
            tables.append(pd.concat([pd.DataFrame({"axis": axis, "mode": numbers}), table], axis=1))
            notes += remarks
        sway = (modes.to_numpy() * selected[:, None, :]).sum(axis=0)
        coords, attrs = {"mode": modes["mode"], "axis": HORIZONTAL}, {"units": "", "long_name": "whether it is sway"}
        chosen = xr.DataArray(selected, coords, ("mode", "axis"), attrs=attrs)
        return Result(
            signals={"sway": stance.signal(sway, "sway"), "selected": chosen, **signals},
            tables={"modes": pd.concat(tables, ignore_index=True)},
            notes=notes,
        )

    def _by_rule(self, table: pd.DataFrame) -> np.ndarray:
        small = (table["amplitude"].to_numpy() < self.amplitude_limit) | (not self.amplitude_rule)
        return by_rule(table["frequency"].to_numpy() < self.frequency_limit, small, self.rule)

    def _select(self, table: pd.DataFrame, axis: str) -> tuple[pd.DataFrame, list[str]]:
        frequencies, ruled, side = table["frequency"].to_numpy(), self._by_rule(table), axis.upper()
        selected, unmatched = by_hand(ruled, frequencies, getattr(self, f"keep_{axis}"), getattr(self, f"drop_{axis}"))
        notes = [f"No {side} mode lies near {name:g} Hz, so that choice by hand was not applied." for name in unmatched]
        if (too_large := (frequencies < self.frequency_limit) & ~ruled & ~selected).any():
            notes.append(
                f"The amplitude rule took slow {side} movement ({_listed(frequencies[too_large])} Hz) out of the sway. "
                "If the person swayed widely or has dyskinesia, set amplitude_rule=False."
            )
        elif len(table) > 1 and not selected[:-1].any():
            notes.append(f"No {side} mode was selected, so the {side} sway is no more than the trend.")
        if (capped := table["capped"].to_numpy()).any():
            notes.append(
                f"The {side} modes at {_listed(frequencies[capped])} Hz did not meet the {self.stop} stop rule within "
                f"{self.max_sifts} sifts."
            )
        return table.assign(by_rule=ruled, selected=selected), notes

    def _decomposed(self, stance: Stance) -> tuple[list[_Channel], dict[str, xr.DataArray]]:
        channels = self._channels(stance.raw.to_numpy(), stance.rate)
        rows = max(len(channel.modes) for channel in channels)
        modes = xr.DataArray(
            np.stack([_padded(channel.modes, rows) for channel in channels], axis=-1),
            {"mode": np.arange(1, rows + 1), "time": stance.raw["time"].variable, "axis": HORIZONTAL},
            ("mode", "time", "axis"),
            attrs={"units": "m/s^2", "long_name": "empirical modes, the trend last"},
        )
        return channels, {"modes": modes, **_spectra(channels, stance)}

    def _channels(self, columns: np.ndarray, rate: float) -> list[_Channel]:
        """Each column decomposed, stretch by stretch. Modes with one number are described over all stretches."""
        runs, masks, ticks = finite_runs(columns), self._masks(columns, rate), count()
        pulses = expected_pulses(len(columns), self.decomposition, self.trials)
        expected = columns.shape[1] * len(runs) * pulses

        def pulse() -> None:
            report(min(next(ticks), expected - 1), expected)

        channels = []
        for x in columns.T:
            found = [self._stretch(x[start:stop], rate, masks, pulse) for start, stop in runs]
            rows = max(len(one.modes) for one in found)
            modes, capped = np.full((rows, len(x)), np.nan), np.zeros(rows, dtype=bool)
            for (start, stop), one in zip(runs, found, strict=True):
                modes[:, start:stop] = _padded(one.modes, rows)
                capped[: len(one.capped)] |= one.capped
            table = describe_modes(modes, rate)
            table.iloc[-1] = np.nan
            channels.append(_Channel(modes, table.assign(trend=np.arange(rows) == rows - 1, capped=capped)))
        return channels

    def _masks(self, columns: np.ndarray, rate: float) -> list[float]:
        """Octaves down to the tremor, so that one mode holds it, and one more mask for what its bursts spread."""
        if self.decomposition != "masked":
            return []
        tremor = tremor_frequency(columns, rate)
        tremor = float(np.mean(TREMOR_BAND)) if math.isnan(tremor) else tremor
        octaves = [tremor * 2**step for step in range(4) if tremor * 2**step < min(_FASTEST_MASK, rate / 2)]
        return [*octaves, min(self.last_mask, tremor)]

    def _stretch(self, x: np.ndarray, rate: float, masks: list[float], pulse: Callable[[], None]) -> Decomposition:
        margin, finer = round(self.prediction * rate), math.ceil(_MASKING_RATE / rate) if masks else 1
        centre = x.mean()
        longer = extend(x - centre, margin, rate)
        if finer > 1 and np.ptp(longer) > 0:
            longer = resample_poly(longer, finer, 1, window=("kaiser", 8.0), padtype="line")
        else:
            finer = 1
        found = decompose(
            longer,
            Sifter(self.stop, self.sifts, self.max_sifts, self.engine),
            masks=masks if np.ptp(longer) > 0 else [],
            rate=rate * finer,
            ensemble=self.decomposition if self.decomposition in ENSEMBLES else None,
            trials=self.trials,
            noise=self.noise,
            seed=self.seed,
            pulse=pulse,
        )
        modes = found.modes[:, ::finer][:, margin : margin + len(x)].copy()
        modes[-1] += centre
        # Resampling is not quite exact. What it changed is mostly tremor, so it goes to the fastest mode.
        modes[0] += x - modes.sum(axis=0)
        return Decomposition(modes, found.capped)


def _padded(modes: np.ndarray, rows: int) -> np.ndarray:
    """`modes` with zeros before the trend, to make that many rows."""
    return np.concatenate([modes[:-1], np.repeat(0 * modes[-1:], rows - len(modes), axis=0), modes[-1:]])


def _spectra(channels: list[_Channel], stance: Stance) -> dict[str, xr.DataArray]:
    rate, time = stance.rate, stance.raw["time"].to_numpy()
    cells = {"highest": min(_HIGHEST_SHOWN, rate / 2), "step": max(0.1, len(time) / rate / _COLUMNS)}
    # The trend is left out as zeros, which keep its gaps.
    each = [hilbert_spectrum(np.vstack([one.modes[:-1], 0 * one.modes[-1]]), rate, **cells) for one in channels]
    spectrum = xr.concat(each, pd.Index(HORIZONTAL, name="axis", dtype=object)).transpose(..., "axis")
    spectrum = spectrum.assign_coords(time=spectrum["time"].copy(data=spectrum["time"] + time[0]), axis=HORIZONTAL)
    spectrum = spectrum.rename(time="hilbert_time", frequency="hilbert_frequency").assign_attrs(units="m^2/s^4/Hz")
    marginal = spectrum.mean("hilbert_time").assign_attrs(spectrum.attrs, long_name="marginal Hilbert spectrum")
    return {"hilbert_spectrum": spectrum, "marginal_spectrum": marginal}


def _listed(frequencies: np.ndarray) -> str:
    return ", ".join(f"{frequency:.2g}" for frequency in frequencies)
