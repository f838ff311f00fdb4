"""The life tables of the United States' Social Security Administration (SSA)."""

from dataclasses import replace

from ..core.labels import parse_age, parse_year
from ..errors import FileError
from ._headings import plain
from ._sheet import Sheet
from ._table_rows import Layout

_ANNUITY = "12a(x)"
_AT_INTEREST = frozenset({"D(x)", "M(x)", "A(x)", "N(x)", "a(x)", _ANNUITY})


def adapt_ssa(layout: Layout) -> Layout:
    """Its a(x) is an annuity and its M(x) a commutation column, not the demographer's ax and mx."""
    if _ANNUITY not in layout.headings:
        return layout
    return replace(layout, headings=["" if heading in _AT_INTEREST else heading for heading in layout.headings])


def with_ages_down(sheet: Sheet) -> Sheet:
    """Its death probabilities have a row for each year and a column for each age. Any other sheet stays as it is."""
    for header, (line, cells) in enumerate(sheet.rows[:-1]):
        if parse_year(cells[0]) or parse_age(cells[0]):
            break
        if len(cells) > 2 and plain(cells[0]) == "year" and all(parse_age(cell) for cell in cells[1:] if cell != ""):
            headings, rows = sheet.body(header)
            for below, each in rows:
                if not parse_year(each[0]):
                    raise FileError(f"{sheet.at(below)}: {each[0]!r} is not a year. Give single years, such as 1990.")
            columns = zip(["Age", *headings[1:]], *(each for _, each in rows), strict=True)
            turned = [(line, list(column)) for column in columns]
            return Sheet(sheet.name, [*sheet.rows[:header], *turned], sheet.delimiter, sheet.tab)
    return sheet
