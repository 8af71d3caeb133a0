"""Heel strikes and toe-offs from the vertical force on plates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import instants, join_events, spans
from movelab.core.recording import EMPTY_PLATE, name_of, rate_of
from movelab.errors import InputError
from movelab.io.lab.scene import LOADED_PLATE
from movelab.reference.footfalls import Foot, feet_of
from movelab.reference.landmarks import Landmarks
from movelab.signal.filters import lowpass
from movelab.signal.runs import complete, true_runs

_CUTOFF = 50.0  # Hz; quiets a treadmill's hum, and moves a strike by a few milliseconds at most
# One foot's stance lasts between these, in seconds.
_SHORTEST, _LONGEST = 0.1, 2.0
# A foot that takes a plate later after its swing, or leaves one earlier before it, in seconds, rolls across an edge.
_LATEST_LANDING, _EARLIEST_LEAVING = 0.06, 0.02
_MARGIN = 0.1  # s, of a seen span around its first and last event


@dataclass(frozen=True, order=True)
class _Contact:
    start: float
    end: float
    plate: str
    #: Whether the start and the end were recorded.
    whole: tuple[bool, bool]


def plate_events(cameras: xr.Dataset, body: Landmarks | None, notes: list[str]) -> pd.DataFrame:
    """Where there are markers, they tell the side, and a step from a foot that lies across two plates."""
    if "force" not in cameras:
        raise InputError(f'Events from plates need their force, but {name_of(cameras)} has none. Try source="markers".')
    contacts = sorted(contact for plate in cameras["plate"].to_numpy() for contact in _contacts(cameras, str(plate)))
    if not contacts:
        raise InputError(
            f"A step loads a plate with over {LOADED_PLATE:g} N, but none in {name_of(cameras)} does. Check the unit "
            'of the force, or try source="markers".'
        )
    feet = feet_of(body) if body else {}
    if len(feet) < 2:
        notes.append("Without markers on both feet, the side of a step on a plate is unknown.")
    tables = []
    for edge, kind in enumerate(("heel_strike", "toe_off")):
        steps = []
        for contact in contacts:
            time = (contact.start, contact.end)[edge]
            side = _side(body, feet, time, landing=edge == 0) if body and len(feet) == 2 else ""
            if contact.whole[edge] and side is not None:
                steps.append((time, side, contact))
        steps.sort()
        times, sides = [step[0] for step in steps], [step[1] or None for step in steps]
        tables += [instants(kind, times, side=sides, plate=[step[2].plate for step in steps]), _seen(kind, steps)]
    events = join_events(tables)
    if events.empty:
        raise InputError(
            f"A step loads or unloads a plate, but in {name_of(cameras)} the person stays on it. For the sway of "
            "standing, open the file with movelab.read."
        )
    return events


def _contacts(cameras: xr.Dataset, plate: str) -> list[_Contact]:
    rate, time = rate_of(cameras, "plate_time"), cameras["plate_time"].to_numpy()
    force = lowpass(cameras["force"].sel(plate=plate).to_numpy()[:, 2], _CUTOFF, rate, 2)
    # A plate that was zeroed under a load, or has drifted, reads something else than 0 when it is empty.
    empty = force[force < LOADED_PLATE]
    if len(empty) >= _SHORTEST * rate:
        force = force - np.median(empty)
    padded = np.pad(force, 1, constant_values=np.nan)

    def crossing(inside: int, outside: int) -> tuple[float, bool]:
        share = (force[inside] - EMPTY_PLATE) / (force[inside] - padded[outside + 1])
        return float(time[inside] + (outside - inside) * np.nan_to_num(share) / rate), bool(np.isfinite(share))

    contacts = []
    for first, stop in true_runs(force > EMPTY_PLATE):
        if stop - first >= _SHORTEST * rate and force[first:stop].max() > LOADED_PLATE:
            (start, began), (end, ended) = crossing(first, first - 1), crossing(stop - 1, stop)
            contacts.append(_Contact(start, end, plate, (began, ended)))
    return contacts


def _side(body: Landmarks, feet: dict[str, Foot], time: float, *, landing: bool) -> str | None:
    """The foot that lands or leaves at this time: "" if that cannot be seen, and None if neither does."""
    for side, foot in feet.items():
        starts, stops = body.times(foot.swings).T
        middles = (starts + stops) / 2
        cut = foot.swings == foot.stretches
        if landing:
            during = (time > np.where(cut[:, 0], starts, middles)) & (time < stops + _LATEST_LANDING)
        else:
            during = (time > starts - _EARLIEST_LEAVING) & (time < np.where(cut[:, 1], stops, middles))
        if during.any():
            return side
    near = np.abs(body.time - time) < _MARGIN
    return None if near.any() and all(complete(foot.heel[near]).all() for foot in feet.values()) else ""


def _seen(kind: str, steps: list[tuple[float, str, _Contact]]) -> pd.DataFrame:
    """No step is missed between two whose contacts overlap, unless one of those contacts is of both feet."""
    edges: list[list[float]] = []
    for index, (time, side, contact) in enumerate(steps):
        _, side_before, before = steps[index - 1]
        single = max(contact.end - contact.start, before.end - before.start) < _LONGEST
        if index and contact.start < before.end and single and not (side and side == side_before):
            edges[-1][1] = time + _MARGIN
        else:
            edges.append([time - _MARGIN, time + _MARGIN])
    return spans("seen", [edge[0] for edge in edges], [edge[1] for edge in edges], of=kind)
