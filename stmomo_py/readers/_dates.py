"""Dates as spreadsheets write them. The order of day and month is settled once for a table, from its own evidence."""

import datetime
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.checks import Array
from ..errors import DataError, FileError
from ._cells import as_cell
from ._columns import Distinct
from ._headings import plain
from ._numbers import MISSING

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_FIRST_SERIAL = 61  # 1 March 1900. Before it, Excel counts a 29 February that never was
_LAST_SERIAL = 109_574  # the end of 2199
_ENDLESS_SERIAL = 2_958_465  # 31 December 9999, which systems write for "no date yet"
_LAST_YEAR = 2200  # a number up to this is likelier to be a year or an age than a day in 1900-1905
_FIRST_YEAR = 1600
_MONTHS_IN_YEAR = 12

_MONTHS = (
    "january jan januar janvier janv januari enero ene",
    "february feb februar fevrier fevr februari febrero",
    "march mar marz mrz mars marts maart mrt marzo",
    "april apr avril avr abril abr",
    "may mai maj mei mayo",
    "june jun juni juin junio",
    "july jul juli juillet juil julio",
    "august aug aout augustus augusti agosto ago",
    "september sep sept septembre septiembre",
    "october oct oktober okt octobre octubre",
    "november nov novembre noviembre",
    "december dec dezember dez decembre diciembre dic",
)
_MONTH_OF = {word: month for month, words in enumerate(_MONTHS, 1) for word in words.split()}
_BLANKS = MISSING | {"nat", "-"}

_TIME = re.compile(r"(?:T|,?\s+|:(?=\d\d:\d\d:))\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m|z|utc|[+-][\d:]+)?$", re.I)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.I)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII)
_IN_FIGURES = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b", re.I)
_PARTS = re.compile(r"[0-9]+|[^\W\d_]+")

_NO_DATE = "is not a date. Write it as yyyy-mm-dd"
_NO_CENTURY = "has no century. Write the year with four digits"
_YEAR_OR_AGE = "looks like a year or an age, not a date. Write it as yyyy-mm-dd"


class _Unreadable(Exception):
    """What is wrong with a cell, and the remedy. The caller adds the place."""


class _Unordered(NamedTuple):
    """A date in figures with the year last."""

    first: int
    second: int
    year: int
    is_dotted: bool

    @property
    def proven_dayfirst(self) -> bool | None:
        if (self.first > _MONTHS_IN_YEAR) == (self.second > _MONTHS_IN_YEAR):
            return None
        return self.first > _MONTHS_IN_YEAR

    def day(self, dayfirst: bool | None) -> float:
        if dayfirst is None and self.first != self.second and self.first <= _MONTHS_IN_YEAR:
            raise _Unreadable(
                "could have the day or the month first, and no other date settles it. "
                "Give dayfirst=True or dayfirst=False"
            )
        if dayfirst is not None and self.proven_dayfirst not in (None, dayfirst):
            raise _Unreadable(
                f"does not have the {'day' if dayfirst else 'month'} first, as dayfirst={dayfirst} says. "
                "Correct the one or the other"
            )
        day, month = (self.first, self.second) if dayfirst else (self.second, self.first)
        return _day(self.year, month, day)


def read_dates(columns: Mapping[str, pd.Series], at: Callable[[int], str], dayfirst: bool | None) -> dict[str, Array]:
    """Each column as days since 1970, NaN where empty. `at` names a line, for the errors."""
    _check_dayfirst(dayfirst)
    texts = {role: _Column(role, column, at) for role, column in columns.items() if column.dtype.kind != "M"}
    orders = {
        dotted: _order(list(texts.values()), dotted) if dayfirst is None else dayfirst for dotted in (False, True)
    }
    return {role: texts[role].days(orders) if role in texts else _days_of(column) for role, column in columns.items()}


def read_date(value: Any, name: str, dayfirst: bool | None) -> int:
    """An argument as days since 1970."""
    _check_dayfirst(dayfirst)
    cell = as_cell(value)
    try:
        if (number := _number(cell)) is not None and number <= _LAST_YEAR:
            raise _Unreadable(_YEAR_OR_AGE)
        day = _reading(cell)
        if isinstance(day, _Unordered):
            own = day.proven_dayfirst
            day = day.day(own if own is not None else dayfirst if dayfirst is not None else day.is_dotted or None)
        if np.isnan(day):
            raise _Unreadable(_NO_DATE)
    except _Unreadable as fault:
        raise DataError(f"{name}={value!r} {fault}.") from None
    return int(day)


def written(day: float) -> str:
    """Days since 1970 as yyyy-mm-dd."""
    return str(np.datetime64(int(day), "D"))


def _check_dayfirst(dayfirst: object) -> None:
    if dayfirst is not None and not isinstance(dayfirst, bool):
        raise DataError(f"dayfirst must be True or False, not {dayfirst!r}.")


def _days_of(column: pd.Series) -> Array:
    """A time with a zone falls on the date that it has there."""
    dates = column.dt.tz_localize(None).to_numpy(dtype="datetime64[s]").astype("datetime64[D]")
    return np.where(np.isnat(dates), np.nan, dates.astype(np.int64))


