"""The transfers test."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from movelab.core.events import ends_of, of_kind
from movelab.core.measures import Measure, by_axis, join_measures, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.recording import BODY_AXES
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.gait.statistics import mean, sd
from movelab.transfers.detector import transfer_table
from movelab.transfers.lean import CHAIR
from movelab.transfers.lying import LYING
from movelab.transfers.rise_transfers import RiseTransfers
from movelab.transfers.shape import CUTOFF, SPECTRAL_COLUMNS, WAYS, Acceleration
from movelab.transfers.thigh import on_thigh

_FIVE = 5
_DOING = dict(
    zip(
        (*CHAIR, *LYING),
        (
            "standing up",
            "sitting down",
            "lying down from sitting",
            "sitting up",
            "lying down from standing",
            "getting up from lying to standing",
        ),
        strict=True,
    )
)
_SERIES = (
    Measure("five_times_duration", "s", "Five times sit-to-stand: from the first lean to standing for the fifth time."),
    Measure("five_times_seated_duration", "s", "The same test, timed until the person is seated for the fifth time."),
    Measure("five_times_cycle_cv", "%", "Standard deviation over mean of the time from one rise to the next."),
    Measure("five_times_slowing", "%", "How much longer the last of those four cycles takes than the first."),
    Measure("five_times_repetitions", "", "Number of rises in the series, which may go on beyond the fifth."),
)


def _chair_columns() -> Iterator[tuple[str, str, str]]:
    yield "first_half_duration", "s", "Mean time of the forward lean in {}."
    yield "second_half_duration", "s", "Mean time from the deepest lean to the end of {}."
    yield "height", "m", "Mean change of height in {}, as integrated: it reads low, the more so the slower the move."
    for axis, way in WAYS.items():
        yield f"range_{axis}", "m/s^2", f"Mean range of the {way} acceleration below {CUTOFF:g} Hz in {{}}."
        yield f"jerk_{axis}", "m/s^3", f"Mean absolute slope of the {way} acceleration below {CUTOFF:g} Hz in {{}}."
        yield f"hesitations_{axis}", "", f"Mean number of extra peaks of the {way} acceleration in {{}}."


def _measures() -> Iterator[Measure]:
    for kind, doing in _DOING.items():
        yield Measure(f"{kind}_count", "", f"Number of times {doing}.")
        yield Measure(f"{kind}_duration", "s", f"Mean time of {doing}.")
    yield from _SERIES
    for kind in CHAIR:
        for column, unit, meaning in _chair_columns():
            yield Measure(f"{kind}_{column}", unit, meaning.format(_DOING[kind]))


@dataclass(frozen=True, kw_only=True)
class Transfers(Method):
    """Every transfer with its halves and measures, and the five-times-sit-to-stand test where there is one.

    The measures are Loddo's, but for jerk: the printed sum of differences cancels, so it is the mean absolute slope.
    """

    role, test = "transfer_test", "transfers"
    finds = (*CHAIR, *LYING)
    reports = tuple(_measures())

    transfers: Method = parameter(RiseTransfers(), help="The method that finds the transfers.")
    longest_pause: float = parameter(
        3.0, unit="s", range=(0.2, 30.0), tune=False, help="A longer rest between two transfers ends a series."
    )
    spectrum_window: float = parameter(
        6.0,
        unit="s",
        range=(1.0, 30.0),
        tune=False,
        help="A shorter transfer is widened to this for its spectrum. The lowest sub-band takes 5 s.",
    )

    def _analyse(self, workspace: Workspace) -> Result:
        found = self.transfers._apply(workspace)
        sensor = self.transfers._prepare(workspace)
        acceleration = Acceleration.of(sensor)
        table = _with_shape(transfer_table(found), acceleration)
        tests, notes = self._series(table)
        values: dict[str, float] = {}
        for kind in self.finds:
            rows = of_kind(table, kind)
            columns = ["duration", *(column for column, _, _ in _chair_columns() if kind in CHAIR)]
            values |= {f"{kind}_{column}": mean(rows[column].dropna().to_numpy()) for column in columns}
            looked = kind in self.transfers.finds and (kind in CHAIR or not on_thigh(sensor))
            values[f"{kind}_count"] = len(rows) if looked else np.nan
        values |= {one.name: mean(tests[one.name.removeprefix("five_times_")].dropna().to_numpy()) for one in _SERIES}
        return Result(
            events=found.events,
            measures=join_measures([measures_table(self.reports, values), found.measures]),
            tables={"transfers": table, "spectra": self._spectra(table, acceleration), "tests": tests},
            signals=found.signals,
            notes=[*found.notes, *notes],
            attrs={"sensor": str(sensor["sensor"].item())},
        )

    def _spectra(self, table: pd.DataFrame, acceleration: Acceleration) -> pd.DataFrame:
        """One row for each axis of each transfer."""
        spans = zip(table["onset"], ends_of(table), strict=True)
        values = [acceleration.spectral(start, end, self.spectrum_window) for start, end in spans]
        names = table.loc[table.index.repeat(3), ["onset", "kind"]].reset_index(drop=True)
        names["axis"] = pd.array(BODY_AXES * len(table), dtype="str")
        return names.join(pd.DataFrame(np.reshape(values, (-1, len(SPECTRAL_COLUMNS))), columns=list(SPECTRAL_COLUMNS)))

    def _series(self, table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """One row for each series of five or more rises, and a note on each that falls just short."""
        onsets, ends, kinds = table["onset"].to_numpy(), ends_of(table), table["kind"].to_numpy()
        chair = np.isin(kinds, CHAIR)
        goes_on = (onsets[1:] - ends[:-1] <= self.longest_pause) & (kinds[1:] != kinds[:-1]) & chair[1:] & chair[:-1]
        rows, notes = [], []
        for series in np.split(np.arange(len(table)), np.flatnonzero(~goes_on) + 1):
            rises = series[kinds[series] == CHAIR[0]]
            if len(rises) >= _FIVE:
                start, fifth, cycles = onsets[rises[0]], rises[_FIVE - 1], np.diff(ends[rises[:_FIVE]])
                seated = ends[fifth + 1] - start if fifth < series[-1] else np.nan
                variation, slowing = 100 * sd(cycles) / mean(cycles), 100 * (cycles[-1] / cycles[0] - 1)
                rows.append([start, ends[fifth] - start, seated, variation, slowing, len(rises)])
            elif len(rises) >= 3:
                notes.append(
                    f"The {len(rises)} rises from {onsets[rises[0]]:.1f} s on are too few for five times sit-to-stand."
                )
        columns = ["onset", *(one.name.removeprefix("five_times_") for one in _SERIES)]
        return pd.DataFrame(rows, columns=columns, dtype=float), notes


def _with_shape(table: pd.DataFrame, acceleration: Acceleration) -> pd.DataFrame:
    start, middle, end = table["onset"].to_numpy(), table["midpoint"].to_numpy(), ends_of(table)
    columns = {"first_half_duration": middle - start, "second_half_duration": end - middle}
    for part, edges in (("", (start, end)), ("first_half_", (start, middle)), ("second_half_", (middle, end))):
        columns |= by_axis(f"{part}range", list(map(acceleration.range, *edges)))
        columns |= by_axis(f"{part}jerk", list(map(acceleration.mean_jerk, *edges)))
    return table.assign(**columns, **by_axis("hesitations", list(map(acceleration.hesitations, start, end))))
