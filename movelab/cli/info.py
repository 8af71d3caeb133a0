"""`movelab info`: what is in a file, and what is wrong with it."""

from pathlib import Path
from typing import Annotated

import typer

from movelab.cli.options import Reading, with_reading_options
from movelab.cli.output import say


@with_reading_options
def info(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, a table of events, a study or a recipe.")],
    *,
    reading: Reading,
) -> None:
    """Say what is in a file, and what is wrong with it."""
    from movelab.cli.describing import describe

    say(*describe(file, reading))
