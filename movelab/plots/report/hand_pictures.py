"""The pictures of the tremor, tapping and reaction tests."""

from collections.abc import Iterator
from dataclasses import replace

from movelab.core.result import Result
from movelab.plots import colours, hand
from movelab.plots.chart import Chart, axis_label, trace, with_unit
from movelab.plots.report.pictures import Picture, shading, signal_chart, span_of_result


def tremor_pictures(result: Result) -> Iterator[Picture]:
    signals, span = result.signals, span_of_result(result)
    if not {"filtered", "spectrum", "spectrogram", "gaussian"} <= set(signals):
        return
    shaking = hand.along_main_axis(signals["filtered"])
    layers = {
        "tremor": shading(result, "tremor", colours.ORANGE),
        "signal": trace(shaking, colours.BLUE, line_width=0.8),
    }
    power = replace(hand.power_over_time(result, shaking, height=80), y_label="frequency (Hz)", x_range=span)
    yield Picture(
        "The shaking",
        "Along its main direction, without slow movement. Below are its frequencies, with the strongest in yellow.",
        [Chart(layers=layers, y_label=axis_label(shaking), x_range=span, height=90), power],
    )
    spectrum = hand.tremor_spectrum(result, {}, height=135)
    yield Picture(
        "Spectrum",
        "The strength of the shaking at each frequency. The bars mark where three kinds of tremor are commonly found; "
        "they overlap, and a frequency is no diagnosis.",
        [replace(spectrum, layers={name: layer for name, layer in spectrum.layers.items() if name != "gaussian"})],
    )


def tapping_pictures(result: Result) -> Iterator[Picture]:
    taps, movement = result.tables.get("taps"), result.signals.get("movement")
    if taps is None or movement is None:
        return
    if taps.empty:
        yield Picture("The movement", "No tap was found in it.", [signal_chart(movement, span_of_result(result))])
        return
    span = float(taps["onset"].min()) - 1, float(taps["onset"].max()) + 1
    whole = signal_chart(movement, span, height=90)
    charts = [replace(whole, layers={**hand.pause_bands(result.events), **whole.layers})]
    size = ("angle", "size (deg)") if taps["angle"].notna().any() else ("peak_acceleration", with_unit("peak", "m/s^2"))
    for column, label in (size, ("interval", "time between taps (s)")):
        if taps[column].notna().any():
            charts.append(hand.tap_chart(result, None, column, label, span, height=85))
    yield Picture("Tap by tap", "The movement, and below it a dot for each tap, with the trend as a line.", charts)


def reaction_pictures(result: Result) -> Iterator[Picture]:
    drops = result.tables.get("drops")
    if drops is not None and len(drops):
        span = float(drops["onset"].min()) - 1, float(drops["onset"].max()) + 1
        yield Picture(
            "Drop by drop", "Each reaction time, and the mean.", [hand.reaction_chart(result, None, span, 120)]
        )
