"""The command line, one file a command. Commands import what is heavy when they run, so that help is instant."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from movelab._version import __version__
from movelab.cli import analyze, batch, info, lab, serve, simulate, sync, tune
from movelab.cli.options import with_option_hint
from movelab.cli.output import say
from movelab.errors import InputError

__all__ = ["main"]

BAD_INPUT = 2
COMMANDS = (lab.lab, serve.serve, info.info, analyze.analyze, batch.batch, sync.sync, tune.tune, simulate.simulate)

# Without rich, square brackets in a file's name or a unit are never taken for markup.
app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in COMMANDS:
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"movelab {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _movelab(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Analyse human movement from inertial sensors. Begin with `movelab lab`."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line on `arguments`, or else on the process's own, and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label in another alphabet than the terminal's must not cost the user the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="movelab")
    except InputError as error:
        say(with_option_hint(str(error)), aside=True)
        sys.exit(BAD_INPUT)
