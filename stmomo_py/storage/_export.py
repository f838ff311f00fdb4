"""Tables out to CSV and xlsx."""

import math
import re
from collections.abc import Mapping
from typing import Any, BinaryIO, Protocol, TypeAlias

import pandas as pd

from ..core.atomic import replacing
from ..core.labels import parse_age
from ..errors import FileError
from ..readers.internal import PathLike, as_path

_SHEET_ROWS = 1_048_576
_SHEET_COLUMNS = 16_384


class HasFrame(Protocol):
    """A result that can give itself as a table."""

    def to_frame(self) -> pd.DataFrame: ...


Table: TypeAlias = pd.DataFrame | pd.Series | HasFrame


def export(tables: Table | Mapping[Any, Table], path: PathLike) -> None:
    """Write a table to CSV or xlsx, as the name of the file says.

    Text stays text. In a workbook it is stored as such; in CSV, text that a spreadsheet would run as a formula gets
    a leading apostrophe. An index becomes ordinary columns, unless it only counts the rows.

    Parameters
    ----------
    tables : DataFrame, Series, any result with ``to_frame()``, or a dict of them
        A dict becomes a workbook with a sheet for each key, whose name is cut to what a sheet allows.
    path : str or path-like
        The file, ending in ``.csv`` or ``.xlsx``. It is written whole or not at all, and replaces one that exists.

    Raises
    ------
    FileError
        If something is not a table, the ending is another, several tables go to CSV, a table is too large for a sheet,
        or the file cannot be written.

    See Also
    --------
    save : Keep a result itself, to load again.

    Examples
    --------
    >>> stm.export(stm.load_denmark(sex="male"), folder / "denmark.csv")
    """
    target = as_path(path)
    named = {str(name): table for name, table in tables.items()} if isinstance(tables, Mapping) else {"Table": tables}
    frames = {name: _flat(table) for name, table in named.items()}
    suffix = target.suffix.lower()
    if suffix not in (".csv", ".xlsx") or not frames or (suffix == ".csv" and len(frames) > 1):
        raise FileError(f"Cannot write {len(frames)} table(s) to {target}. Use .csv for one, .xlsx for one or more.")
    with replacing(target) as file:
        if suffix == ".xlsx":
            _workbook(frames, file)
        else:
            (frame,) = frames.values()
            frame = frame.apply(lambda column: column if column.dtype.kind in "biufM" else column.map(_inert))
            text = frame.rename(columns=_inert).to_csv(index=False, lineterminator="\n")
            # Without the mark, Excel takes UTF-8 for the local code page.
            file.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _flat(table: Table) -> pd.DataFrame:
    """The table with its index, if that means anything, as ordinary columns."""
    if not isinstance(table, pd.DataFrame):
        if not hasattr(table, "to_frame"):
            raise FileError(f"A {type(table).__name__} is not a table. Export a DataFrame or a result with to_frame().")
        table = table.to_frame()
    if isinstance(table.columns, pd.MultiIndex):
        table = table.set_axis([" ".join(map(str, column)) for column in table.columns], axis=1)
    counted = table.index.names == [None] and table.index.equals(pd.RangeIndex(len(table)))
    return table if counted else table.reset_index(allow_duplicates=True)


def _inert(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n"))
    return f"'{value}" if risky and parse_age(value) is None else value


def _workbook(frames: dict[str, pd.DataFrame], file: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    for name, frame in frames.items():
        if len(frame) >= _SHEET_ROWS or frame.shape[1] > _SHEET_COLUMNS:
            raise FileError(f"{name} has {len(frame):,} rows by {frame.shape[1]:,}, too large for a sheet. Use .csv.")
    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return None
        if pd.api.types.is_scalar(value) and not isinstance(value, str) and value not in (math.inf, -math.inf):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        text.data_type = "s"
        return text

    for name, frame in frames.items():
        title = re.sub(r"[\\/?*\[\]:\x00-\x1f]", "_", name).strip("'")[:29]
        sheet = book.create_sheet(title or "Table")
        sheet.append([cell(sheet, heading) for heading in frame.columns.tolist()])
        for row in frame.itertuples(index=False, name=None):
            sheet.append([cell(sheet, value) for value in row])
    book.save(file)
