"""What every statistical function returns."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from movelab.core.display import bullet_list, heading, number_text, section, table_html

Picture = Literal["agreement", "intervals", "groups", "paired", "scatter"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Findings:
    """The outcome of a statistical analysis, which `movelab.stats.plot` draws.

    Attributes:
        title: What was analysed.
        table: One row a measure, for each group or task that was analysed apart.
        tables: Further tables by name, such as the pairwise tests. "values" holds the numbers that were analysed.
        notes: What was averaged, left out or could not be computed, as sentences.
    """

    title: str
    table: pd.DataFrame
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _picture: Picture = "intervals"
    #: The columns that were analysed apart, the names of what was compared, and the units by measure.
    _by: tuple[str, ...] = ()
    _compared: tuple[str, ...] = ()
    _units: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        table = self.table.to_string(float_format=number_text, max_rows=40)
        return "\n".join([self.title, table, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        details = [section(f"tables[{name!r}] ({len(one)})", table_html(one)) for name, one in self.tables.items()]
        main = f'<div style="overflow-x:auto">{table_html(self.table, rows=60)}</div>'
        return f"<div>{heading(self.title)}{bullet_list(self.notes)}{main}{''.join(details)}</div>"
