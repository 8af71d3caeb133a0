"""A reference that is a signal: a simulation's true sway, a second sensor's, or a force plate's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import orthogonal_procrustes

from movelab.balance.geometry import PLANE
from movelab.balance.plate import centre_of_pressure, has_plate
from movelab.core.recording import G, check_recording, name_of, rate_of, span_of
from movelab.core.result import Result
from movelab.core.sensors import TRUNK, choose_sensor
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.signal.arithmetic import quotient

_FEWEST_SAMPLES = 10


@dataclass(frozen=True, eq=False)
class Fit:
    """A found signal and the true one, on one clock and in one unit, each about its mean where both are known."""

    found: xr.DataArray
    true: xr.DataArray
    notes: list[str]

    def scores(self) -> pd.DataFrame:
        """One row an axis."""
        found, true = (np.nan_to_num(signal.to_numpy()) for signal in (self.found, self.true))
        power, error = (true**2).sum(axis=0), ((found - true) ** 2).sum(axis=0)
        columns = {
            "correlation": quotient((found * true).sum(axis=0), np.sqrt(power * (found**2).sum(axis=0))).clip(-1, 1),
            "error_rms": np.sqrt(error / self.true.count("time").to_numpy()),
            "error_relative": np.sqrt(quotient(error, power)),
        }
        return pd.DataFrame(columns, pd.Index(PLANE, name="axis", dtype="str"))

    def pairs(self) -> pd.DataFrame:
        """One row for each sample and axis that both signals have."""
        both = xr.Dataset({"found": self.found, "reference": self.true, "error": self.found - self.true})
        return both.to_dataframe(["time", "axis"]).dropna().reset_index()


class SignalTruth:
    """The true sway along ml and ap, from the reference's trunk sensor or else from its force plate."""

    def __init__(self, reference: xr.Dataset, span: Sequence[float] | None = None) -> None:
        if not isinstance(reference, xr.Dataset):
            raise InputError(
                "Sway is compared with a recording, such as a force plate's or a simulation's true sway, but this "
                f"reference is a {type(reference).__name__}. Open it with movelab.read, not read_reference."
            )
        recording = check_recording(reference)
        self.has_heading = True
        if "acc" not in recording and has_plate(recording):
            self.signal, self.notes = centre_of_pressure(recording)
        else:
            label, self.notes = choose_sensor(recording, TRUNK, ("acc",), "A reference for sway")
            rate_of(recording)
            trunk = Workspace(recording).aligned(label)
            self.signal, self.has_heading = trunk["acc"].sel(axis=PLANE), trunk.attrs["heading"] != "unknown"
            self.signal = self.signal.assign_attrs(units="m/s^2")
            if has_plate(recording):
                self.notes.append('The reference is its sensor. For its plate, pass reference.drop_dims("sensor").')
        if not (self.signal.max("time") > self.signal.min("time")).any():
            raise InputError(f"A reference for sway must move, but {name_of(recording)} is constant. Use another.")
        start, end = span_of(self.signal.to_dataset(name="sway"))
        if span is not None and not (start < span[1] and span[0] < end):
            raise InputError(
                f"The reference must overlap the recording, but it runs from {start:.6g} to {end:.6g} s and the "
                f"recording from {span[0]:.6g} to {span[1]:.6g} s. Check that they are the same trial, on one clock."
            )

    def fit(self, result: Result) -> Fit:
        """The result's sway beside the truth."""
        name = result.method.estimates if result.method else "sway"
        if name not in result.signals:
            raise InputError(
                "A recording is the reference for a result with sway, such as the standing test's, but this one has "
                "none. For events, open the reference with movelab.read_reference."
            )
        signal = result.signals[name].transpose("time", "axis").sel(axis=PLANE)
        time, known = signal["time"].to_numpy(), self.signal["time"].to_numpy()
        # Two clocks that are meant to end together differ by rounding.
        inside = (time > known[0] - 1e-6) & (time < known[-1] + 1e-6)
        true = np.column_stack([np.interp(time, known, column) for column in self.signal.to_numpy().T])
        both = inside & np.isfinite(true).all(axis=1) & np.isfinite(signal.to_numpy()).all(axis=1)
        if both.sum() < _FEWEST_SAMPLES:
            raise InputError(
                f"A comparison needs at least {_FEWEST_SAMPLES} samples that both signals have, but there are "
                f"{both.sum()}. Check that they are the same trial, on one clock."
            )
        found, true = (np.where(both[:, None], x - x[both].mean(axis=0), np.nan) for x in (signal.to_numpy(), true))

        notes = list(self.notes)
        if (unit := signal.attrs["units"]) != self.signal.attrs["units"]:
            # An accelerometer at the mass of an inverted pendulum reads -g / h times the centre of pressure.
            height = float(result.attrs.get("sensor_height") or 1.0)
            true = true * (-G / (1000 * height)) ** (-1 if unit == "mm" else 1)
            notes.append(
                f"Acceleration and centre of pressure were related by an inverted pendulum of {height:g} m. That is "
                "rough, so trust the correlation more than the error."
            )
        if not self.has_heading or result.attrs.get("heading") == "unknown":
            true = true @ orthogonal_procrustes(true[both], found[both])[0]
            notes.append("The heading is unknown, so the reference was turned to fit best. State the mounting instead.")
        if not both.all():
            notes.append(
                f"{100 * (1 - both.mean()):.2g} % of the samples are missing from one signal, and do not count."
            )
        return Fit(signal.copy(data=found), signal.copy(data=true).assign_attrs(long_name="reference"), notes)
