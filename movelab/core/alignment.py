"""From a sensor's own axes to the body's: v up, ml to the right, ap forward."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from movelab.core.mounting import BODY_MOUNTING, mounting_matrix
from movelab.core.recording import (
    BODY_AXES,
    INERTIAL,
    UNKNOWN_PLACE,
    G,
    check_recording,
    name_of,
    notes_of,
    rate_of,
    with_notes,
)
from movelab.core.sensors import TRUNK, one_sensor, place_of, sensors_of
from movelab.errors import InputError
from movelab.signal.heading import (
    Evidence,
    across,
    angle_between,
    coarsen,
    commonest_direction,
    leaning_evidence,
    swing_axis,
    swinging,
    unit,
    walking_evidence,
)
from movelab.signal.turning import unit_doubt

_LEGS = ("thigh", "shank", "foot")
LIMBS = (*_LEGS, "wrist", "hand", "finger")

# A stated mounting is rough: an upright trunk may be this many degrees off its vertical, or off its heading.
_ROUGH_TILT, _ROUGH_HEADING = 50.0, 40.0
# Walking needs this many windows, agreeing this well, to overrule a stated heading.
_SURE_WINDOWS, _SURE_AGREEMENT = 6, 0.75


@dataclass(frozen=True)
class _Direction:
    vector: np.ndarray
    source: str
    note: str = ""


def align(recording: xr.Dataset) -> xr.Dataset:
    """The same signals on the body's axes `v, ml, ap`: up, to the right, forward.

    Each sensor gets one fixed rotation. Gravity gives the vertical, and a stated mounting, walking, standing up or
    a leg's swing gives the heading. The coordinate `heading` says which; where it is "unknown", ml and ap are
    horizontal but arbitrary.
    """
    checked = check_recording(recording)
    channels = [channel for channel in INERTIAL if channel in checked]
    if not channels:
        raise InputError(f"Only inertial sensors can be aligned, and {name_of(checked)} has none.")
    labels = sensors_of(checked)
    sensors = [align_sensor(one_sensor(checked, label)) for label in labels]
    aligned = checked.copy(deep=True).assign_coords(axis=BODY_AXES)
    for channel in channels:
        absent = np.full((checked.sizes["time"], 3), np.nan)
        values = np.stack([sensor[channel].to_numpy() if channel in sensor else absent for sensor in sensors], axis=1)
        aligned[channel] = aligned[channel].copy(data=values)
    headings = [sensor.attrs["heading"] for sensor in sensors]
    mountings = ["" if heading == "unknown" else BODY_MOUNTING for heading in headings]
    notes = [
        f"{label}: {note}" if len(labels) > 1 else note
        for label, sensor in zip(labels, sensors, strict=True)
        for note in notes_of(sensor)[len(notes_of(checked)) :]
    ]
    return with_notes(aligned.assign_coords(mounting=("sensor", mountings), heading=("sensor", headings)), *notes)


def align_sensor(sensor: xr.Dataset) -> xr.Dataset:
    """One sensor on the body's axes. `attrs["heading"]` is mounting, walking, standing up, swing or unknown."""
    mounting = str(sensor["mounting"].item())
    stated = mounting_matrix(mounting) if mounting else None
    if "acc" in sensor and sensor["gravity"].item():
        up, forward = _directions(sensor, stated)
        if "gyr" in sensor and (doubt := unit_doubt(sensor["gyr"].data, sensor["acc"].data, rate_of(sensor))):
            sensor = with_notes(sensor, doubt)
    elif stated is not None:
        note = "The signal holds no gravity, so the stated mounting was taken as it is, without levelling."
        up, forward = _Direction(stated[0], "mounting", note), _Direction(stated[2], "mounting")
    else:
        raise InputError(
            f"The vertical is found from gravity, but {name_of(sensor)} has no acceleration with gravity in it. Record "
            f'with gravity, or state where x, y and z point, as in read(..., mounting="{BODY_MOUNTING}").'
        )
    rotation = _rotation(up, forward)
    turned = rotated(sensor, rotation).assign_coords(axis=BODY_AXES).assign_attrs(heading=forward.source)
    return with_notes(turned, *(direction.note for direction in (up, forward) if direction.note))


def trunk_axes(postures: np.ndarray, walking: Evidence, mounting: str) -> tuple[np.ndarray, str, str, list[str]]:
    """The rotation to the body's axes from evidence gathered elsewhere, what gave up and forward, and notes."""
    stated = mounting_matrix(mounting) if mounting else None
    up = _up(postures, walking, stated)
    forward = _forward(up.vector, stated, walking, None)
    return _rotation(up, forward), up.source, forward.source, [one.note for one in (up, forward) if one.note]


def rotated(sensor: xr.Dataset, rotation: np.ndarray) -> xr.Dataset:
    """Every channel of one sensor on the axes that are the rows of `rotation`."""
    return sensor.assign({name: sensor[name].copy(data=sensor[name].to_numpy() @ rotation.T) for name in sensor})


def _rotation(up: _Direction, forward: _Direction) -> np.ndarray:
    ahead = unit(across(forward.vector, up.vector))
    return np.array([up.vector, np.cross(ahead, up.vector), ahead])


