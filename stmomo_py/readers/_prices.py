"""Read a history of prices."""

import datetime
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ._headings import Roles, plain
from ._mortality import Source
from ._numbers import read_numbers
from ._qualifiers import Kind, find_columns, roles_in, words_of
from ._sheet import HEADER_WITHIN, Book, Sheet
from ._sources import one_sheet
from ._yfinance import with_one_header

_ROLES: Roles = {
    "date": ["date datum fecha tradedate observationdate", "day datetime timestamp time"],
    "price": ["close closelast closeprice closingprice closing", "adjclose adjustedclose", "price last value nav"],
}
_ADJUSTED = re.compile(r"adj(usted)? ?close|close adj(usted)?")
_HARMLESS_WORDS = {"adjusted", "adj", "unadjusted", "gbx", "p", "bid", "mid", "ask", "close", "price"}
_HARMLESS_KINDS: set[Kind] = {"scale", "cents", "currency", "birthday"}  # "last" is here the last trade
_UNAVAILABLE = ("#N/A", "#N/A N/A")
# Dividends move the adjusted close against the close by less than this in one step, and splits by more.
_LARGEST_DIVIDEND = np.log(1.15)
# A step looks like a split if it is near three for two or beyond, and many times the usual step.
_SMALLEST_SPLIT = np.log(1.4)
_USUAL_STEPS = 8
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
    """Read the prices of a share or a fund by date, for `finance.historical_volatility`.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A table with a column of dates, in either order, and one of prices.
    column : str, optional
        The heading of the prices. By default Close, or else Adj Close or Price; but Adj Close if the two show a split.
        In a yfinance file of several tickers, the ticker.
    sheet : str, optional
        The sheet of a workbook, if several hold prices.
    day_first : bool, optional
        Whether 01/02/2024 is in February. Needed only if no date in the file settles it.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if no number in the table settles it.
    encoding : str, optional
        Of a text file, such as "cp1250". By default UTF-8, UTF-16 or Windows-1252, whichever it is found to be.

    Returns
    -------
    pandas.Series
        Indexed by date, oldest first, in the file's own unit. Its name is the heading that was read.

    Raises
    ------
    FileError
        If the file cannot be read or lacks either column, a date is ambiguous or repeated, or a price is not positive.
    LimitError
        If the file exceeds 200 MB unpacked.

    Warns
    -----
    DataWarning
        If dates without a price are left out, Adj Close is read in place of Close, or a lone leap of 40% or more
        looks like a split.

    Examples
    --------
    >>> stm.read_prices(pd.DataFrame({"Date": ["2024-01-03", "2024-01-02"], "Close": [101, 100]})).tolist()
    [100.0, 101.0]
    """
    book = Book(source, encoding)
    table = one_sheet(book, sheet, lambda each: _header(with_one_header(each, column)[0], column) is not None)
    table, column = with_one_header(table, column)
    header = _header(table, column)
    if header is None:
        raise FileError(f"{table.name}: found no columns Date and {column or 'Close'}. Name the prices with column=.")
    headings, rows = table.body(header)
    place = table.at(table.rows[header][0])
    roles = find_columns(place, headings, _ROLES, {"price": column} if column else {})
    if len(roles) < len(_ROLES):
        raise FileError(f"{place}: one column cannot be both the dates and the prices. Name the prices with column=.")
    chosen, heading = roles["price"]
    heading = replace(heading, unknown=tuple(word for word in heading.unknown if word not in _HARMLESS_WORDS))
    # The prices keep their unit, which the name of the result states.
    allowed = set(heading.units) if heading.named else _HARMLESS_KINDS
    heading.check(place, allowed, "The column must hold prices.", f"column={heading.text!r}")
    lines = [line for line, _ in rows]
    dates = _dates(table, [cells[roles["date"][0]] for _, cells in rows], lines, day_first)
    for at in np.flatnonzero(dates.duplicated()).tolist():
        raise FileError(
            f"{table.at(lines[at])}: {dates[at].date()} is a duplicate. Keep one share, and one price a day."
        )

    def series(at: int) -> pd.Series:
        values = read_numbers(table, [cells[at] for _, cells in rows], lines, decimal, _UNAVAILABLE)
        return pd.Series(values, index=dates, name=str(headings[at]))

    prices = series(chosen)
    adjusted = [at for at, text in enumerate(headings) if _ADJUSTED.fullmatch(words_of(text)) and at != chosen]
    if adjusted and not column and (date := _split_date(prices, series(adjusted[0]))):
        warn(
            f"{table.name}: {prices.name!r} has a split or another adjustment on {date}, which is no gain or loss, "
            f"so {headings[adjusted[0]]!r} is used. Choose otherwise with column=.",
            DataWarning,
        )
        prices = series(adjusted[0])
    prices = _checked(table, prices, lines)
    if not _ADJUSTED.fullmatch(words_of(prices.name)):
        _warn_of_leaps(table.name, prices)
    return prices


def _checked(sheet: Sheet, prices: pd.Series, lines: list[int]) -> pd.Series:
    values = prices.to_numpy()
    for at in np.flatnonzero((values <= 0) | np.isinf(values)):
        raise FileError(f"{sheet.at(lines[at])}: the price {values[at]:g} is not positive. Correct or remove the row.")
    if np.isnan(values).all():
        raise FileError(f"{sheet.name}: the column {prices.name!r} is empty. Name another with column=.")
    if len(blank := np.flatnonzero(np.isnan(values))):
        warn(f"{sheet.at(lines[blank[0]])} has no price. The {len(blank)} such date(s) are left out.", DataWarning)
    return prices.dropna().sort_index()


def _steps(prices: pd.Series) -> pd.Series:
    """The size of each change in the logarithm, by the date on which it ends."""
    usable = prices[(prices > 0) & np.isfinite(prices)].sort_index()
    return usable.transform(np.log).diff().dropna().abs()


def _date_at(series: pd.Series, at: int) -> datetime.date:
    return pd.Timestamp(series.index[at]).date()


def _split_date(close: pd.Series, adjusted: pd.Series) -> datetime.date | None:
    steps = _steps(close / adjusted)
    return _date_at(steps, int(steps.argmax())) if (steps > _LARGEST_DIVIDEND).any() else None


def _warn_of_leaps(name: str, prices: pd.Series) -> None:
    """The prices are positive, and in order of date."""
    steps = _steps(prices)
    if len(steps) > 1 and steps.max() > max(_SMALLEST_SPLIT, _USUAL_STEPS * steps.drop(steps.idxmax()).median()):
        at = int(steps.argmax()) + 1  # the first price has no step
        warn(
            f"{name}: the price goes from {prices.iloc[at - 1]:g} to {prices.iloc[at]:g} on {_date_at(prices, at)}. "
            "If that is a split, it inflates the volatility: use prices that are adjusted for it.",
            DataWarning,
        )


def _header(sheet: Sheet, column: str | None) -> int | None:
    for at, (_, cells) in enumerate(sheet.rows[:-1][:HEADER_WITHIN]):
        roles = roles_in(cells, _ROLES, {})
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
