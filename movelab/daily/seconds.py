"""The first pass over a long recording: a few numbers for each second, and signs of walking."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from movelab.core.progress import report
from movelab.core.recording import G, name_of
from movelab.daily.source import Source
from movelab.errors import InputError
from movelab.signal.heading import Evidence, coarsen, walking_evidence
from movelab.signal.runs import true_runs

#: Seconds that are read at once: a multiple of `CELL`.
BLOCK = 1800
#: Walking is looked for in cells of this many seconds, to tell how the sensor is worn.
CELL = 20
# In m/s^2. A step, a turn, a transfer or a fall varies the acceleration by more than the first, and either its norm
# by more than the second, or, as slow leaning does, the whole by more than the third.
_MOVING, _JOLTING, _LEANING = 0.25, 0.07, 0.55
# A second counts if it has this share of its samples, and touches no gap of more seconds than this.
_ENOUGH, _LONGEST_LOSS = 0.9, 0.1


@dataclass(frozen=True, eq=False)
class Seconds:
    """One row for each second that has data, so a gap takes no room. Accelerations are in m/s^2.

    Attributes:
        index: Whole seconds since the first sample.
        mean: The mean acceleration on the sensor's axes.
        spread: The root of the three axes' summed variances.
        deviation: The mean absolute deviation of the norm (MAD).
        excess: The mean of the norm's excess over gravity, with zero for less (ENMO).
        peak: The highest norm.
        walked: For each window that looks like walking, the second at which its cell starts.
        postures: Those windows' mean accelerations.
        forwards: Their forward directions.
    """

    index: np.ndarray
    mean: np.ndarray
    spread: np.ndarray
    deviation: np.ndarray
    excess: np.ndarray
    peak: np.ndarray
    walked: np.ndarray
    postures: np.ndarray
    forwards: np.ndarray

    @classmethod
    def of(cls, source: Source) -> Self:
        if not source.fact("gravity"):
            raise InputError(
                f"Posture is told from gravity, but the acceleration of {name_of(source.recording)} holds none. "
                "Record it with gravity."
            )
        blocks = []
        for first in range(0, source.seconds, BLOCK):
            last = min(first + BLOCK, source.seconds)
            if (acc := source.read("acc", first, last)) is not None:
                blocks.append(_surveyed(acc, source, first, last))
            report(last, source.seconds)
        if not sum(len(block["index"]) for block in blocks):
            raise InputError(
                f"Daily life is analysed second by second, but {name_of(source.recording)} has no whole second. Use "
                "a longer recording."
            )
        seconds = cls(**{one.name: np.concatenate([block[one.name] for block in blocks]) for one in fields(cls)})
        if not 0.5 * G < (typical := np.median(np.linalg.norm(seconds.mean, axis=1))) < 1.5 * G:
            raise InputError(
                f"Acceleration with gravity measures about {G:.1f} m/s^2, but in {name_of(source.recording)} it is "
                f"typically {typical:.2g}. Check its unit, and that the device did not remove gravity."
            )
        return seconds

    @property
    def eventful(self) -> np.ndarray:
        """The rows with more than a shift of position in them."""
        return ((self.spread > _MOVING) & (self.deviation > _JOLTING)) | (self.spread > _LEANING)

    def rows(self, first: float, last: float) -> slice:
        """The rows of the seconds from `first` up to `last`."""
        return slice(*np.searchsorted(self.index, [first, last]))

    def runs(self, chosen: np.ndarray) -> np.ndarray:
        """One row `first, last`, in seconds, for each unbroken run of the chosen rows."""
        index = self.index[chosen]
        opens = np.diff(index, prepend=-2) > 1
        return np.column_stack([index[opens], index[np.roll(opens, -1)] + 1])

    def walking(self, first: float, last: float) -> Evidence:
        """From the cells that lie between two seconds."""
        chosen = (self.walked >= first) & (self.walked + CELL <= max(last, first + CELL))
        chosen |= (self.walked >= first) & (last > self.index[-1])
        return Evidence(self.postures[chosen], self.forwards[chosen])


def _surveyed(acc: np.ndarray, source: Source, first: int, last: int) -> dict[str, np.ndarray]:
    edges = source.sample_at(np.arange(first, last + 1)) - source.sample_at(first)
    starts, sizes = edges[:-1], np.diff(edges)
    known = np.isfinite(acc[:, 0])
    filled = acc if known.all() else np.nan_to_num(acc)
    counts = np.add.reduceat(known, starts, dtype=int)

    def mean_of(values: np.ndarray) -> np.ndarray:
        return (np.add.reduceat(values, starts).T / np.maximum(counts, 1)).T

    squares = np.einsum("ta,ta->t", filled, filled)
    norm, mean = np.sqrt(squares), mean_of(filled)
    columns = {
        "mean": mean,
        "spread": np.sqrt(np.maximum(mean_of(squares) - (mean**2).sum(axis=1), 0)),
        "deviation": mean_of(known * np.abs(norm - mean_of(norm).repeat(sizes))),
        "excess": mean_of(np.maximum(norm - G, 0)),
        "peak": np.maximum.reduceat(norm, starts),
    }
    kept = counts >= np.floor(_ENOUGH * source.rate)
    lost = true_runs(~known)
    lost = lost[lost[:, 1] - lost[:, 0] > _LONGEST_LOSS * source.rate] - [0, 1]
    kept[np.searchsorted(starts, lost.ravel(), side="right") - 1] = False
    found = {name: values[kept].astype(np.float32) for name, values in columns.items()}
    found["index"] = first + np.flatnonzero(kept)

    cells, evidence = [], [Evidence(np.empty((0, 3)), np.empty((0, 3)))]
    for cell in () if source.on_limb else range(0, last - first, CELL):
        moving = true_runs(columns["deviation"][cell : cell + CELL] > _JOLTING)
        if (np.diff(moving) >= 3).any():
            samples = acc[edges[cell] : edges[min(cell + CELL, last - first)]]
            evidence.append(walking_evidence(*coarsen(samples, source.rate)))
            cells += [first + cell] * len(evidence[-1].posture)
    return found | {
        "walked": np.array(cells, dtype=int),
        "postures": np.concatenate([one.posture for one in evidence]),
        "forwards": np.concatenate([one.forward for one in evidence]),
    }
