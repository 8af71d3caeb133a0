"""A stack of live charts that sends the browser only what changed.

These are plain Bokeh figures: rebuilding a HoloViews overlay for each move of a slider is too slow and loses the zoom.
"""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np
import param
from bokeh import models
from bokeh.plotting import figure
from panel.pane import Pane

from movelab.plots.chart import TIME, Chart, Layer, in_view
from movelab.plots.glyphs import columns, draw, plain_text, y_limits

Point = tuple[float, float]
Window = tuple[float, float] | None


class Charts(Pane):
    """Shows `object`, a dict of charts by name. Assign a new dict to change the picture."""

    object = param.Dict(default={})
    window = param.Parameter(default=None, doc="The stretch of time in view, or None for all of it.")

    priority: ClassVar[bool] = False
    _updates: ClassVar[bool] = True
    _rename: ClassVar[Mapping[str, None]] = {"window": None}
    _rerender_params: ClassVar[list[str]] = ["object", "window"]

    def __init__(
        self,
        charts: Mapping[str, Chart] | None = None,
        *,
        on_tap: Callable[[str, Point], None] | None = None,
        on_drag: Callable[[str, Point, Point], None] | None = None,
        **params: Any,
    ) -> None:
        """`on_tap` gets a chart's name and the point; `on_drag` the first and last point, in charts with `drags`."""
        self._on_tap, self._on_drag, self._drag_start = on_tap, on_drag, (np.nan, np.nan)
        # A notebook may show one pane twice, and a Bokeh model belongs to one document.
        self._drawings: WeakKeyDictionary[Any, _Drawing] = WeakKeyDictionary()
        super().__init__(dict(charts or {}), **{"sizing_mode": "stretch_width", "margin": 0} | params)

    @classmethod
    def applies(cls, obj: Any) -> bool:
        return isinstance(obj, dict)

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        properties = self._get_properties(doc)
        model = models.Column(
            **{name: value for name, value in properties.items() if name in models.Column.properties()}
        )

        def listen(plot: Any, chart: Chart) -> None:
            events = ["rangesupdate"] * (chart.x_label == TIME) + ["tap"] * bool(self._on_tap)
            self._register_events(*events, *["panstart", "panend"] * chart.drags, model=plot, doc=doc, comm=comm)

        self._drawings[model] = _Drawing(listen)
        self._models[(root or model).ref["id"]] = (model, parent)
        self._update("", model)
        return model

    def _update(self, ref: str, model: Any) -> None:
        self._drawings[model].show(model, self.object, self.window)

    def _cleanup(self, root: Any = None) -> None:
        if root is not None and root.ref["id"] in self._models:
            self._drawings.pop(self._models[root.ref["id"]][0], None)
        super()._cleanup(root)

    def _process_event(self, event: Any) -> None:
        plot = event.model
        if event.event_name == "rangesupdate":
            for drawing in self._drawings.values():
                if plot in drawing.plots.values():
                    drawing.browser_window = (event.x0, event.x1)
            self.window = (event.x0, event.x1)
        elif event.x is None or event.y is None:
            return
        elif event.event_name == "tap" and self._on_tap:
            self._on_tap(plot.name, (event.x, event.y))
        elif event.event_name == "panstart":
            self._drag_start = (event.x, event.y)
        elif event.event_name == "panend" and self._on_drag and plot.toolbar.tags != ["navigating"]:
            self._on_drag(plot.name, self._drag_start, (event.x, event.y))


class _Drawing:
    """The Bokeh figures of one view, and the charts that they show."""

    def __init__(self, listen: Callable[[Any, Chart], None]) -> None:
        self.plots: dict[str, Any] = {}
        self.browser_window: Window = None
        self._listen = listen
        self._charts: Mapping[str, Chart] = {}
        self._window: Window = None
        self._parts: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {}
        self._sent: dict[tuple[str, str], Mapping[str, Any]] = {}
        self._time_range: Any = None

    def show(self, column: Any, charts: Mapping[str, Chart], window: Window) -> None:
        if [(name, _structure(chart)) for name, chart in charts.items()] != [
            (name, _structure(chart)) for name, chart in self._charts.items()
        ]:
            column.children = self._build(charts, window)
        else:
            for name, chart in charts.items():
                self._refresh(name, chart, window)
            whole = next((chart.x_range for chart in charts.values() if chart.x_label == TIME), None)
            if window != self._window and window != self.browser_window and (limits := window or whole):
                self._time_range.update(start=limits[0], end=limits[1])
                self.browser_window = None
        self._charts, self._window = charts, window

    def _build(self, charts: Mapping[str, Chart], window: Window) -> list[Any]:
        self.plots, self._parts, self._sent = {}, {}, {}
        x_ranges: dict[str, Any] = {}
        labels = [chart.x_label for chart in charts.values()]
        for position, (name, chart) in enumerate(charts.items()):
            view = window if chart.x_label == TIME else None
            x_range = x_ranges.setdefault(chart.x_label, _range(chart.x_range, view))
            plot = self.plots[name] = _figure(name, chart, x_range)
            plot.xaxis.visible = labels[position + 1 : position + 2] != [chart.x_label]
            self._parts[name] = draw(plot, chart, view)
            self._listen(plot, chart)
        self._time_range = x_ranges.get(TIME)
        if not charts:
            return []
        rows = [(plot, row, 0) for row, plot in enumerate(self.plots.values())]
        toolbar = _toolbar(self.plots)
        # A matrix or a diagram has nothing to zoom into.
        place = None if all(chart.columns or not chart.has_axes for chart in charts.values()) else "right"
        return [models.GridPlot(children=rows, toolbar=toolbar, toolbar_location=place, sizing_mode="stretch_width")]

    def _refresh(self, name: str, chart: Chart, window: Window) -> None:
        plot, (sources, items), old = self.plots[name], self._parts[name], self._charts[name]
        view, moved = (window, window != self._window) if chart.x_label == TIME else (None, False)
        for key, layer in chart.layers.items():
            if not moved and _same(layer.data, old.layers[key].data):
                continue
            data = in_view(layer, view)
            if not _same(data, self._sent.get((name, key)) or in_view(old.layers[key], self._window if view else None)):
                sources[key].data = columns(data)
            self._sent[name, key] = data
            if key in items and layer.is_empty != old.layers[key].is_empty:
                items[key].visible = not layer.is_empty
        if (chart.title, chart.y_label) != (old.title, old.y_label):
            plot.yaxis.axis_label, plot.title.text = plain_text(chart.y_label), plain_text(chart.title)
        for axis, new, before in (
            (plot.x_range, chart.x_range, old.x_range),
            (plot.y_range, y_limits(chart), y_limits(old)),
        ):
            if new and new != before:
                axis.update(start=new[0], end=new[1], reset_start=new[0], reset_end=new[1])