def _directions(sensor: xr.Dataset, stated: np.ndarray | None) -> tuple[_Direction, _Direction]:
    acc, rate = coarsen(sensor["acc"].to_numpy(), rate_of(sensor))
    size = np.linalg.norm(acc, axis=1)
    postures = acc[(size > 0.5 * G) & (size < 1.5 * G)]
    if len(postures) <= 0.05 * np.isfinite(size).sum():
        typical = np.median(size[np.isfinite(size)]) if np.isfinite(size).any() else np.nan
        raise InputError(
            f"Acceleration with gravity measures about {G:.1f} m/s^2, but in {name_of(sensor)} it is typically "
            f"{typical:.2g}. Check its unit, and that the device did not remove gravity."
        )
    place = place_of(str(sensor["sensor"].item()))
    if place in _LEGS and stated is None and "gyr" in sensor:
        gyr, _ = coarsen(sensor["gyr"].to_numpy(), rate_of(sensor))
        if (swings := swinging(gyr, rate) & np.isfinite(size)).any():
            return _leg_directions(acc[swings], gyr[swings], place)
    walking = walking_evidence(acc, rate)
    up = _up(postures, walking, stated)
    if place in LIMBS or (place not in (*TRUNK, UNKNOWN_PLACE) and stated is not None):
        # The signs of a heading are those of the trunk; a limb moves otherwise.
        return up, _forward(up.vector, stated, None, None)
    return up, _forward(up.vector, stated, walking, leaning_evidence(acc, rate) if stated is None else None)


def _leg_directions(acc: np.ndarray, gyr: np.ndarray, place: str) -> tuple[_Direction, _Direction]:
    """Up and forward from the samples in which the leg walks."""
    right = swing_axis(gyr)
    if place == "foot":
        # A foot is level only while it stands, and it turns fastest when it pushes off, not when it swings.
        speed = np.linalg.norm(gyr, axis=1)
        acc, right = acc[speed <= np.quantile(speed, 0.15)], -right
    up = unit(acc.mean(axis=0))
    note = "Forward was found from the swing of the leg."
    return _Direction(up, "swing"), _Direction(np.cross(up, right), "swing", note)


def _up(postures: np.ndarray, walking: Evidence, stated: np.ndarray | None) -> _Direction:
    if len(walking.posture) >= _SURE_WINDOWS:
        up = commonest_direction(walking.posture)
        off = 0.0 if stated is None else float(angle_between(up, stated[0]))
        note = f"While walking, up lay {off:.0f} degrees from the stated mounting's; gravity was believed."
        return _Direction(up, "walking", note if off > _ROUGH_TILT else "")
    if stated is None:
        note = "Without walking or a stated mounting, the commonest posture was taken to be upright."
        return _Direction(commonest_direction(postures), "posture", note)
    tilt = angle_between(postures, stated[0])
    if (upright := tilt < _ROUGH_TILT).mean() > 0.02:
        return _Direction(commonest_direction(postures[upright]), "posture")
    if (inverted := tilt > 180 - _ROUGH_TILT).mean() > 0.5:
        note = "Gravity points against the stated mounting, so the sensor was taken to be upside down."
        return _Direction(commonest_direction(postures[inverted]), "posture", note)
    note = "By the stated mounting the person is never upright, so the signals were not levelled."
    return _Direction(stated[0], "mounting", note)


def _forward(
    up: np.ndarray, stated: np.ndarray | None, walking: Evidence | None, leaning: Evidence | None
) -> _Direction:
    walked, windows, agreement = _consensus(walking, up)
    sure = windows >= _SURE_WINDOWS and agreement >= _SURE_AGREEMENT
    # A sensor that is not the stated way up may have been turned about any axis.
    if stated is not None and angle_between(up, stated[0]) <= _ROUGH_TILT:
        off = float(angle_between(walked, across(stated[2], up)))
        if not (sure and off > _ROUGH_HEADING):
            return _Direction(stated[2], "mounting")
        note = f"The walk heads {off:.0f} degrees from the stated mounting's forward; the walk was believed."
        return _Direction(walked, "walking", note)
    leant, leans, lean_agreement = _consensus(leaning, up)
    if windows >= _SURE_WINDOWS or (windows >= 2 and not leans):
        return _Direction(walked, "walking", _guess_note("walking", agreement, sure))
    if leans:
        return _Direction(leant, "standing up", _guess_note("the lean in standing up", lean_agreement, False))
    note = "Neither a mounting nor walking or standing up shows which way is forward, so ml and ap are arbitrary."
    return _Direction(np.eye(3)[np.argmin(np.abs(up))], "unknown", note)


def _consensus(evidence: Evidence | None, up: np.ndarray) -> tuple[np.ndarray, int, float]:
    """The mean forward direction of the upright windows, their number, and their agreement from 0 to 1."""
    if evidence is None:
        return np.zeros(3), 0, 0.0
    telling = (angle_between(evidence.posture, up) < _ROUGH_TILT) & evidence.forward.any(axis=1)
    forwards = across(evidence.forward[telling], up)
    total = forwards.sum(axis=0)
    return unit(total), len(forwards), float(np.linalg.norm(total) / max(np.linalg.norm(forwards, axis=1).sum(), 1e-12))


def _guess_note(source: str, agreement: float, sure: bool) -> str:
    advice = "" if sure else " That is a guess: if left and right or ml and ap matter, state the mounting."
    return f"Forward was found from {source}, with an agreement of {100 * agreement:.0f} %.{advice}"
