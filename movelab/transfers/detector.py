"""What the transfer detectors share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import spans
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.result import Result
from movelab.transfers.lean import CHAIR, Move, chair_transfers
from movelab.transfers.lying import LYING, lying_spans, with_lying
from movelab.transfers.rise import Rise


@dataclass(frozen=True, kw_only=True)
class TransferDetector(Method):
    """A detector finds the chair transfers. Their bounds, and lying down and getting up, are found in one way."""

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

    def _describe(self, rise: Rise, moves: Sequence[Move], signals: dict[str, xr.DataArray]) -> Result:
        transfers = with_lying(rise, lying_spans(rise, self.lying_angle), chair_transfers(rise, moves, self.edge))
        onsets, middles, ends = rise.times(np.reshape([(t.start, t.middle, t.end) for t in transfers], (-1, 3))).T
        events = spans([one.kind for one in transfers], onsets, ends)
        heights = np.array([one.height for one in transfers], dtype=float)
        table = pd.DataFrame(events[["onset", "duration", "kind"]]).assign(midpoint=middles, height=heights)
        return Result(events=events, tables={"transfers": table}, signals=signals)
