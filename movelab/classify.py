"""Classes and clinical scores from a table of measures, scored on people whom the classifier has not seen."""

from collections.abc import Sequence
from typing import Any

from movelab.simulate.sensor_comparison import compare_sensors
from movelab.study.classifiers.evaluation import Evaluation, evaluate, evaluate_leaking
from movelab.study.classifiers.model import read_model, train
from movelab.study.classifiers.settings import Classifier

__all__ = ["Classifier", "compare_sensors", "evaluate", "evaluate_leaking", "plot", "read_model", "train"]


def plot(evaluation: Evaluation, kind: str | None = None, measures: str | Sequence[str] = ()) -> Any:
    """A HoloViews figure: "confusion", "scores", "error_curve", "selected", "radar" or "centroids", or all of them.

    `measures` are the spokes of the radar, and the two or three that the centroids are drawn on.
    """
    from movelab.plots.classifiers import evaluation_charts
    from movelab.plots.static import figure_of, stack_of
    from movelab.widgets.notebook import load_scripts

    charts = evaluation_charts(evaluation, kind, [measures] if isinstance(measures, str) else list(measures))
    load_scripts()
    if len(charts) == 1:
        return figure_of(charts[0])
    return stack_of(charts).opts(shared_axes=False, sync_legends=False, backend="bokeh")
