"""Pairing found events of one kind with true ones, on plain arrays of `onset, end` rows."""

from dataclasses import dataclass

import numpy as np

from movelab.signal.arithmetic import joined_ranges

# Times are stored rounded, so a difference of exactly the tolerance must not fall out by a rounding error.
_SLACK = 1e-9


@dataclass(frozen=True)
class Matching:
    """Row numbers: `true[i]` pairs with `found[i]`, whose `misfit` runs from 0 (exact) to 1 (only just a hit)."""

    true: np.ndarray
    found: np.ndarray
    misfit: np.ndarray
    #: One row a pair, found minus true, in seconds: the onset's error, and for spans also the end's.
    errors: np.ndarray
    misses: np.ndarray
    extras: np.ndarray


def match(true: np.ndarray, found: np.ndarray, seen: np.ndarray | None, tolerance: float, overlap: float) -> Matching:
    """Pair one to one, the closest first: spans by their overlap, and anything else by its onset.

    A found event left over is an extra if at least half of it lies in the `seen` spans. None means everywhere.
    """
    as_spans = bool(np.diff(true).any() and np.diff(found).any())
    if as_spans:
        longest = np.diff(found).max()
        i, j = _candidates(true[:, 0] - longest, true[:, 1], found[:, 0])
        shared = np.minimum(true[i, 1], found[j, 1]) - np.maximum(true[i, 0], found[j, 0])
        either = np.maximum(true[i, 1], found[j, 1]) - np.minimum(true[i, 0], found[j, 0])
        cost, limit = 1 - shared / np.maximum(either, _SLACK), 1 - overlap
    else:
        i, j = _candidates(true[:, 0] - 2 * tolerance, true[:, 0] + 2 * tolerance, found[:, 0])
        cost, limit = np.abs(found[j, 0] - true[i, 0]), tolerance

    true_free, found_free = np.ones(len(true), bool), np.ones(len(found), bool)
    taken = np.zeros(len(cost), bool)
    order = np.argsort(cost, kind="stable")
    for k in order[cost[order] <= limit + _SLACK]:
        if true_free[i[k]] and found_free[j[k]]:
            true_free[i[k]] = found_free[j[k]] = False
            taken[k] = True

    i, j = i[taken], j[taken]
    counted = found_free if seen is None else found_free & (share_inside(found, seen) >= 0.5)
    errors = (found[j] - true[i])[:, : 2 if as_spans else 1]
    return Matching(i, j, cost[taken] / max(limit, _SLACK), errors, np.flatnonzero(true_free), np.flatnonzero(counted))


def merged(spans: np.ndarray) -> np.ndarray:
    """The same time as ordered spans that do not touch."""
    if not len(spans):
        return spans
    ordered = spans[np.argsort(spans[:, 0])]
    reach = np.maximum.accumulate(ordered[:, 1])
    first = np.r_[True, ordered[1:, 0] > reach[:-1]]
    return np.column_stack([ordered[first, 0], reach[np.r_[first[1:], True]]])


def share_inside(events: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """How much of each event lies within the spans, from 0 to 1."""
    if not len(spans):
        return np.zeros(len(events))
    spans = merged(spans)
    latest = np.searchsorted(spans[:, 0], events[:, 0], side="right") - 1
    starts_inside = (latest >= 0) & (events[:, 0] <= spans[latest, 1])
    covered_by = np.cumsum(np.column_stack([np.zeros(len(spans)), np.diff(spans)]))
    covered = np.diff(np.interp(events, spans.ravel(), covered_by)).ravel()
    duration = np.diff(events).ravel()
    return np.where(duration > 0, covered / np.maximum(duration, _SLACK), starts_inside)


def _candidates(earliest: np.ndarray, latest: np.ndarray, onsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of a row and an onset within that row's limits, without forming all pairs."""
    order = np.argsort(onsets, kind="stable")
    first, last = np.searchsorted(onsets[order], earliest), np.searchsorted(onsets[order], latest, side="right")
    counts = last - first
    rows = np.repeat(np.arange(len(earliest)), counts)
    return rows, order[joined_ranges(first, counts)]
