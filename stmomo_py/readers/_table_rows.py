"""The rows of a life table on a sheet: those of the population asked for, and the figures in them."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from ..core.checks import Array
from ..core.labels import parse_year
from ..errors import FileError
from ._cells import is_error_mark
from ._headings import KEYS, Roles, choose, plain, sex_named_in, sex_of
from ._numbers import read_numbers
from ._qualifiers import find_columns
from ._selection import pick_sexes, select_rows
from ._sheet import Row, Sheet, listed
from ._table_column import Request
from ._table_headings import Heading, split_unit

KEY_HEADINGS: Roles = {
    "year": [KEYS["year"][0], "period"],
    "age": [f"{KEYS['age'][0]} exactage issueage ageatselection", *KEYS["age"][1:]],
    "sex": KEYS["sex"],
}
_AGE_BASES = frozenset({"anb", "alb"})  # a table is by whatever age its source uses
_UNIT_MARK = re.compile(r"(.*\d)\s*([%\u2030\u2031])")


@dataclass(frozen=True)
class Layout:
    """A table on a sheet. A source's adapter may change what is here, before the columns are chosen."""

    sheet: Sheet
    line: int  # of the headings
    headings: list[Any]
    rows: list[Row]
    prose: str  # the titles and the notes, a line each
    title: str
    banner: list[Heading | None]  # over each column, where a row of sexes or years is above the headings
    implied: str | None = None  # the function in columns headed only by a sex or a year, if the source settles it
    name: str = ""  # of the table, if the source gives one

    @property
    def place(self) -> str:
        return self.sheet.at(self.line)

    @property
    def file_stem(self) -> str:
        return PurePath(self.sheet.name.split(", sheet ")[0]).stem

    def label(self, sex: str | None, year: Any) -> str:
        name = self.name or self.file_stem
        parts = name, self.sheet.tab, None if sex_named_in(name) else sex, year
        return ", ".join(str(part) for part in parts if part)


@dataclass(frozen=True)
class Population:
    """The chosen rows, and the sex and the year that chose them if the table has columns for those."""

    layout: Layout
    keys: dict[str, int]
    sex: str | None
    year: Any

    def cells(self, column: int) -> list[Any]:
        return [cells[column] for _, cells in self.layout.rows]

    @property
    def lines(self) -> list[int]:
        return [line for line, _ in self.layout.rows]

    def figures(self, column: int, decimal: str | None) -> tuple[Array, float | None]:
        """The numbers in a column, and the unit that they are written with, as in 1.2%."""
        sheet, cells = self.layout.sheet, self.cells(column)
        for line, cell in zip(self.lines, cells, strict=True):
            refuse_error_mark(sheet, line, cell)
        bare, units = zip(*map(_split_mark, cells), strict=True)
        values = read_numbers(sheet, list(bare), self.lines, decimal)
        marks: dict[str, int] = {}
        for at in np.flatnonzero(~np.isnan(values)):
            marks.setdefault(units[at], int(at))
        if len(marks) > 1:
            first, other = sorted(marks.values())[:2]
            raise FileError(
                f"{sheet.at(self.lines[other])}: {cells[other]!r} is not in the unit of {cells[first]!r} on line "
                f"{self.lines[first]}. Write the whole column in one way."
            )
        return values, split_unit("".join(marks))[0]


def _split_mark(cell: Any) -> tuple[Any, str]:
    match = _UNIT_MARK.fullmatch(cell) if isinstance(cell, str) else None
    return (match[1], match[2]) if match else (cell, "")


def refuse_error_mark(sheet: Sheet, line: int, cell: Any) -> None:
    if is_error_mark(cell):
        raise FileError(f"{sheet.at(line)}: {cell} is a spreadsheet's error. Put the right value in its place.")


