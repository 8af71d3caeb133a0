"""The centre of pressure of a person who stands on one force plate, or with a foot on each of two."""

import numpy as np
import xarray as xr

from movelab.balance.geometry import PLANE
from movelab.core.recording import EMPTY_PLATE, name_of
from movelab.errors import InputError

# Under less than this share of their usual weight, the person is stepping on or off.
_STANDING = 0.8


def has_plate(recording: xr.Dataset) -> bool:
    return "cop" in recording or ("force" in recording and "moment" in recording)


def centre_of_pressure(recording: xr.Dataset) -> tuple[xr.DataArray, list[str]]:
    """In mm, to the right and forward for a person who faces along x, with NaN where nobody stands; and notes."""
    notes = ["The person was taken to face along the plate's x axis. If they faced along y, ml and ap change places."]
    if "force" in recording and np.isfinite(recording["force"].to_numpy()[..., 2]).any():
        xy = _weighted(recording, notes)
    elif "cop" in recording and recording.sizes["plate"] == 1:
        xy = recording["cop"].to_numpy()[:, 0, :2]
    else:
        raise InputError(
            f"The sway comes from one plate's centre of pressure, or from several and their forces, but "
            f"{name_of(recording)} has no vertical force. Choose one plate that has a centre of pressure, as in "
            f'recording.sel(plate=["{recording["plate"].to_numpy()[0]}"]).'
        )
    values = np.where(np.isfinite(xy).all(axis=1, keepdims=True), 1000 * xy[:, ::-1] * [-1, 1], np.nan)
    coords = {"time": ("time", recording["plate_time"].to_numpy(), {"units": "s"}), "axis": PLANE}
    return xr.DataArray(
        values, coords, ("time", "axis"), attrs={"units": "mm", "long_name": "centre of pressure"}
    ), notes


def _weighted(recording: xr.Dataset, notes: list[str]) -> np.ndarray:
    """The mean of the plates' centres of pressure, each weighted by its load."""
    vertical = recording["force"].to_numpy()[..., 2]
    # A plate that is lost for a moment leaves a gap; one that never reports carries nobody.
    load = np.where(np.isfinite(vertical).any(axis=0), np.abs(vertical), 0.0)
    load = np.where(load < EMPTY_PLATE, 0.0, load)
    used, total = (load > 0).any(axis=0), load.sum(axis=1)
    if not (total > 0).any():
        raise InputError(
            f"A person weighs on the plate, but in {name_of(recording)} the vertical force stays under "
            f"{EMPTY_PLATE:g} N. Check the plate and the unit of its force."
        )
    if "cop" in recording:
        points = recording["cop"].to_numpy()[..., :2]
    elif used.sum() == 1:
        moment = recording["moment"].to_numpy()[..., :2]
        points = moment[..., ::-1] * [-1, 1] / np.where(load > 0, vertical, np.nan)[..., None]
        notes.append("The centre of pressure comes from the force and the moment, taken about the plate's surface.")
    else:
        raise InputError(
            f"Several plates are combined by their centres of pressure, but {name_of(recording)} has only forces and "
            "moments, which do not say where each plate lies. Export the centres of pressure too."
        )
    if used.sum() > 1:
        notes.append(f"The centres of pressure of {used.sum()} plates were combined, each weighted by its load.")
    standing = total >= _STANDING * np.median(total[total > 0])
    if (~standing & np.isfinite(total)).any():
        notes.append("Where the plate did not carry the person's whole weight, its samples count as missing.")
    summed = np.where(load[..., None] > 0, points * load[..., None], 0.0).sum(axis=1)
    return summed / np.where(standing, total, np.nan)[:, None]
