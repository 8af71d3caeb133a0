"""A visit's marker log, as people write it, as an events table.

A test is a span whose `kind` is its analysis and whose `title` is the user's name for it. A `flag` and a `bad` marker
are instants with a `note`.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from movelab.core.events import check_events
from movelab.errors import InputError
from movelab.io.event_tables import seconds_of
from movelab.io.formulas import without_marks
from movelab.io.marker_words import BAD, END, FLAG, START, action_named, analysis_named, marker_of, plain
from movelab.io.names import key_of, listed, split_unit, translated
from movelab.io.tables import Table, load_table, naming
from movelab.io.text import load_text
from movelab.io.units import factor_of
from movelab.io.workbooks import is_workbook

OTHER = "other"
_COLUMNS = {
    "onset": "onset time timestamp start start_time begin from seconds elapsed clock inizio tempo ora zeit uhrzeit "
    "beginn anfang debut temps heure inicio tiempo hora",
    "end": "end end_time stop to fine ende fin",
    "duration": "duration durata dauer duree duracion",
    "marker": "kind marker mark event event_type trial_type label action type annotation evento ereignis evenement",
    "title": "title test task name activity prova aufgabe tache tarea",
    "note": "note notes comment comments remark remarks description nota kommentar bemerkung",
    "sensor": "sensor",
    "length": "length",
}
_BARE_LINE = re.compile(r'\s*"?(\d[\d:.]*(?:,\d+)?)"?\s*[\s,;|][\s,;|"-]*([^\W\d].*?)[\s,;|"]*')


@dataclass(frozen=True, kw_only=True)
class _Row:
    line: int
    onset: float
    #: NaN for a test that has no end yet.
    end: float
    action: str
    title: str
    test: str | None
    note: str
    #: All that was written, for a row that turns out to be a flag.
    words: str
    sensor: str
    length: float


def read_marker_log(log: Path | pd.DataFrame) -> pd.DataFrame:
    """The tests, flags and bad markers. A test that lasts to the recording's end has no duration.

    `attrs["notes"]` says what was assumed, and `attrs["two_part_times"]` whether the times look like 10:05.
    """
    if isinstance(log, pd.DataFrame):
        cells = log.rename(columns=str).astype("str").set_axis(range(1, len(log) + 1))
        return _events(Table(cells.loc[:, ~cells.columns.duplicated()], {}, ".", []))
    with naming(log):
        table = _without_header(log) or load_table(log, _meaning, as_text=True)
        return _events(replace(table, cells=without_marks(table.cells, log)))


def _meaning(name: str) -> str | None:
    return translated(split_unit(name)[0], _COLUMNS)


def _without_header(file: Path) -> Table | None:
    """Lines that each hold a time and some words."""
    if is_workbook(file):
        return None
    text, notes = load_text(file, exact=True)
    lines = {number: line for number, line in enumerate(text.splitlines(), 1) if line.strip(' \t,;|"')}
    rows = {number: _BARE_LINE.fullmatch(line[:1000]) for number, line in lines.items() if not line.startswith("#")}
    if not rows or not all(rows.values()):
        return None
    cells = pd.DataFrame([row.groups() for row in rows.values() if row], list(rows), ["time", "marker"], dtype="str")
    return Table(cells, {}, "," if cells["time"].str.contains(",").any() else ".", notes)


def _events(table: Table) -> pd.DataFrame:
    names = _names(table)
    notes = list(table.notes)
    rows = _paired(sorted(_rows(table, names), key=lambda row: row.onset), notes)
    columns = {
        "onset": [row.onset for row in rows],
        "duration": [row.end - row.onset if row.action == START else 0.0 for row in rows],
        "kind": [row.test or OTHER if row.action == START else row.action for row in rows],
        "length": [row.length for row in rows],
    }
    events = check_events(pd.DataFrame(columns), "The log")
    for name in ("title", "note", "sensor"):
        events[name] = pd.Series([getattr(row, name) or None for row in rows], dtype="str")
    times = table.words(names["onset"]).dropna()
    events.attrs = {"notes": notes, "two_part_times": bool(len(times) and times.str.fullmatch(r"\d\d?:\d\d").all())}
    return events


def _names(table: Table) -> dict[str, str]:
    """The column that holds each thing."""
    names: dict[str, str] = {}
    for name in table.names:
        if key := _meaning(name):
            if key in names and key in ("onset", "end"):
                raise InputError(f"A log has one column for the {key}, but this has {listed([names[key], name])}.")
            # A second column of words, as `type` beside `label`, names what the first marks.
            names.setdefault("title" if key == "marker" and key in names else key, name)
    if "onset" not in names or not names.keys() & {"marker", "title", "note"}:
        raise InputError(
            "A marker log has the columns time and marker, or test, start and end, but this has "
            f"{listed(table.names) or 'none'}. Name them so in its first line."
        )
    if not names.keys() & {"marker", "title"}:
        names["marker"] = names.pop("note")
    return names


def _rows(table: Table, names: dict[str, str]) -> list[_Row]:
    def words(key: str) -> list[str]:
        return list(table.words(names[key]).fillna("")) if key in names else [""] * len(table.cells)

    def seconds(key: str) -> np.ndarray:
        return seconds_of(table, names[key], key) if key in names else np.full(len(table.cells), np.nan)

    onsets, lengths = seconds("onset"), np.full(len(table.cells), np.nan)
    ends = seconds("end") if "end" in names else onsets + seconds("duration")
    if "length" in names:
        lengths = table.numbers(names["length"]) * factor_of("position", split_unit(names["length"])[1] or "m")
    rows = []
    cells = zip(
        table.cells.index, onsets, ends, lengths, *map(words, ("marker", "title", "note", "sensor")), strict=True
    )
    for line, onset, end, length, marker, title, note, sensor in cells:
        if not (marker or title or note):
            continue
        if not np.isfinite(onset):
            raise InputError(f"Every marker has a time, but line {line} has none. Give it one, or remove the line.")
        if end < onset or np.isinf(end):
            raise InputError(f"A test ends after it starts, but that in line {line} does not. Correct its times.")
        action, name, test = _meant(marker, title, lasts=end > onset)
        text = _joined(name if action in (FLAG, BAD) else "", note)
        rows.append(
            _Row(
                line=line,
                onset=onset,
                end=end if end > onset else np.nan,
                action=action,
                title="" if action in (FLAG, BAD) else name,
                test=test,
                note=text,
                words=_joined(marker or title, note),
                sensor=key_of(sensor),
                length=length,
            )
        )
    return rows


def _meant(marker: str, title: str, lasts: bool) -> tuple[str, str, str | None]:
    """The action, the name and the test in a row's two cells of words."""
    if action_named(title) and not action_named(marker):
        marker, title = title, marker
    found = marker_of(marker or title)
    if found.action in (FLAG, BAD):
        return found.action, found.name, None
    if lasts:
        return START, title or marker, None if marker == OTHER else analysis_named(marker) or analysis_named(title)
    if marker and title and not found.action and key_of(marker) != analysis_named(marker):
        return FLAG, marker, None
    name = (title if marker else "") or found.name
    return found.action, name, analysis_named(found.name) or analysis_named(name)