def named_columns(headings: list[Any], name: Any) -> list[int]:
    """The columns that the user's name stands for: as it is spelt, or else in any case."""
    texts = [str(heading).strip() for heading in headings]
    wanted = str(name).strip()
    exact = [at for at, text in enumerate(texts) if text == wanted]
    return exact or [at for at, text in enumerate(texts) if text.lower() == wanted.lower()]


def population(layout: Layout, request: Request, figures: list[int]) -> Population:
    """Apply `where`, `sex` and `year` to the rows. `figures` are the columns that hold the table itself."""
    name, headings, rows = layout.sheet.name, layout.headings, layout.rows
    keys = _keys(layout, request, figures)
    others = {
        str(heading): [cells[at] for _, cells in rows] for at, heading in enumerate(headings) if at not in keys.values()
    }
    rows = [rows[at] for at in select_rows(name, len(rows), others, request.where)[0]]
    sex = year = None
    if "sex" in keys:
        sexes = [sex_of(cell) or plain(cell) for cell in _filled(layout, rows, keys["sex"], "sex")]
        (sex,) = pick_sexes(name, list(dict.fromkeys(sexes)), request.sex, add=False)
        rows = [row for row, each in zip(rows, sexes, strict=True) if each == sex]
    if "year" in keys:
        years = [parse_year(cell) or cell for cell in _filled(layout, rows, keys["year"], "year")]
        year = choose(name, "years", list(dict.fromkeys(years)), request.year, "year=")
        rows = [row for row, each in zip(rows, years, strict=True) if each == year]
    _refuse_several_tables(layout, rows, keys, figures)
    return Population(replace(layout, rows=rows), keys, sex, year)


def _keys(layout: Layout, request: Request, figures: list[int]) -> dict[str, int]:
    named = {role: heading for role, heading in request.columns.items() if role in KEY_HEADINGS}
    headings = ["" if at in figures else heading for at, heading in enumerate(layout.headings)]
    keys = {}
    for role, (at, heading) in find_columns(layout.place, headings, KEY_HEADINGS, named).items():
        if heading.units or not _AGE_BASES.issuperset(heading.unknown):
            heading.check(layout.place, {"birthday"}, "A life table is by whole years of age, for one sex and year.")
        keys[role] = at
    for role in named.keys() - keys.keys():
        raise FileError(f"{layout.place}: there is no column {named[role]!r}. The columns are {listed(headings)}.")
    if "age" not in keys:
        if 0 in (*figures, *keys.values()) or plain(layout.headings[0]):
            raise FileError(f"{layout.place}: there is no column of ages. Name yours with columns={{'age': ...}}.")
        keys["age"] = 0
    return keys


def _filled(layout: Layout, rows: list[Row], column: int, noun: str) -> list[Any]:
    """A row without its sex or year would drop out of its table unseen."""
    for line, cells in rows:
        refuse_error_mark(layout.sheet, line, cells[column])
        if cells[column] == "":
            raise FileError(f"{layout.sheet.at(line)}: the {noun} is empty. Fill it in on every row.")
    return [cells[column] for _, cells in rows]


def _refuse_several_tables(layout: Layout, rows: list[Row], keys: dict[str, int], figures: list[int]) -> None:
    """If the ages repeat and another column tells the repeats apart, name that column."""
    ages = [cells[keys["age"]] for _, cells in rows]
    if len(set(ages)) * 2 > len(ages):
        return
    for at, heading in enumerate(layout.headings):
        labels = [cells[at] for _, cells in rows]
        tells_apart = len(set(zip(ages, labels, strict=True))) == len(rows) and len(set(labels)) * 2 <= len(rows)
        if at in figures or not heading or not tells_apart:
            continue
        if plain(heading) in ("duration", "dur", "policyyear"):
            remedy = "For a select table, give each duration a column: q[x], q[x]+1, ... and then q(x+n)."
        else:
            remedy = f"Choose one with where={{{heading!r}: ...}}."
        raise FileError(
            f"{layout.sheet.name} has several values of {heading}: {listed(dict.fromkeys(labels))}. {remedy}"
        )
