"""Work that may take long: it runs beside the interface, shows its progress, and can be stopped."""

import logging
from collections.abc import Callable
from threading import Event, Thread
from typing import Any, TypeVar

import panel as pn

from movelab.core.progress import StoppedError, listening
from movelab.errors import InputError
from movelab.widgets import text

T = TypeVar("T")

# Work that ends within this many seconds is simply waited for, and no bar flickers.
_PATIENCE = 0.4


def sentence(error: Exception) -> str:
    """What to tell the user about a failure."""
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger("movelab").error("An explorer's work failed", exc_info=error)
    return f"This failed for a reason that movelab did not expect ({type(error).__name__}: {error})."


class Jobs:
    """Runs one job at a time. A new one stops the one before it."""

    def __init__(self, on_failure: Callable[[str], None]) -> None:
        self._on_failure = on_failure
        self._stopped = Event()
        self._thread: Thread | None = None
        self._title = text.html_pane("job")
        self._title.param.update(sizing_mode=None, width=130, align="center")
        self._bar = pn.indicators.Progress(sizing_mode="stretch_width", height=20, bar_color="primary", margin=(4, 5))
        stop = pn.widgets.Button(label="Stop", on_click=self._stop_clicked, margin=(0, 5), height=28)
        self.view = pn.Row(self._title, self._bar, stop, visible=False, sizing_mode="stretch_width")

    def run(self, title: str, work: Callable[[], T], then: Callable[[T], None]) -> None:
        """Do `work`, and hand its outcome to `then`, at once if it is quick and otherwise when it ends."""
        self.stop()
        stopped = self._stopped = Event()
        finished, handed_over = Event(), Event()
        outcome: list[Any] = []
        in_background = False

        def advance(done: int, total: int) -> None:
            if stopped.is_set():
                raise StoppedError
            if in_background:
                self._bar.value = 100 * done // max(total, 1)

        def conclude() -> None:
            if stopped.is_set():
                return
            self.view.visible = False
            if isinstance(outcome[0], Exception):
                self._on_failure(sentence(outcome[0]))
            else:
                then(outcome[0])

        def perform() -> None:
            try:
                with listening(advance):
                    outcome.append(work())
            except Exception as error:
                outcome.append(error)
            finished.set()
            handed_over.wait()
            if in_background:
                conclude()

        self._thread = Thread(target=perform, daemon=True, name="movelab job")
        self._thread.start()
        try:
            if not finished.wait(_PATIENCE):
                self._title.object, self._bar.value = text.hint(title), -1
                self.view.visible = in_background = True
        finally:
            handed_over.set()
        if not in_background:
            conclude()

    def stop(self) -> None:
        self._stopped.set()
        self.view.visible = False

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def _stop_clicked(self, _: object) -> None:
        self.stop()
        self._on_failure("Stopped. Nothing was changed.")
