"""A table's body as a DataFrame indexed by line. pandas splits a large one, wherever that gives the same cells."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers, Mask
from ._cells import as_cell
from ._numbers import check_decimal, proven_mark, read_numbers, without_missing
from ._sheet import Sheet

# What a sample shows a column to hold. pandas parses varied "figures" and repeated whole "numbers". "digits", such as
# 007 or 1,500, must be kept from it as they were written.
_Content = Literal["figures", "numbers", "digits", "words"]

_SAMPLED_LINES = 600
_DISTINCT_SHARE = 0.25  # of a sample; with no more, a column is taken to repeat a few labels
_PADDING_WITHIN = 2**12  # bytes
_CACHED_BYTES = 2**16
_MOST_ODD_ROWS = 20_000  # notes and empty rows, which are looked at one by one
_PLAIN_NUMBERS = {mark: re.compile(rf"-?(0|[1-9]\d*)(\{mark}\d*)?([eE][+-]?\d+)?") for mark in ".,"}
_WHOLE_NUMBER = re.compile(r"0|-?[1-9]\d*")
_NUMBER = re.compile(r"[\d.,+-]*\d[\d.,+-]*")
_NOTE_START = re.compile(r"#|source|note", re.I)


class Distinct:
    """A column's distinct `cells`, in the order in which they first appear, and the `codes` of its rows among them."""

    def __init__(self, column: pd.Series) -> None:
        codes, values = _factorized(column)
        self.codes: Integers = codes
        self.cells = list(map(as_cell, values.tolist()))
        self.lines = _FirstLines(codes, column.index)

    def count(self, at: int) -> int:
        """How many rows have the cell at this position."""
        return int(np.count_nonzero(self.codes == at))

    def spread(self, by_cell: Any, dtype: Any = object) -> Any:
        """From a value for each distinct cell to an array with one for each row."""
        return np.array(by_cell, dtype=dtype)[self.codes]


def _factorized(column: pd.Series) -> tuple[Integers, pd.Index]:
    """Categories that already come in the order of their first rows keep their own codes, which are smaller."""
    if isinstance(labels := column.array, pd.Categorical):
        in_order = np.arange(len(labels.categories))
        if np.array_equal(pd.unique(labels.codes), in_order):
            return cast(Integers, labels.codes), labels.categories
    return pd.factorize(column, use_na_sentinel=False)


class _FirstLines(Sequence[int]):
    """The first line of each distinct cell. Only a message needs one, so none is looked for until then."""

    def __init__(self, codes: Integers, lines: pd.Index) -> None:
        self._codes = codes
        self._lines = lines

    def __len__(self) -> int:
        return int(self._codes.max(initial=-1)) + 1

    def __getitem__(self, at: Any) -> Any:
        return int(self._lines[np.flatnonzero(self._codes == at)[0]])


def cells_of(column: pd.Series) -> list[Any]:
    return list(map(as_cell, column.tolist()))


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def numbers_of(
    sheet: Sheet,
    column: pd.Series,
    decimal: str | None = None,
    missing: Collection[str] = (),
    evidence: pd.Series | None = None,
) -> Array:
    """As `read_numbers`, for a column."""
    if is_numeric(column):
        return without_missing(column.to_numpy(dtype=float, na_value=np.nan), missing)
    if column.dtype == object:
        # Telling distinct cells apart would take True for 1.
        lines = cast(Sequence[int], column.index)
        return read_numbers(sheet, cells_of(column), lines, decimal, missing, _lazily(evidence))
    distinct = Distinct(column)
    values = read_numbers(sheet, distinct.cells, distinct.lines, decimal, missing, _lazily(evidence))
    return distinct.spread(values, float)


def _lazily(column: pd.Series | None) -> Iterator[Any]:
    if column is not None:
        yield from Distinct(column).cells


def columns_of(
    sheet: Sheet, header: int, *, notes: bool = True, decimal: str | None = None, blanks: Collection[str] = ()
) -> tuple[list[Any], pd.DataFrame]:
    """As `Sheet.body`, with the columns numbered from 0. Among numbers, a mark in `blanks` may become NaN."""
    check_decimal(decimal)
    if sheet.bulk is not None:
        headings, opening = replace(sheet, bulk=None).body(header, notes=notes)
        if isinstance(sheet.bulk, bytes):
            table = _LargeText(sheet, sheet.bulk, header, opening[0][0]).read(notes, decimal, blanks)
        else:
            table = _large_frame(sheet, sheet.bulk, header, notes)
        if table is not None and table.iloc[:, len(headings) :].isna().all(axis=None):
            return headings, table.iloc[:, : len(headings)]
    headings, rows = sheet.body(header, notes=notes)
    return headings, pd.DataFrame([cells for _, cells in rows], index=[line for line, _ in rows], dtype=object)


