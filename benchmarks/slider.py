"""What a slider move costs in Python, beside rebuilding the plot, on a 60 s recording. The target is a tenth.

A move runs the method, scores it, and serialises what changed for the browser. A rebuild runs and scores the method
too, then makes the same charts as a HoloViews layout, renders and serialises them, as a plain `pn.bind` would.
"""

import statistics
import sys
import time
from collections.abc import Callable

import holoviews as hv
from bokeh.document import Document
from bokeh.protocol import Protocol

import movelab as ml
from movelab.core.parameters import parameters_of

TARGET = 0.1


def median_seconds(action: Callable[[float], None], values: list[float]) -> float:
    times = []
    for value in values:
        start = time.process_time()
        action(value)
        times.append(time.process_time() - start)
    return statistics.median(times[1:])


def ratio_of(name: str) -> float:
    recording, reference = ml.samples.load("walk")
    explorer = ml.explore(recording, name, reference=reference)
    parameter, declared = next((key, one) for key, one in parameters_of(explorer.method).items() if one.range)
    document, changes = Document(), []
    explorer.__panel__().server_doc(document)
    document.on_change(changes.append)
    slider = explorer._sliders.widgets[parameter][0]

    def move(value: float) -> None:
        slider.value = value
        explorer._jobs.wait()
        assert any(change.attr == "data" for change in changes), "the picture did not change"
        Protocol().create("PATCH-DOC", changes)
        changes.clear()

    def rebuild(value: float) -> None:
        ml.compare(explorer.method.replace(**{parameter: value})(recording), reference)
        page = Document()
        page.add_root(hv.render(explorer.figure()))
        page.to_json()

    # Every value is new, so that nothing comes from the explorer's memory.
    values = [declared.default * (1 + step / 50) for step in range(1, 32)]
    moving, rebuilding = median_seconds(move, values), median_seconds(rebuild, values[:8])
    print(f"{name}: move {1000 * moving:.0f} ms, rebuild {1000 * rebuilding:.0f} ms, ratio {moving / rebuilding:.3f}")
    return moving / rebuilding


if __name__ == "__main__":
    sys.exit(max(map(ratio_of, ("steps", "turns"))) > TARGET)
