"""`movelab tune`: search a method's parameters against a reference."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from movelab.cli.options import Reading, Reference, with_reading_options
from movelab.cli.output import say
from movelab.core.files import as_path
from movelab.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


@with_reading_options
def tune(
    what: Annotated[
        str, typer.Argument(metavar="WHAT", help="steps, turns, a method's name, or a recipe to start from.")
    ],
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="A study, or one recording.")],
    reference: Reference = None,
    out: Annotated[
        Path | None, typer.Option(metavar="RECIPE.toml", help="Where to save the recipe. Without it, it is printed.")
    ] = None,
    trials: Annotated[int | None, typer.Option(metavar="N", help="How many settings each search tries.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same recipe.")] = 0,
    parameter: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Search only this parameter. Repeat it for several.")
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Fit a method's settings to a reference, as a recipe."""
    from movelab.analysis import find_method
    from movelab.core.recipe import recipe_text
    from movelab.study import tuning

    method = find_method(what)
    if out:
        _check_writable(as_path(out))
    data, truth = _data_and_reference(source, reference, reading)
    given: dict[str, Any] = {} if trials is None else {"trials": trials}
    tuned = tuning.tune(method, data, truth, parameters=parameter or None, seed=seed, **given)
    # Without --out, stdout is the recipe alone, so that it can be redirected to a file.
    say(str(tuned), aside=out is None)
    if out:
        tuned.method.save(out)
        say(f"Saved {out}.")
    else:
        say(recipe_text(tuned.method).rstrip())


def _check_writable(out: Path) -> None:
    """Fail now, and not after minutes of searching."""
    try:
        if out.is_dir():
            raise InputError(f"--out names a file, but {out} is a folder. Try {out / 'recipe.toml'}.")
        if out.exists() and out.suffix.lower() != ".toml":
            raise InputError(f"--out replaces only a .toml file, but {out} exists and is none. Choose another name.")
        if not out.parent.is_dir():
            raise InputError(f"Cannot write {out}: there is no folder {out.parent}. Create it first.")
        tempfile.TemporaryFile(dir=out.parent).close()
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}. Choose another place.") from error


def _data_and_reference(
    source: Path, reference: Path | None, reading: Reading
) -> "tuple[pd.DataFrame | xr.Dataset, pd.DataFrame | None]":
    from movelab.cli.inputs import has_trials, read_with_reference, refuse_reading_options, table_kind
    from movelab.study.reading import read_study

    if has_trials(source):
        return read_with_reference([source], reference or source, reading)
    if table_kind(source) == "study":
        if reference:
            raise InputError(
                f"A study names its references in a column, and {source.name} is one. Leave out --reference."
            )
        refuse_reading_options(reading, source, "a study, which has a column for each")
        return read_study(source), None
    recording, truth = read_with_reference([source], reference, reading)
    if truth is None:
        raise InputError(
            f"Tuning needs true events, but {source.name} has none. Add --reference FILE, or give a study."
        )
    return recording, truth
