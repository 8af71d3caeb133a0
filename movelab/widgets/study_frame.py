"""The frame of an explorer whose subject is a whole study."""

from typing import Any

import pandas as pd

from movelab.errors import InputError
from movelab.widgets.frame import Explorer


class StudyFrame(Explorer):
    """Takes a table with one row a recording, from `read_study` or `batch`, where others take a recording."""

    _sample = "study"
    _takes = ("study",)

    def _checked(self, subject: Any) -> Any:
        if not isinstance(subject, pd.DataFrame):
            raise InputError(
                "This explorer takes a whole study: the table from movelab.read_study or movelab.batch. This is a "
                f"{type(subject).__name__}."
            )
        if "person" not in subject or subject.empty:
            raise InputError("A study has at least one row, and the column `person`, which this table lacks.")
        self._study = subject.reset_index(drop=True)
        named = subject.iloc[:0].copy()
        simulated = subject.attrs.get("simulated") or ("simulated" in subject and subject["simulated"].eq(True).any())
        people = subject["person"].nunique()
        named.attrs = {"source": f"{people} {'person' if people == 1 else 'people'}", "simulated": simulated}
        return named

    @property
    def recording(self) -> Any:
        """None, since this explorer shows many."""
        return None

    def _take_reference(self, reference: Any) -> None:
        if reference is not None:
            raise InputError("A study names its references in its `reference` column, so it takes none beside it.")
