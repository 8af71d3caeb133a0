"""A reference worked out from a laboratory's markers or force plates."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from movelab.core.events import ends_of, join_events, of_kind, spans
from movelab.errors import InputError, unknown_name
from movelab.reference.footfalls import RULES, feet_of, footfalls
from movelab.reference.landmarks import Landmarks
from movelab.reference.marker_transfers import marker_transfers
from movelab.reference.pelvis_turns import pelvis_turns
from movelab.reference.plate_events import plate_events

_LOWEST_RATE = 20.0  # Hz


def derive_events(
    cameras: xr.Dataset, source: str | None = None, markers: Mapping[str, str] | None = None, rule: str | None = None
) -> pd.DataFrame:
    """Events on the clock of `cameras`. `attrs["notes"]` says which markers were used, and what could not be found."""
    if rule is not None and rule not in RULES:
        raise unknown_name("rule for heel strikes", rule, RULES)
    notes: list[str] = []
    body = Landmarks(cameras, markers) if "position" in cameras or source == "markers" or markers else None
    if source is None and "force" in cameras and not (body and feet_of(body)):
        source = "plates"
    if source == "plates":
        events = plate_events(cameras, body, notes)
    else:
        body = body or Landmarks(cameras)
        events = _from_markers(body, rule, notes)
    used = ", ".join(f"{landmark} {body.labels[landmark]}" for landmark in body.used) if body else ""
    events.attrs["notes"] = [f"The events were derived from the {source or 'markers'}.", *notes]
    events.attrs["notes"] += [f"Markers used: {used}."] if used else []
    return events


def _from_markers(body: Landmarks, rule: str | None, notes: list[str]) -> pd.DataFrame:
    if body.rate < _LOWEST_RATE:
        raise InputError(
            f"Events need markers at {_LOWEST_RATE:g} Hz or more, but {body.name} has {body.rate:g} Hz. Export every "
            "frame."
        )
    events = join_events([footfalls(body, rule, notes), pelvis_turns(body, notes), marker_transfers(body, notes)])
    if not body.used:
        raise body.lacking("Events need markers on the heels or the pelvis", "left_heel")
    if events.empty:
        raise InputError(
            f"The markers of {body.name} are never in sight for long enough to show an event. Fill their gaps in the "
            "cameras' software, or use a longer trial."
        )
    # A kind without any seen row would count as seen everywhere.
    claimed = set(events["of"].dropna()) if "of" in events else set()
    unclaimed = of_kind(events, *set(events["kind"]) - claimed - {"seen"})
    only_there = spans("seen", unclaimed["onset"], ends_of(unclaimed), of=unclaimed["kind"])
    return join_events([events, only_there])
