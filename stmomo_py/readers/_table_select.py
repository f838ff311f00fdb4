"""From select and ultimate rates to a select table, and which age their rows stand for.

The functions take select rates as a frame with a row for each age, and the columns 0, 1, ... for the durations.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core import limits
from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ..life import SelectTable
from ._table_column import GREAT_AGE, Entry, build_table

_CLEARLY_FEWER = 2  # one reading wins if the other breaks the order of the durations this many times as often
_GREAT_LEAP = 2  # as a multiple of the last step within the select period; published tables stay under 1.6


def build_select(
    name: str, select: pd.DataFrame, ultimate: list[Entry], select_ages: str, ultimate_ages: str, label: str
) -> SelectTable:
    """Each part is by "issue" age or by "attained" age."""
    limits.check_grid(*select.shape)
    for row, duration in np.argwhere(((select < 0) | (select > 1)).to_numpy()):
        raise FileError(
            f"{name}: the select q is {select.iloc[row, duration]:g} at age {select.index[row]}, but must be from "
            "0 to 1. If all the rates are per thousand, give per=1000."
        )
    if ultimate_ages == "issue":
        ultimate = [replace(entry, age=entry.age + select.shape[1]) for entry in ultimate]
    if select_ages == "attained":
        select = _by_issue_age(select)
    select = _without_padding(select).dropna(how="all")
    if select.empty:
        raise FileError(f"{name}: the select table has no values. Fill them in, or keep only the ultimate rates.")
    return SelectTable(select, build_table(name, ultimate, "q", label), label=label)


def _by_issue_age(select: pd.DataFrame) -> pd.DataFrame:
    """Row x holds q[x], q[x-1]+1, ...; so q[x]+r is in row x + r."""
    issued = select.index[select[0].notna()]
    durations = range(select.shape[1])
    columns = {duration: select[duration].reindex(issued + duration).to_numpy() for duration in durations}
    return pd.DataFrame(columns, index=issued)


def _without_padding(select: pd.DataFrame) -> pd.DataFrame:
    """Zeros fill the corner of some tables, where the lives would be older than anybody."""
    attained = np.add.outer(select.index.to_numpy(), select.columns.to_numpy())
    return select.mask((select == 0) & (attained > GREAT_AGE))


def ends_by_attained_age(select: pd.DataFrame) -> bool:
    """Whether the last row lacks its first year but has its last, as it does when the last selection grows older."""
    last = select.dropna(how="all").tail(1)
    return bool(len(last) and last.iloc[0].isna().iloc[0] and last.iloc[0].notna().iloc[-1])


def infer_select_ages(name: str, select: pd.DataFrame, ultimate: pd.Series) -> str:
    """For a layout that is published both ways. At one attained age, mortality rises with the time since selection."""
    period = select.shape[1]
    if period == 1:
        return "issue"
    aged = {duration: select[duration].set_axis(select.index + duration) for duration in range(period)}
    as_issue = _disorder(pd.DataFrame(aged), ultimate)
    as_attained = _disorder(select, ultimate)
    options = "select_ages='issue' if row x holds q[x], q[x]+1, ..., or 'attained' if it holds q[x], q[x-1]+1, ..."
    if as_attained > _CLEARLY_FEWER * as_issue:
        return "issue"
    if as_issue and not as_attained:
        warn(
            f"{name}: the select rates are read by attained age, q[x-t]+t, since by issue age they would fall with "
            "the time since selection. To confirm it, give select_ages='attained'.",
            DataWarning,
        )
        return "attained"
    if not as_issue and ultimate.first_valid_index() == select.index[0] + period:
        warn(
            f"{name} does not say which age its select rows stand for. They are read by issue age, since the "
            f"ultimate rates start where the first row ends. Check the source, and give {options}",
            DataWarning,
        )
        return "issue"
    raise FileError(f"{name} does not say which age its select rows stand for, and either could be. Give {options}")


def _disorder(by_attained_age: pd.DataFrame, ultimate: pd.Series) -> int:
    """How often a rate is above that of the next duration at the same age."""
    rates = by_attained_age.assign(ultimate=ultimate).to_numpy()
    return int((np.diff(rates, axis=1) < 0).sum())


def infer_ultimate_ages(name: str, select: pd.DataFrame, ultimate: pd.Series) -> str:
    """Ultimate rates that were the last column of the select table are by issue age, and leap if read otherwise."""
    period = select.shape[1]
    ages = ultimate.dropna().index
    if not len(ages) or ages[0] != select.index[0]:
        return "attained"
    last = select[period - 1]
    if not _step(last, ultimate.reindex(last.index)) >= 1:
        return "attained"
    same_rows = ages[-1] == select.index[-1]
    within = _step(select[period - 2], last) if period > 1 else np.nan
    leap = _step(last, ultimate.reindex(last.index + period)) / within
    if leap > (1 if same_rows else _GREAT_LEAP):
        warn(
            f"{name}: the ultimate rates are read by issue age, and moved {period} years older, since otherwise "
            "mortality would leap where the select period ends. To confirm it, give ultimate_ages='issue'; "
            "to leave them, 'attained'.",
            DataWarning,
        )
        return "issue"
    if same_rows:
        warn(
            f"{name}: the ultimate rates are read by attained age, but have just the ages of the select rows. If "
            f"row x holds q(x+{period}), give ultimate_ages='issue'; if q(x), 'attained'.",
            DataWarning,
        )
    return "attained"


def _step(before: pd.Series, after: pd.Series) -> float:
    """The median ratio of two columns, row by row; NaN if they share no rates."""
    known = (before.to_numpy() > 0) & (after.to_numpy() > 0)
    return float(np.median(after.to_numpy()[known] / before.to_numpy()[known])) if known.any() else np.nan
