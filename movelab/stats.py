"""Agreement, reliability, differences and correlations of measures, and their plots."""

from typing import Any

from movelab.plots.statistics import findings_charts
from movelab.study.statistics.correlation import correlate
from movelab.study.statistics.devices import bland_altman, compare_devices
from movelab.study.statistics.differences import compare_groups, compare_visits
from movelab.study.statistics.findings import Findings
from movelab.study.statistics.reliability import icc, reliability, reliable_measures

__all__ = [
    "bland_altman",
    "compare_devices",
    "compare_groups",
    "compare_visits",
    "correlate",
    "icc",
    "plot",
    "reliability",
    "reliable_measures",
]


def plot(findings: Findings, measure: str | None = None) -> Any:
    """A HoloViews figure of what another function here returned: every measure's estimate, or one measure's people."""
    charts = findings_charts(findings, measure)
    from movelab.plots.static import figure_of, stack_of
    from movelab.widgets.notebook import load_scripts

    load_scripts()
    return figure_of(charts[0]) if len(charts) == 1 else stack_of(charts).opts(shared_axes=False, backend="bokeh")
