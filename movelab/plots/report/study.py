"""The report of a whole study, from the table of `movelab.batch`."""

from collections.abc import Iterable, Iterator
from pathlib import PureWindowsPath

import pandas as pd

from movelab.core.registry import method_classes
from movelab.errors import InputError, shortened, unknown_name
from movelab.plots.report import page, text
from movelab.plots.report.single import SIMULATED, method_named_in, recipes_section
from movelab.plots.report.study_measures import MAIN_MEASURES, Part
from movelab.study.coverage import coverage

_MOST_NAMED, _MOST_NOTES = 12, 30
_FLAGS = {
    "rate": "The sampling rate differs from the stated one.",
    "lost_samples": "Samples were lost.",
    "uneven": "The samples came at uneven times.",
    "gaps": "The signal has gaps.",
    "clipping": "The movement went beyond the sensor's range.",
    "frozen": "The sensor repeated one value for seconds.",
    "no_gravity": "The acceleration holds no gravity.",
    "calibration": "The sensor reads gravity too high or too low.",
    "gyroscope_unit": "The gyroscope seems to be in another unit than stated, so turns and angles are wrong.",
    "guessed": "Something, such as a unit, had to be guessed in reading the file.",
}


def study_page(study: pd.DataFrame, title: str | None, group: str | None) -> str:
    _check(study, group)
    table = study.reset_index(drop=True)
    # pandas would copy them in every operation.
    attrs, table.attrs = table.attrs, {}
    labels = _labels(table, group or "group")
    failed, flags = labels["error"] != "", labels["quality_flags"]
    parts = [
        Part(str(test), table.loc[own.index], own, attrs.get("units", {}))
        for test, own in labels.groupby("test", sort=False)
    ]
    people = text.counted(labels["person"].nunique(), "person", "people")
    sizes = labels[labels["group"] != ""].groupby("group", sort=False)["person"].nunique()
    counts = {
        "People": str(labels["person"].nunique()),
        "Visits": str(labels["visit"].nunique()) if labels["visit"].any() else "",
        "Recordings": str(len(table)),
        "Failed": str(failed.sum()),
        "With a quality flag": str((flags != "").sum()) if "quality_flags" in table else "",
        f"People by {group or 'group'}": _some(f"{name} ({size})" for name, size in sizes.items()),
    }
    body = [
        page.facts(counts.items()),
        page.section("What was recorded", _recorded(parts)),
        page.section("Failed recordings", _grouped(labels, "error", "Why")),
        page.section("Quality flags", *_flags(labels)),
        page.section("Notes", page.bullets(attrs.get("notes", []))),
        *(section for part in parts for section in part.sections()),
    ]
    appendix = [
        page.section("Appendix: further measures", *(one for part in parts for one in part.further())),
        page.section("Appendix: people", _people(table, labels)),
        page.section("Appendix: recordings", *(page.section(one.title, _each(one), level=3) for one in parts)),
        page.section("Appendix: notes on recordings", _grouped(labels, "analysis_notes", "Notes", _MOST_NOTES)),
        recipes_section(_recipes(attrs.get("recipes", []), parts)),
    ]
    simulated = int((labels["simulated"].str.lower() == "true").sum())
    partly = f"Partly simulated data: {simulated} of {len(table)} recordings." if simulated else ""
    return page.document(
        title or "Study",
        people,
        body,
        appendix,
        simulated=SIMULATED if simulated and simulated >= (labels["simulated"] != "").sum() else partly,
        credits=[str(attrs.get("credit") or "")],
    )


def _check(study: pd.DataFrame, group: str | None) -> None:
    if lacking := [name for name in ("person", "error") if name not in study]:
        raise InputError(
            f"The report of a study is made from the table that movelab.batch gives, but this one has no column "
            f"{lacking[0]!r}. Pass movelab.batch(study), with all its columns."
        )
    if study.empty:
        raise InputError("The report of a study needs at least one recording, but the table has no rows.")
    if study.columns.has_duplicates:
        twice = study.columns[study.columns.duplicated()][0]
        raise InputError(f"A study's columns each have a name of their own, but two are {twice!r}. Rename one.")
    if group is not None and group not in study:
        raise unknown_name("column", group, map(str, study.columns[: study.columns.get_loc("error")]))


