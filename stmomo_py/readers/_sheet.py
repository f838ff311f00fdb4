"""Any table as rows of cells that remember their line: from text, a workbook or a DataFrame."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..core import limits
from ..core.labels import parse_age, parse_year
from ..errors import FileError
from ._cells import Row, as_cell, is_error_mark, listed
from ._files import as_path, decode, is_stored_as, open_archive, read_bytes, read_member
from ._parquet import PARQUET_MARK, read_parquet
from ._r_objects import is_r_file, read_r_tables
from ._workbooks import CELL_BYTES, XLS_MARK, Ods, Workbook, Xls, Xlsx

__all__ = ["Book", "Row", "Sheet", "from_frame", "from_text", "listed"]

HEADER_WITHIN = 60  # rows
# Above these sizes a table is worth reading by column, and only its opening rows are split into cells.
LARGE_TEXT_BYTES = 2**19
LARGE_FRAME_ROWS = 5_000
_OPENING_ROWS = 200
_OPENING_BYTES = 2**16

_SPACED_NUMBERS = re.compile(r"[\d.+]\s{2,}[\d.]|\d{4}[+-]?\s+\d(?!\d?:)")  # but not a date and its time
_WORDS = re.compile(r'"([^"]*)"|(\S+)')
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\n')


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty. A cell is stripped text, "" if blank, or a workbook's own number or date."""

    name: str
    rows: list[Row]
    delimiter: str | None = None  # None for a workbook or a DataFrame, " " for columns set apart by spaces
    tab: str = ""
    population: str = ""  # where the source has a field for its name
    series: str = ""  # the sex of an R object that has all the data of just one
    # All of a large table, as UTF-8 or as a DataFrame. `rows` are then only its first. See `Book`.
    bulk: bytes | pd.DataFrame | None = field(default=None, compare=False, repr=False)
    file: Path | None = field(default=None, compare=False)  # one that holds `bulk`, byte for byte

    def whole(self) -> "Sheet":
        """This sheet with all of its rows."""
        if self.bulk is None:
            return self
        if isinstance(self.bulk, bytes):
            return from_text(self.bulk.decode(), self.name, self.tab, self.delimiter)
        return replace(self, rows=_frame_rows(self.bulk), bulk=None)

    def at(self, line: int) -> str:
        return f"{self.name}, {'row' if self.delimiter is None else 'line'} {line}"

    def title(self, before: int) -> str:
        """The text above the row at this position."""
        return " ".join(str(cell) for _, cells in self.rows[:before] for cell in cells if cell != "")

    def body(self, header: int, *, notes: bool = True) -> tuple[list[Any], list[Row]]:
        """The header's cells and the rows below, all of one width, without any `notes` or repeats of the header."""
        if self.bulk is not None:
            return self.whole().body(header, notes=notes)
        names = list(self.rows[header][1])
        rows = [row for row in self.rows[header + 1 :] if row[1] != names]
        rows = [row for row in rows if not (notes and self.is_note(row[1], len(names)))]
        if not rows:
            raise FileError(f"{self.at(self.rows[header][0])}: there is a header but no data below it.")
        # R writes row names without a heading.
        if all(len(cells) == len(names) + 1 and cells[-1] != "" for _, cells in rows[:5]):
            firsts = [str(cells[0]) for _, cells in rows]
            unnamed_labels = parse_year(names[0]) or parse_age(names[0])
            if unnamed_labels or (self.delimiter != "," and len(set(firsts)) == len(firsts) and firsts[0] == "1"):
                names.insert(0, "")
        while names and names[-1] == "" and all(cells[len(names) - 1 :][:1] in ([], [""]) for _, cells in rows):
            names.pop()
        width = len(names)
        for line, cells in rows:
            if len(cells) == width:
                continue
            surplus = any(cell != "" for cell in cells[width:])
            if self.delimiter is not None and (surplus or len(cells) < width):
                remedy = "Quote any number that holds a comma." if surplus else "The file may have been cut short."
                raise FileError(f"{self.at(line)}: there are {len(cells)} values under {width} headings. {remedy}")
            if surplus and any(isinstance(cell, int | float) for cell in cells[width:]):
                raise FileError(f"{self.at(line)}: there is a number in a column with no heading. Add or remove it.")
        return names, [(line, cells if len(cells) == width else (cells + [""] * width)[:width]) for line, cells in rows]

    def is_note(self, cells: list[Any], width: int) -> bool:
        first = cells[0]
        if isinstance(first, str) and first.startswith("#"):
            return not is_error_mark(first)
        if len(cells) == width and cells[-1] != "" and first != "" and self.delimiter != " ":
            return False
        filled = [cell for cell in cells if cell != ""]
        if not isinstance(filled[0], str) or filled[0][0].isdigit():
            return len(filled) == 1 and bool(re.match(r"\d\d?\W?\s+[A-Za-z].{20}", str(filled[0])))
        if self.delimiter == " ":
            return sum(bool(re.fullmatch(r"[\d.,+-]+", cell)) for cell in filled) * 2 < len(filled)
        worded = all(isinstance(cell, str) and re.search("[A-Za-z]", cell) for cell in filled)
        return (worded and parse_age(filled[0]) is None) or bool(re.match(r"(?i)(source|note)s?\b", filled[0]))


