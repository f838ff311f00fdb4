"""From records to one age-by-year table for one population, with nothing repeated or missing."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Integers
from ..core.diagnostics import warn
from ..core.labels import age_axis, age_label, parse_age, parse_year, year_axis
from ..errors import DataError, DataWarning, FileError
from ._headings import REGIONS, choose, plain, sex_of, stated_sex
from ._layouts import TOTALS, Records
from ._numbers import read_numbers
from ._sheet import Sheet, listed

T = TypeVar("T")
_UNKNOWN = frozenset(["unk", "unknown", "notstated", "unspecified"])
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|^\d+[./-]\d+[./-]\d+", re.I)


@dataclass(frozen=True)
class Options:
    sex: Any = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)
    decimal: str | None = None
    missing: Collection[str] = ()


@dataclass(frozen=True)
class Figures:
    """One measure by age and year, and whose it is."""

    table: pd.DataFrame
    role: str
    sex: str | None
    region: str
    sheet: Sheet


def parse_labels(
    sheet: Sheet, cells: Sequence[Any], lines: Sequence[int], parse: Callable[[Any], T | None], noun: str
) -> list[T]:
    known = {cell: parse(cell) for cell in set(cells)}
    if None in known.values():
        cell, line = next((cell, line) for cell, line in zip(cells, lines, strict=True) if known[cell] is None)
        if cell == "":
            raise FileError(f"{sheet.at(line)}: the {noun} is empty. Fill it in on every row.")
        if noun == "age" and (isinstance(cell, datetime.date) or _MONTH.search(str(cell))):
            remedy = "A spreadsheet has turned an age group such as 1-4 into a date; format the column as text."
        else:
            remedy = "Write ages as 65, 65-69 or 85+." if noun == "age" else "Give single years, such as 1990."
        raise FileError(f"{sheet.at(line)}: {str(cell)!r} is not a{'n' * (noun == 'age')} {noun}. {remedy}")
    parsed: Any = known
    return [parsed[cell] for cell in cells]


def select_rows(
    name: str, count: int, others: Mapping[str, list[Any]], where: Mapping[str, Any]
) -> tuple[Integers, str]:
    """The rows that `where` asks for, and the region's name. Several regions with none chosen is an error."""
    keep, region = np.ones(count, dtype=bool), []
    headings = {plain(heading): heading for heading in others}
    if unknown := [key for key in where if plain(key) not in headings]:
        raise FileError(
            f"{name} has no column {unknown[0]!r} to choose from. Besides those of sex, age, year and the figures, "
            f"which have options of their own, its columns are: {listed(others)}."
        )
    wishes = {headings[plain(key)]: value for key, value in where.items()}
    for heading, wish in (wishes | {h: None for h in others if plain(h) in REGIONS and h not in wishes}).items():
        cells = np.array([str(cell) for cell in others[heading]])
        present = list(dict.fromkeys(cells[keep].tolist()))
        label = choose(name, f"values of {heading}", present, wish, f"where={{{heading!r}: ...}}")
        keep &= cells == label
        region += [label] * (plain(heading) in REGIONS)
    return np.flatnonzero(keep), ", ".join(region)


def pick_sexes(name: str, present: Sequence[Any], wanted: Any, *, add: bool = True) -> list[Any]:
    """The label of the wanted sex; or those of males and females, if the total is wanted and the file has none."""
    wanted = None if wanted is None else sex_of(wanted) or wanted
    if add and wanted == "total" and set(present) == {"male", "female"}:
        return list(present)
    return [choose(name, "sexes", present, wanted, "sex=")]


def check_stated_sex(sheet: Sheet, title: str, wanted: Any) -> str | None:
    """The sex of a table that has no column for it."""
    stated, asked = stated_sex(sheet, title), None if wanted is None else sex_of(wanted)
    if wanted is not None and asked is None:
        raise FileError(f"sex must be 'male', 'female' or 'total', not {wanted!r}.")
    if stated and asked and stated != asked:
        raise FileError(f"{sheet.name} is for {stated}s, by its name or title, but sex={wanted!r}. Use the right file.")
    return asked or stated


def figures(records: Records, role: str, options: Options) -> Figures:
    sheet = records.sheet
    rows, region = select_rows(sheet.name, len(records.lines), records.others, options.where)
    by_sex = {sex: cells for (each, sex), cells in records.measures.items() if each == role}
    sex: str | None
    if records.sexes is not None:
        labels = {cell: sex_of(cell) or plain(cell) for cell in set(records.sexes)}
        sexes = np.array([labels[cell] for cell in records.sexes])[rows]
        if len(blank := rows[sexes == ""]):
            raise FileError(f"{sheet.at(records.lines[blank[0]])}: the sex is empty. Fill it in on every row.")
        chosen = pick_sexes(sheet.name, list(dict.fromkeys(sexes.tolist())), options.sex)
        parts = [(by_sex.get(None) or next(iter(by_sex.values())), rows[sexes == each]) for each in chosen]
    elif list(by_sex) != [None]:
        chosen = pick_sexes(sheet.name, [each for each in by_sex if each], options.sex)
        parts = [(by_sex[each], rows) for each in chosen]
    else:
        chosen, parts = [check_stated_sex(sheet, records.title, options.sex)], [(by_sex[None], rows)]
    sex = chosen[0] if len(chosen) == 1 else "total"
    tables = [_pivot(records, cells, kept, options) for cells, kept in parts]
    if len(tables) > 1 and not (
        tables[0].index.equals(tables[1].index) and tables[0].columns.equals(tables[1].columns)
    ):
        raise FileError(f"{sheet.name}: males and females have different ages or years, so they cannot be added.")
    if len(tables) > 1 and role == "rate":
        raise FileError(f"{sheet.name} has rates for each sex but none for the total. Choose one sex.")
    return Figures(sum(tables[1:], tables[0]), role, sex, region, sheet)


