"""From one column of figures by age to a life table. Every source of life tables ends here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array
from ..core.diagnostics import warn
from ..core.display import spans
from ..errors import DataWarning, FileError
from ..life import LifeTable
from ..life.internal import with_years_lived

Age = tuple[int, float]  # the first age of a row, and its width

GREAT_AGE = 100  # so few live beyond it that how a table ends there bears on no price
_HIGHEST_M = 6.0  # one death in two months of exposure, which the oldest ages of national data do show
_GROUP_STEPS = frozenset({4, 5, 10})  # between the first ages of an abridged table
_SMOOTH_AGES = range(35, 96)  # clear of infancy, the accident hump and the table's end
_ENOUGH_AGES = 15
_GRADUATED = 0.03  # the median second difference of log q in a smooth table; crude rates have several times more
_MISPRINT = 2.5  # times both neighbours, or that much smaller than both
GROUPED = "A life table needs single ages: use the complete table, not the abridged one."


@dataclass(frozen=True)
class Request:
    """The options of `read_life_table`."""

    sex: Any = None
    year: int | None = None
    table: int | str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)
    per: float | None = None
    select_ages: str | None = None
    ultimate_ages: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Entry:
    """One row: its figure, NaN if it has none, and the years lived in it by those who die there, if known."""

    age: int
    value: float
    place: str
    width: float = 1
    lived: float = math.nan


def build_table(name: str, entries: list[Entry], measure: str, label: str) -> LifeTable:
    """The table from q, l or m, as `measure` says. `name` is the source's, for messages."""
    entries = _known(name, _single_years(sorted(entries, key=lambda entry: entry.age)))
    _check_ages(name, entries)
    if measure == "m":
        entries = _before_empty_old_age(name, entries)
    _check_values(entries, measure)
    if measure == "l":
        return LifeTable.from_l(_series(entries), label=label)
    if measure == "m":
        entries = [_from_central_rate(entry) for entry in entries]
    if measure == "q":
        entries = _without_padding(name, entries)
    entries = _with_open_group_settled(name, entries)
    _warn_of_misprint(entries)
    table = LifeTable(_series(entries), label=label)
    lived = np.array([entry.lived for entry in entries])
    return with_years_lived(table, np.where(np.isnan(lived), 1 / 2, lived))


def is_grouped(ages: list[int]) -> bool:
    """Whether sorted ages are those of an abridged table, and not single ages with one left out."""
    return int(np.isin(np.diff(ages), list(_GROUP_STEPS)).sum()) >= 2


def scaled(values: Array, per: float | None) -> Array:
    """Rates per life. The decimal point is moved in writing, so that 0.12 per thousand is exactly 0.00012."""
    if per is None or per == 1:
        return values
    return np.array([float(f"{value / per:.15g}") for value in values])


def _series(entries: list[Entry]) -> pd.Series:
    return pd.Series({entry.age: entry.value for entry in entries}, dtype=float)


def _single_years(entries: list[Entry]) -> list[Entry]:
    """The rows 0-1, 1-2, 2-3 of American tables run from one birthday to the next."""
    closed = [entry for entry in entries if math.isfinite(entry.width)]
    steps = set(np.diff([entry.age for entry in entries]))
    if steps == {1} and all(entry.width == 2 for entry in closed):
        return [replace(entry, width=1) if entry.width == 2 else entry for entry in entries]
    return entries


def _known(name: str, entries: list[Entry]) -> list[Entry]:
    """From the first row with a figure to the last: tables that share a sheet need not share their ages."""
    known = [at for at, entry in enumerate(entries) if not math.isnan(entry.value)]
    if not known:
        raise FileError(f"{name}: the table has no values. Choose another year or sex.")
    return entries[known[0] : known[-1] + 1]


def _check_ages(name: str, entries: list[Entry]) -> None:
    ages = [entry.age for entry in entries]
    for before, entry in pairwise(entries):
        if entry.age == before.age:
            raise FileError(f"{entry.place}: age {entry.age} is a duplicate of {before.place}. Keep one.")
        if math.isinf(before.width):
            raise FileError(f"{before.place}: the open group {before.age}+ overlaps the older ages. Remove it.")
    if is_grouped(ages) or any(1 < entry.width < math.inf for entry in entries):
        raise FileError(f"{name} is by age group. {GROUPED}")
    limits.check_grid(ages[-1] - ages[0] + 1, 1)
    if missing := set(range(ages[0], ages[-1])) - set(ages):
        raise FileError(f"{name}: age {spans(missing)} is missing. Add it, or end the table before it.")


