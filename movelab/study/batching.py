"""Running a whole study: one row of measures for each recording."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache as remembered
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from movelab._version import __version__
from movelab.analysis import Recipe, method_for
from movelab.core.files import PathLike, as_path
from movelab.core.method import Method
from movelab.core.progress import StoppedError, listening, progress_bar, report
from movelab.core.recipe import read_recipe, recipe_text
from movelab.core.result import Result
from movelab.core.sensors import choose_sensor
from movelab.errors import InputError
from movelab.io.options import is_blank
from movelab.io.quality_report import quality
from movelab.study.engine import check_engine, run_jobs
from movelab.study.reading import LISTED_OPTIONS, READ_OPTIONS, check_study, likely_slips, read_row, read_study
from movelab.study.resuming import Finished, key_of

#: What one recording gave: `measures` as name, value and unit, and the columns of `OWN_COLUMNS`.
Outcome = dict[str, Any]

OWN_COLUMNS = {
    "error": "str",
    "quality_flags": "str",
    "analysis_notes": "str",
    "analysed_sensor": "str",
    "simulated": "boolean",
}
_FATAL = "The worker died on this recording, also when it ran alone. It may need more memory than there is."


def batch(
    study: pd.DataFrame | PathLike,
    test: str | Method | None = None,
    *,
    recipe: Recipe | Sequence[Recipe] | None = None,
    workers: int | None = None,
    cluster: Any = None,
    cache: bool | PathLike = True,
    progress: bool = True,
) -> pd.DataFrame:
    """Analyse every recording of a study, and give one row for each: the study's columns, then the measures.

    A recording that fails has the reason in `error`, which is missing for the others. `attrs["units"]` has each
    measure's unit, `attrs["notes"]` what concerns the whole table, `attrs["recipes"]` the text of each recipe that
    ran, and `attrs["resumed"]` how many rows were cached.

    Args:
        study: A table from `movelab.read_study`, or its path.
        test: A test's name or any method, to run on every row. By default each row names its own in the column `test`.
        recipe: As for `movelab.analyze`, for each test that has such a part. A row's own `recipe` comes first.
        workers: How many local processes; by default one for each core. With 1, the work stays in this process.
        cluster: A dask.distributed client, cluster or scheduler address. Its workers must see the files at the same
            paths.
        cache: The folder that keeps finished recordings, so that a second run does only what is new or changed. True is
            the user's cache folder, and False keeps nothing.
        progress: Whether to show a bar.
    """
    check_engine(workers, cluster)
    table = _without_results(check_study(read_study(study) if isinstance(study, str | os.PathLike) else study))
    if isinstance(test, str):
        table["test"] = test
    methods = _methods(table, test, recipe)
    finished, notes = _cache(cache)
    outcomes: dict[int, Outcome] = {}
    keys: dict[int, str] = {}
    jobs = {}

    def receive(number: int, outcome: Outcome) -> None:
        outcomes[number] = outcome
        # A failure is tried again, since its cause may have passed.
        if finished and keys[number] and "error" not in outcome:
            finished.put(keys[number], outcome)
        report(len(outcomes), len(table))

    with progress_bar("Analysing", progress):
        resumed = 0
        for number, (row, method) in enumerate(zip(table.to_dict("records"), methods, strict=True)):
            if isinstance(method, InputError):
                outcomes[number] = {"error": str(method)}
                continue
            file = as_path(row["file"]).absolute()
            options = {name: row[name] for name in (*READ_OPTIONS, *LISTED_OPTIONS) if not is_blank(row.get(name))}
            key = keys[number] = (finished and key_of(file, options, method)) or ""
            if finished and key and (known := finished.get(key)):
                outcomes[number], resumed = known, resumed + 1
            else:
                jobs[number] = partial(_analyse, {"file": str(file), **options}, method, __version__)
        report(len(outcomes), len(table))
        for number in run_jobs(jobs, receive, workers, cluster):
            receive(number, {"error": _FATAL})
    joined = _joined(table, [outcomes[number] for number in range(len(table))], notes + likely_slips(table))
    joined.attrs["resumed"] = resumed
    joined.attrs["recipes"] = [recipe_text(one) for one in dict.fromkeys(methods) if isinstance(one, Method)]
    return joined


def _cache(place: bool | PathLike) -> tuple[Finished | None, list[str]]:
    try:
        return Finished.at(place), []
    except InputError as error:
        if place is not True:
            raise
        return None, [f"Nothing was kept for a later run to resume from. {error}"]


def _without_results(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of an earlier batch, such as its failures, are a study again."""
    if not all(name in table for name in OWN_COLUMNS):
        return table
    return table.drop(columns=[*OWN_COLUMNS, *table.attrs.get("units", ())], errors="ignore")


