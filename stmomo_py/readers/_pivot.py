"""From records to one age-by-year table for one population, with nothing repeated or missing."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Integers
from ..core.diagnostics import warn
from ..core.labels import age_axis, age_label, parse_age, parse_year, year_axis
from ..errors import DataError, DataWarning, FileError
from ._cells import is_error_mark, listed
from ._columns import Distinct, cells_of, is_numeric, numbers_of
from ._headings import plain, sex_of
from ._layouts import TOTALS, Options, Records, period_error, years_in_period
from ._lexis import LEXIS_HEADINGS, NEITHER, triangles
from ._measures import Measure, is_head_count, scale_in, unit_of
from ._numbers import marks
from ._selection import check_stated_sex, pick_sexes, select_rows, spelling, warn_of_renaming
from ._sheet import Sheet

__all__ = ["Figures", "Options", "check_stated_sex", "figures", "parse_labels", "pick_sexes", "select_rows"]

T = TypeVar("T")
_UNKNOWN = frozenset(["unk", "unknown", "notstated", "unspecified"])
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|^\d+[./-]\d+[./-]\d+", re.I)
_UNIT_HEADINGS = frozenset(["unit", "units", "unitofmeasure", "scale", "scalarfactor", "einheit"])
_PERIOD_YEARS = 5


@dataclass(frozen=True, eq=False)
class Figures:
    """One measure by age and year, and whose it is."""

    table: pd.DataFrame
    sex: str | None
    region: str
    name: str
    day: float | None  # for a population counted on one day, how far through the year that is
    entrants: bool  # whether these are the people who enter each cell's two Lexis triangles


def parse_labels(
    sheet: Sheet, cells: Sequence[Any], lines: Sequence[int], parse: Callable[[Any], T | None], noun: str
) -> list[T]:
    known = {cell: parse(cell) for cell in set(cells)}
    if None in known.values():
        cell, line = next((cell, line) for cell, line in zip(cells, lines, strict=True) if known[cell] is None)
        if cell == "":
            raise FileError(f"{sheet.at(line)}: the {noun} is empty. Fill it in on every row.")
        if noun == "year" and years_in_period(cell):
            raise period_error(sheet.at(line), cell)
        if noun == "age" and (isinstance(cell, datetime.date) or _MONTH.search(str(cell))):
            remedy = "A spreadsheet has turned an age group such as 1-4 into a date; format the column as text."
        else:
            remedy = "Write ages as 65, 65-69 or 85+." if noun == "age" else "Give single years, such as 1990."
        raise FileError(f"{sheet.at(line)}: {str(cell)!r} is not a{'n' * (noun == 'age')} {noun}. {remedy}")
    parsed: Any = known
    return [parsed[cell] for cell in cells]


def figures(records: Records, role: str, holds: str, options: Options) -> Figures:
    """The columns with this `role`, in plain units of what it `holds`: deaths, a rate or an exposure."""
    name = records.sheet.name
    rows, region = select_rows(name, len(records.ages), records.others, options.where)
    for heading, labels in records.others.items():
        if plain(heading) in map(plain, options.where) and plain(heading) in LEXIS_HEADINGS:
            warn(
                f"{name}: one {heading} is only half of each year of age. Leave it out of where to add the halves.",
                DataWarning,
            )
        elif plain(heading) in map(plain, options.where):
            warn_of_renaming(name, heading, labels, records.years, rows)
    chosen, parts = _by_sex(records, role, rows, options.sex)
    if len(parts) > 1 and holds == "rate":
        raise FileError(f"{name} has rates for each sex but none for the total. Choose one sex.")
    headings = [measure.heading for measure in records.measures.values()]
    title = " ".join([records.title, records.sheet.tab, *_units_in_rows(records, rows)])
    tables = []
    for measure, kept in parts:
        unit = unit_of(records.place, measure.heading, holds, title, headings, options.per)
        table, by_triangle = _pivot(records, measure, kept, options)
        if by_triangle and holds in ("rate", "initial_exposure"):
            raise FileError(f"{name} is by Lexis triangle, and only deaths and person-years can be added. Give those.")
        tables.append(table * unit.factor)
    if not (tables[0].index.equals(tables[-1].index) and tables[0].columns.equals(tables[-1].columns)):
        raise FileError(f"{name}: males and females have different ages or years, so they cannot be added.")
    return Figures(
        table=sum(tables[1:], tables[0]),
        sex=chosen[0] if len(chosen) == 1 else "total",
        region=region,
        name=name,
        day=records.day if unit.day is None else unit.day,
        entrants=by_triangle and is_head_count(measure.heading),
    )


def _units_in_rows(records: Records, rows: Integers) -> list[str]:
    """What a column of units says of the chosen rows, in the words of a title."""
    said = []
    for heading, column in records.others.items():
        if plain(heading) in _UNIT_HEADINGS:
            units = Distinct(column.iloc[rows]).cells
            if len(units) > 1 and any(scale_in(f"in {unit}") for unit in units):
                raise FileError(
                    f"{records.sheet.name} has several units: {listed(units)}. Give all its figures in one."
                )
            said.append(f"in {units[0]}")
    return said


def _by_sex(
    records: Records, role: str, rows: Integers, wanted: Any
) -> tuple[list[Any], list[tuple[Measure, Integers]]]:
    """The sexes to add up, and the column and rows of each."""
    sheet = records.sheet
    by_sex = {sex: measure for (each, sex), measure in records.measures.items() if each == role}
    if records.sexes is not None:
        cells = Distinct(records.sexes.iloc[rows])
        for cell, line in zip(cells.cells, cells.lines, strict=True):
            if not plain(cell) or is_error_mark(cell):
                raise FileError(f"{sheet.at(line)}: the sex is {cell or 'empty'}. Fill it in on every row.")
        labels = [sex_of(cell) or plain(cell) for cell in cells.cells]
        chosen = pick_sexes(sheet.name, list(dict.fromkeys(labels)), wanted)
        measure = by_sex.get(None) or next(iter(by_sex.values()))
        return chosen, [(measure, rows[cells.spread([label == sex for label in labels], bool)]) for sex in chosen]
    if list(by_sex) != [None]:
        chosen = pick_sexes(sheet.name, [sex for sex in by_sex if sex], wanted)
        return chosen, [(by_sex[sex], rows) for sex in chosen]
    return [check_stated_sex(sheet, records.title, wanted)], [(by_sex[None], rows)]


def _pivot(records: Records, measure: Measure, rows: Integers, options: Options) -> tuple[pd.DataFrame, bool]:
    """The table, and whether its cells are sums of Lexis triangles."""
    sheet = records.sheet
    rows = _single_ages_and_years(records, rows)
    age_keys, age_of_row = _axis(sheet, records.ages.iloc[rows], parse_age, "age")
    years, year_of_row = _axis(sheet, records.years.iloc[rows], parse_year, "year")
    labels = [age_label(*key) for key in age_keys]
    _check_axes(sheet.name, labels, years)

    def cell_name(slot: int) -> str:
        return f"age {labels[slot // len(years)]} in {years[slot % len(years)]}"

    slots = age_of_row * len(years) + year_of_row
    counts = np.bincount(slots, minlength=len(labels) * len(years))
    halves = None
    if counts.max() > 1:
        lexis = {key: cells_of(each.iloc[rows]) for key, each in records.others.items() if plain(key) in LEXIS_HEADINGS}
        halves = triangles(lexis, np.array([age for age, _ in age_keys])[age_of_row], np.array(years)[year_of_row])
    # A row that is neither triangle fills both halves of its cell.
    first = slots if halves is None else np.where(halves == 1, -1, slots)
    second = slots if halves is None else np.where(halves == 0, -1, slots)
    for half in first, second:
        filled = np.bincount(half[half >= 0], minlength=len(counts))
        if filled.max() > 1:
            slot = int(np.argmax(filled > 1))
            raise _duplicate(records, rows, rows[half == slot][:2], cell_name(slot))
    if not counts.all():
        raise FileError(
            f"{sheet.name}: the row for {cell_name(int(np.argmin(counts)))} is missing ({(counts == 0).sum()} in all). "
            "Add it, with 0 for no deaths or an empty value if unknown. A download may also have been cut short."
        )
    if halves is not None:
        is_single_age = np.array([width == 1 for _, width in age_keys])[age_of_row]
        if len(lone := np.flatnonzero((counts[slots] == 1) & (halves != NEITHER) & is_single_age)):
            place = sheet.at(records.ages.index[rows[lone[0]]])
            raise FileError(f"{place}: {cell_name(slots[lone[0]])} has only one of its Lexis triangles. Add the other.")
    table = np.bincount(slots, _values(records, measure.cells, rows, options), len(counts))
    return pd.DataFrame(table.reshape(len(labels), -1), index=labels, columns=years), halves is not None


def _axis(sheet: Sheet, column: pd.Series, parse: Callable[[Any], Any], noun: str) -> tuple[list[Any], Integers]:
    """The sorted labels, and each row's position among them."""
    distinct = Distinct(column)
    parsed = parse_labels(sheet, distinct.cells, distinct.lines, parse, noun)
    positions = {key: at for at, key in enumerate(sorted(set(parsed)))}
    return list(positions), distinct.spread([positions[key] for key in parsed], np.intp)


