"""Read a history of prices."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ._headings import Roles, assign, plain, role_of
from ._mortality import Source
from ._numbers import read_numbers
from ._sheet import Book, Sheet
from ._sources import one_sheet

_ROLES: Roles = {
    "date": ["date datum fecha tradedate observationdate", "day datetime timestamp time"],
    "price": ["close closelast closeprice closingprice closing", "adjclose adjustedclose", "price last value nav"],
}
_TIME = re.compile(r"[ T]+\d{1,2}:\d\d.*")
_PARTS = re.compile(r"(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?|(\d{4})(\d\d)(\d\d)")


def read_prices(
    source: Source,
    column: str | None = None,
    *,
    sheet: str | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Read prices by date, in either order, and return them oldest first, for `finance.historical_volatility`.

    Parameters
    ----------
    source : path or pandas.DataFrame
    column : str, optional
        By default Close, or else Adj Close or Price.
    day_first : bool, optional
        Whether 01/02/2024 is in February. Needed only if no date in the file settles it.
    sheet, decimal, encoding
        As in `read_data`.

    Examples
    --------
    >>> stm.read_prices(pd.DataFrame({"Date": ["2024-01-03", "2024-01-02"], "Close": [101, 100]})).tolist()
    [100.0, 101.0]
    """
    table = one_sheet(Book(source, encoding), sheet, lambda each: _header(each, column) is not None)
    header = _header(table, column)
    if header is None:
        raise FileError(f"{table.name}: found no columns Date and {column or 'Close'}. Name the prices with column=.")
    headings, rows = table.body(header)
    roles = assign(table.at(table.rows[header][0]), headings, _ROLES, {"price": column} if column else {})
    lines = [line for line, _ in rows]
    dates = _dates(table, [cells[roles["date"]] for _, cells in rows], lines, day_first)
    values = read_numbers(table, [cells[roles["price"]] for _, cells in rows], lines, decimal)
    for at in np.flatnonzero(dates.duplicated()):
        raise FileError(
            f"{table.at(lines[at])}: {dates[at].date()} is a duplicate. Keep one share, and one price a day."
        )
    for at in np.flatnonzero((values <= 0) | np.isinf(values)):
        raise FileError(f"{table.at(lines[at])}: the price {values[at]:g} is not positive. Correct or remove the row.")
    if np.isnan(values).all():
        raise FileError(f"{table.name}: the column {headings[roles['price']]!r} is empty. Name another with column=.")
    if len(blank := np.flatnonzero(np.isnan(values))):
        warn(f"{table.at(lines[blank[0]])} has no price. The {len(blank)} such date(s) are left out.", DataWarning)
    return pd.Series(values, index=dates, name=str(headings[roles["price"]])).dropna().sort_index()


def _header(sheet: Sheet, column: str | None) -> int | None:
    for at, (_, cells) in enumerate(sheet.rows[:-1][:60]):
        roles = {found[0] for cell in cells if (found := role_of(cell, _ROLES))}
        if "date" in roles and (plain(column) in map(plain, cells) if column else "price" in roles):
            return at
    return None


def _dates(sheet: Sheet, cells: list[Any], lines: list[int], day_first: bool | None) -> pd.DatetimeIndex:
    """Every date must read in one way: day first or month first."""
    readings = [
        [_date(cell, first) for cell in cells] for first in ([True, False] if day_first is None else [day_first])
    ]
    whole = [reading for reading in readings if None not in reading]
    if not whole:
        at = max(reading.index(None) for reading in readings)
        raise FileError(f"{sheet.at(lines[at])}: {cells[at]!r} is not a date like the others. Write it as 2024-01-31.")
    if whole[0] != whole[-1]:
        at = next(at for at, date in enumerate(whole[0]) if date != whole[1][at])
        raise FileError(
            f"{sheet.at(lines[at])}: {cells[at]!r} could be day or month first. Say day_first=True or False."
        )
    return pd.DatetimeIndex(whole[0], name="date")


def _date(cell: Any, day_first: bool) -> datetime.date | None:
    if isinstance(cell, datetime.date):
        return datetime.date(cell.year, cell.month, cell.day)
    text = _TIME.sub("", str(cell))
    if match := _PARTS.fullmatch(text):
        text = "-".join(filter(None, match.groups()))
        order = "%d-%m" if day_first else "%m-%d"
        formats = ["%Y-%m-%d"] if re.match(r"\d{4}", text) else [f"{order}-%Y", f"{order}-%y"]
    else:
        text = "-".join(word[:3] if word.isalpha() else word for word in re.findall(r"[A-Za-z]+|\d+", text))
        formats = ["%d-%b-%Y", "%b-%d-%Y", "%d-%b-%y", "%Y-%b-%d"]
    for each in formats:
        try:
            return datetime.datetime.strptime(text, each).date()
        except ValueError:
            continue
    return None