def _pivot(records: Records, cells: list[Any], rows: Integers, options: Options) -> pd.DataFrame:
    sheet, kept = records.sheet, _single_ages_and_years(records, rows.tolist())
    lines = [records.lines[row] for row in kept]
    ages = parse_labels(sheet, [records.ages[row] for row in kept], lines, parse_age, "age")
    years = parse_labels(sheet, [records.years[row] for row in kept], lines, parse_year, "year")
    age_keys, year_keys = sorted(set(ages)), sorted(set(years))
    limits.check_grid(len(age_keys), len(year_keys))
    labels = [age_label(*key) for key in age_keys]
    try:
        age_axis(labels, sheet.name)
        year_axis(year_keys, sheet.name)
    except DataError as error:
        raise FileError(str(error)) from None

    row_of = {key: at for at, key in enumerate(age_keys)}
    slots = np.array([row_of[age] for age in ages]) * len(year_keys) + (np.array(years) - year_keys[0])
    counts = np.bincount(slots, minlength=len(age_keys) * len(year_keys))
    if (counts != 1).any():
        slot = int(np.argmax(counts > 1) if counts.max() > 1 else np.argmin(counts))
        cell = f"age {labels[slot // len(year_keys)]} in {year_keys[slot % len(year_keys)]}"
        if not counts[slot]:
            raise FileError(
                f"{sheet.name}: the row for {cell} is missing ({int((counts == 0).sum())} in all). Add it, with 0 "
                "for no deaths or an empty value if unknown. A download may also have been cut short."
            )
        first, second = (kept[at] for at in np.flatnonzero(slots == slot)[:2])
        raise _duplicate(records, first, second, cell)

    everything = range(len(cells)) if len(kept) == len(cells) else _with_labels(records)
    numbers = np.full(len(cells), np.nan)
    # The whole column is read, other sexes and regions too, since all of it is evidence for the decimal mark.
    shown = [cells[row] for row in everything], [records.lines[row] for row in everything]
    numbers[everything] = read_numbers(sheet, *shown, options.decimal, options.missing)
    values = numbers[kept]
    for at in np.flatnonzero((values < 0) | np.isinf(values)):
        fault = "negative" if values[at] < 0 else "infinite"
        raise FileError(
            f"{sheet.at(lines[at])}: {cells[kept[at]]} is {fault}. Correct it, or leave it empty if unknown."
        )
    table = np.empty(len(counts))
    table[slots] = values
    return pd.DataFrame(table.reshape(len(labels), -1), index=labels, columns=year_keys)


def _with_labels(records: Records) -> list[int]:
    real = {cell for cell in set(records.ages) if parse_age(cell)}
    return [row for row, cell in enumerate(records.ages) if cell in real]


def _single_ages_and_years(records: Records, rows: list[int]) -> list[int]:
    """Leave out totals, unknown ages, and the old territory of a year that is given for two."""
    words = {cell: plain(cell) for cell in {*records.ages, *records.years}}
    aside = {cell for cell, word in words.items() if word in TOTALS or word in _UNKNOWN}
    years = {str(cell).strip() for cell in set(records.years)}
    before = {year for year in years if year.endswith("-") and {year[:-1], year[:-1] + "+"} & years}
    if before:
        changed = listed(sorted(int(year[-5:-1]) for year in before if parse_year(year)))
        message = f"{records.sheet.name} gives {changed} before and after a change of territory. The later is used."
        warn(message, DataWarning)
    if any(words[records.ages[row]] in _UNKNOWN for row in rows):
        warn(f"{records.sheet.name} has figures for unknown ages, which are left out.", DataWarning)
    aside |= before
    return [row for row in rows if records.ages[row] not in aside and records.years[row] not in aside]


def _duplicate(records: Records, first: int, second: int, cell: str) -> FileError:
    lines, remedy = (records.lines[first], records.lines[second]), "Remove the duplicate."
    for heading, cells in records.others.items():
        if heading and cells[first] != cells[second] and len(set(cells)) * 4 <= len(cells):
            values = listed(dict.fromkeys(cells))
            remedy = f"The table has several values of {heading}: {values}. Choose with where={{{heading!r}: ...}}."
            break
    earlier = "on that line" if lines[0] == lines[1] else f"on line {lines[0]}"
    return FileError(f"{records.sheet.at(lines[1])}: {cell} is a duplicate; it is already {earlier}. {remedy}")
