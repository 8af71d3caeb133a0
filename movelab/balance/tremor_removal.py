"""What every way of removing tremor from standing sway shares, and the two low-pass filters."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from movelab.balance.tremorous import comes_in_bursts, is_tremorous, tremor_frequency
from movelab.core.measures import Measure, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.recording import notes_of, rate_of
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.signal.filters import by_stretch, lowpass
from movelab.signal.prediction import extend

HORIZONTAL = ["ml", "ap"]

# Bursts of this many times the sway's RMS leave a trace in the jerk after any filter.
_VERY_STRONG = 8.0
# Less variation than this, in m/s^2, is the rounding of a constant.
_CONSTANT = 1e-12


@dataclass(frozen=True, eq=False)
class Stance:
    """A trial's horizontal acceleration, missing outside the stretches that are long enough, and its tremor."""

    raw: xr.DataArray
    rate: float
    tremorous: bool
    tremor_frequency: float
    bursts: bool
    notes: list[str]
    attrs: dict[str, Any]

    def signal(self, values: np.ndarray, long_name: str) -> xr.DataArray:
        return self.raw.copy(data=values).assign_attrs(long_name=long_name)


@dataclass(frozen=True, kw_only=True)
class TremorRemoval(Method):
    """The base of the methods that part sway from tremor.

    Each gives `signals["raw"]` and `signals["sway"]`, over time and the axes ml and ap, in m/s^2.
    """

    estimates = "sway"
    reports = (
        Measure(
            "tremorous", "", "1 if both horizontal axes have a lasting peak at one frequency of 4 to 7 Hz, else 0."
        ),
        Measure("tremor_frequency", "Hz", "The frequency of that peak, in a tremorous trial."),
        Measure("removed_rms", "m/s^2", "RMS in the horizontal plane of what was removed as tremor and noise."),
    )
    shortest = 3.0
    # The tremor band ends at 7 Hz, and would fold into the sway at a lower rate.
    lowest_rate = 16.0

    def remove_from(self, x: np.ndarray, rate: float) -> np.ndarray:
        """Any signal without its tremor, such as an angular velocity. Time runs along the first axis."""
        raise NotImplementedError

    def _separate(self, stance: Stance, workspace: Workspace) -> Result:
        """A result with the sway, and whatever else the method has to show."""
        return Result(signals={"sway": stance.signal(self.remove_from(stance.raw.to_numpy(), stance.rate), "sway")})

    def _analyse(self, workspace: Workspace) -> Result:
        stance = workspace.remember((Stance, self.places), lambda: self._stance(workspace))
        result = self._separate(stance, workspace)
        raw, sway = stance.raw.to_numpy(), result.signals["sway"].to_numpy()
        removed, kept = (float(np.sqrt(np.nanvar(x, axis=0).sum())) for x in (raw - sway, sway))
        notes = [*stance.notes, *result.notes]
        values = {"tremorous": stance.tremorous, "tremor_frequency": stance.tremor_frequency, "removed_rms": removed}
        if np.nanstd(raw, axis=0).max() < _CONSTANT:
            values = {}
            notes.append("The horizontal acceleration is constant, so there is neither sway nor tremor to measure.")
        if stance.tremorous and stance.bursts and removed > _VERY_STRONG * kept:
            notes.append(
                f"The tremor comes in bursts and is {removed / kept:.0f} times as large as the sway. No filter removes "
                "that without a trace, so jerk may be too large: twice or more without predicted ends."
            )
        return dataclasses.replace(
            result,
            measures=measures_table(self.reports, values),
            signals={"raw": stance.raw, **result.signals},
            notes=notes,
            attrs=stance.attrs,
        )

    def _stance(self, workspace: Workspace) -> Stance:
        trunk = self._prepare(workspace)
        stretches, notes = self._stretches(trunk)
        usable = np.isin(trunk["time"], np.concatenate([stretch["time"] for stretch in stretches]))
        values, rate = np.where(usable[:, None], trunk["acc"].sel(axis=HORIZONTAL), np.nan), rate_of(trunk)
        coords = {"time": trunk["time"].variable, "axis": HORIZONTAL}
        attrs = {"units": "m/s^2", "long_name": "horizontal acceleration"}
        tremorous = is_tremorous(values, rate)
        return Stance(
            raw=xr.DataArray(values, coords, ("time", "axis"), attrs=attrs),
            rate=rate,
            tremorous=tremorous,
            tremor_frequency=tremor_frequency(values, rate) if tremorous else np.nan,
            bursts=tremorous and comes_in_bursts(values, rate),
            notes=[*notes_of(trunk), *notes],
            attrs={"heading": trunk.attrs["heading"], "sensor": str(trunk["sensor"].item())},
        )


@dataclass(frozen=True, kw_only=True)
class LowPass(TremorRemoval):
    """The usual filter of posturography: a Butterworth low-pass without lag.

    It is here for comparison. A strong tremor gets through it, and spoils mean velocity, frequencies and jerk.
    """

    role = "tremor_removal"

    cutoff: float = parameter(3.5, unit="Hz", range=(1.0, 7.0), help="Where the filter halves the amplitude.")
    order: int = parameter(4, range=(2, 12), help="Order of the filter, which runs forward and backward.")

    def remove_from(self, x: np.ndarray, rate: float) -> np.ndarray:
        return lowpass(x, self.cutoff, rate, self.order)

    def _separate(self, stance: Stance, workspace: Workspace) -> Result:
        note = "The trial is tremorous, and this filter lets tremor through. SharpLowPass and HilbertHuang remove more."
        return dataclasses.replace(super()._separate(stance, workspace), notes=[note] if stance.tremorous else [])


@dataclass(frozen=True, kw_only=True)
class SharpLowPass(TremorRemoval):
    """A steep Butterworth low-pass without lag, on the signal continued past both ends by linear prediction.

    Most of a filter's error lies at the ends, where a mirrored tremor looks like sway. A predicted one does not.
    """

    role = "tremor_removal"

    cutoff: float = parameter(3.0, unit="Hz", range=(1.0, 7.0), help="Where the filter halves the amplitude.")
    order: int = parameter(8, range=(2, 12), help="Order of the filter, which runs forward and backward.")
    prediction: float = parameter(
        3.0, unit="s", range=(0.0, 6.0), tune=False, help="How far the signal is predicted past each end."
    )

    def remove_from(self, x: np.ndarray, rate: float) -> np.ndarray:
        margin = round(self.prediction * rate)

        def filtered(stretch: np.ndarray) -> np.ndarray:
            longer = np.apply_along_axis(extend, 0, stretch, margin, rate)
            return lowpass(longer, self.cutoff, rate, self.order)[margin : margin + len(stretch)]

        return by_stretch(filtered, x)