def _labels(table: pd.DataFrame, group: str) -> pd.DataFrame:
    """What describes each recording, as text that is empty where there is none, and the order of its sets."""
    names = ["person", "test", "task", "visit", "file", "error", "quality_flags", "analysis_notes", "simulated"]
    given = table.reindex(columns=names).assign(group=table.get(group))
    labels = given.astype(object).map(_cell).astype("str")
    for name in ("group", "visit", "task"):
        numbers = pd.to_numeric(labels[name], errors="coerce")
        numbered = numbers[labels[name] != ""].notna().all()
        labels[f"{name} order"] = numbers if numbered else pd.factorize(labels[name])[0]
    labels["test"] = labels["test"].str.lower()
    labels["person"] = labels["person"].replace("", "not named")
    labels["file"] = [PureWindowsPath(file).name or f"row {row + 1}" for row, file in enumerate(labels["file"])]
    labels["visit"] = "visit " + labels["visit"].replace("", "not stated") if labels["visit"].nunique() > 1 else ""
    if labels["group"].any():
        labels["group"] = labels["group"].replace("", "no label")
    return labels


def _cell(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    # A column of whole numbers with an empty cell is read as floats.
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _recorded(parts: list[Part]) -> page.Html:
    rows = [
        (
            part.title,
            _some(filter(None, part.labels["task"])),
            part.labels["person"].nunique(),
            len(part.labels),
            *((part.labels[name] != "").sum() for name in ("error", "quality_flags")),
        )
        for part in parts
    ]
    counts = [(name, "number") for name in ("People", "Recordings", "Failed", "Flagged")]
    return _filled([("Test", "name"), ("Tasks", "meaning"), *counts], rows)


def _grouped(labels: pd.DataFrame, column: str, heading: str, most: int | None = None) -> page.Html:
    """Each different text of a column, the commonest first, with the recordings that have it."""
    groups = sorted(labels[labels[column] != ""].groupby(column, sort=False), key=lambda one: -len(one[1]))
    name = ", ".join if most is None else _some
    rows = [(name(own["file"] + " (" + own["person"] + ")"), words) for words, own in groups[:most]]
    rest = sum(len(own) for _, own in groups[len(rows) :])
    more = f"The table's column {column} has those of {text.counted(rest, 'more recording')}." if rest else ""
    return page.joined([page.table((("Recordings", "files"), (heading, "")), rows, "compact"), page.paragraph(more)])


def _flags(labels: pd.DataFrame) -> Iterator[page.Html]:
    each = labels["quality_flags"].str.split(", ").explode()
    rows = [
        (
            text.words(flag),
            _FLAGS.get(flag, ""),
            (each == flag).sum(),
            _some(labels["person"][each.index[each == flag]]),
        )
        for flag in each[each != ""].unique()
    ]
    if rows:
        yield page.paragraph("Flagged recordings count in the measures below.", "aside lead")
        yield page.table(
            (("Flag", "label"), ("Meaning", ""), ("Recordings", "number"), ("Of", "files")), rows, "compact"
        )


def _people(table: pd.DataFrame, labels: pd.DataFrame) -> page.Html:
    people = coverage(table.assign(person=labels["person"], error=labels["error"].replace("", None)))
    groups = labels.groupby("person")["group"].agg(_some)
    rows = [
        (
            person,
            groups[str(person)],
            *(row[name] for name in ("recordings", "failed", "flagged")),
            "" if pd.isna(row["wear_time"]) else text.duration(row["wear_time"]),
            row["missing"],
        )
        for person, row in people.to_dict("index").items()
    ]
    counts = [(name, "number") for name in ("Recordings", "Failed", "Flagged", "Wear time")]
    return _filled([("Person", "label"), ("Group", "label"), *counts, ("Missing", "meaning")], rows, "compact")


def _each(part: Part) -> page.Html:
    columns = part.columns[:MAIN_MEASURES]
    labels = part.labels
    cells = [labels["person"], labels["visit"].str.removeprefix("visit "), labels["file"]]
    cells += [part.shown(one).map(text.number) for one in columns]
    cells.append(labels["quality_flags"].map(text.words).mask(labels["error"] != "", "failed"))
    headings = [("Person", "label"), ("Visit", ""), ("Recording", "files")]
    headings += [*((one.heading, "number") for one in columns), ("Flags", "label")]
    return _filled(headings, list(zip(*cells, strict=True)), "compact")


def _filled(columns: list[tuple[str, str]], rows: list[tuple], kind: str = "") -> page.Html:
    """A table without its empty columns."""
    kept = [place for place in range(len(columns)) if any(row[place] != "" for row in rows)]
    return page.table([columns[place] for place in kept], [[row[place] for place in kept] for row in rows], kind)


def _recipes(recipes: Iterable[str], parts: list[Part]) -> list[tuple[str, str]]:
    """A table may be a few rows of a batch, which needs the recipes of their tests alone."""
    titles = {part.test: part.title for part in parts}
    tests = {recipe: getattr(method_classes().get(method_named_in(recipe)), "test", "") for recipe in recipes}
    own = [(titles.get(test, ""), recipe) for recipe, test in tests.items() if not test or test in titles]
    return own or [("", recipe) for recipe in tests]


def _some(names: Iterable[str]) -> str:
    return shortened(dict.fromkeys(names), _MOST_NAMED)
