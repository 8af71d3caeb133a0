"""Studies: a table with one row a recording."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from movelab.core.files import PathLike, as_path, existing_file
from movelab.errors import InputError
from movelab.io.formulas import without_marks
from movelab.io.names import column_keys, key_of, listed, split_unit, translated, unaccented
from movelab.io.options import as_number, as_pairs, is_blank
from movelab.io.reading import has_trials, read
from movelab.io.tables import load_table, naming
from movelab.io.units import factor_of
from movelab.reference.reading import AUTO, is_auto, read_reference

_PATHS = ("file", "reference", "recipe")
_NUMBERS = ("rate", "height", "sensor_height", "offset")
_WORDS = ("test", "sensor", "mounting", "trial", "date_order", "time_zone", "reference_source")
_KNOWN = (*_PATHS, *_NUMBERS, *_WORDS, "person", "task", "visit", "group")
READ_OPTIONS = ("sensor", "mounting", "rate", "trial", "height", "sensor_height", "date_order", "time_zone")
LISTED_OPTIONS = ("units", "columns")
# These stand in for a column only where it is absent, since they may be the user's own.
_SYNONYMS = {
    "file": "filename file_name path datei dateiname fichier archivo fichero",
    "person": "subject participant patient persona soggetto paziente proband teilnehmer personne sujet sujeto paciente",
    "group": "gruppo gruppe groupe grupo",
    "visit": "visita besuch visite",
    "task": "compito aufgabe tache tarea",
    "reference": "riferimento referenz referencia",
    "sensor": "sensore capteur",
    "height": "altezza grosse groesse korpergrosse taille altura estatura",
}


def read_study(path: PathLike) -> pd.DataFrame:
    """Open a study: a table with the columns `file` and `person`, and one row a recording.

    `file`, `reference` and `recipe` are relative to the table, and come back absolute. `person` is text. Columns that
    movelab does not know pass through.
    """
    file = existing_file(path)
    with naming(file):
        table = load_table(file, lambda name: _meaning(name) or _synonym(name), as_text=True)
        table = replace(table, cells=without_marks(table.cells, file))
        keys = column_keys(table.names, _meaning, _synonym) | {
            name: key_of(name)
            for name in table.names
            if key_of(name) in (*LISTED_OPTIONS, "markers") and table.text(name).map(_is_list).any()
        }
        columns: dict[str, Any] = {}
        for name in table.names:
            key = keys.get(name, name)
            if key in columns:
                raise InputError(f"A study has one column {key}, but this has two. Rename or remove one.")
            if key in _PATHS:
                columns[key] = [_beside(file, cell) for cell in table.cells[name].where(table.words(name).notna())]
            elif key == "offset" and (auto := table.text(name).map(is_auto).astype(bool)).any():
                given = replace(table, cells=table.cells.mask(auto, axis=0)).numbers(name)
                columns[key] = pd.Series(given * _factor(key, split_unit(name)[1]), auto.index, object).mask(auto, AUTO)
            elif key in _NUMBERS:
                columns[key] = table.numbers(name) * _factor(key, split_unit(name)[1])
            elif key in _WORDS:
                columns[key] = table.words(name).str.lower() if key == "test" else table.words(name)
            else:
                columns[key] = table.text(name) if key == "person" else table.inferred(name)
        return check_study(pd.DataFrame(columns, index=table.cells.index))


def check_study(study: object) -> pd.DataFrame:
    """A study that the user built or filtered, with rows numbered from 0 and with people and paths as text.

    A row's files and options are checked when it is read, so that one bad row does not stop the others.
    """
    if not isinstance(study, pd.DataFrame):
        raise InputError(
            f"A study is a pandas.DataFrame, but this is a {type(study).__name__}. Open it with "
            "movelab.read_study(path) first."
        )
    if missing := [name for name in ("file", "person") if name not in study]:
        raise InputError(
            f"A study has the columns file and person, but this lacks {' and '.join(missing)}: its columns are "
            f"{', '.join(map(str, study.columns)) or 'none'}."
        )
    if study.columns.has_duplicates:
        twice = study.columns[study.columns.duplicated()][0]
        raise InputError(f"Each column of a study has its own name, but {twice!r} is there twice. Remove one.")
    if study.empty:
        raise InputError("A study has one row a recording, but this has no rows. Add some, or loosen the filter.")
    checked = study.reset_index(drop=True)
    for name in ("person", *_PATHS):
        if name in checked:
            checked[name] = pd.Series([None if is_blank(c) else str(c).strip() for c in checked[name]], dtype="str")
    for name in ("file", "person"):
        if (empty := checked[name].isna()).any():
            raise InputError(
                f"Every row of a study names its {name}, but row {empty.argmax() + 1} does not. Fill it in."
            )
    return checked


def read_row(row: Mapping[Any, Any]) -> xr.Dataset:
    """The recording of one row of a study, read with that row's options."""
    if is_blank(row.get("file")):
        raise InputError("Every row of a study names its file, but this one does not. Fill it in.")
    options = {name: row.get(name) for name in READ_OPTIONS}
    options |= {name: row[name] for name in LISTED_OPTIONS if _is_list(row.get(name))}
    return read(row["file"], **options | {"trial": _trial_for(row["file"], row)})


