"""The record of an automatic choice."""

from collections.abc import Callable, Mapping
from math import nan
from typing import Any, NamedTuple

import pandas as pd

from .._cached import cached_property


class Row(NamedTuple):
    form: str
    fixed: str  # regressors
    varying: str
    llf: float = nan
    df: float = nan
    criterion: float = nan
    weight: float = 0.0
    reason: str = ""  # why it failed or was set aside
    # Where recent errors count: their mean size, and the criterion before they did.
    mae: float = nan
    information: float = nan


class Candidates:
    """Few callers look at the table, so it and the account are written on first use."""

    def __init__(
        self,
        ic: str,
        write_rows: Callable[[], list[Row]],
        account: Callable[[], list[str]],
    ) -> None:
        self.ic, self._write_rows, self.account = ic, write_rows, account

    @cached_property
    def rows(self) -> list[Row]:
        return self._write_rows()

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.rows)
        errors, information = table.pop("mae"), table.pop("information")
        place = table.columns.get_loc("criterion")
        if errors.notna().any():
            table.insert(place, "mae", errors)
            table.insert(place, self.ic, information.where(table.llf.notna()))
        else:
            table.insert(place, self.ic, table.criterion)
        if not any(row.fixed or row.varying for row in self.rows):
            table = table.drop(columns=["fixed", "varying"])
        return table.sort_values(
            ["weight", "criterion"], ascending=[False, True], ignore_index=True
        )

    def reweighed(self, weights: Mapping[Any, float], reason: str) -> "Candidates":
        """With new weights by form and regressors; the other members leave for `reason`."""
        rows = [
            row._replace(weight=weights[row[:3]])
            if row[:3] in weights
            else row._replace(weight=0.0, criterion=nan, reason=reason)
            if row.weight
            else row
            for row in self.rows
        ]
        return Candidates(self.ic, lambda: rows, self.account)

    def describe(self) -> list[str]:
        name = self.ic.upper().replace("CC", "Cc")
        if any(row.mae == row.mae for row in self.rows):
            has_all = all(row.llf == row.llf for row in self.rows if row.weight)
            name = f"{name} and " * has_all + "recent errors"
        return [f"Chosen by {name} among {len(self.rows)} candidates.", *self.account()]
