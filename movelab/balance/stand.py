"""The standing test."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from movelab.balance.cone import StabilityCone, check_moves, heading_notes
from movelab.balance.geometry import PLANE, centred, pendulum_displacement, present
from movelab.balance.plate import centre_of_pressure, has_plate
from movelab.balance.sway_measures import PLATE_MEASURES, SENSOR_MEASURES, SwayScale, needs_heading
from movelab.balance.tremor_removal import SharpLowPass, TremorRemoval
from movelab.core.measures import join_measures, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.recording import UNKNOWN_PLACE, name_of, rate_of
from movelab.core.result import Result
from movelab.core.sensors import place_of, sensors_with
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.signal.filters import by_stretch, lowpass, moving_mean
from movelab.signal.runs import finite_runs

_USUAL_HEIGHT = 1.0
# A trial of fewer seconds holds too few of the slow swings that make up most of the sway.
_SHORT_TRIAL = 20.0
# Someone who stands keeps the trunk within this many degrees of its mean, and bounces by less than this RMS in m/s^2.
_MOST_LEAN, _MOST_BOUNCE = 15.0, 0.5


@dataclass(frozen=True, kw_only=True)
class Stand(Method):
    """Postural sway in quiet standing, from a sensor on the trunk or from a force plate.

    After Palmerini et al. (2011) and Prieto et al. (1996). A sensor's sway is its horizontal acceleration without
    tremor, in m/s^2; the measures named `displacement_` and `angular_` describe two more of its signals alike. A
    plate's sway is its centre of pressure, in mm, with any tremor left in.
    """

    role = test = "stand"
    estimates = "sway"
    reports = SENSOR_MEASURES
    shortest = 3.0

    tremor_removal: TremorRemoval = parameter(SharpLowPass(), help="The method that parts a sensor's sway from tremor.")
    pendulum_height: float = parameter(
        0.0,
        unit="m",
        range=(0.0, 2.0),
        tune=False,
        help="The sensor's height, for the displacement. 0 takes the recording's sensor_height, or else 1 m.",
    )
    lowest_frequency: float = parameter(
        0.15,
        unit="Hz",
        range=(0.01, 1.0),
        tune=False,
        help="Slower drift counts neither in the spectrum nor in the velocity that comes from acceleration.",
    )
    highest_frequency: float = parameter(
        15.0, unit="Hz", range=(2.0, 50.0), tune=False, help="The spectrum ends here, and a plate is low-passed here."
    )
    window: float = parameter(
        30.0, unit="s", range=(2.0, 120.0), tune=False, help="The spectrum's window, but at most half the trial."
    )
    cone: Method = parameter(StabilityCone(), help="The method that gives the stability cone.")

    def _analyse(self, workspace: Workspace) -> Result:
        recording = workspace.recording
        if uses_plate(recording):
            return self._on_plate(recording)
        if not sensors_with(recording, self.needs):
            raise InputError(
                f"The standing test needs acceleration from the trunk or a force plate's centre of pressure, but "
                f"{name_of(recording)} has neither. Use a recording that does."
            )
        return self._on_trunk(workspace)

    def _scale(self, rate: float) -> SwayScale:
        return SwayScale(rate, self.window, self.lowest_frequency, self.highest_frequency)

    def _on_plate(self, recording: xr.Dataset) -> Result:
        rate = rate_of(recording, "plate_time")
        found, notes = centre_of_pressure(recording)
        raw, scale = self._without_scraps(found.to_numpy(), rate), self._scale(rate)
        if not len(present(raw)) or rate < 0.95 * self.lowest_rate:
            longest = np.diff(finite_runs(found.to_numpy())).max(initial=0) / rate
            raise InputError(
                f"The standing test needs at least {self.shortest:g} s without a gap at {self.lowest_rate:g} Hz or "
                f"more, but the plate of {name_of(recording)} has {longest:.2g} s at {rate:.4g} Hz. Use another trial."
            )
        check_moves(raw, "centre of pressure", name_of(recording))
        sway = centred(lowpass(raw, self.highest_frequency, rate))
        values = {"duration": scale.duration(sway)} | scale.of_position(sway) | scale.of_raw(raw)
        if lost := len(raw) - len(present(raw)):
            notes.append(f"{lost / rate:.3g} s are missing or too short between gaps; they were left out.")
        if self.tremor_removal != Stand.tremor_removal:
            notes.append("Tremor is not removed from a plate's signal. To filter it more, lower highest_frequency.")
        if not scale.sees_tremor:
            notes.append(f"A rate of {rate:.3g} Hz cannot show tremor up to 7 Hz, so its share is not given.")
        return Result(
            measures=measures_table(PLATE_MEASURES, values),
            signals={"sway": found.copy(data=sway).assign_attrs(long_name="sway"), "raw": found.copy(data=raw)},
            notes=[*notes, *_length_notes(values["duration"])],
        )

    def _on_trunk(self, workspace: Workspace) -> Result:
        filtered, trunk = self.tremor_removal._apply(workspace), self.tremor_removal._prepare(workspace)
        signals, scale = dict(filtered.signals), self._scale(rate_of(trunk))
        raw, sway = signals["raw"].to_numpy(), signals["sway"].to_numpy()
        check_moves(raw, "horizontal acceleration", name_of(trunk))
        values = {"duration": scale.duration(sway)} | scale.of_raw(raw)
        notes = [*filtered.notes, *heading_notes(trunk), *_length_notes(values["duration"]), *_unrest_notes(trunk)]

        displacement, cone = None, Result(measures=measures_table(self.cone.reports))
        if trunk["gravity"].item():
            height = self.pendulum_height or float(trunk.attrs.get("sensor_height") or 0)
            if not height:
                notes.append(f"The displacement takes the sensor to be {_USUAL_HEIGHT:g} m up; give its sensor_height.")
            displacement = 1000 * centred(pendulum_displacement(sway, scale.rate, height or _USUAL_HEIGHT))
            values |= scale.of_position(displacement, "displacement_")
            signals["displacement"] = _like(signals["sway"], displacement, "mm", "displacement")
            cone = self.cone._apply(workspace)
        else:
            notes.append(
                "The acceleration holds no gravity, so the trunk's lean is missing from the sway. Displacement and the "
                "stability cone are not given, and the rest is smaller than from a sensor that keeps gravity."
            )
        values |= scale.of_acceleration(sway, displacement)

        rotation = workspace.remember((self.tremor_removal, "gyr"), lambda: self._rotation(trunk, scale.rate))
        if rotation is None:
            notes.append("There is no usable angular velocity, so the angular measures are not given.")
        else:
            values |= scale.of_rotation(rotation)
            signals["angular_velocity"] = _like(signals["sway"], rotation, "deg/s", "angular velocity")

        if trunk.attrs["heading"] == "unknown":
            values = {name: value for name, value in values.items() if not needs_heading(name)}
        if has_plate(workspace.recording):
            notes.append('The sensor was analysed. For the force plate, pass recording.drop_dims("sensor").')
        notes += cone.notes
        notes.append(f"Jerk depends on the filter before it, which was {_described(self.tremor_removal)}.")
        return Result(
            measures=join_measures([measures_table(SENSOR_MEASURES, values), filtered.measures, cone.measures]),
            tables=filtered.tables | cone.tables,
            signals=signals | cone.signals,
            notes=notes,
            attrs=filtered.attrs,
        )

    def _rotation(self, trunk: xr.Dataset, rate: float) -> np.ndarray | None:
        """The angular velocity about ml and ap, without tremor, and without its mean, which is the sensor's bias."""
        if "gyr" not in trunk:
            return None
        raw = self._without_scraps(trunk["gyr"].sel(axis=PLANE).to_numpy(), rate)
        if not len(present(raw)) or not np.ptp(present(raw), axis=0).any():
            return None
        return centred(self.tremor_removal.remove_from(raw, rate))

    def _without_scraps(self, path: np.ndarray, rate: float) -> np.ndarray:
        return by_stretch(lambda stretch: stretch * (1 if len(stretch) >= self.shortest * rate else np.nan), path)


