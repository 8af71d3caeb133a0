"""Putting the cameras on the sensor's clock."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.display import bullet_list, heading
from movelab.core.events import check_events
from movelab.core.recording import check_recording, name_of
from movelab.errors import InputError
from movelab.io.options import as_number
from movelab.reference.clock_fit import LARGEST_DRIFT, SHORTEST, Fit, best_fit, local_errors, strength_at
from movelab.reference.sync_signals import Pairing, pairings

WEAKEST = 0.6
# Under the first lead over its rival a match is refused, and under the second it gets a note.
_LEAST_LEAD, _CLEAR_LEAD = 0.5, 0.7
#: A window is out of step if its own offset differs by more than this many seconds.
IN_STEP = 0.05
_MOST_OUT_OF_STEP = 0.25
_BY_HAND = 'Look at both in explore(recording, "sync", reference=cameras), or give the offset= in seconds yourself.'

_Timed = TypeVar("_Timed", pd.DataFrame, xr.Dataset)


@dataclass(frozen=True, kw_only=True, repr=False)
class Sync:
    """How two clocks relate: sensor time = offset + (1 + drift) * camera time.

    Attributes:
        offset: The sensor's time, in seconds, at which the cameras' clock reads 0.
        drift: The seconds that the sensor's clock gains in each of the cameras'. 0 unless one shows beyond doubt.
        strength: The correlation of the two, up to 1, averaged over the quantities that were matched.
        notes: What was matched, and what is doubtful, as sentences.
    """

    offset: float
    drift: float
    strength: float
    notes: list[str] = field(default_factory=list)

    def apply(self, data: _Timed) -> _Timed:
        """The cameras' events, or their recording, on the sensor's clock."""
        speed = 1 + self.drift
        if isinstance(data, xr.Dataset):
            clocks = [data[name] for name in ("time", "plate_time") if name in data.dims]
            moved = data.assign_coords({c.name: (c.name, self.offset + speed * c.to_numpy(), c.attrs) for c in clocks})
            return moved.assign_attrs(rate=data.attrs["rate"] / speed) if "rate" in data.attrs else moved
        events = check_events(data)
        events = events.assign(onset=self.offset + speed * events["onset"], duration=speed * events["duration"])
        events.attrs["notes"] = [
            *data.attrs.get("notes", []),
            f"On the sensor's clock: {self._figures()}.",
            *self.notes,
        ]
        return events

    def __repr__(self) -> str:
        return "\n".join([f"Sync: {self._figures()}", *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        return f"<div>{heading('Sync', self._figures())}{bullet_list(self.notes)}</div>"

    def _figures(self) -> str:
        return f"offset {self.offset:.3f} s, drift {1e6 * self.drift:.0f} ppm, strength {self.strength:.2f}"


def sync(
    recording: xr.Dataset,
    cameras: xr.Dataset,
    *,
    offset: float | None = None,
    drift: float | None = None,
    markers: Mapping[str, str] | None = None,
) -> Sync:
    """Find the offset and drift between a sensor's clock and the cameras', by the movement that both recorded.

    A match that is weak, that another offset rivals, or that holds for only a part is refused with the reason.

    Args:
        cameras: A recording with markers near the sensor, or with force plates that carry the whole person.
        offset, drift: Set by hand, as in `Sync`. They are taken as they are, and `strength` says how well they fit.
        markers: The marker on a landmark whose name is not recognised, as in {"sacrum": "M3"} or {"sensor": "M7"}.
    """
    options = pairings(check_recording(recording), check_recording(cameras), markers)
    if offset is not None:
        return by_hand(options, offset, drift or 0.0)[1]
    if drift is not None:
        raise InputError("A drift by hand needs its offset. Give both, or neither to have them found.")
    _, found, doubt = search(options)
    if doubt:
        raise InputError(f"{name_of(cameras)} could not be synchronised with {name_of(recording)}. {doubt} {_BY_HAND}")
    return found


def by_hand(options: Iterable[Pairing], offset: float, drift: float) -> tuple[Pairing, Sync]:
    offset, drift = as_number("offset", offset, "seconds"), as_number("drift", drift, "seconds a second")
    if abs(drift) > LARGEST_DRIFT:
        raise InputError(
            f"A drift is in seconds a second and within {LARGEST_DRIFT:g} of 0, but this is {drift:g}. For 50 ppm, "
            "give 50e-6."
        )
    scored = [(one, strength_at(one.sensor, one.cameras, offset, drift)) for one in options]
    pairing, strength = max(scored, key=lambda pair: np.nan_to_num(pair[1], nan=-1))
    notes = ["The offset was set by hand.", _matched(pairing)]
    if np.isnan(strength):
        notes.append("At this offset the two recordings hardly overlap.")
    elif strength < WEAKEST:
        notes.append("At this offset the two recordings do not move alike.")
    return pairing, Sync(offset=offset, drift=drift, strength=strength, notes=notes)


def search(options: Iterable[Pairing], near: float | None = None) -> tuple[Pairing, Sync, str]:
    """The strongest match that can be trusted, or else the strongest with the reason to doubt it."""
    tried = []
    for pairing in options:
        fit = best_fit(pairing.sensor, pairing.cameras, near)
        found = Sync(offset=0.0, drift=0.0, strength=np.nan, notes=[_matched(pairing)])
        if fit is None:
            doubt = f"They must share {SHORTEST:g} s or more with the markers in sight, but do not."
        else:
            doubt, notes = _verdict(pairing, fit)
            found = replace(found, offset=fit.offset, drift=fit.drift, strength=fit.strength, notes=found.notes + notes)
        tried.append((pairing, found, doubt))
    # One foot's steps are much like the other's, so a weaker match that passes must not outvote a stronger in doubt.
    strongest = max(tried, key=lambda one: np.nan_to_num(one[1].strength, nan=-1))
    agreeing = (one for one in tried if not one[2] and abs(one[1].offset - strongest[1].offset) < IN_STEP)
    return max(agreeing, key=lambda one: one[1].strength, default=strongest)


def _verdict(pairing: Pairing, fit: Fit) -> tuple[str, list[str]]:
    """Why the fit cannot be trusted, if so, and notes on it."""
    if fit.strength < WEAKEST:
        return (
            f"The match is weak: at best they correlate by {fit.strength:.2f}, and {WEAKEST:g} is needed. Check that "
            "they are the same trial, that the person moves in it, and that the sensor's place and rate are right."
        ), []
    times, errors, strengths = local_errors(pairing.sensor, pairing.cameras, fit.offset, fit.drift).T
    astray, notes = times[(np.abs(errors) > IN_STEP) | (strengths < WEAKEST * fit.strength)], []
    if len(astray):
        where = f"{len(astray)} of {len(times)} stretches are out of step, the first at camera time {astray[0]:.0f} s"
        if len(astray) > _MOST_OUT_OF_STEP * len(times):
            return f"The match holds only in part: {where}. A clock may have jumped, or these are two trials.", []
        notes.append(f"{where}. A marker may be mislabelled there, or a clock may have jumped.")
    if fit.lead < _LEAST_LEAD:
        return (
            f"The match is ambiguous: the offsets {fit.offset:.2f} s and {fit.rival:.2f} s fit about equally well. "
            "Either the movement only repeats itself, without a start, a stop or a turn, or these are two trials."
        ), []
    if fit.lead < _CLEAR_LEAD:
        notes.append(f"The offset {fit.rival:.2f} s fits nearly as well, so check this one.")
    return "", notes


def _matched(pairing: Pairing) -> str:
    quantities = " and ".join(name.replace("_", " ") for name in pairing.quantities)
    which = "" if pairing.label == "unknown" else f"{pairing.label} "
    return f"The {which}sensor was matched by its {quantities}."
