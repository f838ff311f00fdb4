"""Tables from GENESIS-Online of Destatis. Year, sex and age each run down the side or across the top, unheaded."""

import datetime
import re
from dataclasses import replace
from typing import Any

import pandas as pd

from ..core.labels import parse_age, parse_year
from ..errors import FileError
from ._cells import Row
from ._headings import plain, sex_of
from ._layouts import Options, Records, long_records
from ._qualifiers import END_OF_YEAR, words_of
from ._sheet import Sheet

_TABLE_NUMBER = re.compile(r"GENESIS-Tab(elle|le)\b|(Tabelle|Table): \d{5}-\d{4}")
_YEAR_END = re.compile(r"31\.12\.(\d{4})|(\d{4})-12-31( 00:00:00)?")
_DATE = re.compile(r"\d\d\.\d\d\.\d{4}|\d{4}-\d\d-\d\d")
_FIGURE = re.compile(r"-?[\d.,]+|[-./x]|\.\.\.")
_MARKS = {"-": "0", "x": "", "/": ""}  # a dash is "nothing there"; the others are withheld
_TOTALS = ("insgesamt", "zusammen", "total")
_AGES = {
    r"unter (\d+) jahr(en?)?": "under {}",
    r"(\d+) jahrige|(\d+) jahre?": "{}",
    r"(\d+) jahre und (?:mehr|alter)": "{}+",
    r"(alter )?unbekannt|age unknown": "unknown",
}
_AGE_GROUP = re.compile(r"(\d+) (?:bis unter|to under) (\d+) (?:jahre|years)")
_AVERAGE = re.compile(r"durchschnitt|average")


def recognises(sheet: Sheet) -> bool:
    return bool(_TABLE_NUMBER.search(sheet.title(2)))


def records(sheet: Sheet, options: Options) -> Records:
    sheet = sheet.whole()
    body = [row for row in sheet.rows if _first_figure(row[1])]
    if not body:
        raise FileError(f"{sheet.name}: this Destatis table has no rows of figures. Download it again, as CSV or xlsx.")
    side = min(_first_figure(cells) for _, cells in body)
    above = [row for row in sheet.rows if row[0] < body[0][0]]
    top = [
        (line, cells) for line, cells in above if any(_kind(cell) in ("year", "age", "sex") for cell in cells[side:])
    ]
    title = sheet.title(len(above))
    place = sheet.at((top or body)[0][0])
    width = max(at + 1 for _, cells in body for at, cell in enumerate(cells) if cell != "")
    across = [_carried((cells + [""] * width)[side:width]) for _, cells in top]
    flat, lines = [], []
    for line, labels, cells in _labelled(sheet, body, len(above), side, width):
        for at, cell in enumerate(cells):
            flat.append([*labels, *(each[at] for each in across), _MARKS.get(cell, cell)])
            lines.append(line)
    table = pd.DataFrame(flat, index=lines, dtype=object)
    headings = [_heading(place, table[at], at) for at in range(table.shape[1] - 1)] + [_measure(title)]
    for at, heading in enumerate(headings):
        if heading in _TRANSLATIONS:
            table[at] = table[at].map(_TRANSLATIONS[heading]).astype(object)
    found = long_records(sheet, place, title, headings, table, {})
    is_german = not re.search(r"Table\b", sheet.title(2))
    day = None if _AVERAGE.search(title.lower()) else END_OF_YEAR
    return replace(found, day=day, decimal="," if is_german else None)


def _first_figure(cells: list[Any]) -> int:
    """Where a row's figures start, after its labels; 0 for any other row."""
    at = next(
        (at for at, cell in enumerate(cells) if at and _FIGURE.fullmatch(str(cell)) and not _DATE.match(str(cell))), 0
    )
    while at and at + 1 < len(cells) and _kind(cells[at]) == "year" and _kind(cells[at + 1]) in ("age", "sex", "total"):
        at += _first_figure(cells[at:]) or -at
    return at if any(_kind(cell) for cell in cells[:at]) else 0


def _labelled(
    sheet: Sheet, body: list[Row], start: int, side: int, width: int
) -> list[tuple[int, list[Any], list[Any]]]:
    """Each row's line, labels and figures. A label holds until the next, and may have a row to itself."""
    lines = {line for line, _ in body}
    labels: list[Any] = [""] * side
    section: Any = ""
    rows = []
    for line, cells in sheet.rows[max(start - 1, 0) :]:
        if line in lines:
            if len(cells) < width and sheet.delimiter is not None:
                raise FileError(f"{sheet.at(line)}: the row has too few values. The file may have been cut short.")
            labels = [earlier if cell == "" else cell for cell, earlier in zip(cells, labels, strict=False)]
            rows.append((line, [section, *labels], (cells + [""] * width)[side:width]))
        elif _kind(cells[0]) in ("year", "sex", "total") and not any(cells[1:]):
            section = cells[0]
        elif body[0][0] < line < body[-1][0]:
            raise FileError(f"{sheet.at(line)}: the row is not labels and then figures. Correct or remove it.")
    return rows


def _carried(cells: list[Any]) -> list[Any]:
    """A heading that spans several columns is written in the first only."""
    filled: list[Any] = []
    for cell in cells:
        filled.append(filled[-1] if cell == "" and filled else cell)
    return filled


def _kind(cell: Any) -> str | None:
    if parse_year(cell) or isinstance(cell, datetime.date) or _DATE.fullmatch(str(cell)):
        return "year"
    if plain(cell) in _TOTALS:
        return "total"
    if sex_of(cell):
        return "sex"
    label = _age(cell)
    return "age" if not _FIGURE.fullmatch(str(cell)) and (label == "unknown" or parse_age(label)) else None


def _heading(place: str, labels: pd.Series, at: int) -> str:
    kinds = set(map(_kind, set(labels)))
    for label in set(labels):
        if _kind(label) == "year" and parse_year(_year(label)) is None:
            raise FileError(
                f"{place}: the date {str(label)!r} is not the end of a year. Use the table for 31 December."
            )
    if found := [kind for kind in ("year", "age", "sex") if kind in kinds]:
        return found[0]
    return "sex" if kinds == {"total"} else f"label {at}"


def _measure(title: str) -> str:
    words = words_of(title)
    if re.search(r"sterbetafel|life table|sterbeziffer|\bje 1000", words):
        return "qx"
    if re.search(r"gestorbene|sterbefalle|\bdeaths\b", words):
        return "deaths"
    return "population" if re.search(r"bevolkerung\b|\bpopulation\b", words) else "value"


def _year(label: Any) -> Any:
    match = _YEAR_END.fullmatch(str(label))
    return match[1] or match[2] if match else "total" if plain(label) in _TOTALS else label


def _sex(label: Any) -> Any:
    return "total" if plain(label) in _TOTALS else label


def _age(label: Any) -> Any:
    words = words_of(label)
    if group := _AGE_GROUP.fullmatch(words):
        return f"{group[1]}-{int(group[2]) - 1}"
    for pattern, english in _AGES.items():
        if match := re.fullmatch(pattern, words):
            return english.format(next(filter(None, match.groups()), ""))
    return "total" if words in _TOTALS else label


_TRANSLATIONS = {"year": _year, "sex": _sex, "age": _age}
