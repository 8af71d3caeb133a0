"""A reference made ready to score many results of one recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from movelab.core.events import check_events, edges_of, ends_of
from movelab.errors import InputError
from movelab.reference.matching import Matching, match

TOLERANCE = 0.25
# Successive strides overlap by a third of their union, so strides must overlap by more to be the same one.
_OVERLAP, _STRIDE_OVERLAP = 0.2, 0.6
_DETAILS = ("side", "angle", "length")


@dataclass(frozen=True)
class EventArrays:
    """The columns of an events table, since pandas is too slow for a slider or a search."""

    edges: np.ndarray
    kind: np.ndarray
    details: dict[str, np.ndarray]

    @classmethod
    def of(cls, events: pd.DataFrame) -> "EventArrays":
        edges = edges_of(events)
        details = {name: events[name].to_numpy() for name in _DETAILS if name in events}
        return cls(edges, events["kind"].to_numpy(), details)

    def only(self, kind: str) -> "EventArrays":
        rows = self.kind == kind
        return EventArrays(self.edges[rows], self.kind[rows], {name: x[rows] for name, x in self.details.items()})

    def sides(self) -> np.ndarray:
        """Each event's side, which for a turn is its direction. Empty where it is unknown."""
        side, angle = self.details["side"], self.details["angle"]
        return np.select([side == "left", side == "right", angle > 0, angle < 0], ["left", "right"] * 2, "")


@dataclass(frozen=True)
class Scored:
    """The found and the true events of one kind, paired."""

    true: EventArrays
    found: EventArrays
    seen: np.ndarray | None
    matching: Matching

    def scores(self) -> dict[str, float]:
        expected, given = self.true.sides()[self.matching.true], self.found.sides()[self.matching.found]
        agreement = ratio((expected == given)[expected != ""].sum(), (expected != "").sum())
        return scores_of([self.matching]) | {"side_agreement": agreement if (given != "").any() else np.nan}


class Truth:
    """The reference's events that fall within the recording, and where it could see."""

    def __init__(
        self,
        reference: pd.DataFrame,
        span: Sequence[float] | None = None,
        tolerance: float = TOLERANCE,
        overlap: float | None = None,
    ) -> None:
        if not _is_positive_up_to(tolerance, 10):
            raise InputError(f"The tolerance is in seconds, above 0 and up to 10, but it is {tolerance!r}.")
        if overlap is not None and not _is_positive_up_to(overlap, 1):
            raise InputError(f"The overlap is a share above 0 and up to 1, but it is {overlap!r}.")
        events = check_events(reference)
        if events.empty:
            raise InputError("The reference has no events, so there is nothing to compare with.")
        is_seen = (events["kind"] == "seen").to_numpy()
        self.tolerance, self.overlap = tolerance, overlap
        self.notes: list[str] = list(reference.attrs.get("notes", []))
        seen = events[is_seen].groupby("of") if is_seen.any() else ()
        self.seen = {str(kind): EventArrays.of(rows).edges for kind, rows in seen}
        self.kinds = list(dict.fromkeys([*events["kind"][~is_seen], *self.seen]))

        start, end = span or (-np.inf, np.inf)
        within = (ends_of(events) >= start - tolerance) & (events["onset"].to_numpy() <= end + tolerance)
        if not within[~is_seen if not is_seen.all() else is_seen].any():
            raise InputError(
                f"The reference must overlap the recording, but it runs from {events['onset'].min():.6g} to "
                f"{ends_of(events).max():.6g} s and the recording from {start:.6g} to {end:.6g} s. Check that they are "
                "the same trial and both in seconds; read_reference(..., offset=) shifts a reference."
            )
        if outside := int((~within & ~is_seen).sum()):
            self.notes.append(f"{outside} of the reference's events lie outside the recording and were not scored.")
        scored = events[within & ~is_seen]
        if twice := int(scored.duplicated(["onset", "duration", "kind", "side"]).sum()):
            self.notes.append(f"{twice} of the reference's events repeat another, and each copy counts. Remove them.")
        self.events = EventArrays.of(scored)

    def score(self, kind: str, events: EventArrays) -> Scored:
        """Pair the found events of one kind with the true ones."""
        overlap = self.overlap or (_STRIDE_OVERLAP if kind == "stride" else _OVERLAP)
        true, found, seen = self.events.only(kind), events.only(kind), self.seen.get(kind)
        return Scored(true, found, seen, match(true.edges, found.edges, seen, self.tolerance, overlap))


def _is_positive_up_to(value: object, limit: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) <= limit


def scores_of(matchings: Sequence[Matching]) -> dict[str, float]:
    """The scores of one or more matchings together."""
    hits, misses, extras = (sum(len(getattr(one, name)) for one in matchings) for name in ("true", "misses", "extras"))
    errors = np.concatenate([one.errors.ravel() for one in matchings])
    return {
        "hits": hits,
        "misses": misses,
        "extras": extras,
        "precision": ratio(hits, hits + extras),
        "recall": ratio(hits, hits + misses),
        "f1": ratio(2 * hits, 2 * hits + misses + extras),
        "error_mean": ratio(errors.sum(), len(errors)),
        "error_sd": float(errors.std(ddof=1)) if len(errors) > 1 else np.nan,
        "error_abs": ratio(np.abs(errors).sum(), len(errors)),
    }


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan
