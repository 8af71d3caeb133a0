"""What a file's own timestamps were like, kept in the recording's attributes since the even clock hides it.

| attribute | holds |
|---|---|
| `stated_rate` | the rate that the file claims, in Hz; absent if it claims none |
| `measured_rate` | the rate of its timestamps, gaps left out |
| `intervals`, `interval_counts` | a histogram of the intervals between rows: the middle of each filled bin, in s |
| `gap_count` | how many intervals were long enough to have lost a sample |
| `gap_onsets`, `gap_durations` | the longest of them in order of time, in s; absent if there are none |
| `lost_samples` | how many samples would fill the gaps |

Where streams run at several rates, these describe the fastest, which sets the recording's rate.
"""

from typing import Any

import numpy as np

from movelab.signal.clock import LONGEST_BRIDGE, Samples
from movelab.signal.rates import linked_blocks

_BINS_AN_INTERVAL = 20
_FINE_BINS = 100
_GAPS_KEPT = 200


def timing_facts(written: Any, samples: Samples, origin: float) -> dict[str, Any]:
    """The attributes for timestamps as they were `written`, which were tidied into `samples`."""
    # An uneven clock is often late by a whole interval without having lost anything.
    longest = 1.5 / samples.rate if samples.even else max(2.5 / samples.rate, min(LONGEST_BRIDGE, 5 / samples.rate))
    found = []
    for block in linked_blocks(samples.time):
        gaps = np.flatnonzero(np.diff(block) > longest)
        found.append([block[gaps], block[gaps + 1] - block[gaps]])
    onsets, lasting = np.hstack(found)
    sampled = samples.time[-1] - samples.time[0] - lasting.sum()
    measured = samples.rate if samples.even or sampled <= 0 else (len(samples.time) - 1 - lasting.size) / sampled
    facts: dict[str, Any] = {
        "measured_rate": float(f"{measured:.7g}"),
        **_histogram(written, 1 / samples.rate),
        "gap_count": lasting.size,
        "lost_samples": int(np.rint(lasting * samples.rate - 1).sum()),
    }
    if lasting.size:
        kept = np.sort(np.argsort(-lasting, kind="stable")[:_GAPS_KEPT])
        facts["gap_onsets"] = (onsets[kept] - origin).round(6).tolist()
        facts["gap_durations"] = lasting[kept].round(6).tolist()
    return facts


def _histogram(written: Any, usual: float) -> dict[str, list[Any]]:
    """Bins are a twentieth of the usual interval wide, and a tenth of a decade from five intervals on."""
    width = usual / _BINS_AN_INTERVAL
    fine, long = np.zeros(_FINE_BINS + 1, dtype=int), []
    for steps in map(np.diff, linked_blocks(written)):
        bins = np.rint(steps[np.isfinite(steps)].clip(0, 1e9) / width)
        fine += np.bincount(bins[bins <= _FINE_BINS].astype(int), minlength=len(fine))
        long.append(bins[bins > _FINE_BINS])
    decades, coarse = np.unique(np.ceil(10 * np.log10(np.concatenate(long) / _FINE_BINS)), return_counts=True)
    middles = np.concatenate([np.flatnonzero(fine), _FINE_BINS * 10 ** ((decades - 0.5) / 10)]) * width
    return {"intervals": middles.round(9).tolist(), "interval_counts": [*fine[fine > 0].tolist(), *coarse.tolist()]}
