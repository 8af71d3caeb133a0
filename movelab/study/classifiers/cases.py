"""A table of measures as cases: the rows of numbers that a model sees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from movelab.errors import InputError, shortened, unknown_name
from movelab.study.batching import OWN_COLUMNS
from movelab.study.classifiers.settings import Classifier
from movelab.study.statistics.design import NO_MEASURES, check_column_names, numbers

#: A case needs this share of its measures.
LEAST_PRESENT = 0.5
_FEWEST_PEOPLE = 3
MOST_CLASSES = 25
_NEGATIVE = ("healthy", "control", "controls", "hc", "none", "no", "normal")


class Feature(NamedTuple):
    """A measure under one condition, which has a value for each column that cases are joined across."""

    measure: str
    unit: str | None
    condition: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        condition = ", ".join(filter(None, self.condition))
        return f"{self.measure} ({condition})" if condition else self.measure


@dataclass(frozen=True, kw_only=True, eq=False)
class Cases:
    """`about` has each case's `person` and other labels, and `rows` the table's rows that the cases were made of."""

    x: np.ndarray
    y: np.ndarray
    classes: list[Any]
    features: list[Feature]
    across: list[str]
    about: pd.DataFrame
    rows: pd.DataFrame
    simulated: bool
    notes: list[str]

    @property
    def people(self) -> np.ndarray:
        return pd.factorize(words(self.about["person"]), sort=True)[0]

    @property
    def is_score(self) -> bool:
        return all(isinstance(one, int | float) and not isinstance(one, bool) for one in self.classes)

    @property
    def costs(self) -> np.ndarray:
        """Of each answer for each true class: 1 for a wrong one, or for a clinical score the points that it is off."""
        return np.abs(np.subtract.outer(self.classes, self.classes)) if self.is_score else 1 - np.eye(len(self.classes))

    def take(self, rows: np.ndarray) -> "Cases":
        return replace(self, x=self.x[rows], y=self.y[rows], about=self.about.iloc[rows])


def cases_of(table: pd.DataFrame, label: str, classifier: Classifier, rater: str | None = None) -> Cases:
    labels = [label, *([rater] if rater else [])]
    check_table(table, ["person", *labels])
    notes: list[str] = []
    columns = _chosen(table, classifier.measures, labels, notes)
    rows = _usable_rows(table, label, classifier, columns, notes)
    empty = [name for name in columns if rows[name].isna().all()]
    notes += [f"Left out {name}: it is missing in every row." for name in empty if name in classifier.measures]
    columns = [name for name in columns if name not in empty]
    across = [name for name in classifier.across if name in rows and name != label and words(rows[name]).nunique() > 1]
    if across and words(rows[label]).groupby(visit_numbers(rows)).nunique().max() > 1:
        notes.append(f"{label} differs within a person's visit, so each row is a case, whatever its {across[0]}.")
        across = []
    units = table.attrs.get("units", {})
    plain = {name: Feature(_bare(name, units.get(name)), units.get(name)) for name in columns}
    conditions = list(dict.fromkeys(conditions_of(rows, across)))
    wanted = [(name, one._replace(condition=condition)) for condition in conditions for name, one in plain.items()]
    x, about = joined(rows, wanted, across)
    features = [feature for _, feature in wanted]

    lacking = np.isnan(x).mean(axis=0)
    if sparse := [one.name for one, share in zip(features, lacking, strict=True) if classifier.missing < share < 1]:
        what = f"more than {100 * classifier.missing:g} % of the cases lack {shortened(sparse, 5)}"
        if not (lacking <= classifier.missing).any():
            raise InputError(
                f"A classifier needs measures that most cases have, but {what}. Keep the rows of one test, or the "
                "people who did every task, or raise `missing`."
            )
        notes.append(f"Left out, since {what}.")
    x, features = (
        x[:, lacking <= classifier.missing],
        [features[i] for i in np.flatnonzero(lacking <= classifier.missing)],
    )
    if not (whole := np.isfinite(x).mean(axis=1) >= LEAST_PRESENT).all():
        notes.append(
            f"Left out {(~whole).sum()} case(s) that lack most measures: {shortened(about['person'][~whole])}."
        )
        x, about = x[whole], about[whole]
    if gaps := int(np.isnan(x).any(axis=1).sum()):
        notes.append(f"{gaps} case(s) lack a measure, which was given its mean in the training cases.")
    classes = _classes(about, label, classifier, notes)
    return Cases(
        x=x,
        y=np.array([classes.index(one) for one in about[label].tolist()]),
        classes=classes,
        features=features,
        across=across,
        about=about.drop(columns=[name for name in columns if name in about]),
        rows=rows,
        simulated=bool(is_simulated(rows).any()),
        notes=notes,
    )


def check_table(table: object, columns: Sequence[str] = ()) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"A classifier takes a table of measures, as movelab.batch gives, but this is a {type(table).__name__}."
        )
    check_column_names(table)
    for name in columns:
        if not isinstance(name, str) or name not in table:
            others = [str(one) for one in table if one not in table.attrs.get("units", ())]
            raise unknown_name("column", name, others)


def is_study(table: pd.DataFrame) -> bool:
    """Whether it names recordings, and has not been through a batch."""
    return "file" in table and "error" not in table and not table.attrs.get("units")


def measure_columns(table: pd.DataFrame) -> list[str]:
    """The measures as a batch names them, or else every column of numbers that does not describe the recording."""
    described = {"person", *NO_MEASURES, *OWN_COLUMNS, *(("onset", "duration") if "onset" in table else ())}
    names = [name for name in table if name in table.attrs.get("units", ())]
    if not names and all(name in table for name in OWN_COLUMNS):
        # A batch read back from a file has lost its units, but its measures still come last.
        names = list(table.columns[max(map(list(table).index, OWN_COLUMNS)) + 1 :])
    elif not names:
        names = list(table)
    return [
        name for name in names if isinstance(name, str) and name not in described and table[name].dtype.kind in "fiu"
    ]


def joined(
    rows: pd.DataFrame, wanted: Sequence[tuple[str, Feature]], across: Sequence[str]
) -> tuple[np.ndarray, pd.DataFrame]:
    """Each case's value of each column under its feature's condition, and the columns that describe the cases."""
    names = list(dict.fromkeys(name for name, _ in wanted))
    values = pd.DataFrame({name: floats(rows[name], name) for name in names})
    if not across:
        return values[[name for name, _ in wanted]].to_numpy(), rows
    case, conditions = visit_numbers(rows), conditions_of(rows, across)
    means = {}
    for condition in {feature.condition for _, feature in wanted}:
        under = np.array([one == condition for one in conditions], dtype=bool)
        means[condition] = values[under].groupby(case[under]).mean().reindex(np.unique(case))
    x = np.column_stack([means[feature.condition][name] for name, feature in wanted])
    return x, shared_columns(rows, [*names, *across])


def shared_columns(rows: pd.DataFrame, without: Sequence[str]) -> pd.DataFrame:
    """One row a visit, with the labels that all its rows share."""
    visits, left_out = visit_numbers(rows), {*without, *rows.attrs.get("units", ())}
    shared = [
        name for name in rows if name not in left_out and (words(rows[name]).groupby(visits).nunique() <= 1).all()
    ]
    return rows[shared].iloc[np.unique(visits, return_index=True)[1]].reset_index(drop=True)


def floats(column: pd.Series, name: str) -> np.ndarray:
    if column.dtype.kind not in "fiu":
        return numbers(column, f"The measure {name!r}")
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def words(column: pd.Series) -> pd.Series:
    """A column of labels as text, numbered from 0, and empty where it is missing."""
    return pd.Series(["" if pd.isna(one) is True else str(one).strip() for one in column.tolist()], dtype=object)


def visit_numbers(rows: pd.DataFrame) -> np.ndarray:
    """Rows of one person and visit share a number."""
    keys = conditions_of(rows, [name for name in ("person", "visit") if name in rows])
    number = {key: index for index, key in enumerate(dict.fromkeys(keys))}
    return np.array([number[key] for key in keys], dtype=int)


def conditions_of(rows: pd.DataFrame, columns: Sequence[str]) -> list[tuple[str, ...]]:
    return list(zip(*(words(rows[name]) for name in columns), strict=True)) if columns else [()] * len(rows)


def is_simulated(rows: pd.DataFrame) -> np.ndarray:
    if "simulated" in rows:
        return words(rows["simulated"]).str.lower().isin(["true", "1", "1.0"]).to_numpy()
    return np.full(len(rows), bool(rows.attrs.get("simulated")))


def _bare(column: str, unit: str | None) -> str:
    """Without the unit that a batch adds to a measure that comes in two."""
    return column.removesuffix(f" ({unit or 'no unit'})")


def _chosen(table: pd.DataFrame, asked: Sequence[str], labels: list[str], notes: list[str]) -> list[str]:
    usual = [name for name in measure_columns(table) if name not in labels]
    if not asked and is_study(table):
        raise InputError(
            "A classifier needs measures, but this is a study that has not been analysed. Give it "
            "movelab.batch(study), or name its measures."
        )
    if not asked:
        if not usual:
            raise InputError(
                "A classifier needs measures, but the table has none. Analyse it with movelab.batch first."
            )
        if not table.attrs.get("units"):
            notes.append(f"Taken as measures: {shortened(usual, 12)}. If one gives the label away, name the others.")
        return usual
    chosen, matchable = [], [*usual, *(name for name in ("duration",) if name in table)]
    for name in map(str, asked):
        if name in (*labels, "person"):
            raise InputError(f"A classifier learns {labels[0]} from other columns, but {name} is among its measures.")
        found = [name] if name in table else [one for one in matchable if fnmatchcase(one.partition(" (")[0], name)]
        if not found and not set(name) & set("*?"):
            raise unknown_name("measure", name, usual)
        if not found:
            notes.append(f"No measure matches {name}.")
        chosen += found
    if not chosen:
        raise unknown_name("measure", asked[0], usual)
    return list(dict.fromkeys(chosen))


def _usable_rows(
    table: pd.DataFrame, label: str, classifier: Classifier, columns: list[str], notes: list[str]
) -> pd.DataFrame:
    rows = table
    if classifier.test and "test" in rows:
        tests = words(rows["test"])
        if not (tests == classifier.test).any():
            raise InputError(
                f"This classifier is for the {classifier.test} test, but the table has only "
                f'{shortened(tests.unique()) or "no rows"}. Choose another preset, or give test="".'
            )
        rows = rows[(tests == classifier.test).to_numpy()]
    for name in ("person", label):
        if (blank := (words(rows[name]) == "").to_numpy()).all():
            raise InputError(f"Each case needs its {name}, but no row has one. Fill it in, or loosen the filter.")
        if blank.any():
            notes.append(f"Left out {blank.sum()} row(s) with no {name}.")
        rows = rows[~blank]
    if not (rows[label].dtype.kind in "biuf" or isinstance(rows[label].dtype, pd.CategoricalDtype)):
        kinds = {type(one) for one in rows[label].tolist()}
        rows = rows if kinds <= {int, float} or kinds == {bool} else rows.assign(**{label: words(rows[label]).tolist()})
    if classifier.classes:
        present = list(dict.fromkeys(rows[label].tolist()))
        for one in classifier.classes:
            if one not in present:
                raise unknown_name(f"{label} label", one, map(str, present))
        rows = rows[rows[label].isin(classifier.classes).to_numpy()]
    measured = np.any([np.isfinite(floats(rows[name], name)) for name in columns], axis=0)
    if not measured.any():
        raise InputError(
            f"A classifier needs values, but {shortened(columns)} is missing in every row. See the column `error`, or "
            "name other measures."
        )
    if not measured.all():
        notes.append(f"Left out {(~measured).sum()} row(s) that have none of the measures.")
    return rows[measured]


def _classes(about: pd.DataFrame, label: str, classifier: Classifier, notes: list[str]) -> list[Any]:
    found = list(dict.fromkeys(about[label].tolist()))
    if len(found) < 2:
        raise InputError(
            f"A classifier tells two or more classes apart, but {label} is only {shortened(found)}. Add other people, "
            "or name another column."
        )
    if len(found) > MOST_CLASSES:
        raise InputError(
            f"A label has at most {MOST_CLASSES} classes, but {label} has {len(found)}. Group its values, as with "
            "pandas.cut, or use movelab.stats.correlate."
        )
    order = classifier.classes or (about[label].cat.categories if about[label].dtype == "category" else ())
    if len(order):
        classes = sorted(found, key=list(order).index)
    else:
        classes = sorted(found, key=lambda one: (str(one).lower() not in _NEGATIVE, one))
    people = {one: words(about["person"][(about[label] == one).to_numpy()]).nunique() for one in classes}
    if sum(count >= _FEWEST_PEOPLE for count in people.values()) < 2:
        counts = ", ".join(f"{count} for {one}" for one, count in people.items())
        raise InputError(
            f"Folds by person need at least {_FEWEST_PEOPLE} people in each of two classes, but there are {counts}. "
            "Add people, or merge classes."
        )
    if rare := [one for one, count in people.items() if count < _FEWEST_PEOPLE]:
        notes.append(f"Fewer than {_FEWEST_PEOPLE} people have {label} {shortened(rare)}, too few to learn from.")
    return classes