def _check_axes(name: str, ages: list[str], years: list[int]) -> None:
    limits.check_grid(len(ages), len(years))
    if len(years) > 2 and (np.diff(years) == _PERIOD_YEARS).all():
        raise FileError(
            f"{name} has the years {listed(years, 4)}: five-year periods, or every fifth year. "
            "The models need every single calendar year; use the table that has them."
        )
    try:
        age_axis(ages, name)
        year_axis(years, name)
    except DataError as error:
        raise FileError(str(error)) from None


def _values(records: Records, column: pd.Series, rows: Integers, options: Options) -> Array:
    sheet = records.sheet
    cells = column.iloc[rows]
    missing = marks(options.missing)
    if not is_numeric(cells):
        distinct = Distinct(cells)
        for at, cell in enumerate(distinct.cells):
            if (mark := str(cell).lower()) in records.unavailable and mark not in missing:
                count = distinct.count(at)
                warn(
                    f"{sheet.at(distinct.lines[at])}: {cell!r} is read as unknown, in {count:,} cell(s), which a fit "
                    f"leaves out. Fill them in, or accept that with missing=[{cell!r}].",
                    DataWarning,
                )
    # Other sexes and regions are evidence for the decimal mark too.
    values = numbers_of(sheet, cells, options.decimal or records.decimal, {*missing, *records.unavailable}, column)
    for at in np.flatnonzero((values < 0) | np.isinf(values)).tolist():
        fault = "negative" if values[at] < 0 else "infinite"
        raise FileError(
            f"{sheet.at(cells.index[at])}: {cells.iloc[at]} is {fault}. Correct it, or leave it empty if unknown."
        )
    return values