def from_text(text: str, name: str, tab: str = "", delimiter: str | None = None) -> Sheet:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if declared := _DECLARED_DELIMITER.match(text):
        text = text[declared.end() - 1 :]
    lines = text.split("\n")
    delimiter = declared[1] if declared else delimiter or _delimiter(lines)
    sheet = _split(lines, delimiter, name, tab)
    return sheet if delimiter == " " else _unstacked(sheet)


def _split(lines: list[str], delimiter: str, name: str, tab: str) -> Sheet:
    if delimiter == " ":
        return _spaced(name, enumerate(lines, 1), tab)
    reader, rows, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t"), [], 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append((start, cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise FileError(f"{name}, line {start}: {error}. Look for a quotation mark that is not closed.") from None
    return Sheet(name, rows, delimiter, tab)


def _delimiter(lines: list[str]) -> str:
    numeric = [line for line in lines[:200] + lines[200:][-200:] if re.search(r"\d", line)]
    bare = [re.sub(r'"[^"]*"', "", line) for line in numeric]
    # A line that is one quotation is a note, and there may be more notes than rows.
    if sum(map(bool, bare)) > 1:
        bare = list(filter(None, bare))
    for delimiter in "\t;|,":
        split = [line.split(delimiter) for line in bare if delimiter in line]
        crowded = sum(any(_SPACED_NUMBERS.search(cell) for cell in cells) for cells in split)
        if len(split) * 2 > len(bare) and crowded * 2 <= len(split):
            return delimiter
    return " "


def _spaced(name: str, lines: Iterable[tuple[int, str]], tab: str) -> Sheet:
    rows = []
    for number, line in lines:
        line = line.rstrip().rstrip(",;")
        cells = [quoted or bare for quoted, bare in _WORDS.findall(line)] if '"' in line else line.split()
        if len(cells) == 1:
            cells = cells[0].split()
        if any(cells):
            rows.append((number, cells))
    return Sheet(name, rows, " ", tab)


def _unstacked(sheet: Sheet) -> Sheet:
    """Split lines of text that were pasted whole into one column."""
    filled = ([cell for cell in cells if cell != ""] for _, cells in sheet.rows[-50:])
    whole = [len(cells) == 1 and len(re.findall(r"(?:^|[\s,;])\d", str(cells[0]))) > 1 for cells in filled]
    if sum(whole) * 2 <= len(whole):
        return sheet
    # Long notes below a table also fill one column.
    if sum(_has_numbers(cells) for _, cells in sheet.rows[:_OPENING_ROWS]) > 1:
        return sheet
    lines = {line: " ".join(str(cell) for cell in cells if cell != "") for line, cells in sheet.rows}
    limits.check_file(max(lines) * CELL_BYTES, sheet.name)
    text = [lines.get(line, "") for line in range(1, max(lines) + 1)]
    return _split(text, _delimiter(text), sheet.name, sheet.tab)


def _has_numbers(cells: list[Any]) -> bool:
    return sum(bool(re.fullmatch(r"[\d.,]+", str(cell))) for cell in cells) > 1


def _from_large_text(content: bytes, name: str) -> Sheet:
    """The opening rows of UTF-8 text, with the rest kept as it is."""
    opening = content[:_OPENING_BYTES].decode(errors="ignore").replace("\r\n", "\n").split("\n")[:-1][:_OPENING_ROWS]
    closing = content[-_OPENING_BYTES:].decode(errors="ignore").replace("\r\n", "\n").split("\n")[1:]
    if len(opening) > HEADER_WITHIN and not any("\r" in line for line in opening):
        delimiter = _delimiter(opening + closing)
        sheet = from_text("\n".join(opening), name, delimiter=delimiter)
        if sheet.delimiter == delimiter and len(sheet.rows) > HEADER_WITHIN:
            return replace(sheet, bulk=content)
    return from_text(content.decode(), name)


