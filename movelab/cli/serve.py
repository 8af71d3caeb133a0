"""`movelab serve`: the dashboard."""

from pathlib import Path
from typing import Annotated

import typer

from movelab.cli.options import NoBrowser, Port, Reading, Reference, with_reading_options


@with_reading_options
def serve(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="What to open. Without any, a sample opens.")
    ] = None,
    reference: Reference = None,
    recipe: Annotated[Path | None, typer.Option(metavar="FILE", help="Saved settings to start from.")] = None,
    port: Port = 5006,
    address: Annotated[
        str, typer.Option(metavar="HOST", help="The address to listen on. Whoever reaches it can use the dashboard.")
    ] = "127.0.0.1",
    no_browser: NoBrowser = False,
    *,
    reading: Reading,
) -> None:
    """Open the dashboard in a browser."""
    from movelab.widgets import serving

    serving.serve(
        files or [],
        reference=reference,
        recipe=recipe,
        options=reading,
        port=port,
        address=address,
        browser=not no_browser,
    )
