"""A whole visit in one recording, cut by its marker log."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from movelab.analysis import Recipe, all_tests, method_for
from movelab.core.display import bullet_list, heading, table_html
from movelab.core.events import SIDES, ends_of, inside, join_events, of_kind
from movelab.core.files import PathLike, existing_file
from movelab.core.local_time import local_start
from movelab.core.method import Method
from movelab.core.recording import check_recording, name_of, span_of
from movelab.core.result import Result
from movelab.core.sensors import sensors_of, side_of
from movelab.errors import InputError, unknown_name
from movelab.gait.timed_walk import TimedWalk
from movelab.io.marker_log import OTHER, read_marker_log
from movelab.io.marker_words import BAD, FLAG, length_named, plain
from movelab.io.options import as_number
from movelab.reference.reading import on_clock_of

Recipes = Mapping[str, Recipe | Sequence[Recipe]]

_ONE_SIDED = ("tremor", "tapping", "reaction")
# A test with fewer seconds than this after its bad marker is void as a whole.
_LEAST_LEFT = 1.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Visit(Mapping[str, Result]):
    """The result of each test by its title, in order of time. That of a failed test is empty, and its notes say why.

    Attributes:
        results: The same as a plain dictionary.
        tests: One row a title: its `test`, the `onset` and `duration` analysed, the seconds `voided`, the number of
            `flags`, and the `error` that stopped it, if any.
        log: The log as it was understood, as an events table on the recording's clock.
        notes: What was assumed about the log.
    """

    results: dict[str, Result]
    tests: pd.DataFrame
    log: pd.DataFrame
    notes: list[str]

    def __getitem__(self, title: str) -> Result:
        return self.results[title]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        rows = zip(self, self.tests["onset"], ends_of(self.tests), self.tests["error"], strict=True)
        lines = [f"  {title:<28}{start:8.1f} to {end:6.1f} s  {error}".rstrip() for title, start, end, error in rows]
        return "\n".join([f"Visit of {len(self)} test(s)", *lines, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        parts = heading("Visit", f"{len(self)} test(s)"), bullet_list(self.notes), table_html(self.tests, rows=None)
        return f"<div>{''.join(parts)}</div>"


@dataclass(frozen=True, kw_only=True)
class Cut:
    """One test of a log. It is analysed from `start` to `end`, after `voided` seconds that a bad marker took."""

    title: str
    test: str
    start: float
    end: float
    voided: float
    sensors: tuple[str, ...] | None
    length: float | None

    def of(self, recording: xr.Dataset) -> xr.Dataset:
        """Its part of the recording, on the same clock."""
        clocks = {clock: slice(self.start, self.end) for clock in ("time", "plate_time") if clock in recording.dims}
        part = recording.sel(clocks).assign_attrs(source=f"{name_of(recording)}: {self.title}")
        if self.sensors is None:
            return part
        if unknown := set(self.sensors) - set(sensors_of(recording)):
            raise unknown_name("sensor", unknown.pop(), sensors_of(recording))
        return part.sel(sensor=list(self.sensors))

    def method(self, recipes: Recipes) -> Method:
        if self.test == OTHER:
            raise InputError(f"{self.title!r} names no test. Put one of these in its name: {', '.join(all_tests())}.")
        method = method_for(self.test, recipes.get(self.title, recipes.get(self.test)))
        # The log knows this test's course better than a recipe for all timed walks does.
        if isinstance(method, TimedWalk) and self.length and not (self.title in recipes and method.length):
            return method.replace(length=self.length)
        return method


def analyze_visit(
    recording: xr.Dataset, log: PathLike | pd.DataFrame, *, recipes: Recipes | None = None, offset: float = 0.0
) -> Visit:
    """Cut a recording by its marker log, and run each test. One that fails does not stop the rest.

    `log` is a file or a table with the columns time and marker ("TUG start", "bad", "end"), or test, start and end.
    `recipes` gives a recipe for a title, or for every test of a kind: {"walk": "steps.toml"}. `offset` is the seconds
    to add to the log's times. All results keep the clock of the whole recording.
    """
    recording = check_recording(recording)
    events = read_log(log, recording, offset)
    if events["kind"].isin([FLAG, BAD]).all():
        raise InputError(
            'A marker log has the start and the end of at least one test, as in "walk start" and "walk end", but this '
            f"has {len(events)} marker(s) and no test. The tests are {', '.join(all_tests())}."
        )
    return run_visit(recording, events, recipes or {}, {})


def read_log(log: PathLike | pd.DataFrame, recording: xr.Dataset, offset: float = 0.0) -> pd.DataFrame:
    """The log as an events table on the recording's clock."""
    events = read_marker_log(log if isinstance(log, pd.DataFrame) else existing_file(log))
    first, last = span_of(recording)
    if events.attrs.pop("two_part_times") and (start := local_start(recording.attrs)):
        seconds = 60 * events["onset"] - (3600 * start.hour + 60 * start.minute)
        if seconds.between(first, last + 60).all():
            raise InputError(
                "Times such as 10:05 are minutes and seconds, but this log's also fit the recording as times of day. "
                "Write all three parts: 10:05:00 for a time of day, or 0:10:05 from the start."
            )
    events["onset"] += as_number("offset", offset, "seconds")
    # A table in seconds is on the recording's clock already, as the events of a result are.
    if not (isinstance(log, pd.DataFrame) and events["onset"].between(first, last).any()):
        events = on_clock_of(events, recording)
    if len(events) and not ((ends_of(events) >= first) & (events["onset"] <= last)).any():
        raise InputError(
            f"The markers lie within the recording, from {first:g} to {last:g} s, but these run from "
            f"{events['onset'].min():.10g} to {ends_of(events).max():.10g} s. Give offset=, or for times of day state "
            'when it began: recording.assign_attrs(start="2024-03-30T08:00").'
        )
    endless = ~events["kind"].isin([FLAG, BAD]) & (events["duration"] == 0)
    return events.assign(duration=events["duration"].mask(endless, (last - events["onset"]).clip(lower=0)))


