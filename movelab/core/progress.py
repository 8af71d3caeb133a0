"""How long work says how far it is, and learns that it should stop."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


class StoppedError(Exception):
    """Raised by a listener to end the work that reports to it."""


def report(done: int, total: int) -> None:
    """Tell whoever listens that `done` of `total` pieces are finished."""
    if listener := _listener.get():
        listener(done, total)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the reports of this block to `listener`. With None, inner work does not disturb an outer count."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def stage(begin: float, end: float) -> Iterator[None]:
    """Count the reports of this block as the part of the whole work between two shares of it."""
    outer = _listener.get()

    def advance(done: int, total: int) -> None:
        if outer:
            outer(round(1000 * (begin + (end - begin) * done / max(total, 1))), 1000)

    with listening(advance if outer else None):
        yield


@contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[None]:
    """Show the reports of this block as a bar, once it has taken a second, unless someone already listens."""
    if not shown or _listener.get():
        yield
        return
    from tqdm import tqdm

    # Jupyter paints the error stream red, and leaves a red strip where the bar was.
    stream = sys.stdout if type(sys.stdout).__module__.startswith("ipykernel") else sys.stderr
    with tqdm(desc=title, delay=1.0, leave=False, file=stream) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        with listening(advance):
            yield