def _before_empty_old_age(name: str, entries: list[Entry]) -> list[Entry]:
    """A crude rate is missing at a great age that nobody had that year, even if somebody was older."""
    for at, entry in enumerate(entries):
        if entry.age > GREAT_AGE and math.isnan(entry.value):
            warn(f"{name} has no rate at age {entry.age}, so the table ends before it. Use closed().", DataWarning)
            return entries[:at]
    return entries


def _check_values(entries: list[Entry], measure: str) -> None:
    most = {"q": 1, "m": _HIGHEST_M, "l": math.inf}[measure]
    for entry in entries:
        if math.isnan(entry.value):
            raise FileError(f"{entry.place}: there is no {measure} at age {entry.age}. Fill it in, or end the table.")
        if entry.value < 0 or math.isinf(entry.value):
            raise FileError(f"{entry.place}: {measure} cannot be {entry.value:g}, at age {entry.age}. Correct it.")
        if entry.value > most:
            raise FileError(
                f"{entry.place}: {measure} is {entry.value:g} at age {entry.age}, but cannot be above {most:g}. "
                f"{_remedy(entries)}"
            )


def _remedy(entries: list[Entry]) -> str:
    values = np.array([entry.value for entry in entries])
    if len(values) > 2 and (np.diff(values) <= 0).all():
        return "If these are numbers alive, name the column with columns={'l': ...}; if rates per thousand, per=1000."
    return "If the whole column is of rates per thousand, give per=1000; if of percentages, per=100."


def _from_central_rate(entry: Entry) -> Entry:
    """By a constant force, as everywhere in the package. In an open group all die, after 1/m years on average."""
    if math.isinf(entry.width) and entry.value > 0:
        return replace(entry, value=1.0, lived=1 / entry.value)
    return replace(entry, value=-math.expm1(-entry.value))


def _without_padding(name: str, entries: list[Entry]) -> list[Entry]:
    """Without the rows that follow a q of 1, or the zeros that fill a table up to its last age."""
    if end := next((at + 1 for at, entry in enumerate(entries) if entry.value == 1), 0):
        last = entries[end - 1]
        if any(0 < entry.value < 1 for entry in entries[end:]):
            if last.age < GREAT_AGE:
                raise FileError(
                    f"{last.place}: q is 1 at age {last.age}, yet the table goes on. End it there, or correct that q."
                )
            warn(f"{name}: q is 1 at age {last.age}, so the rates at older ages are left out.", DataWarning)
        return entries[:end]
    end = len(entries)
    while end > 1 and entries[end - 1].value == 0 and entries[end - 1].age > GREAT_AGE:
        end -= 1
    if end == len(entries) or entries[end - 1].value == 0:
        return entries
    message = f"{name}: q is 0 from age {entries[end].age} on, which is taken for no rate. Use closed() for those ages."
    warn(message, DataWarning)
    return entries[:end]


def _with_open_group_settled(name: str, entries: list[Entry]) -> list[Entry]:
    """An open group's q is not that of its first age. It stays only as the table's end, where that does no harm."""
    last = entries[-1]
    if math.isfinite(last.width) or (last.value == 1 and last.age >= GREAT_AGE):
        return entries
    if last.value == 1 and last.lived > 1:
        warn(
            f"{name}: {last.age}+ is an open group. Its lives die at the level rate that gives its expectation of "
            f"life, {last.lived:.3g} years. Use closed() for rates that rise with age.",
            DataWarning,
        )
        return entries
    if len(entries) == 1:
        raise FileError(f"{name} has only the open group {last.age}+. A life table needs single ages.")
    warn(
        f"{name}: {last.age}+ is an open group, not a single age, so it is left out. Use closed() for those ages.",
        DataWarning,
    )
    return entries[:-1]


def _warn_of_misprint(entries: list[Entry]) -> None:
    """One q far off the curve of a table that is otherwise smooth."""
    adult = [entry for entry in entries if entry.age in _SMOOTH_AGES and entry.value < 1]
    if len(adult) < _ENOUGH_AGES or not all(entry.value for entry in adult):
        return
    steps = np.diff(np.log([entry.value for entry in adult]))
    if np.median(np.abs(np.diff(steps))) > _GRADUATED:
        return
    for entry, (into, out_of) in zip(adult[1:-1], pairwise(steps), strict=True):
        if into * out_of < 0 and min(abs(into), abs(out_of)) > math.log(_MISPRINT):
            warn(
                f"{entry.place}: q is {entry.value:g} at age {entry.age}, far from its neighbours in a smooth table. "
                "Check it against the source.",
                DataWarning,
            )