def _methods(table: pd.DataFrame, test: object, recipe: Any) -> list[Method | InputError]:
    """Each row's method, or why it has none. A fault in what all rows share is raised."""
    if isinstance(test, Method):
        if recipe is not None:
            raise InputError("A method holds its own parameters, so batch takes no recipe beside it. Leave one out.")
        return [test] * len(table)
    if test is not None:
        method_for(test)  # type: ignore[arg-type]
    given = [] if recipe is None else recipe if isinstance(recipe, list | tuple) else [recipe]
    shared = [one if isinstance(one, Method) else read_recipe(one) for one in given]
    cells = table.reindex(columns=["test", "recipe"]).to_numpy()
    pairs = [tuple(None if is_blank(cell) else str(cell).strip() for cell in pair) for pair in cells]
    if not shared and not any(map(any, pairs)):
        raise InputError(
            "A batch needs to know which test was recorded, but the study has no `test` column, or an empty one. Add "
            'it, or name one test for every row, such as "walk".'
        )
    used: set[Method] = set()

    @remembered
    def method_of(name: str | None, path: str | None) -> Method | InputError:
        try:
            own = [read_recipe(path)] if path else []
            if name is None:
                if not own and len(shared) != 1:
                    raise InputError("Each row names its test, but this one does not. Fill in its `test`.")
                used.update(shared)
                return (own or shared)[0]
            roles = method_for(name.lower())._roles()
            used.update(fitting := [one for one in shared if one.role in roles])
            replaced = {role for one in own for role in one._roles()}
            return method_for(name.lower(), [*own, *(one for one in fitting if one.role not in replaced)])
        except InputError as error:
            return error

    methods = [method_of(*pair) for pair in pairs]
    if unused := [one for one in shared if one not in used]:
        raise InputError(
            f"A recipe replaces a part of a test, but no test of this study has a part like {type(unused[0]).__name__}."
            " Leave it out, or run it alone with batch(study, method)."
        )
    return methods


def _analyse(row: Mapping[str, Any], method: Method, version: str) -> Outcome:
    """One job. Whatever goes wrong with the recording is its outcome."""
    if version != __version__:
        raise InputError(f"Workers need movelab {version}, as here, but one has {__version__}. Install the same.")
    outcome: Outcome = {}
    try:
        with listening(None):
            recording = read_row(row)
            outcome["simulated"] = bool(recording.attrs.get("simulated"))
            outcome["quality_flags"] = ", ".join(quality(recording).flags)
            result = method(recording)
        measures = zip(result.measures.index, result.measures["value"], result.measures["unit"], strict=True)
        return outcome | {
            "measures": [(name, float(value), unit) for name, value, unit in measures],
            "analysis_notes": " ".join(result.notes),
            "analysed_sensor": _sensor(recording, method, result),
        }
    except StoppedError:
        raise
    except InputError as error:
        return outcome | {"error": str(error)}
    except Exception as error:
        return outcome | {"error": f"The analysis failed unexpectedly, with {type(error).__name__}: {error}"}


def _sensor(recording: xr.Dataset, method: Method, result: Result) -> str | None:
    if named := result.attrs.get("sensor"):
        return str(named)
    try:
        return choose_sensor(recording, method.places, method.needs, "")[0]
    except InputError:
        return None


def _joined(study: pd.DataFrame, outcomes: Sequence[Outcome], notes: list[str]) -> pd.DataFrame:
    values: dict[str, dict[str, np.ndarray]] = defaultdict(lambda: defaultdict(lambda: np.full(len(study), np.nan)))
    for number, outcome in enumerate(outcomes):
        for name, value, unit in outcome.get("measures", ()):
            values[name][unit][number] = value
    for name in (name for name in OWN_COLUMNS if name in study):
        study = study.rename(columns={name: (free := _free(name, "study_", study))})
        notes.append(f"The study's own column {name} is named {free}.")
    columns: dict[str, Any] = {
        name: pd.Series([outcome.get(name) for outcome in outcomes], dtype=dtype) for name, dtype in OWN_COLUMNS.items()
    }
    units, mixed = {}, []
    for name, by_unit in values.items():
        mixed += [name] * (len(by_unit) > 1)
        for unit, numbers in by_unit.items():
            wanted = name if len(by_unit) == 1 else f"{name} ({unit or 'no unit'})"
            if (column := _free(wanted, "measured_", [*study, *columns])) != wanted:
                notes.append(f"The study has a column {wanted} of its own, so that measure is named {column}.")
            columns[column], units[column] = numbers, unit
    if mixed:
        notes.append(f"These measures come in several units, and have a column for each: {', '.join(mixed)}.")
    table = pd.concat([study, pd.DataFrame(columns)], axis=1)
    table.attrs = {"units": units, "notes": notes}
    return table


def _free(name: str, prefix: str, taken: Any) -> str:
    return _free(prefix + name, prefix, taken) if name in taken else name