def read_row_reference(row: Mapping[Any, Any], recording: xr.Dataset | None = None) -> pd.DataFrame | None:
    """The reference of one row of a study on its recording's clock, or None if the row names none.

    Give the row's `recording` if it is already open, to save reading it again.
    """
    if is_blank(row.get("reference")):
        return None
    if recording is None and not is_blank(row.get("file")):
        recording = read_row(row)
    return read_reference(
        row["reference"],
        trial=_trial_for(row["reference"], row),
        source=row.get("reference_source"),
        offset=row.get("offset", 0.0),
        recording=recording,
        markers=_markers(row),
    )


def read_row_signal(row: Mapping[Any, Any]) -> xr.Dataset:
    """The reference of one row where that is a recording, moved by the row's offset."""
    reference = read(row["reference"], trial=_trial_for(row["reference"], row))
    if is_auto(row.get("offset")):
        from movelab.reference.synchronising import sync

        return sync(read_row(row), reference, markers=_markers(row)).apply(reference)
    offset = 0.0 if is_blank(row.get("offset")) else as_number("offset", row["offset"], "seconds")
    clocks = [clock for clock in ("time", "plate_time") if clock in reference.dims]
    return reference.assign_coords({clock: reference[clock] + offset for clock in clocks})


def likely_slips(study: pd.DataFrame) -> list[str]:
    """Notes on what may be meant, but would otherwise bias every statistic without a sign."""
    notes = []
    same = study.reindex(columns=["file", "test", "recipe", *READ_OPTIONS, *LISTED_OPTIONS]).map(str)
    if (again := same.duplicated()).any():
        notes.append(
            f"{again.sum()} row(s) repeat the file and settings of another, and count again. The first is row "
            f"{again.argmax() + 1}, {Path(study['file'][again].iloc[0]).name}."
        )
    people = study["person"].drop_duplicates()
    if len(alike := people[people.str.casefold().duplicated(keep=False)]):
        notes.append(f"These differ only in letter case, and count as different people: {listed(alike)}.")
    return notes


def _is_list(cell: object) -> bool:
    """A column called units or markers may also be the user's own, with doses or blood values in it."""
    return isinstance(cell, Mapping) or "=" in str(cell)


def _markers(row: Mapping[Any, Any]) -> Any:
    cell = row.get("markers")
    return as_pairs("markers", cell, "left_heel=M12,right_heel=M13") if _is_list(cell) else None


def _meaning(name: str) -> str | None:
    """The name that movelab knows a column by. A number's may be followed by its unit, as in `Height (cm)`."""
    bare = key_of(unaccented(split_unit(name)[0]))
    return bare if bare in _NUMBERS or key_of(unaccented(name)) in _KNOWN else None


def _synonym(name: str) -> str | None:
    return translated(split_unit(name)[0], _SYNONYMS)


def _factor(key: str, unit: str) -> float:
    if not unit or (key, unit.lower()) == ("rate", "hz"):
        return 1.0
    if key == "rate":
        raise InputError(
            f"A study's rate is in Hz, but this is in {unit}. If it is no sampling rate, rename the column."
        )
    return factor_of("time" if key == "offset" else "position", unit)


def _trial_for(path: PathLike, row: Mapping[Any, Any]) -> Any:
    """A row's trial chooses within a file that has trials. For any other file it is only the user's label."""
    return row.get("trial") if has_trials(path) else None


def _beside(study: Path, cell: str) -> str | None:
    if is_blank(cell):
        return None
    # A study written on Windows separates its folders with backslashes.
    return str((study.absolute().parent / as_path(cell.replace("\\", "/"))).resolve())
