"""How well a result agrees with a reference."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.display import bullet_list, heading, section, table_html
from movelab.core.events import check_events, no_events
from movelab.core.method import Method
from movelab.core.result import Result
from movelab.errors import InputError
from movelab.reference.signal_truth import SignalTruth
from movelab.reference.truth import TOLERANCE, EventArrays, Scored, Truth


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison:
    """A result held against a reference. Errors are found minus true: in seconds, or in the unit of a signal.

    Attributes:
        scores: One row a kind of event. For spans, the errors of both ends count. `side_agreement` is the share of
            hits on the right side, or for turns in the right direction. For a signal, one row an axis, with
            `correlation`, `error_rms`, and `error_relative`, which is that over the reference's RMS.
        pairs: One row a hit, with the found event beside the reference's. For a signal, one row a sample and axis.
        unmatched: One row for each miss and each extra.
        notes: What was left out, as sentences.
    """

    scores: pd.DataFrame
    pairs: pd.DataFrame
    unmatched: pd.DataFrame
    notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return "\n".join([self.scores.round(3).to_string(), *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        details = [
            section(f"{name} ({len(t)})", table_html(t))
            for name in ("pairs", "unmatched")
            if len(t := vars(self)[name])
        ]
        title = heading("Comparison with the reference", "Errors are found minus true.")
        return f"<div>{title}{table_html(self.scores, rows=None)}{bullet_list(self.notes)}{''.join(details)}</div>"


def compare(
    found: Result | pd.DataFrame,
    reference: pd.DataFrame | xr.Dataset,
    *,
    tolerance: float = TOLERANCE,
    overlap: float | None = None,
) -> Comparison:
    """Score a result, or an events table, on every kind of event that the reference has too.

    Events are paired one to one, the closest first. Instants pair within `tolerance` seconds. Spans pair when they
    share at least `overlap` of their union: by default 0.2, and 0.6 for strides. Where the reference has `seen` rows
    for a kind, a found event outside them is never an extra.

    A recording is the reference for a result's sway: its trunk acceleration, or else its plate's centre of pressure.
    Both signals are taken about their means, on the result's clock.
    """
    result = found if isinstance(found, Result) else Result(events=check_events(found, "The found events"))
    if isinstance(reference, xr.Dataset) or (result.method and scores_a_signal(result.method)):
        fit = SignalTruth(reference, result.attrs.get("span")).fit(result)
        nothing = _rows(EventArrays.of(no_events()), np.array([], dtype=int), "miss")
        return Comparison(scores=fit.scores(), pairs=fit.pairs(), unmatched=nothing, notes=fit.notes)
    truth = Truth(reference, result.attrs.get("span"), tolerance, overlap)
    events = EventArrays.of(result.events)
    sought = [kind for member in result.method._family() for kind in member.finds] if result.method else []
    # A bare table without events says nothing of what was sought, so it misses everything.
    kinds = shared_kinds([*sought, *events.kind] or truth.kinds, truth)

    scores, pairs, unmatched = {}, [], []
    for kind in kinds:
        scored = truth.score(kind, events)
        scores[kind] = scored.scores()
        pairs.append(_pairs(kind, scored))
        matching = scored.matching
        unmatched += [_rows(scored.true, matching.misses, "miss"), _rows(scored.found, matching.extras, "extra")]
    return Comparison(
        scores=pd.DataFrame.from_dict(scores, orient="index").rename_axis("kind"),
        pairs=_in_order(pairs),
        unmatched=_in_order(unmatched),
        notes=[*truth.notes, *_blind_spot_note(kinds, truth)],
    )


def scores_a_signal(method: Method) -> bool:
    """Whether the method's reference is a recording, and not events."""
    return bool(method.estimates) and not method.finds


def shared_kinds(sought: Sequence[str], truth: Truth) -> list[str]:
    """The sought kinds that the reference speaks of, or an InputError if there is none."""
    sought = list(dict.fromkeys(sought))
    if kinds := [kind for kind in sought if kind in truth.kinds]:
        return kinds
    raise InputError(
        f"The reference has {', '.join(truth.kinds)}, but no {' or '.join(sought)}, so there is nothing to score. "
        f"If there truly is none, say so with a row of kind 'seen' whose column 'of' is {sought[0]}."
    )


def _blind_spot_note(kinds: Sequence[str], truth: Truth) -> list[str]:
    everywhere = [kind for kind in kinds if kind not in truth.seen]
    note = (
        f"The reference marks where it could see {' and '.join(truth.seen)}, but not {', '.join(everywhere)}. "
        "Extras of the latter count everywhere, also out of its view, so read their recall and not their precision."
    )
    return [note] if truth.seen and everywhere else []


def _pairs(kind: str, scored: Scored) -> pd.DataFrame:
    true, found, matching = scored.true, scored.found, scored.matching
    columns: dict[str, object] = {"kind": pd.array([kind] * len(matching.true), dtype="str")}
    for prefix, events, rows in (("", found, matching.found), ("reference_", true, matching.true)):
        columns[f"{prefix}onset"] = events.edges[rows, 0]
        columns[f"{prefix}duration"] = np.diff(events.edges[rows]).ravel()
        columns |= {f"{prefix}{name}": values[rows] for name, values in events.details.items()}
    columns["error"] = matching.errors[:, 0]
    columns["end_error"] = matching.errors[:, 1] if matching.errors.shape[1] > 1 else np.nan
    return pd.DataFrame(columns).astype({"side": "str", "reference_side": "str"})


def _rows(events: EventArrays, rows: np.ndarray, outcome: str) -> pd.DataFrame:
    edges = events.edges[rows]
    columns = {"onset": edges[:, 0], "duration": np.diff(edges).ravel(), "kind": events.kind[rows], "outcome": outcome}
    return pd.DataFrame(columns).astype({"kind": "str", "outcome": "str"})


def _in_order(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).sort_values("onset", kind="stable", ignore_index=True)
