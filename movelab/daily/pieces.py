"""The second pass: the stretches in which something happens, one at a time, on the body's axes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.mounting import BODY_MOUNTING
from movelab.core.progress import report, stage
from movelab.core.recording import BODY_AXES, G, make_recording
from movelab.core.sensors import one_sensor
from movelab.core.workspace import Workspace
from movelab.daily.seconds import Seconds
from movelab.daily.source import Source
from movelab.daily.wear import Placement, placements, worn_seconds
from movelab.signal.runs import finite_runs

#: The most seconds that a piece answers for. With `MARGIN`, this bounds the memory.
LONGEST = 1800
#: Seconds read to both sides of a piece, so that no detector sees its edge.
MARGIN = 30
# Movements fewer seconds apart share a piece, and a piece reaches this far beyond them.
_PAUSE, _REACH = 120, 10
_SHORTEST_STRETCH = 3.0
#: The share of the work that the first pass takes.
FIRST_PASS = 0.3


class Piece(Workspace):
    """A stretch that is aligned already. It answers for the events from `begin` up to `end`, in the clock's seconds."""

    def __init__(self, recording: xr.Dataset, placement: Placement, begin: float, end: float) -> None:
        super().__init__(recording)
        self.placement, self.begin, self.end = placement, begin, end
        sensor = one_sensor(self.recording, str(recording["sensor"].item()))
        self.trunk = sensor.assign_coords(axis=BODY_AXES).assign_attrs(
            heading=placement.heading, knows_up=placement.knows_up
        )

    def aligned(self, sensor: str) -> xr.Dataset:
        return self.trunk

    def own(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows that start within the piece."""
        return table[(table["onset"] >= self.begin) & (table["onset"] < self.end)]


@dataclass(frozen=True, eq=False)
class Wearing:
    """All that the first pass tells. `worn` marks rows of `seconds`."""

    source: Source
    seconds: Seconds
    worn: np.ndarray
    placements: list[Placement]

    @classmethod
    def of(cls, workspace: Workspace, user: str, still_time: float) -> Self:
        source = workspace.remember(Source, lambda: Source.of(workspace.recording, user))
        with stage(0, FIRST_PASS):
            seconds = workspace.remember(Seconds, lambda: Seconds.of(source))
        worn = worn_seconds(seconds, source.rate, still_time)
        return cls(source, seconds, worn, placements(source, seconds, worn))

    def intensity_at(self, times: np.ndarray) -> np.ndarray:
        """The mean amplitude deviation in mg."""
        edges = np.array([times.min(initial=np.inf) - 2, times.max(initial=-np.inf) + 2]) - self.source.start
        rows = self.seconds.rows(*edges)
        if not len(index := self.seconds.index[rows]):
            return np.zeros(len(times))
        return 1000 / G * np.interp(times, self.source.start + index + 0.5, self.seconds.deviation[rows])

    def pieces(self, telling: np.ndarray | None = None, channels: tuple[str, ...] = ("acc", "gyr")) -> Iterator[Piece]:
        """The pieces around the `telling` rows of `seconds`, which by default are those with movement."""
        telling = self.seconds.eventful if telling is None else telling
        cuts = [(one, *edges) for one in self.placements for edges in self._cuts(one, telling & self.worn)]
        done, total = 0, sum(last - first for _, first, last in cuts)
        for placement, first, last in cuts:
            if piece := self._piece(placement, first, last, channels):
                yield piece
            done += last - first
            with stage(FIRST_PASS, 1):
                report(done, total)

    def _cuts(self, placement: Placement, telling: np.ndarray) -> Iterator[tuple[int, int]]:
        rows = self.seconds.rows(placement.first, placement.last)
        index = self.seconds.index[rows][telling[rows]]
        for group in np.split(index, np.flatnonzero(np.diff(index) > _PAUSE) + 1) if len(index) else ():
            first, end = max(group[0] - _REACH, placement.first), min(group[-1] + 1 + _REACH, placement.last)
            while end - first > LONGEST:
                cut = self._calmest(first + LONGEST // 2, first + LONGEST)
                yield int(first), cut
                first = cut
            yield int(first), int(end)

    def _calmest(self, first: int, last: int) -> int:
        rows, spread = self.seconds.rows(first, last), np.zeros(last - first)
        spread[self.seconds.index[rows] - first] = self.seconds.spread[rows]
        return int(first + np.convolve(spread, np.ones(9), "valid").argmin() + 4)

    def _piece(self, placement: Placement, first: int, last: int, channels: tuple[str, ...]) -> Piece | None:
        source = self.source
        wide = max(first - MARGIN, placement.first), min(last + MARGIN, placement.last)
        read = {name: values for name in channels if (values := source.read(name, *wide)) is not None}
        if "acc" not in read or np.diff(finite_runs(read["acc"])).max() < _SHORTEST_STRETCH * source.rate:
            return None
        facts = source.recording.attrs
        recording = make_recording(
            {name: values @ placement.rotation.T for name, values in read.items()},
            rate=source.rate,
            sensors=[source.label],
            mounting=BODY_MOUNTING,
            height=facts.get("height"),
            sensor_height=facts.get("sensor_height"),
        )
        time = source.start + np.arange(*source.sample_at(wide)) / source.rate
        return Piece(recording.assign_coords(time=time), placement, source.start + first, source.start + last)
