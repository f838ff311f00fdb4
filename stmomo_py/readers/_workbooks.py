"""The rows of .xlsx, .xls and .ods workbooks. A cell in error keeps its mark, so that it cannot pass for a blank."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from ..core import limits
from ..errors import FileError, StMoMoError
from ._cells import Row, as_cell
from ._files import read_member

XLS_MARK = b"\xd0\xcf\x11\xe0"
CELL_BYTES = 8  # what a cell counts for against the limit on a file's size

_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"


class Workbook(Protocol):
    tabs: list[str]

    def rows(self, tab: str, name: str) -> list[Row]:
        """The rows of a sheet that are not empty. `name` is the sheet's, for messages."""


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except StMoMoError:
        raise
    except Exception as error:  # the libraries raise whatever their parsers do
        raise FileError(
            f"{name} is not a readable workbook ({type(error).__name__}). Save it again as .xlsx, without a password."
        ) from None


def _filled(rows: Iterator[list[Any]], name: str) -> list[Row]:
    kept = []
    count = 0
    with _reading(name):
        for line, cells in enumerate(rows, 1):
            count += len(cells)
            limits.check_file(count * CELL_BYTES, name)
            if any(cell != "" for cell in cells):
                kept.append((line, cells))
    return kept


def _uncomputed(name: str, cell: str) -> FileError:
    return FileError(
        f"{name}: {cell} holds a formula that has no saved value. "
        "Open the workbook in a spreadsheet program and save it."
    )


class Xlsx:
    def __init__(self, content: bytes, archive: zipfile.ZipFile, name: str) -> None:
        from openpyxl import load_workbook

        limits.check_file(sum(item.file_size for item in archive.infolist()), name)
        self._archive = archive
        with _reading(name), warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, none of which hold data.
            warnings.simplefilter("ignore", UserWarning)
            self._workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        self.tabs = [sheet.title for sheet in self._workbook.worksheets]

    def rows(self, tab: str, name: str) -> list[Row]:
        worksheet = self._workbook[tab]
        if formula := _UNCOMPUTED.search(read_member(self._archive, worksheet._worksheet_path, name)):
            raise _uncomputed(name, f"cell {formula[1].decode()}")
        worksheet.reset_dimensions()
        return _filled((list(map(as_cell, values)) for values in worksheet.iter_rows(values_only=True)), name)


class Xls:
    def __init__(self, content: bytes, name: str) -> None:
        import xlrd

        with _reading(name):
            self._workbook = xlrd.open_workbook(
                file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True
            )
            self.tabs = self._workbook.sheet_names()

    def rows(self, tab: str, name: str) -> list[Row]:
        with _reading(name):
            worksheet = self._workbook.sheet_by_name(tab)
        return _filled((list(map(self._cell, cells)) for cells in worksheet.get_rows()), name)

    def _cell(self, cell: Any) -> Any:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, self._workbook.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return _whole_if_possible(cell.value) if cell.ctype == xlrd.XL_CELL_NUMBER else as_cell(cell.value)


class Ods:
    """OpenDocument writes a run of equal cells or rows once, with a count. Only runs that are filled are expanded."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        from defusedxml import ElementTree

        with _reading(name):
            document = ElementTree.fromstring(read_member(archive, "content.xml", name))
            tables = document.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
            self._tables = {table.attrib[f"{_TABLE}name"]: table for table in tables}
        self.tabs = list(self._tables)

    def rows(self, tab: str, name: str) -> list[Row]:
        rows: list[Row] = []
        line = 1
        count = 0
        with _reading(name):
            for row in self._tables[tab].iter(f"{_TABLE}table-row"):
                repeats = max(int(row.get(f"{_TABLE}number-rows-repeated", 1)), 1)
                if cells := self._cells(row, name, line):
                    count += len(cells) * repeats
                    limits.check_file(count * CELL_BYTES, name)
                    rows += [(line + each, list(cells)) for each in range(repeats)]
                line += repeats
        return rows

    def _cells(self, row: Any, name: str, line: int) -> list[Any]:
        cells: list[Any] = []
        column = 0
        for element in row:
            repeats = max(int(element.get(f"{_TABLE}number-columns-repeated", 1)), 1)
            cell = self._cell(element)
            if cell != "":
                limits.check_file((column + repeats) * CELL_BYTES, name)
                cells += [""] * (column - len(cells)) + [cell] * repeats
            elif element.get(f"{_TABLE}formula") and not len(element) and not element.get(f"{_OFFICE}value-type"):
                raise _uncomputed(name, f"a cell in row {line}")
            column += repeats
        return cells

    @staticmethod
    def _cell(element: Any) -> Any:
        shown = " ".join("".join(paragraph.itertext()) for paragraph in element.iterfind(f"{_TEXT}p")).strip()
        kind = element.get(f"{_OFFICE}value-type")
        # A failed formula may be saved as the number 0, with its mark only in the text that is shown.
        failed = element.get(f"{_TABLE}formula") and re.match(r"#[^#]|Err:", shown)
        if kind in ("float", "percentage", "currency") and not failed:
            return as_cell(_whole_if_possible(float(element.get(f"{_OFFICE}value"))))
        if kind == "date":
            return datetime.datetime.fromisoformat(element.get(f"{_OFFICE}date-value"))
        return shown or element.get(f"{_OFFICE}string-value", "").strip()


def _whole_if_possible(number: float) -> float:
    return int(number) if number.is_integer() else number