def _is_data(sheet: Sheet, cells: list[Any], header: int, notes: bool) -> bool:
    headings = sheet.rows[header][1]
    if all(cell == "" for cell in cells) or cells == headings:
        return False
    return not (notes and sheet.is_note(cells, len(headings)))


def _odd_rows(table: pd.DataFrame) -> Integers:
    """The rows that may be empty, notes or repeats of the header: those without a number, or that start as notes do."""
    odd: Mask = np.ones(len(table), dtype=bool)
    for _, column in sorted(table.items(), key=lambda item: not is_numeric(item[1])):
        rows = np.flatnonzero(odd)
        if is_numeric(column):
            odd &= column.isna().to_numpy()
        elif len(rows):
            odd[rows] = ~_matches(column.iloc[rows], _NUMBER.fullmatch)
    first = table.iloc[:, 0]
    if not is_numeric(first):
        odd |= _matches(first, _NOTE_START.match)
    return np.flatnonzero(odd)


def _matches(column: pd.Series, test: Any) -> Mask:
    if isinstance(column.dtype, pd.CategoricalDtype):
        by_category = [bool(test(str(cell).strip())) for cell in column.cat.categories]
        return np.array([*by_category, False])[column.cat.codes.to_numpy()]
    distinct = Distinct(column)
    return distinct.spread([bool(test(str(cell))) for cell in distinct.cells], bool)


def _without(table: pd.DataFrame, rows: Sequence[int]) -> pd.DataFrame:
    if not rows or rows[0] == len(table) - len(rows):
        return table.iloc[: len(table) - len(rows)]
    return table.drop(index=table.index[rows])


def _large_frame(sheet: Sheet, frame: pd.DataFrame, header: int, notes: bool) -> pd.DataFrame | None:
    table = frame.set_axis(range(frame.shape[1]), axis="columns").set_axis(range(1, len(frame) + 1))
    table = table.iloc[sheet.rows[header][0] :]
    try:
        odd = _odd_rows(table)
    except TypeError:  # a cell holds a list
        return None
    if len(odd) > _MOST_ODD_ROWS:
        return None
    rows = zip(odd.tolist(), table.iloc[odd].to_numpy(dtype=object).tolist(), strict=True)
    return _without(table, [at for at, row in rows if not _is_data(sheet, list(map(as_cell, row)), header, notes)])


def _content(sample: Sequence[str], blanks: Collection[str], mark: str) -> _Content:
    filled = {cell for cell in sample if cell and cell.lower() not in blanks}
    if _is_repetitive(sample):
        if all(map(_WHOLE_NUMBER.fullmatch, set(sample) - {""})):
            return "numbers"
    elif all(map(_PLAIN_NUMBERS[mark].fullmatch, filled)):
        return "figures"
    return "digits" if any(map(_NUMBER.fullmatch, filled)) else "words"


def _is_repetitive(sample: Sequence[str]) -> bool:
    return len(set(sample)) <= _DISTINCT_SHARE * len(sample)


def _as_categories(column: pd.Series) -> pd.Categorical:
    return pd.Categorical.from_codes(*pd.factorize(column), validate=False)


