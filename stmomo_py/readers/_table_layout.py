"""Find a life table on a sheet: its headings, its rows and the text around it."""

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from ..core.labels import parse_age
from ..errors import FileError
from ._headings import plain
from ._sheet import HEADER_WITHIN, Row, Sheet
from ._soa_document import scale_advice
from ._table_headings import Heading, read_heading
from ._table_notation import is_select_heading
from ._table_rows import KEY_HEADINGS, Layout, named_columns, refuse_error_mark

_TITLE_ROWS = 60  # how far down the headings may be
_AGE_WORDS = frozenset(" ".join(KEY_HEADINGS["age"]).split())


def find_header(sheet: Sheet, named: Mapping[str, str]) -> int | None:
    """The position of the row of headings. The figures follow it, or follow a row of units."""
    rows = [cells for _, cells in sheet.rows[: _TITLE_ROWS + 2]]
    for at, cells in enumerate(rows[:-1]):
        if not _is_header(cells, named):
            continue
        if _has_age(rows[at + 1]):
            return at
        has_units = not _is_header(rows[at + 1], named) and any(map(_has_age, rows[at + 2 : at + 3]))
        if has_units and sheet.delimiter != " " and _names_age(cells, named):
            return at
    return None


def _has_age(cells: list[Any]) -> bool:
    # An exported select table has negative ages at selection, for the youngest ultimate rates.
    return any(parse_age(str(cell).removeprefix("-")) for cell in cells)


def _names_age(cells: list[Any], named: Mapping[str, str]) -> bool:
    own = "age" in named and bool(named_columns(cells, named["age"]))
    return own or any(plain(str(cell).partition("(")[0]) in _AGE_WORDS for cell in cells)


def _is_header(cells: list[Any], named: Mapping[str, str]) -> bool:
    if len(cells) < 2:
        return False
    if any(named_columns(cells, named[function]) for function in named.keys() - KEY_HEADINGS.keys()):
        return True
    headings = [read_heading(cell) for cell in cells]
    if any(heading.function in ("q", "l", "m") for heading in headings) or any(map(is_select_heading, cells)):
        return True
    bare = [heading for heading in headings if heading.function == ""]
    # A row of a long table, such as "male, 1981, 0", names a sex and a year too.
    return bool(bare) and not _has_age(cells) and (cells[0] == "" or _names_age(cells, named) or bool(bare[0].sex))


def find_layout(sheet: Sheet, named: Mapping[str, str]) -> Layout:
    header = find_header(sheet, named)
    if header is None:
        if figures := [named[function] for function in named.keys() - KEY_HEADINGS.keys()]:
            raise FileError(f"{sheet.name}: found no column {figures[0]!r} with ages beside it. Check the heading.")
        opening = {str(cell).lower() for _, cells in sheet.rows[:HEADER_WITHIN] for cell in cells}
        if opening & {"exposure", "initial_exposure"} and opening & {"deaths", "rate"}:
            crude = " For one year's crude rates, say columns={'m': 'rate'}." if "rate" in opening else ""
            raise FileError(
                f"{sheet.name} holds deaths and exposures, and no column of q or l. Read it with read_data and fit "
                f"a model, or give it to stmomo run, which writes a table.{crude}"
            )
        raise FileError(
            f"{sheet.name}: found no column of q or l. Name yours with columns={{'age': ..., 'q': ...}}, or with 'l' "
            "for numbers alive or 'm' for central rates. Head a select table q[x], q[x]+1, ... and then q(x+n)."
            + scale_advice(sheet.title(HEADER_WITHIN))
        )
    line = sheet.rows[header][0]
    for below, cells in sheet.rows[header + 1 :]:
        refuse_error_mark(sheet, below, cells[0])
    whole = sheet if _has_age(sheet.rows[header + 1][1]) else _with_units_joined(sheet, header)
    headings, rows = whole.body(header)
    above = sheet.rows[header - 1][1] if header and sheet.delimiter != " " else []
    if headings and headings[0] == "" and above and _names_age(above[:1], named):
        headings[0] = above[0]
    used = {line, *(each for each, _ in rows)}
    prose = "\n".join(_text(row) for row in whole.rows if row[0] not in used and row[1] != headings)
    return Layout(sheet, line, headings, rows, prose, sheet.title(header), _banner(above, len(headings)))


def _text(row: Row) -> str:
    return " ".join(str(cell) for cell in row[1] if cell != "")


def _with_units_joined(sheet: Sheet, header: int) -> Sheet:
    """A row between the headings and the figures belongs to the headings."""
    line, names = sheet.rows[header]
    pairs = zip_longest(names, sheet.rows[header + 1][1], fillvalue="")
    joined = [f"{name} ({str(unit).strip('()')})" if unit != "" else name for name, unit in pairs]
    rows = [*sheet.rows[:header], (line, joined), *sheet.rows[header + 2 :]]
    return Sheet(sheet.name, rows, sheet.delimiter, sheet.tab)


def _banner(above: list[Any], width: int) -> list[Heading | None]:
    """A row of sexes or years above the headings, as the ONS has, applies from each to the next."""
    groups = {at: heading for at, heading in enumerate(map(read_heading, above)) if heading.function == ""}
    if len({(heading.sex, heading.year) for heading in groups.values()}) < 2:
        return [None] * width
    return [next((groups[start] for start in reversed(groups) if start <= at), None) for at in range(width)]
