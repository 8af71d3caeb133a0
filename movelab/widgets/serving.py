"""The web server of `movelab serve`."""

import errno
import socket
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import panel as pn

from movelab.errors import InputError
from movelab.widgets.dashboard import dashboard

_THIS_MACHINE = ("127.0.0.1", "localhost", "::1")


def serve(
    files: Sequence[Path],
    *,
    reference: Path | None,
    recipe: Path | None,
    options: Mapping[str, Any],
    port: int,
    address: str,
    browser: bool,
) -> None:
    """Serve a dashboard to each visitor until interrupted. Files that cannot be opened are refused first."""

    def page() -> Any:
        return dashboard(None, files, reference=reference, recipe=recipe, **options)

    page()._check()
    _check_free(address, port)
    host = f"[{address}]" if ":" in address else address
    # Bokeh refuses a page that was loaded under any other name, and a server for others is reached by many names.
    origins = [f"{name}:{port}" for name in ("127.0.0.1", "localhost")] if address in _THIS_MACHINE else ["*"]
    print(f"movelab is at http://{host}:{port}/ - press Ctrl+C to stop.", flush=True)
    pn.serve(
        lambda: page().__panel__(),
        title="movelab",
        port=port,
        address=address,
        websocket_origin=origins,
        show=browser,
        verbose=False,
    )


def _check_free(address: str, port: int) -> None:
    try:
        socket.create_server((address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET).close()
    except OSError as error:
        fix = "Choose another with --port." if error.errno in (errno.EADDRINUSE, errno.EACCES) else "Check --address."
        raise InputError(f"Cannot listen on port {port} of {address}: {error.strerror or error}. {fix}") from error