def _paired(rows: list[_Row], notes: list[str]) -> list[_Row]:
    """Starts joined with their ends. Whatever is neither a test nor a bad marker is a flag."""
    explicit = any(row.action == START and row.test for row in rows)
    done: list[_Row] = []
    running: list[int] = []
    for row in rows:
        same = [at for at in running if plain(done[at].title) == plain(row.title)]
        if not row.action and row.test and not explicit:
            row = replace(row, action=END if same else START)
        if row.action == START and same and np.isnan(row.end) and done[-1].action == BAD:
            # Starting again after a bad marker is the same test, with all before the new start void.
            done[-1] = replace(done[-1], onset=row.onset)
        elif row.action == START:
            running += [len(done)] * bool(np.isnan(row.end))
            done.append(row)
        elif row.action == END and (ended := same or _ended_by(row, done, running)):
            running.remove(at := ended[-1])
            done[at] = replace(done[at], end=row.onset, note=_joined(done[at].note, row.note))
        else:
            if row.action == END or (row.action != BAD and BAD in plain(row.words).split()):
                problem = (
                    "ends no test that had started" if row.action == END else 'is not just "bad", so voids nothing'
                )
                notes.append(f"Line {row.line} of the log, {row.words!r}, {problem}. It was kept as a flag.")
            done.append(row if row.action in (FLAG, BAD) else _as_flag(row))
    # "Start hesitation" is a remark.
    done = [_as_flag(row) if at in running and not row.test else row for at, row in enumerate(done)]
    for at in (at for at in running if done[at].test):
        later = (row.onset for row in done[at:] if row.action == START and row.onset > done[at].onset)
        done[at] = row = replace(done[at], end=next(later, np.nan))
        until = "the recording's end" if np.isnan(row.end) else "the next test's start"
        notes.append(f"{row.title!r} in line {row.line} of the log has no end, so it was taken to last until {until}.")
    return done


def _ended_by(row: _Row, done: list[_Row], running: list[int]) -> list[int]:
    """The running tests that a bare "end", or one that names them in other words, may mean."""
    if plain(row.title) in ("", "test"):
        return [at for at in running if done[at].test] or running
    return [at for at in running if row.test and done[at].test == row.test]


def _as_flag(row: _Row) -> _Row:
    return replace(row, action=FLAG, title="", note=row.words)


def _joined(*texts: str) -> str:
    return "; ".join(filter(None, texts))
