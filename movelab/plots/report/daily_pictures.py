"""The pictures of falls and of daily life."""

from collections.abc import Iterator
from dataclasses import replace

from movelab.core.events import of_kind
from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import points
from movelab.plots.report.pictures import Picture, signal_chart, span_of_result, timeline


def fall_pictures(result: Result) -> Iterator[Picture]:
    span, falls, impact = span_of_result(result), result.tables.get("falls"), result.signals.get("impact")
    if impact is None or falls is None:
        if len(of_kind(result.events, "fall")):
            yield Picture("Falls", "When each was found.", [timeline(result.events, {"fall": "fall"}, span)])
        return
    chart = signal_chart(impact, span, height=110)
    marks = points(falls["onset"], falls["impact"], colours.VERMILION, "inverted_triangle", "fall", size=10)
    charts = [replace(chart, layers={**chart.layers, "falls": marks})]
    caption = "At rest the acceleration is 1 g, and an impact is a spike."
    if (tilt := result.signals.get("tilt")) is not None and tilt.notnull().any():
        charts.append(signal_chart(tilt, span, height=80))
        caption += " The trunk's tilt is 0 degrees when upright, and about 90 when lying."
    yield Picture("Impacts and posture", caption, charts)
