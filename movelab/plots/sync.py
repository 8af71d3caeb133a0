"""Charts of how a sensor's signals match the cameras'."""

import numpy as np

from movelab.plots import colours
from movelab.plots.chart import Chart, line, points, with_unit
from movelab.reference.sync_signals import UNITS, Pairing
from movelab.reference.synchronising import IN_STEP, WEAKEST, Sync

_SHORT_NAMES = {"acceleration": "|acc|", "yaw_rate": "yaw rate", "angular_speed": "|gyr|"}


def overlay_charts(pairing: Pairing, match: Sync, span: tuple[float, float]) -> dict[str, Chart]:
    """Each quantity from the sensor, with the cameras' on top of it, on the sensor's clock."""
    moved = match.offset + (1 + match.drift) * pairing.cameras.time
    return {
        name: Chart(
            layers={
                f"sensor {name}": line(
                    pairing.sensor.time,
                    pairing.sensor.values[:, column],
                    colours.BLUE,
                    "" if column else "sensor",
                    line_width=2.2,
                ),
                f"cameras {name}": line(
                    moved, pairing.cameras.values[:, column], colours.ORANGE, "" if column else "cameras"
                ),
            },
            y_label=with_unit(_SHORT_NAMES[name], UNITS[name]),
            x_range=span,
            height=200 // len(pairing.quantities),
        )
        for column, name in enumerate(pairing.quantities)
    }


def lag_chart(times: np.ndarray, errors: np.ndarray, span: tuple[float, float]) -> Chart:
    """What is left of the offset in each stretch. A slope is a drift, and a step a clock that jumped."""
    astray = np.abs(errors) > IN_STEP
    reach = 1000 * max(IN_STEP, 1.2 * np.abs(errors).max(initial=0))
    layers = {
        "no lag": line(span, [0, 0], colours.GREY),
        "in step": points(times[~astray], 1000 * errors[~astray], colours.HIT, size=6),
        "out of step": points(times[astray], 1000 * errors[astray], colours.MISS, "x", line_width=2),
    }
    return Chart(layers=layers, y_label="lag (ms)", x_range=span, y_range=(-reach, reach), height=55)


def strength_chart(offsets: np.ndarray, strengths: np.ndarray, match: Sync) -> Chart:
    """The correlation at every offset, with the chosen one marked."""
    tried = offsets[np.isfinite(strengths)]
    span = (float(tried[0]) - 0.1, float(tried[-1]) + 0.1) if len(tried) else (-1.0, 1.0)
    layers = {
        "strength": line(offsets, strengths, colours.INK, "match at each offset; click a peak to take it"),
        "weakest": line(span, [WEAKEST] * 2, colours.THRESHOLD, "least accepted", line_dash="dashed"),
        "chosen": points([match.offset], np.nan_to_num(match.strength), colours.ORANGE, label="chosen", size=10),
    }
    return Chart(layers=layers, x_label="offset (s)", y_label="strength", x_range=span, y_range=(-0.6, 1.1), height=85)