def cuts_of(log: pd.DataFrame, recording: xr.Dataset) -> list[Cut]:
    """The tests in order of time. A title that comes again is numbered."""
    bad, cuts = of_kind(log, BAD)["onset"].to_numpy(), dict[str, Cut]()
    for row in log[~log["kind"].isin([FLAG, BAD])].to_dict("records"):
        name, end = row["title"] if pd.notna(row["title"]) else row["kind"], row["onset"] + row["duration"]
        titles = (name if number == 1 else f"{name} ({number})" for number in range(1, len(cuts) + 2))
        title = next(one for one in titles if one not in cuts)
        start = float(bad[bad <= end + 1e-6].max(initial=row["onset"]))
        cuts[title] = Cut(
            title=title,
            test=row["kind"],
            start=start,
            end=end,
            voided=start - row["onset"],
            sensors=(row["sensor"],) if pd.notna(row["sensor"]) else _on_named_side(name, row["kind"], recording),
            length=row["length"] if pd.notna(row["length"]) else length_named(name),
        )
    return list(cuts.values())


def run_visit(recording: xr.Dataset, log: pd.DataFrame, recipes: Recipes, known: dict[Cut, Result]) -> Visit:
    """`known` holds the results of earlier runs with the same recording and recipes, and gains the new ones."""
    cuts = cuts_of(log, recording)
    if not isinstance(recipes, Mapping):
        raise InputError(f'recipes gives one for each title or test, as in {{"walk": "a.toml"}}, but is {recipes!r}.')
    valid = dict.fromkeys([*(cut.title for cut in cuts), *all_tests()])
    if unknown := [name for name in recipes if name not in valid]:
        raise unknown_name("title or test", unknown[0], valid)
    flags, results = of_kind(log, FLAG).drop(columns=["title", "sensor"]), {}
    remarks = log["note"][~log["kind"].isin([FLAG, BAD])].fillna("")
    for cut, remark in zip(cuts, remarks, strict=True):
        if cut not in known:
            known[cut] = _result_of(cut, recording, recipes)
        results[cut.title] = _annotated(known[cut], flags[flags["onset"].between(cut.start, cut.end)], remark)
    columns = {
        "test": pd.array([cut.test for cut in cuts], dtype="str"),
        "onset": np.array([cut.start for cut in cuts], dtype=float),
        "duration": np.array([cut.end - cut.start for cut in cuts], dtype=float),
        "voided": np.array([cut.voided for cut in cuts], dtype=float),
        "flags": np.array([(one.events["kind"] == FLAG).sum() for one in results.values()], dtype=int),
        "error": pd.array([one.attrs.get("error", "") for one in results.values()], dtype="str"),
    }
    tests = pd.DataFrame(columns, pd.Index(list(results), name="title", dtype="str"))
    return Visit(results=results, tests=tests, log=log, notes=[*log.attrs.get("notes", []), *_log_notes(log, tests)])