class _LargeText:
    """The lines of a large text from the `first_line` of data. Anything irregular is left to `Sheet.body`."""

    def __init__(self, sheet: Sheet, content: bytes, header: int, first_line: int) -> None:
        self.sheet = sheet
        self.content = content
        self.header = header
        self.first_line = first_line
        self.delimiter = sheet.delimiter or ","
        self.width = len(dict(sheet.rows)[first_line])
        self.start = 0
        for _ in range(first_line - 1):
            self.start = content.index(b"\n", self.start) + 1

    def read(self, notes: bool, decimal: str | None, blanks: Collection[str]) -> pd.DataFrame | None:
        try:
            table = self._parsed(decimal, blanks)
            lines = self._count("\n") + (not self.content.endswith(b"\n"))
            odd = _odd_rows(table)
            if len(table) != lines or len(odd) > _MOST_ODD_ROWS:
                return None
            texts = self._lines_at(odd)
            aside = {
                at: text
                for at, text in texts.items()
                if not _is_data(self.sheet, self._cells(text), self.header, notes)
            }
        except (pd.errors.ParserError, pd.errors.EmptyDataError, csv.Error, OverflowError, OSError):
            return None
        table.index = pd.RangeIndex(self.first_line, self.first_line + lines)
        table = _without(table, list(aside))
        return table if self._is_rectangular(table, list(aside.values())) else None

    def _count(self, character: str) -> int:
        """As `bytes.count` from the first line of data, and several times as fast."""
        text = np.frombuffer(self.content, np.uint8, offset=self.start)
        blocks = (text[at : at + _CACHED_BYTES] for at in range(0, len(text), _CACHED_BYTES))
        return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)

    def _cells(self, line: bytes) -> list[str]:
        text = line.decode().strip("\r\n")
        if self.delimiter == " ":
            return text.split()
        cells = next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=self.delimiter != "\t"), [])
        return [cell.strip() for cell in cells]

    def _sample(self) -> list[tuple[str, ...]]:
        """By column, the cells of lines from all over the file."""
        rows = []
        # At random, since even steps could fall on the same age of each year.
        for offset in np.random.default_rng(0).integers(self.start, len(self.content), _SAMPLED_LINES).tolist():
            start = self.content.rfind(b"\n", 0, offset) + 1
            end = self.content.find(b"\n", offset)
            rows.append(self._cells(self.content[start : end if end >= 0 else None]))
        return list(zip(*(cells for cells in rows if len(cells) == self.width), strict=True)) or [()] * self.width

    def _parsed(self, decimal: str | None, blanks: Collection[str]) -> pd.DataFrame:
        sample = self._sample()
        in_doubt = decimal is None and self.delimiter != ","
        proofs = [set(map(proven_mark, set(cells))) - {None} if in_doubt else set() for cells in sample]
        mark = decimal or ("," if {","} in proofs else ".")
        point = "." if mark == self.delimiter else mark
        contents = [_content(cells, blanks, point) for cells in sample]
        spellings = list({"", "NaN", *blanks, *(blank.upper() for blank in blanks)}) if blanks else [""]
        table = self._split(
            dtype={at: str for at, content in enumerate(contents) if content == "digits"},
            na_values={at: spellings if content == "figures" else [""] for at, content in enumerate(contents)},
            decimal=point,
        )

        def is_settled(at: int) -> bool:
            """Whether the column is all text or all numbers, and 1.234 cannot have had a thousands separator."""
            if contents[at] in ("words", "digits"):
                return pd.api.types.infer_dtype(table[at], skipna=True) == "string"
            known_mark = point == mark and (not in_doubt or proofs[at] == {mark})
            return table[at].dtype.kind in ("iuf" if known_mark else "iu")

        if unsettled := [at for at in range(self.width) if not is_settled(at)]:
            table[unsettled] = self._split(usecols=unsettled, dtype=str, na_values=[""])
        # Not by read_csv, which turns categories that look like numbers into numbers.
        labelled = [at for at, cells in enumerate(sample) if not is_numeric(table[at]) and _is_repetitive(cells)]
        with ThreadPoolExecutor() as threads:
            categories = list(threads.map(_as_categories, [table[at] for at in labelled]))
        for at, column in zip(labelled, categories, strict=True):
            table[at] = column
        return table

    def _split(self, **options: Any) -> pd.DataFrame:
        stream = io.BytesIO(self.content)
        stream.seek(self.start)
        if self.sheet.file:
            # pandas can split a file among the processor's cores, but not a stream.
            options |= {"skiprows": self.first_line - 1, "compression": None}
        with warnings.catch_warnings():
            # A column of numbers and text is found, and read again, by the caller.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return pd.read_csv(
                self.sheet.file or stream,
                sep=r"\s+" if self.delimiter == " " else self.delimiter,
                header=None,
                names=range(self.width),
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=self.delimiter != "\t" and self._is_padded(),
                **options,
            )

    def _is_padded(self) -> bool:
        """Whether spaces before a cell could hide that it is quoted or empty. Skipping them slows pandas down."""
        if self.content.find(b'"', self.start) >= 0 and self.content.find(b' "', self.start) >= 0:
            return True
        return f"{self.delimiter} ".encode() in self.content[self.start : self.start + _PADDING_WITHIN]

    def _lines_at(self, rows: Integers) -> dict[int, bytes]:
        if not len(rows):
            return {}
        breaks = np.flatnonzero(np.frombuffer(self.content, np.uint8, offset=self.start) == ord("\n"))
        starts = np.concatenate([[0], breaks + 1, [len(self.content)]]) + self.start
        return {at: self.content[starts[at] : starts[at + 1]] for at in rows.tolist()}

    def _is_rectangular(self, table: pd.DataFrame, aside: list[bytes]) -> bool:
        """pandas refuses a row that is too long, but fills out one that is too short."""
        if not table[self.width - 1].isna().any():
            return True
        if self.delimiter == " ":
            return False
        delimiter = self.delimiter.encode()
        found = self._count(self.delimiter) - sum(line.count(delimiter) for line in aside)
        if self.content.find(b'"', self.start) >= 0:
            for distinct in (Distinct(column) for _, column in table.items() if not is_numeric(column)):
                found -= int(distinct.spread([str(cell).count(self.delimiter) for cell in distinct.cells], int).sum())
        return found == len(table) * (self.width - 1)
