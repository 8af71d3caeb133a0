"""The `transfers` explorer."""

from collections.abc import Mapping

import numpy as np

from movelab.analysis import method_for
from movelab.core.result import Result
from movelab.plots.phases import TRANSFER_COLOURS
from movelab.widgets.phase_frame import PhaseExplorer


class TransfersExplorer(PhaseExplorer):
    """Standing up, sitting down and lying down, on the forward acceleration."""

    _role = _sample = "transfers"
    _palette = TRANSFER_COLOURS

    def _measured(self, result: Result) -> Result:
        """A detector reports no measures, so these are the transfers test's with that detector."""
        return method_for("transfers", result.method)._apply(self._workspace) if result.method else result

    def _figures(self, result: Result) -> Mapping[str, str]:
        figures = {name: value for name, value in super()._figures(result).items() if name != "sit to stands"}
        kinds = result.events["kind"]
        figures |= {"up": str((kinds == "sit_to_stand").sum()), "down": str((kinds == "stand_to_sit").sum())}
        if lying := kinds.str.contains("lie").sum():
            figures["to or from lying"] = str(lying)
        if not np.isnan(seconds := self._measured(result).measures["value"]["five_times_duration"]):
            figures["five times"] = f"{seconds:.2f} s"
        return figures
