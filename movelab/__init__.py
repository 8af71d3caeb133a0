"""Analyse human movement from inertial sensors.

The public API is what this module and its subpackages list in `__all__`.
"""

from typing import TYPE_CHECKING

from movelab._lazy import lazy_names
from movelab._version import __version__
from movelab.errors import InputError

if TYPE_CHECKING:
    from movelab import balance, classify, course, daily, gait, hand, samples, signal, simulate, stats, transfers
    from movelab.analysis import analyze
    from movelab.core.alignment import align
    from movelab.core.measures import Measure
    from movelab.core.method import Method
    from movelab.core.parameters import parameter
    from movelab.core.recipe import read_recipe
    from movelab.core.result import Result
    from movelab.io.exporting import export
    from movelab.io.quality_report import quality
    from movelab.io.reading import read
    from movelab.io.saving import save
    from movelab.io.stored.results import read_result
    from movelab.plots.report.writing import report
    from movelab.reference.comparison import compare
    from movelab.reference.reading import read_reference
    from movelab.reference.synchronising import sync
    from movelab.study.batching import batch
    from movelab.study.reading import read_study
    from movelab.study.tuning import tune
    from movelab.visit import analyze_visit
    from movelab.widgets.catalogue import explore
    from movelab.widgets.dashboard import dashboard

__all__ = [
    "InputError",
    "Measure",
    "Method",
    "Result",
    "__version__",
    "align",
    "analyze",
    "analyze_visit",
    "balance",
    "batch",
    "classify",
    "compare",
    "course",
    "daily",
    "dashboard",
    "explore",
    "export",
    "gait",
    "hand",
    "parameter",
    "quality",
    "read",
    "read_recipe",
    "read_reference",
    "read_result",
    "read_study",
    "report",
    "samples",
    "save",
    "signal",
    "simulate",
    "stats",
    "sync",
    "transfers",
    "tune",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "Measure": "core.measures",
        "Method": "core.method",
        "Result": "core.result",
        "align": "core.alignment",
        "analyze": "analysis",
        "analyze_visit": "visit",
        "balance": "balance",
        "batch": "study.batching",
        "classify": "classify",
        "compare": "reference.comparison",
        "course": "course",
        "daily": "daily",
        "dashboard": "widgets.dashboard",
        "explore": "widgets.catalogue",
        "export": "io.exporting",
        "gait": "gait",
        "hand": "hand",
        "parameter": "core.parameters",
        "quality": "io.quality_report",
        "read": "io.reading",
        "read_recipe": "core.recipe",
        "read_reference": "reference.reading",
        "read_result": "io.stored.results",
        "read_study": "study.reading",
        "report": "plots.report.writing",
        "samples": "samples",
        "save": "io.saving",
        "signal": "signal",
        "simulate": "simulate",
        "stats": "stats",
        "sync": "reference.synchronising",
        "transfers": "transfers",
        "tune": "study.tuning",
    },
)