class _Column:
    """Each distinct cell of a column, read as far as it can be without the others."""

    def __init__(self, role: str, column: pd.Series, at: Callable[[int], str]) -> None:
        self.role = role
        self.at = at
        self.distinct = Distinct(column)
        self.readings: list[float | _Unordered] = []
        for position, cell in enumerate(self.distinct.cells):
            try:
                self.readings.append(_reading(cell))
            except _Unreadable as fault:
                raise self.error(position, fault) from None
        self._refuse_years()
        self._refuse_half_converted()

    def place(self, position: int) -> str:
        return self.at(self.distinct.lines[position])

    def error(self, position: int, fault: object) -> FileError:
        return FileError(f"{self.place(position)}: the {self.role} {str(self.distinct.cells[position])!r} {fault}.")

    def days(self, orders: Mapping[bool, bool | None]) -> Array:
        days = []
        for position, reading in enumerate(self.readings):
            try:
                days.append(reading.day(orders[reading.is_dotted]) if isinstance(reading, _Unordered) else reading)
            except _Unreadable as fault:
                raise self.error(position, fault) from None
        return np.asarray(self.distinct.spread(days, float))

    def _refuse_years(self) -> None:
        """1950 is a day in 1905 only among serial numbers of which most are later."""
        numbers = np.array([_number(cell) for cell in self.distinct.cells], dtype=float)
        small = numbers <= _LAST_YEAR
        if small.any() and small.sum() >= (~small & (numbers <= _LAST_SERIAL)).sum():
            raise self.error(int(small.argmax()), _YEAR_OR_AGE)

    def _refuse_half_converted(self) -> None:
        """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest as text."""
        texts = [at for at, reading in enumerate(self.readings) if isinstance(reading, _Unordered)]
        if not texts or any(each.proven_dayfirst is None for each in self.readings if isinstance(each, _Unordered)):
            return
        dates = [cell for cell in self.distinct.cells if isinstance(cell, datetime.date)]
        if all(date.day <= _MONTHS_IN_YEAR for date in dates) and any(date.day != date.month for date in dates):
            raise self.error(
                texts[0],
                "is text, among dates whose day is never above 12. A spreadsheet has probably swapped their days and "
                "months. Read the file that it was made from",
            )


def _order(columns: list[_Column], dotted: bool) -> bool | None:
    """Whether the day comes first, among the dates with dots or among the others. With dots it does by default."""
    proofs: dict[bool, tuple[_Column, int]] = {}
    for column in columns:
        for position, reading in enumerate(column.readings):
            if isinstance(reading, _Unordered) and reading.is_dotted == dotted and reading.proven_dayfirst is not None:
                proofs.setdefault(reading.proven_dayfirst, (column, position))
    if len(proofs) > 1:
        (earlier, proof), (column, position) = proofs.values()
        raise column.error(
            position,
            f"does not have day and month in the same order as {earlier.distinct.cells[proof]!r} "
            f"({earlier.place(proof)}). Write all the dates in one way",
        )
    return next(iter(proofs), dotted or None)


def _number(cell: Any) -> float | None:
    if isinstance(cell, str):
        return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None
    return float(cell) if isinstance(cell, int | float | np.number) else None


def _reading(cell: Any) -> float | _Unordered:
    if isinstance(cell, datetime.date):
        return _day(cell.year, cell.month, cell.day)
    if (number := _number(cell)) is not None:
        return _from_number(number)
    if str(cell).lower() in _BLANKS:
        return np.nan
    text = _TIME.sub("", str(cell))
    if not (figures := _IN_FIGURES.fullmatch(text)):
        return _from_words(text)
    first, separator, second, last = figures.groups()
    if len(first) == len("yyyy"):
        return _day(int(first), int(second), int(last))
    if len(last) != len("yyyy"):
        raise _Unreadable(_NO_CENTURY)
    return _Unordered(int(first), int(second), int(last), separator == ".")


def _from_number(number: float) -> float:
    """A spreadsheet's serial number, whose fraction is the time of day; or yyyymmdd."""
    if _FIRST_SERIAL <= number < _LAST_SERIAL + 1 or number == _ENDLESS_SERIAL:
        return float(int(number) + _SERIAL_ZERO - _EPOCH)
    if number.is_integer() and len(digits := str(int(number))) == len("yyyymmdd"):
        return _day(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    raise _Unreadable(f"{_NO_DATE}, or leave it empty if there is none")


def _from_words(text: str) -> float:
    """With the month's name: 5 March 1950, March 5th, 1950, 05MAR1950 or 1950-Mar-05."""
    parts = _PARTS.findall(_ORDINAL.sub("", _WEEKDAY.sub("", text)))
    numbers = sorted((part for part in parts if part.isdecimal()), key=len)
    words = [plain(part) for part in parts if not part.isdecimal() and part.lower() not in ("of", "de")]
    if len(numbers) != len(("day", "year")) or len(words) != 1 or words[0] not in _MONTH_OF:
        raise _Unreadable(_NO_DATE)
    day, year = numbers
    if len(year) != len("yyyy"):
        raise _Unreadable(_NO_CENTURY)
    return _day(int(year), _MONTH_OF[words[0]], int(day))


def _day(year: int, month: int, day: int) -> float:
    if year < _FIRST_YEAR:
        raise _Unreadable(f"is before {_FIRST_YEAR}. Write it as yyyy-mm-dd, or leave it empty if there is none")
    try:
        return float(datetime.date(year, month, day).toordinal() - _EPOCH)
    except ValueError:
        raise _Unreadable("is no day of the calendar. Correct it") from None
