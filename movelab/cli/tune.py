"""`movelab tune`: search a method's parameters against a reference."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from movelab.cli.options import (
    Cluster,
    Markers,
    Offset,
    Reading,
    Reference,
    Source,
    Workers,
    reference_options,
    with_reading_options,
)
from movelab.cli.output import say
from movelab.core.files import as_path, check_writable
from movelab.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


@with_reading_options
def tune(
    what: Annotated[
        str, typer.Argument(metavar="WHAT", help="steps, turns, a method's name, or a recipe to start from.")
    ],
    path: Annotated[Path, typer.Argument(metavar="INPUT", help="A study, or one recording.")],
    reference: Reference = None,
    offset: Offset = "",
    source: Source = None,
    marker: Markers = None,
    out: Annotated[
        Path | None, typer.Option(metavar="RECIPE.toml", help="Where to save the recipe. Without it, it is printed.")
    ] = None,
    trials: Annotated[int | None, typer.Option(metavar="N", help="How many settings each search tries.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same recipe.")] = 0,
    parameter: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Search only this parameter. Repeat it for several.")
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
    *,
    reading: Reading,
) -> None:
    """Fit a method's settings to a reference, as a recipe."""
    from movelab.analysis import find_method
    from movelab.core.recipe import recipe_text
    from movelab.study import tuning

    method = find_method(what)
    if out:
        _check_out(as_path(out))
    data, truth = _data_and_reference(path, reference, reference_options(offset, source, marker), reading)
    given: dict[str, Any] = {} if trials is None else {"trials": trials}
    given |= {"workers": workers, "cluster": cluster}
    tuned = tuning.tune(
        method, data, truth, parameters=parameter or None, seed=seed, progress=sys.stderr.isatty(), **given
    )
    # Without --out, stdout is the recipe alone, so that it can be redirected to a file.
    say(str(tuned), aside=out is None)
    if out:
        tuned.method.save(out)
        say(f"Saved {out}.")
    else:
        say(recipe_text(tuned.method).rstrip())


def _check_out(out: Path) -> None:
    """Fail now, and not after minutes of searching."""
    check_writable(out)
    if out.exists() and out.suffix.lower() != ".toml":
        raise InputError(f"--out replaces only a .toml file, but {out} exists and is none. Choose another name.")


def _data_and_reference(
    path: Path, reference: Path | None, options: dict[str, Any], reading: Reading
) -> "tuple[pd.DataFrame | xr.Dataset, pd.DataFrame | None]":
    from movelab.cli.inputs import has_trials, read_with_reference, refuse_reading_options
    from movelab.io.table_kinds import table_kind
    from movelab.study.reading import read_study

    if has_trials(path):
        return read_with_reference([path], reference or path, reading, options)
    if table_kind(path) == "study":
        if reference or options:
            raise InputError(
                f"A study names its references and their options in columns, and {path.name} is one. Leave out "
                "--reference, --offset, --source and --marker."
            )
        refuse_reading_options(reading, path, "a study, which has a column for each")
        return read_study(path), None
    recording, truth = read_with_reference([path], reference, reading, options)
    if truth is None:
        raise InputError(f"Tuning needs true events, but {path.name} has none. Add --reference FILE, or give a study.")
    return recording, truth
