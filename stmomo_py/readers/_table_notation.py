"""Select tables headed in actuarial notation, as textbooks print them and `export` writes them."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.labels import parse_age
from ..errors import FileError
from ..life import SelectTable
from ._pivot import parse_labels
from ._selection import check_stated_sex
from ._sheet import listed
from ._table_column import Entry, Request, build_table, scaled
from ._table_headings import split_unit
from ._table_rows import Layout, population
from ._table_select import build_select
from ._table_units import unit_of

_SELECT = re.compile(r"(?P<function>[ql])\[x(?:-(?P<back>\d+))?\](?:\+(?P<years>\d+))?")
_ULTIMATE = re.compile(r"(?P<function>[ql])x(?:\+(?P<years>\d+))?")


@dataclass(frozen=True)
class _Column:
    at: int
    function: str
    select: bool
    years: int  # since selection
    back: int  # from the row's age to the age at selection
    per: float | None


def _column(at: int, heading: Any) -> _Column | None:
    per, rest = split_unit(str(heading))
    text = re.sub(r"[\s(){}]", "", rest)
    if match := _SELECT.fullmatch(text):
        return _Column(at, match["function"], True, int(match["years"] or 0), int(match["back"] or 0), per)
    if match := _ULTIMATE.fullmatch(text):
        return _Column(at, match["function"], False, int(match["years"] or 0), 0, per)
    return None


def is_select_heading(heading: Any) -> bool:
    column = _column(0, heading)
    return column is not None and column.select


def is_select(layout: Layout) -> bool:
    """A lone q[x] is only another way to write qx."""
    columns = [column for at, heading in enumerate(layout.headings) if (column := _column(at, heading))]
    return any(column.select and (len(columns) > 1 or column.years) for column in columns)


def read_select(layout: Layout, request: Request) -> SelectTable:
    sheet = layout.sheet
    select, ultimate = _columns(layout)
    columns = [*select, ultimate]
    chosen = population(layout, request, [column.at for column in columns])
    if request.year is not None and chosen.year is None:
        raise FileError(f"{sheet.name} has no column of years. Leave year out; for a workbook, choose with sheet=.")
    label = layout.label(chosen.sex or check_stated_sex(sheet, layout.title, request.sex), chosen.year)
    ages = parse_labels(sheet, chosen.cells(chosen.keys["age"]), chosen.lines, _signed_age, "age")
    if len(set(ages)) < len(ages):
        at = next(at for at, age in enumerate(ages) if age in ages[:at])
        raise FileError(f"{sheet.at(chosen.lines[at])}: age {ages[at]} is a duplicate. Keep one.")

    figures, written = zip(*(chosen.figures(column.at, request.decimal) for column in columns), strict=True)
    if ultimate.function == "q":
        units = {mark or column.per for mark, column in zip(written, columns, strict=True)}
        if len(units) > 1 and request.per is None:
            raise FileError(f"{layout.place}: the columns differ in their units. If all are per 1000, give per=1000.")
        per = unit_of(chosen, request, units.pop(), figures[-1])
        figures = tuple(scaled(values, per) for values in figures)
    select_ages = request.select_ages or ("attained" if select[-1].back else "issue")
    ultimate_ages = request.ultimate_ages or ("issue" if ultimate.years else "attained")
    older = len(select) if ultimate_ages == "issue" else 0
    entries = [
        Entry(age + older, value, sheet.at(line))
        for age, value, line in zip(ages, figures[-1], chosen.lines, strict=True)
    ]
    rates = pd.DataFrame(np.transpose(figures[:-1]), index=ages).sort_index()
    if ultimate.function == "l":
        if select_ages == "attained":
            raise FileError(f"{layout.place}: numbers alive must be by issue age: l[x], l[x]+1, ... Or give q.")
        rates, entries = _from_numbers_alive(sheet.name, rates, entries)
    return build_select(sheet.name, rates, entries, select_ages, "attained", label)


def _columns(layout: Layout) -> tuple[list[_Column], _Column]:
    """The select columns in order of duration, and the ultimate one. They are of q if the table has both q and l."""
    found = [column for at, heading in enumerate(layout.headings) if (column := _column(at, heading))]
    function = "q" if any(column.select and column.function == "q" for column in found) else "l"
    found = [column for column in found if column.function == function]
    select = sorted((column for column in found if column.select), key=lambda column: column.years)
    ultimate = [column for column in found if not column.select]
    durations = list(range(len(select)))
    if (
        [column.years for column in select] != durations
        or [column.back for column in select] not in (durations, [0] * len(select))
        or [column.years for column in ultimate] not in ([0], [len(select)])
    ):
        raise FileError(
            f"{layout.place}: the columns {listed(layout.headings[column.at] for column in found)} are not a whole "
            "select table. Head them q[x], q[x]+1, ... without a gap, and the ultimate rates q(x+n) or qx. "
            "To read one column as a life table, name it with columns={'q': ...}."
        )
    return select, ultimate[0]


def _signed_age(cell: Any) -> int | None:
    """A single age. It is negative in a row that only carries the ultimate rate of a young child."""
    text = str(cell).strip("[]")
    age = parse_age(text.removeprefix("-"))
    if age is None or age[1] != 1:
        return None
    return -age[0] if text.startswith("-") else age[0]


def _from_numbers_alive(name: str, alive: pd.DataFrame, ultimate: list[Entry]) -> tuple[pd.DataFrame, list[Entry]]:
    period = alive.shape[1]
    joined = pd.Series({entry.age: entry.value for entry in ultimate}).reindex(alive.index + period)
    following = np.column_stack([alive.to_numpy()[:, 1:], joined])
    rates = 1 - following / alive.where(alive > 0)
    for row, _ in np.argwhere((rates < 0).to_numpy()):
        raise FileError(f"{name}: l rises after selection at {alive.index[row]}. The number alive cannot grow.")
    q = build_table(name, ultimate, "l", "").q
    return rates, [Entry(age, value, name) for age, value in zip(q.index, q, strict=True)]
