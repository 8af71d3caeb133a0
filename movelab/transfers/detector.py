"""What the transfer detectors share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import of_kind, spans
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.transfers.lean import CHAIR, Transfer
from movelab.transfers.lying import LYING, lying_spans, with_lying
from movelab.transfers.rise import Rise
from movelab.transfers.thigh import on_thigh
from movelab.transfers.upright import stood_upright


@dataclass(frozen=True, kw_only=True)
class TransferDetector(Method):
    """A detector finds the chair transfers. Lying down and getting up are found in one way for all."""

    finds = (*CHAIR, *LYING)
    shortest = 2.0

    edge: float = parameter(
        0.25,
        range=(0.03, 0.45),
        help="A transfer's bounds are extrapolated from where the rate of leaning is this share of its peak.",
    )
    lying_angle: float = parameter(
        65.0, unit="deg", range=(40.0, 89.0), help="A trunk that stays this far from upright is lying."
    )

    def _prepare(self, workspace: Workspace) -> xr.Dataset:
        trunk = super()._prepare(workspace)
        if trunk.attrs["heading"] not in ("standing up", "unknown") or on_thigh(trunk):
            return trunk
        key = (stood_upright, self.places)
        return workspace.remember(key, lambda: stood_upright(trunk, self._stretches(trunk)[0]))

    def _with_lying(self, rise: Rise, chair: Sequence[Transfer]) -> list[Transfer]:
        return with_lying(rise, lying_spans(rise, self.lying_angle), chair)


def describe_transfers(rise: Rise, transfers: Sequence[Transfer], signals: dict[str, xr.DataArray]) -> Result:
    """The events and the table of the transfers in one stretch, with the detector's own `signals`."""
    onsets, middles, ends = rise.times(np.reshape([(t.start, t.middle, t.end) for t in transfers], (-1, 3))).T
    events = spans([one.kind for one in transfers], onsets, ends)
    heights = np.array([one.height for one in transfers], dtype=float)
    table = events[["onset", "duration", "kind"]].assign(midpoint=middles, height=heights)
    return Result(events=events, tables={"transfers": table}, signals=signals)


def transfer_table(found: Result) -> pd.DataFrame:
    """A detector's table of transfers. One that gives only events has no midpoints and no heights."""
    if "transfers" in found.tables:
        return found.tables["transfers"]
    return of_kind(found.events, *CHAIR, *LYING)[["onset", "duration", "kind"]].assign(midpoint=np.nan, height=np.nan)
