"""The frame that every explorer shares: a column of controls beside charts, a headline and tabs."""

import io
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from threading import RLock
from typing import Any, ClassVar

import pandas as pd
import panel as pn
import xarray as xr

from movelab.core.method import Method
from movelab.core.recording import check_recording, name_of
from movelab.core.result import Result
from movelab.errors import InputError
from movelab.plots.advice import reworded
from movelab.plots.chart import Chart
from movelab.widgets import text
from movelab.widgets.catalogue import explore
from movelab.widgets.charts import Charts, Point
from movelab.widgets.jobs import Jobs, sentence
from movelab.widgets.notebook import Page, in_notebook, load_scripts

SIDEBAR_WIDTH = 250
WIDE = {"sizing_mode": "stretch_width", "margin": (0, 10, 6, 2)}

SMALL_BUTTON = ".bk-btn, .bk-btn a {padding: 4px 2px !important; font-size: 12px}"
_TABS = ".bk-tab {padding: 3px 10px; font-size: 12px}"


class Explorer:
    """An interactive view of one recording. It is the same object in JupyterLab and under `panel serve`.

    Whatever the user can do by mouse, a script can do by setting an attribute.
    """

    #: The height of the tabs under the charts, in pixels.
    _tab_height: ClassVar[int] = 150
    #: The sample that the dashboard opens it on.
    _sample: ClassVar[str] = "walk"
    #: What it can open: a "recording", a "study", or both.
    _takes: ClassVar[tuple[str, ...]] = ("recording",)
    #: Whether its reference is a recording, and not a table of events.
    _compares_signals: ClassVar[bool] = False

    def __init__(self, recording: xr.Dataset) -> None:
        load_scripts()
        self._recording: xr.Dataset = self._checked(recording)
        self._reference: pd.DataFrame | xr.Dataset | None = None
        #: Python that opens the recording, where no notebook holds it in a variable.
        self._origin = ""
        self._lock = RLock()
        self._message, self._is_problem = "", False
        self._noted: list[str] = []
        #: What the page around it offers in place of each piece of Python that a message may advise.
        self._ways: Mapping[str, str] = {}
        self._person = pn.widgets.TextInput(
            placeholder="person's name", width=157, margin=2, max_length=200, css_classes=["person"]
        )
        self._banner, self._headline, self._notes = map(text.html_pane, ("message", "headline", "notes"))
        self._source_name, self._cautions = text.html_pane("source"), text.html_pane("cautions")
        self._cautions.margin = (0, 5)
        self._jobs = Jobs(self._failed)
        self._charts = Charts(on_tap=self._tapped, on_drag=self._dragged)
        self._code_box = pn.widgets.TextAreaInput(
            sizing_mode="stretch_both",
            margin=2,
            disabled=True,
            max_length=10**6,
            stylesheets=["textarea.bk-input[disabled] {font: 12px monospace; color: #222; opacity: 1; cursor: text}"],
        )
        self._tabs = pn.Tabs(sizing_mode="stretch_width", stylesheets=[_TABS], margin=(2, 5))
        self._own = pn.Row(sizing_mode="stretch_width")
        self._layout = Page(
            self._own, sizing_mode="stretch_width", min_width=720, styles={"background": "white", "color": "#222"}
        )
        self._opened: Explorer | None = None

    @property
    def recording(self) -> xr.Dataset:
        return self._recording

    @property
    def method(self) -> Method | None:
        """The method with its parameters as they stand. None in an explorer that runs no method."""
        return None

    @property
    def result(self) -> Result | None:
        """What the picture shows. None in an explorer that runs no method, or whose method could not run."""
        return None

    @property
    def reference(self) -> pd.DataFrame | xr.Dataset | None:
        """The ground truth. One that does not fit the recording is refused, and `message` says why."""
        return self._reference

    @reference.setter
    def reference(self, reference: pd.DataFrame | xr.Dataset | None) -> None:
        with self._changing():
            self._take_reference(reference)

    @property
    def window(self) -> tuple[float, float] | None:
        """The stretch of time in view, in seconds. None is the whole recording."""
        return self._charts.window

    @window.setter
    def window(self, window: tuple[float, float] | None) -> None:
        if window is not None and not (len(window) == 2 and window[0] < window[1]):
            raise InputError(
                f"A window is a start and a later end in seconds, such as (10, 20), but this is {window!r}."
            )
        self._await_whole()
        self._charts.window = window and (float(window[0]), float(window[1]))

    @property
    def message(self) -> str:
        """The sentence above the charts, such as why the last change failed. Empty when there is none."""
        return self._message

    @property
    def code(self) -> str:
        """Python that reproduces what is shown, from `recording`."""
        return f"import movelab as ml\n\n{self._origin}{self._code()}\n"

    @property
    def opened(self) -> "Explorer | None":
        """The explorer that a click in this one opened, such as a bout's steps. None once the user has gone back."""
        return self._opened

    @property
    def controls(self) -> Any:
        """The parameters as native ipywidgets, synchronised with the explorer both ways."""
        raise NotImplementedError

    def ipywidget(self) -> Any:
        """The whole explorer, for use in an ipywidgets layout."""
        return pn.ipywidget(self._layout)

    def figure(self) -> Any:
        """The charts as they stand, as a HoloViews layout to restyle or to save with `holoviews.save`."""
        from movelab.plots.static import stack_of

        self._await_whole()
        return stack_of(self._charts.object.values()).opts(
            title="simulated" if self._simulated else "", backend="bokeh"
        )

    def servable(self, title: str = "movelab") -> Any:
        """Make this explorer the page of a script run by `panel serve`."""
        return self._layout.servable(title=title)

    def __panel__(self) -> Any:
        return self._layout

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return self._layout._repr_mimebundle_(include, exclude)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {name_of(self._recording)}>"

    # What a view supplies.

    def _checked(self, subject: Any) -> Any:
        return check_recording(subject)

    def _sidebar(self) -> list[Any]:
        raise NotImplementedError

    def _picture(self) -> Any:
        """What stands between the headline and the tabs."""
        return self._charts

    def _tab_pages(self) -> Mapping[str, Any]:
        return {"Notes": self._notes, "Code": self._code_box}

    def _draw(self) -> Mapping[str, Chart]:
        """The charts for the present state. It may update the view's other panes too."""
        raise NotImplementedError

    def _code(self) -> str:
        raise NotImplementedError

    def _take_reference(self, reference: Any) -> None:
        """Keep the reference, or raise an InputError and keep the one before."""
        raise NotImplementedError

    def _reference_made(self, given: Any) -> pd.DataFrame | None:
        """Events that the user has made here since it was opened with `given`, for other explorers to use."""
        return self._reference if isinstance(self._reference, pd.DataFrame) and self._reference is not given else None

    def _await_whole(self) -> None:
        """A view that opens on a part of the recording waits here for the rest, since a script needs all of it."""

    def _tapped(self, chart: str, point: Point) -> None:
        """The user clicked on a chart."""

    def _dragged(self, chart: str, start: Point, end: Point) -> None:
        """The user dragged on a chart that has `drags`."""

    # What the frame does for it.

    def _open(self, reference: Any) -> None:
        """Lay out the explorer and show it for the first time."""
        self._show_source()
        page = {"sizing_mode": "stretch_width", "height": self._tab_height, "scroll": "y-auto"}
        self._tabs[:] = [(title, pn.Column(content, **page)) for title, content in self._tab_pages().items()]
        main = [self._headline, self._jobs.view, self._banner, self._cautions, self._picture(), self._tabs]
        self._own.objects = [
            pn.Column(self._source_name, *self._sidebar(), width=SIDEBAR_WIDTH),
            pn.Column(*main, sizing_mode="stretch_width", styles={"min-width": "0"}),
        ]
        with self._changing():
            self._start(reference)

    def _start(self, reference: Any) -> None:
        self._take_reference(reference)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Redraw after a change of state. If the change fails, say why, and keep the last good picture."""
        with self._lock, pn.io.hold():
            before, self._message = self._message, ""
            try:
                yield
            except Exception as error:
                self._say(sentence(error), problem=True)
            try:
                self._charts.object = dict(self._draw())
                self._code_box.value = self.code
            except Exception as error:
                self._say(self._message or sentence(error), problem=True)
            if before and not self._message:
                self._say("")

    def _say(self, message: str, *, problem: bool = False) -> None:
        self._message, self._is_problem = message, problem
        self._banner.object = text.banner(reworded(message, self._ways), problem=problem)

    def _failed(self, message: str) -> None:
        with self._changing():
            self._say(message, problem=True)

    def _show_source(self) -> None:
        self._source_name.object = text.title(name_of(self._recording), simulated=self._simulated)

    def _show_notes(self, notes: list[str]) -> None:
        self._noted = notes
        self._notes.object = text.notes([reworded(note, self._ways) for note in notes])
        self._cautions.object = text.cautions([reworded(note, self._ways) for note in notes])

    def _advise_by(self, ways: Mapping[str, str]) -> None:
        self._ways = ways
        self._say(self._message, problem=self._is_problem)
        if self._noted:
            self._show_notes(self._noted)

    @property
    def _name_on_report(self) -> str:
        """As typed, whether or not the user has pressed Enter."""
        return str(self._person.value_input).strip()

    @_name_on_report.setter
    def _name_on_report(self, name: str) -> None:
        self._person.param.update(value=name, value_input=name)

    def _show_tab(self, title: str) -> None:
        self._tabs.active = list(self._tab_pages()).index(title)

    def _copy_button(self) -> Any:
        button = small_button("Copy code", "Copy Python that reproduces this", lambda: self._show_tab("Code"))
        # Browsers offer the clipboard only on localhost and https; elsewhere the tab shows the code to copy by hand.
        button.js_on_click(args={"box": self._code_box}, code="navigator.clipboard?.writeText(box.value)")
        return button

    def _saving_button(self, label: str, filename: str, write: Callable[[Path], object], advice: str = "") -> Any:
        """A button that has `write` make a file. `advice` says how to use it, with {} for its name."""

        def beside_notebook() -> None:
            stem, _, suffix = filename.partition(".")
            names = (Path(f"{stem}{'' if number == 1 else f'-{number}'}.{suffix}") for number in count(1))
            path = next(name for name in names if not name.exists())
            with self._changing():
                write(path)
                self._say(f"Saved as {path}. {advice.format(path)}".strip())

        def content() -> io.BytesIO | None:
            with self._changing(), tempfile.TemporaryDirectory() as folder:
                write(Path(folder, filename))
                return io.BytesIO(Path(folder, filename).read_bytes())
            return None

        if in_notebook():
            return small_button(label, f"Save {filename} beside the notebook", beside_notebook)
        # A served page must not write on the server, so its visitor downloads the file.
        look = {"sizing_mode": "stretch_width", "height": 30, "margin": 2}
        styles = [SMALL_BUTTON, ".bk-btn {padding: 0 !important} .bk-btn a {line-height: 20px}"]
        return pn.widgets.FileDownload(callback=content, filename=filename, label=label, stylesheets=styles, **look)

    def _report_row(self, filename: str, write: Callable[[Path], object]) -> Any:
        """The Report button, beside a field for `_name_on_report`."""
        button = self._saving_button("Report", filename, write)
        return pn.Row(self._person, button, sizing_mode="stretch_width", margin=(0, 8, 0, 0))

    def _open_elsewhere(
        self, recording: xr.Dataset, reference: Any, name: str, *, method: Method | None = None, code: str = ""
    ) -> "Explorer":
        """Show another explorer in this one's place, with a way back. `code` is Python that opens its recording."""
        other = explore(recording, name, reference=reference, method=method)
        other._opened_by(code)
        other._advise_by(self._ways)
        other._name_on_report = self._name_on_report
        self._come_back()
        back = pn.widgets.Button(label="← Back", on_click=lambda _: self._come_back(), height=28, margin=(0, 5))
        self._opened, self._own.visible, self._layout.objects = other, False, [self._own, back, other._layout]
        return other

    def _come_back(self) -> None:
        if self._opened is not None:
            self._opened._close()
            self._opened, self._own.visible, self._layout.objects = None, True, [self._own]

    def _opened_by(self, code: str) -> None:
        self._origin = code
        self._code_box.value = self.code

    def _close(self) -> None:
        self._jobs.stop()
        if self._opened is not None:
            self._opened._close()

    @property
    def _simulated(self) -> bool:
        return bool(self._recording.attrs.get("simulated"))


def small_button(label: str, hint: str, action: Any, **look: Any) -> Any:
    return pn.widgets.Button(
        label=label,
        description=hint,
        on_click=lambda _: action(),
        sizing_mode="stretch_width",
        height=30,
        margin=2,
        stylesheets=[SMALL_BUTTON],
        **look,
    )


def button_rows(*buttons: Any, columns: int = 3) -> Any:
    rows = [pn.Row(*buttons[i : i + columns], sizing_mode="stretch_width") for i in range(0, len(buttons), columns)]
    return pn.Column(*rows, sizing_mode="stretch_width", margin=(4, 8, 0, 0))