def uses_plate(recording: xr.Dataset) -> bool:
    """Whether the standing test takes the recording's force plate, as it does where no sensor is on the trunk."""
    places = {place_of(label) for label in sensors_with(recording, Stand.needs)}
    return has_plate(recording) and not places & {*Stand.places, UNKNOWN_PLACE}


def _like(sway: xr.DataArray, values: np.ndarray, unit: str, long_name: str) -> xr.DataArray:
    return sway.copy(data=values).assign_attrs(units=unit, long_name=long_name)


def _described(method: Method) -> str:
    settings = vars(method)
    if {"order", "cutoff"} <= set(settings):
        return f"{type(method).__name__} of order {settings['order']} at {settings['cutoff']:g} Hz"
    return type(method).__name__


def _length_notes(duration: float) -> list[str]:
    note = f"The trial lasts only {duration:.3g} s. Most measures depend on its length, and 30 s is usual."
    return [note] if duration < _SHORT_TRIAL - 0.5 else []


def _unrest_notes(trunk: xr.Dataset) -> list[str]:
    """A warning if the person walks, sits down or bends."""
    acc, rate = trunk["acc"].to_numpy(), rate_of(trunk)
    posture = moving_mean(acc, 1.0, rate)
    bounce = lowpass(np.linalg.norm(acc, axis=1) if trunk["gravity"].item() else acc[:, 0], 3.0, rate)
    restless = moving_mean((bounce - np.nanmedian(bounce)) ** 2, 1.0, rate) > _MOST_BOUNCE**2
    if trunk["gravity"].item():
        usual = np.median(present(posture), axis=0)
        lean = np.arctan2(np.linalg.norm(np.cross(posture, usual), axis=1), posture @ usual)
        restless |= np.degrees(lean) > _MOST_LEAN
    if not restless.any():
        return []
    return [
        f"For {restless.sum() / rate:.3g} s, first at {float(trunk['time'][restless.argmax()]):.1f} s, the trunk moves "
        "more than in quiet standing, and that counts as sway. To leave it out, pass "
        "ml.align(recording).sel(time=slice(start, end))."
    ]