def from_frame(frame: pd.DataFrame, name: str = "The DataFrame", *, by_column: bool = False) -> Sheet:
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis(index="date")
    if any(level is not None for level in frame.index.names) or (
        len(frame.columns) and (parse_year(frame.columns[0]) or parse_age(frame.columns[0]))
    ):
        frame = frame.reset_index(names=[level or "" for level in frame.index.names], allow_duplicates=True)
    if by_column and len(frame) > LARGE_FRAME_ROWS:
        return Sheet(name, _frame_rows(frame.iloc[:_OPENING_ROWS]), bulk=frame)
    return Sheet(name, _frame_rows(frame))


def _frame_rows(frame: pd.DataFrame) -> list[Row]:
    columns = [list(map(as_cell, column.tolist())) for _, column in frame.items()]
    filled = [
        (line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True), 1) if cells.count("") < len(cells)
    ]
    return [(0, list(map(as_cell, frame.columns))), *filled]


class Book:
    """A source's sheets, read when asked for. Text, Parquet and DataFrames have one, named "".

    The sheets of an R file are its objects. A caller that reads with `columns_of` says `by_column`: a large table
    then has only its opening `rows`, and no `text`.
    """

    def __init__(
        self, source: Any, encoding: str | None = None, content: bytes | None = None, *, by_column: bool = False
    ) -> None:
        self._sheets: dict[str, Sheet] = {}
        self._workbook: Workbook | None = None
        self._by_column = by_column
        self.text: str | None = None
        self.tabs = [""]
        if isinstance(source, pd.DataFrame):
            self.name = "The DataFrame"
            self._sheets[""] = from_frame(source, by_column=by_column)
            return
        self.name = str(as_path(source))
        path = as_path(source) if content is None else None
        content = read_bytes(source) if content is None else content
        if content.startswith(b"PK\x03\x04"):
            self._open_archive(content, encoding)
        else:
            self._open(content, encoding)
        if path and (sheet := self._sheets.get("")) and sheet.bulk is content and is_stored_as(path, content):
            self._sheets[""] = replace(sheet, file=path.resolve())
        if self._workbook is not None:
            self.tabs = self._workbook.tabs

    def _open_archive(self, content: bytes, encoding: str | None) -> None:
        archive = open_archive(content, self.name)
        members = [item for item in archive.namelist() if not item.endswith("/") and "__MACOSX" not in item]
        if "xl/workbook.xml" in members:
            self._workbook = Xlsx(content, archive, self.name)
        elif "content.xml" in members:
            self._workbook = Ods(archive, self.name)
        elif len(members) == 1:
            self._open(read_member(archive, members[0], self.name), encoding)
        else:
            raise FileError(f"{self.name} is an archive of {len(members)} files, not a table. Unpack it and name one.")

    def _open(self, content: bytes, encoding: str | None) -> None:
        if content.startswith(XLS_MARK):
            self._workbook = Xls(content, self.name)
        elif content.startswith(PARQUET_MARK):
            self._sheets[""] = from_frame(read_parquet(content, self.name), self.name, by_column=self._by_column)
        elif is_r_file(content):
            for tab, table in read_r_tables(content, self.name).items():
                sheet = from_frame(table.frame, self._name_of(tab), by_column=self._by_column)
                self._sheets[tab] = replace(sheet, tab=tab, population=table.population, series=table.series)
            self.tabs = list(self._sheets)
        elif self._by_column and len(content) > LARGE_TEXT_BYTES:
            if encoding or not content.isascii() or b"\x00" in content or re.match(rb"\s*([<%]|$)", content):
                recoded = decode(content, self.name, encoding).encode()
                content = content if recoded == content else recoded
            self._sheets[""] = _from_large_text(content, self.name)
        else:
            self.text = decode(content, self.name, encoding)

    def _name_of(self, tab: str) -> str:
        return f"{self.name}, sheet {tab!r}" if tab else self.name

    def __getitem__(self, tab: str) -> Sheet:
        if tab not in self._sheets:
            if self._workbook is None:
                self._sheets[tab] = from_text(self.text or "", self.name)
            else:
                name = self._name_of(tab)
                self._sheets[tab] = _unstacked(Sheet(name, self._workbook.rows(tab, name), None, tab))
        return self._sheets[tab]

    def find(self, sheet: Any) -> str:
        if self.tabs == [""]:
            raise FileError(f"{self.name} is not a workbook, so it has no sheet {sheet!r}. Leave sheet out.")
        if sheet in self.tabs:
            return str(sheet)
        for tab in self.tabs:
            if tab.strip().lower() == str(sheet).strip().lower():
                return tab
        raise FileError(f"{self.name} has no sheet {sheet!r}. Its sheets are {listed(self.tabs)}.")
