"""The reaction test."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import ends_of, join_events
from movelab.core.measures import Measure, join_measures, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.hand.ruler import RulerDrop
from movelab.hand.tap_tables import block_table, no_taps, trial_table
from movelab.hand.tapping import Tapping

# Tapping is looked for in pauses between drops of at least this many seconds, less this margin at each end.
_SHORTEST_PAUSE, _MARGIN = 6.0, 0.5
# Handling the ruler may shake it a few times, but not as often as this.
_FEWEST_TAPS = 10


@dataclass(frozen=True, kw_only=True)
class Reaction(Method):
    """Reaction time by the ruler drop, and its change over a bout of tapping between the drops.

    The sensor may be moved from the ruler to a finger and back. Without tapping, its measures are missing.
    """

    role = test = "reaction"
    finds = (*RulerDrop.finds, *Tapping.finds)
    places = RulerDrop.places
    reports = (
        Measure("reaction_time_before", "s", "Mean reaction time before the tapping."),
        Measure("reaction_time_after", "s", "Mean reaction time after it."),
        Measure("reaction_time_change", "s", "After less before; positive is slower."),
    )

    drops: RulerDrop = parameter(RulerDrop(), help="The method that finds the ruler's falls.")
    tapping: Tapping = parameter(Tapping(), help="The method for the tapping between them.")

    def _analyse(self, workspace: Workspace) -> Result:
        drops = self.drops._apply(workspace)
        tapping = self._tapping(self.drops._prepare(workspace), drops.events)
        table, values = drops.tables["drops"], {}
        stage = pd.Series("", table.index, dtype="str")
        if tapping:
            stage[:] = np.where(table["onset"] < tapping.events["onset"].min(), "before", "after")
            before, after = (table["reaction_time"][stage == name].mean() for name in ("before", "after"))
            values = {"reaction_time_before": before, "reaction_time_after": after}
            values["reaction_time_change"] = after - before
        else:
            tapping = Result(measures=measures_table(self.tapping.reports), tables={"taps": no_taps()})
        taps = tapping.tables["taps"]
        return replace(
            drops,
            events=join_events([drops.events, tapping.events]),
            measures=join_measures([drops.measures, measures_table(self.reports, values), tapping.measures]),
            tables={
                "drops": table.assign(stage=stage),
                "taps": taps,
                "blocks": block_table(taps),
                "tapping": trial_table(taps),
            },
            notes=[*drops.notes, *tapping.notes],
        )

    def _tapping(self, sensor: xr.Dataset, drops: pd.DataFrame) -> Result | None:
        """The tapping in the pause between drops that has the most taps."""
        on_finger = sensor.assign_coords(sensor="finger").assign_attrs(notes=[])
        found = []
        for start, end in zip(ends_of(drops)[:-1], drops["onset"].to_numpy()[1:], strict=True):
            if end - start >= _SHORTEST_PAUSE:
                try:
                    result = self.tapping(on_finger.sel(time=slice(start + _MARGIN, end - _MARGIN)))
                except InputError:  # the pause is a gap in the recording
                    continue
                if len(result.tables["taps"]) >= _FEWEST_TAPS:
                    found.append(result)
        if not found:
            return None
        best = max(found, key=lambda result: len(result.tables["taps"]))
        several = f"There is tapping in {len(found)} pauses between drops; the one with the most taps was used."
        return replace(best, notes=[*best.notes, several]) if len(found) > 1 else best