def _single_ages_and_years(records: Records, rows: Integers) -> Integers:
    """Leave out totals, unknown ages, and the old territory of a year that is given for two."""
    name = records.sheet.name
    ages, years = Distinct(records.ages.iloc[rows]), Distinct(records.years.iloc[rows])
    dates = set(map(str, years.cells))
    before = {year for year in dates if year.endswith("-") and {year[:-1], year[:-1] + "+"} & dates}
    if before:
        changed = listed(sorted(int(year[-5:-1]) for year in before if parse_year(year)))
        warn(f"{name} gives {changed} before and after a change of territory. The later is used.", DataWarning)
    if any(plain(age) in _UNKNOWN for age in ages.cells):
        warn(f"{name} has figures for unknown ages, which are left out.", DataWarning)
    aside = ages.spread([plain(age) in TOTALS | _UNKNOWN for age in ages.cells], bool)
    aside |= years.spread([plain(year) in TOTALS | _UNKNOWN or year in before for year in years.cells], bool)
    if aside.all():
        raise FileError(f"{name} has only totals. Give the figures by age and year.")
    return rows[~aside]


def _duplicate(records: Records, rows: Integers, pair: Integers, cell: str) -> FileError:
    remedy = "Remove the duplicate."
    for heading, column in records.others.items():
        first, second = map(spelling, cells_of(column.iloc[pair]))
        values = Distinct(column.iloc[rows]).cells
        if heading and first != second and len(values) * 4 <= len(rows) and plain(heading) not in LEXIS_HEADINGS:
            remedy = (
                f"The table has several values of {heading}: {listed(values)}. If each is a population or a total, "
                f"choose with where={{{heading!r}: ...}}. If they are parts, such as causes or months, "
                "add them up first."
            )
            break
    lines = records.ages.index[pair]
    earlier = "on that line" if lines[0] == lines[1] else f"on line {lines[0]}"
    return FileError(f"{records.sheet.at(lines[1])}: {cell} is a duplicate; it is already {earlier}. {remedy}")
