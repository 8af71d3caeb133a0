"""What a method returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from movelab.core.display import bullet_list, heading, number_text, section, table_html
from movelab.core.events import join_events, no_events
from movelab.core.measures import measures_table

if TYPE_CHECKING:
    from movelab.core.method import Method


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """Everything that a method found in one recording.

    Attributes:
        events: One row an event, with `onset` and `duration` in seconds and its `kind`.
        measures: One row a measure, with its `value` and `unit`.
        tables: Further tables by name, such as one row for each step.
        signals: The method's intermediate signals by name.
        notes: What was assumed, left out or not found, as sentences.
        method: The method that made this result, with its parameters.
        attrs: The recording's attributes, and the `span` of time that it covers.
    """

    events: pd.DataFrame = field(default_factory=no_events)
    measures: pd.DataFrame = field(default_factory=measures_table)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    signals: dict[str, xr.DataArray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    method: Method | None = None
    attrs: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        lines = [self._title(), self._counts()]
        rows = zip(self.measures.index, self.measures["value"], self.measures["unit"], strict=True)
        lines += [f"  {name:<32}{number_text(value):>10} {unit}".rstrip() for name, value, unit in rows]
        return "\n".join(line for line in [*lines, *(f"Note: {note}" for note in self.notes)] if line)

    def _repr_html_(self) -> str:
        meanings = {name: one.meaning for name, one in self.method._measures().items()} if self.method else {}
        parts = [heading(self._title(), self._counts()), bullet_list(self.notes)]
        if len(self.measures):
            explained = self.measures.assign(meaning=[meanings.get(name, "") for name in self.measures.index])
            parts.append(section(f"measures ({len(explained)})", table_html(explained, rows=None), is_open=True))
        frames = {"events": self.events} | {f"tables[{name!r}]": table for name, table in self.tables.items()}
        parts += [section(f"{name} ({len(table)})", table_html(table)) for name, table in frames.items() if len(table)]
        if self.signals:
            shapes = [
                f"{name} ({', '.join(map(str, signal.dims))}) {signal.attrs.get('units', '')}"
                for name, signal in self.signals.items()
            ]
            parts.append(section(f"signals ({len(shapes)})", bullet_list(shapes)))
        if self.method:
            parts.append(section("method", self.method._repr_html_()))
        return f"<div>{''.join(parts)}</div>"

    def _title(self) -> str:
        title = type(self.method).__name__ if self.method else "Result"
        source = f" on {self.attrs['source']}" if self.attrs.get("source") else ""
        return title + source + (" (simulated)" if self.attrs.get("simulated") else "")

    def _counts(self) -> str:
        counts = self.events["kind"].value_counts(sort=False)
        return ", ".join(f"{count} {kind}" for kind, count in counts.items())


def chain(results: Sequence[Result], time: xr.DataArray) -> Result:
    """One method's results on successive stretches as one, with its signals missing between the stretches."""
    longest = max(results, key=lambda result: max((s.sizes.get("time", 0) for s in result.signals.values()), default=0))
    signals = dict(longest.signals)
    for name, signal in signals.items():
        if "time" in signal.dims and signal.sizes["time"] != time.size:
            pieces = xr.concat([result.signals[name] for result in results], "time", join="outer")
            signals[name] = pieces.reindex(time=time, fill_value=False if pieces.dtype == bool else float("nan"))
    return Result(
        events=join_events(result.events for result in results),
        measures=results[0].measures if len(results) == 1 else longest.measures.assign(value=float("nan")),
        tables={name: pd.concat([r.tables[name] for r in results], ignore_index=True) for name in longest.tables},
        signals=signals,
        notes=unique(note for result in results for note in result.notes),
    )


def unique(notes: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(notes))


def series(values: Any, like: xr.Dataset | xr.DataArray, unit: str, long_name: str) -> xr.DataArray:
    """A signal for a result, on the clock of `like`."""
    return xr.DataArray(values, {"time": like["time"].variable}, "time", attrs={"units": unit, "long_name": long_name})
