"""Read a life table."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import choice
from ..core.labels import age_label, parse_age, parse_year
from ..errors import FileError, StMoMoError
from ..life import LifeTable, SelectTable
from ..life.internal import with_years_lived
from ._headings import KEYS, Roles, assign, choose, plain, role_of, sex_named_in, sex_of, split_sex
from ._mortality import Source
from ._numbers import read_numbers
from ._pivot import check_stated_sex, parse_labels, pick_sexes, select_rows
from ._sheet import Book, Row, Sheet
from ._sources import one_sheet
from ._xtbml import read_xtbml

_FUNCTIONS: Roles = {
    "q": ["q qx nqx 1qx probabilityofdeath deathprobability probabilityofdying"],
    "l": ["l lx survivors numberalive numbersurviving numberoflives"],
    "a": ["ax nax"],
}
_KEYS: Roles = {**KEYS, "year": ["year years calendaryear", "period"]}
Columns = dict[tuple[str, str | None], int]


def read_life_table(
    source: Source,
    *,
    sheet: str | None = None,
    sex: str | None = None,
    year: int | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> LifeTable | SelectTable:
    """Read an XTbML table, an HMD life table, an ONS workbook, or a plain table of age with q or l.

    Parameters
    ----------
    source : path or pandas.DataFrame
    sheet, sex, year : optional
        Each is needed if the file has several.
    columns : dict, optional
        Your headings for "age", "q" or "l", where they are unusual.
    where, decimal, encoding
        As in `read_data`.

    Returns
    -------
    LifeTable, or SelectTable for a select-and-ultimate XTbML file

    Examples
    --------
    >>> stm.read_life_table(pd.DataFrame({"Age": [60, 61, 62], "lx": [1000, 900, 0]})).q.round(2).tolist()
    [0.1, 1.0]
    """
    book = Book(source, encoding)
    own = {choice(key, "Each key of columns", ("age", "q", "l")): name for key, name in (columns or {}).items()}
    try:
        if book.text is not None and book.text.lstrip().startswith("<"):
            table = read_xtbml(book.text, book.name, year)
            check_stated_sex(Sheet(book.name, []), table.label, sex)
            return table
        chosen = one_sheet(book, sheet, lambda each: _header(each, own) is not None)
        return _from_sheet(chosen, own, sex, year, where or {}, decimal)
    except StMoMoError as error:
        if book.name in str(error):
            raise
        raise FileError(f"{book.name}: {error}") from None


def _function(heading: Any, own: Mapping[str, str]) -> tuple[str, str | None] | None:
    """What a column holds and for which sex. The capital in Lx is the years lived, not the number alive."""
    for role, name in own.items():
        if role != "age" and str(heading).strip().lower() == str(name).strip().lower():
            return role, None
    rest, sex = split_sex(heading)
    found = role_of(rest if sex else heading, _FUNCTIONS)
    return (found[0], sex) if found and found[0] not in own else ("", sex) if sex and not rest else None


def _header(sheet: Sheet, own: Mapping[str, str]) -> int | None:
    for at, (_, cells) in enumerate(sheet.rows[:-1][:60]):
        roles = {found[0] for cell in cells if (found := _function(cell, own))}
        # A row of a long table, such as "male, 1981, 0", names a sex too, but is no header.
        is_data = roles == {""} and sum(isinstance(cell, int | float) or str(cell)[:1].isdigit() for cell in cells) > 1
        if roles & {"q", "l", ""} and not is_data and any(parse_age(cell) for cell in sheet.rows[at + 1][1][:4]):
            return at
    return None


def _columns(sheet: Sheet, header: int, headings: list[Any], own: Mapping[str, str]) -> Columns:
    """By role and sex. A row of sexes above the header, as the ONS has, applies from each to the next."""
    above = sheet.rows[header - 1][1] if header and sheet.delimiter != " " else []
    banner = [sex_of(cell) for cell in above] if len({sex_of(cell) for cell in above} - {None}) > 1 else []
    found: Columns = {}
    for at, heading in enumerate(headings):
        if function := _function(heading, own):
            sex = function[1] or next(filter(None, reversed(banner[: at + 1])), None)
            earlier = found.setdefault((function[0] or "q", sex), at)
            if function[0] == "l" and earlier != at and {str(heading)[0], str(headings[earlier])[0]} == {"l", "L"}:
                found["l", sex] = at if str(heading)[0] == "l" else earlier
            elif earlier != at:
                place = sheet.at(sheet.rows[header][0])
                raise FileError(f"{place}: two columns are headed {heading!r}. Rename one, and choose with columns=.")
    return found


def _from_sheet(
    sheet: Sheet, own: Mapping[str, str], sex: Any, year: int | None, where: Mapping[str, Any], decimal: str | None
) -> LifeTable:
    header = _header(sheet, own)
    if header is None:
        raise FileError(f"{sheet.name}: found no column of q or l. Name yours with columns={{'age': ..., 'q': ...}}.")
    headings, rows = sheet.body(header)
    place, title = sheet.at(sheet.rows[header][0]), sheet.title(header)
    functions = _columns(sheet, header, headings, own)
    keys = assign(place, headings, _KEYS, {role: name for role, name in own.items() if role == "age"})
    if "age" not in keys and (0 in (*functions.values(), *keys.values()) or plain(headings[0])):
        raise FileError(f"{place}: there is no column of ages. Name yours with columns={{'age': ...}}.")
    others = {
        str(name): [cells[at] for _, cells in rows] for at, name in enumerate(headings) if at not in keys.values()
    }
    rows = [rows[at] for at in select_rows(sheet.name, len(rows), others, where)[0]]

    sexes = list(dict.fromkeys(each for _, each in functions if each))
    if "sex" in keys:
        labels = [sex_of(cells[keys["sex"]]) or plain(cells[keys["sex"]]) for _, cells in rows]
        (chosen,) = pick_sexes(sheet.name, list(dict.fromkeys(labels)), sex, add=False)
        rows = [row for row, label in zip(rows, labels, strict=True) if label == chosen]
    else:
        (chosen,) = pick_sexes(sheet.name, sexes, sex, add=False) if sexes else [check_stated_sex(sheet, title, sex)]
    if "year" in keys:
        years = [parse_year(cells[keys["year"]]) or cells[keys["year"]] for _, cells in rows]
        year = choose(sheet.name, "years", list(dict.fromkeys(years)), year, "year=")
        rows = [row for row, each in zip(rows, years, strict=True) if each == year]
    elif year is not None:
        raise FileError(f"{sheet.name} has no column of years. Leave year out; for a workbook, choose with sheet=.")

    wanted = {role: at for (role, each), at in functions.items() if each in (None, chosen)}
    name = (
        re.split(r",\s*Life tables", title)[0]
        if "Life tables (" in title
        else PurePath(sheet.name.split(", sheet ")[0]).stem
    )
    label = ", ".join(str(part) for part in (name, sheet.tab, None if sex_named_in(name) else chosen, year) if part)
    return _build(sheet, rows, keys.get("age", 0), wanted, decimal, label)


def _build(
    sheet: Sheet, rows: list[Row], age: int, wanted: dict[str, int], decimal: str | None, label: str
) -> LifeTable:
    lines = [line for line, _ in rows]
    ages = parse_labels(sheet, [cells[age] for _, cells in rows], lines, parse_age, "age")
    role = "q" if "q" in wanted else "l"
    if role not in wanted:
        raise FileError(f"{sheet.name} has no column of q or l for that sex. Name yours with columns={{'q': ...}}.")
    order = sorted(range(len(ages)), key=ages.__getitem__)

    def column(name: str) -> Any:
        return read_numbers(sheet, [cells[wanted[name]] for _, cells in rows], lines, decimal)[order]

    values = column(role)
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        raise FileError(f"{sheet.name}: the table has no values. Choose another year or sex.")
    span = slice(known[0], known[-1] + 1)
    seen: dict[int, int] = {}
    for row, value in zip(order[span], values[span], strict=True):
        if (first := seen.setdefault(ages[row][0], lines[row])) != lines[row]:
            raise FileError(f"{sheet.at(lines[row])}: age {ages[row][0]} is a duplicate of line {first}. Keep one.")
        if not 0 <= value <= (1 if role == "q" else np.inf):
            need = "between 0 and 1; divide rates per thousand by 1000" if role == "q" else "a number alive"
            raise FileError(f"{sheet.at(lines[row])}: {role} is {rows[row][1][wanted[role]]!r}, but must be {need}.")
    series = pd.Series(values[span], index=[age_label(*ages[row]) for row in order[span]])
    if role == "l":
        return LifeTable.from_l(series, label=label)
    table = LifeTable(series, label=label)
    if "a" in wanted and np.isfinite(lived := column("a")[span]).all():
        return with_years_lived(table, lived)
    return table