def _structure(chart: Chart) -> tuple[Any, ...]:
    """What cannot change without drawing the chart anew."""

    def look(layer: Layer) -> tuple[Any, ...]:
        return layer.glyph, tuple(layer.data), layer.style, layer.label

    fixed = (chart.x_label, chart.height, tuple(chart.rows), chart.log_x, chart.log_y, chart.equal_scales, chart.drags)
    return (
        fixed,
        (tuple(chart.columns), chart.has_axes),
        chart.x_range is None,
        chart.y_range is None,
        [(name, look(layer)) for name, layer in chart.layers.items()],
    )


def _same(a: Mapping[str, Any], b: Mapping[str, Any]) -> bool:
    def equal(x: Any, y: Any) -> bool:
        x, y = np.asarray(x), np.asarray(y)
        return np.array_equal(x, y, equal_nan=x.dtype.kind == y.dtype.kind == "f")

    return all(a[key] is b[key] or equal(a[key], b[key]) for key in a)


def _range(limits: Window, view: Window = None) -> Any:
    if limits is None:
        return models.DataRange1d(only_visible=True)
    start, end = view or limits
    return models.Range1d(start, end, reset_start=limits[0], reset_end=limits[1])


def _figure(name: str, chart: Chart, x_range: Any) -> Any:
    along = "width" if chart.x_label == TIME else "both"
    pan, wheel = models.PanTool(dimensions=along), models.WheelZoomTool(dimensions=along)
    box = models.BoxZoomTool(dimensions=along, match_aspect=chart.equal_scales)
    # A selection tool with nothing to select: it shows the drag, and keeps the chart from panning under it.
    drag = [models.BoxSelectTool(dimensions=along, renderers=[], description="Drag on the chart")] * chart.drags
    plot = figure(
        name=name,
        title=models.Title(text=plain_text(chart.title), text_font_size="11px", text_font_style="normal", standoff=2),
        x_range=x_range,
        y_range=_range(y_limits(chart)),
        x_axis_type="log" if chart.log_x else "linear",
        y_axis_type="log" if chart.log_y else "linear",
        x_axis_label=plain_text(chart.x_label),
        y_axis_label=plain_text(chart.y_label),
        match_aspect=chart.equal_scales,
        frame_height=chart.height,
        sizing_mode="stretch_width",
        min_border=4,
        min_border_left=max([68 * chart.has_axes, *(7 * len(row) + 12 for row in chart.rows)]),
        tools=[pan, box, wheel, *drag, models.ResetTool()],
        active_drag=drag[0] if drag else pan,
        active_scroll=wheel,
        toolbar_location=None,
        output_backend="canvas",
    )
    if drag:
        # Bokeh reports a drag whichever tool made it, so the browser says when another tool is in use.
        code = "toolbar.tags = cb_obj.active ? [] : ['navigating']"
        drag[0].js_on_change("change:active", models.CustomJS(args={"toolbar": plot.toolbar}, code=code))
    return plot


def _toolbar(plots: Mapping[str, Any]) -> Any:
    """One set of buttons for the whole stack."""
    groups: dict[type, list[Any]] = {}
    for plot in plots.values():
        for tool in plot.tools:
            groups.setdefault(type(tool), []).append(tool)
    buttons = {kind: models.ToolProxy(tools=tools) for kind, tools in groups.items()}
    active = buttons.get(models.BoxSelectTool, buttons[models.PanTool])
    return models.Toolbar(
        tools=list(buttons.values()),
        logo=None,
        active_drag=active,
        active_scroll=buttons[models.WheelZoomTool],
    )
