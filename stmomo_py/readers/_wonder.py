"""Exports of CDC WONDER, grouped by year and age. Its populations are for 1 July, and so serve as exposures."""

import re
from dataclasses import replace
from itertools import takewhile

from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ._columns import Distinct, columns_of
from ._layouts import Options, Records, long_records
from ._sheet import Sheet

_END_OF_TABLE = "---"
_AGES = re.compile(r"(Single-Year Ages|(Five|Ten)-Year Age Groups|Age Groups?)")
_RATES = re.compile(r"Rate|% of Total")
_UNAVAILABLE = ("suppressed", "not applicable", "missing", "not available")


def recognises(sheet: Sheet) -> bool:
    headings = [str(cell) for cell in sheet.rows[0][1]] if sheet.rows else []
    return "Deaths" in headings and "Year Code" in headings


def records(sheet: Sheet, options: Options) -> Records:
    sheet = sheet.whole()
    place = sheet.at(sheet.rows[0][0])
    rows = list(takewhile(lambda row: row[1][0] != _END_OF_TABLE, sheet.rows))
    notes = [str(cells[0]) for _, cells in sheet.rows[len(rows) :]]
    headings, table = columns_of(replace(sheet, rows=[row for row in rows if row[1][0] != "Total"]), 0)
    if not any(_AGES.fullmatch(str(heading)) for heading in headings):
        raise FileError(f"{place}: this CDC WONDER export is not by age. Group the results by year and by age.")
    if "Year" in headings:
        _check_years(sheet, Distinct(table[headings.index("Year")]))
    names = {at: "age" if _AGES.fullmatch(str(heading)) else str(heading) for at, heading in enumerate(headings)}
    names = {at: "year" if name == "Year Code" else name for at, name in names.items() if name != "Year"}
    names = {at: name for at, name in names.items() if not _RATES.search(name) or name in options.columns.values()}
    table = table[list(names)].set_axis(range(len(names)), axis="columns")
    # A query for one sex says so only in the notes.
    title = " ".join(note for note in notes if note.startswith(("Sex:", "Gender:")))
    named = {role: name for role, name in options.columns.items() if role not in ("age", "year")}
    found = long_records(sheet, place, title, list(names.values()), table, named)
    return replace(found, unavailable=(*found.unavailable, *_UNAVAILABLE))


def _check_years(sheet: Sheet, years: Distinct) -> None:
    for at, year in enumerate(years.cells):
        if "partial" in str(year):
            raise FileError(
                f"{sheet.at(years.lines[at])}: {year!r} has part of a year's deaths against a whole year's population. "
                "Export the complete years only."
            )
    for at, year in enumerate(years.cells):
        if "provisional" in str(year):
            warn(f"{sheet.at(years.lines[at])}: {year!r} is used, though deaths may yet be added to it.", DataWarning)
