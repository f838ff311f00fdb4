"""The Society of Actuaries' tables as its site exports them, to CSV or to a workbook."""

from itertools import pairwise
from typing import Any

import pandas as pd

from ..core import limits
from ..errors import FileError
from ._headings import plain
from ._numbers import read_numbers
from ._sheet import Row, Sheet
from ._soa_document import Axis, Document, KindCheck, Part, check_kind, make_part, whole_numbers
from ._table_rows import refuse_error_mark

_OPENING_ROWS = 60
_GRID = "rowcolumn"  # the corner of the figures, written Row\Column


def is_soa_export(sheet: Sheet) -> bool:
    openings = {plain(cell) for _, cells in sheet.rows[:_OPENING_ROWS] for cell in cells[:1]}
    return "tablename" in openings and not openings.isdisjoint({_GRID, "tableidentity"})


def parse_soa_export(sheet: Sheet, decimal: str | None, check: KindCheck = check_kind) -> Document:
    starts = [at for at, (_, cells) in enumerate(sheet.rows) if plain(cells[0]) == "table"]
    if not starts:
        raise FileError(f"{sheet.name} holds no table. Download it again.")
    fields = _fields(sheet.rows[: starts[0]])
    title, content = _first(fields, "tablename"), _first(fields, "contenttype")
    check(sheet.name, title, content)
    blocks = [sheet.rows[start:end] for start, end in pairwise([*starts, len(sheet.rows)])]
    parts = [_part(sheet, rows, number, decimal) for number, rows in enumerate(blocks, 1)]
    return Document(sheet.name, title, content, parts)


def _fields(rows: list[Row]) -> dict[str, list[str]]:
    """By name; that of an axis follows an arrow, and has a value for each axis."""
    return {plain(str(cells[0]).rpartition("->")[2]): _filled(cells[1:]) for _, cells in rows}


def _filled(cells: list[Any]) -> list[str]:
    return [_text(cell) for cell in cells if cell != ""]


def _text(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def _first(fields: dict[str, list[str]], key: str) -> str:
    return ", ".join(fields.get(key, []))


def _part(sheet: Sheet, rows: list[Row], number: int, decimal: str | None) -> Part:
    corner = next((at for at, (_, cells) in enumerate(rows) if plain(cells[0]) == _GRID), None)
    if corner is None:
        raise FileError(f"{sheet.at(rows[0][0])}: table {number} has no figures. The file may have been cut short.")
    fields = _fields(rows[:corner])
    names = fields.get("axisname") or fields.get("id", [])
    least, most = ([*fields.get(key, []), *[""] * len(names)] for key in ("minscalevalue", "maxscalevalue"))
    axes = [Axis(*each) for each in zip(names, least, most, strict=False)]
    values = _grid(sheet, rows[corner], rows[corner + 1 :], decimal)
    if len(axes) == 1 and values.shape[1] > 1:
        raise FileError(
            f"{sheet.at(rows[corner][0])}: there are several columns, but only one axis. Download it again."
        )
    if len(axes) == 2 and values.shape[1] == 1 and axes[1].least == axes[1].most != "":
        values.columns = whole_numbers(sheet.name, [axes[1].least])
    return make_part(
        sheet.name, number, _first(fields, "tabledescription"), _first(fields, "scalingfactor"), axes, values
    )


def _grid(sheet: Sheet, header: Row, rows: list[Row], decimal: str | None) -> pd.DataFrame:
    columns = whole_numbers(sheet.at(header[0]), _filled(header[1][1:]))
    limits.check_grid(min(len(rows), len(columns)), max(len(rows), len(columns)))
    cells: list[Any] = []
    lines: list[int] = []
    for line, row in rows:
        if _filled(row[len(columns) + 1 :]):
            raise FileError(
                f"{sheet.at(line)}: there are more values than the {len(columns)} columns. Correct the row."
            )
        for cell in row:
            refuse_error_mark(sheet, line, cell)
        cells += [*row[1:], *[""] * len(columns)][: len(columns)]
        lines += [line] * len(columns)
    values = read_numbers(sheet, cells, lines, decimal).reshape(len(rows), len(columns))
    return pd.DataFrame(values, whole_numbers(sheet.name, [_text(row[0]) for _, row in rows]), columns)