def _result_of(cut: Cut, recording: xr.Dataset, recipes: Recipes) -> Result:
    (first, last), notes = span_of(recording), []
    if cut.voided:
        notes.append(f"A bad marker at {cut.start:.1f} s voids the {cut.voided:.1f} s of the test before it.")
    if (outside := max(first - cut.start, 0) + max(cut.end - last, 0)) > _LEAST_LEFT:
        notes.append(f"{min(outside, cut.end - cut.start):.1f} s of the test lie outside the recording.")
    try:
        if cut.voided and cut.end - cut.start < _LEAST_LEFT:
            raise InputError("The whole test is void: its bad marker stands at its end.")
        if cut.start >= last or cut.end <= first:
            raise InputError(f"The test lies outside the recording, which runs from {first:g} to {last:g} s.")
        result = cut.method(recipes)(cut.of(recording))
    except Exception as error:
        reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        facts = {name: value for name, value in recording.attrs.items() if name != "notes"}
        result = Result(notes=[f"No result. {reason}"], attrs=facts | {"span": [cut.start, cut.end], "error": reason})
    return replace(result, notes=[*notes, *result.notes])


def _annotated(result: Result, flags: pd.DataFrame, remark: str) -> Result:
    notes = [f"The log says: {remark}"] if remark else []
    for onset, note in zip(flags["onset"], flags["note"].fillna(""), strict=True):
        notes.append(f"Flag at {onset:.1f} s{': ' + note if note else '.'}")
    events = join_events([result.events, flags]) if len(flags) else result.events
    return replace(result, events=events, notes=[*notes, *result.notes])


def _log_notes(log: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    bad = of_kind(log, BAD)["onset"].to_numpy()
    stray = bad[~inside(bad, log[~log["kind"].isin([FLAG, BAD])], margin=1e-6)]
    notes = [f"The bad marker at {time:.1f} s lies in no test, so it voids nothing." for time in stray]
    shared = np.flatnonzero(tests["onset"].to_numpy()[1:] < ends_of(tests)[:-1] - 1e-6)
    return notes + [f"{tests.index[at]!r} and {tests.index[at + 1]!r} overlap." for at in shared]


def _on_named_side(title: str, test: str, recording: xr.Dataset) -> tuple[str, ...] | None:
    """For "tapping, left", the sensors that are not on the right. None is all of them."""
    sides = [side for side in SIDES if side in plain(title).split()]
    if test not in _ONE_SIDED or len(sides) != 1:
        return None
    kept = tuple(label for label in sensors_of(recording) if side_of(label) in (None, sides[0]))
    return kept if len(kept) < len(sensors_of(recording)) else None
