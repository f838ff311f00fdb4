"""Any table as rows of cells that remember their line: from text, a workbook or a DataFrame."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..core import limits
from ..core.labels import parse_age, parse_year
from ..errors import FileError
from ._files import as_path, decode, open_archive, read_bytes, read_member

Row = tuple[int, list[Any]]

_SPACED_NUMBERS = re.compile(r"[\d.+]\s{2,}[\d.]|\d{4}[+-]?\s+\d")
_WORDS = re.compile(r'"([^"]*)"|(\S+)')
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>')


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty. A cell is stripped text, "" if blank, or a workbook's own number or date."""

    name: str
    rows: list[Row]
    delimiter: str | None = None  # None for a workbook or a DataFrame, " " for columns set apart by spaces
    tab: str = ""

    def at(self, line: int) -> str:
        return f"{self.name}, {'row' if self.delimiter is None else 'line'} {line}"

    def title(self, before: int) -> str:
        """The text above the row at this position."""
        return " ".join(str(cell) for _, cells in self.rows[:before] for cell in cells if cell != "")

    def body(self, header: int, *, notes: bool = True) -> tuple[list[Any], list[Row]]:
        """The header's cells and the rows below, all of one width, without any `notes` or repeats of the header."""
        names = list(self.rows[header][1])
        rows = [row for row in self.rows[header + 1 :] if row[1] != names]
        rows = [row for row in rows if not (notes and self._is_note(row[1], len(names)))]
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

    def _is_note(self, cells: list[Any], width: int) -> bool:
        first = cells[0]
        if isinstance(first, str) and first.startswith("#"):
            return True
        if len(cells) == width and cells[-1] != "" and first != "" and self.delimiter != " ":
            return False
        filled = [cell for cell in cells if cell != ""]
        if not isinstance(filled[0], str) or filled[0][0].isdigit():
            return len(filled) == 1 and bool(re.match(r"\d\W?\s+[A-Za-z].{20}", str(filled[0])))
        if self.delimiter == " ":
            return sum(bool(re.fullmatch(r"[\d.,+-]+", cell)) for cell in filled) * 2 < len(filled)
        worded = all(isinstance(cell, str) and re.search("[A-Za-z]", cell) for cell in filled)
        return (worded and parse_age(filled[0]) is None) or bool(re.match(r"(?i)(source|note)s?\b", filled[0]))


def from_text(text: str, name: str, tab: str = "") -> Sheet:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = text[declared.end() - 1 :]
    lines = text.split("\n")
    delimiter = declared[1] if declared else _delimiter(lines)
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
    return _unstacked(Sheet(name, rows, delimiter, tab))


def _delimiter(lines: list[str]) -> str:
    numeric = [line for line in lines[:200] + lines[200:][-200:] if re.search(r"\d", line)]
    bare = [re.sub(r'"[^"]*"', "", line) for line in numeric]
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
    lines = {line: " ".join(str(cell) for cell in cells if cell != "") for line, cells in sheet.rows}
    return from_text("\n".join(lines.get(line, "") for line in range(1, max(lines) + 1)), sheet.name, sheet.tab)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip()
    return "" if value is None or value is pd.NA or value != value else value


def from_frame(frame: pd.DataFrame) -> Sheet:
    if any(name is not None for name in frame.index.names) or (
        len(frame.columns) and (parse_year(frame.columns[0]) or parse_age(frame.columns[0]))
    ):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    columns = [list(map(_cell, column.tolist())) for _, column in frame.items()]
    filled = [
        (line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True), 1) if cells.count("") < len(cells)
    ]
    return Sheet("The DataFrame", [(0, list(map(_cell, frame.columns))), *filled])


class Book:
    """A source's sheets, read when asked for. Text and DataFrames have one, named ""."""

    def __init__(self, source: Any, encoding: str | None = None, content: bytes | None = None) -> None:
        self._sheets: dict[str, Sheet] = {}
        self.text: str | None = None
        self.tabs = [""]
        if isinstance(source, pd.DataFrame):
            self.name, self._sheets[""] = "The DataFrame", from_frame(source)
            return
        self.name = str(as_path(source))
        content = read_bytes(source) if content is None else content
        if not content.startswith(b"PK\x03\x04"):
            self.text = decode(content, self.name, encoding)
            return
        self._archive = open_archive(content, self.name)
        members = [item for item in self._archive.namelist() if not item.endswith("/") and "__MACOSX" not in item]
        if "xl/workbook.xml" in members:
            self._open_workbook(content)
        elif len(members) == 1:
            self.text = decode(read_member(self._archive, members[0], self.name), self.name, encoding)
        else:
            raise FileError(f"{self.name} is an archive of {len(members)} files, not a table. Unpack it and name one.")

    def _open_workbook(self, content: bytes) -> None:
        from openpyxl import load_workbook

        limits.check_file(sum(item.file_size for item in self._archive.infolist()), self.name)
        try:
            with warnings.catch_warnings():
                # openpyxl warns of styles and extensions that it drops, none of which hold data.
                warnings.simplefilter("ignore", UserWarning)
                self._workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        except Exception as error:  # openpyxl raises whatever its parsers do
            raise self._damaged(error) from None
        self.tabs = [sheet.title for sheet in self._workbook.worksheets]

    def _damaged(self, error: Exception) -> FileError:
        return FileError(f"{self.name} is not a readable workbook ({type(error).__name__}). Save it again as .xlsx.")

    def __getitem__(self, tab: str) -> Sheet:
        if tab not in self._sheets:
            self._sheets[tab] = self._worksheet(tab) if self.text is None else from_text(self.text, self.name)
        return self._sheets[tab]

    def find(self, sheet: Any) -> str:
        if self.tabs == [""]:
            raise FileError(f"{self.name} is not a workbook, so it has no sheet {sheet!r}. Leave sheet out.")
        for tab in self.tabs:
            if tab.strip().lower() == str(sheet).strip().lower():
                return tab
        raise FileError(f"{self.name} has no sheet {sheet!r}. Its sheets are {listed(self.tabs)}.")

    def _worksheet(self, tab: str) -> Sheet:
        worksheet, name = self._workbook[tab], f"{self.name}, sheet {tab!r}"
        if formula := _UNCOMPUTED.search(read_member(self._archive, worksheet._worksheet_path, name)):
            raise FileError(
                f"{name}: cell {formula[1].decode()} holds a formula that has no saved value. "
                "Open the workbook in a spreadsheet program and save it."
            )
        worksheet.reset_dimensions()
        rows, count = [], 0
        for line, cells in self._rows(worksheet):
            limits.check_file((count := count + len(cells)) * 8, name)
            if any(cell != "" for cell in cells):
                rows.append((line, cells))
        return _unstacked(Sheet(name, rows, None, tab))

    def _rows(self, worksheet: Any) -> Iterator[Row]:
        try:
            for line, values in enumerate(worksheet.iter_rows(values_only=True), 1):
                yield line, list(map(_cell, values))
        except Exception as error:
            raise self._damaged(error) from None


def listed(values: Iterable[Any], most: int = 8) -> str:
    shown = [repr(value) if isinstance(value, str) else str(value) for value in values]
    return ", ".join(shown if len(shown) <= most else [*shown[: most - 1], "...", shown[-1]]) or "none"
