"""Prices from yfinance, whose columns are headed twice: by field, and by ticker."""

from dataclasses import replace

from ..errors import FileError
from ._headings import plain
from ._sheet import Sheet, listed


def with_one_header(sheet: Sheet, column: str | None) -> tuple[Sheet, str | None]:
    """One ticker's columns under a plain header, and the field that `column` names. Any other sheet is unchanged.

    With several tickers, `column` is one of them, or a field and one of them: "MSFT" or "Open MSFT".
    """
    levels = _levels(sheet)
    if levels is None:
        return sheet, column
    fields, tickers, header_rows = levels
    present = list(dict.fromkeys(tickers))
    chosen = present[0] if len(present) == 1 else None
    for field, ticker in zip(fields, tickers, strict=True):
        if column and plain(column) in (plain(ticker), plain(field + ticker), plain(ticker + field)):
            chosen, column = ticker, None if plain(column) == plain(ticker) else field
            break
    if chosen is None:
        raise FileError(
            f"{sheet.name} has several tickers: {listed(present)}. Choose one, as in column={present[0]!r}."
        )
    kept = [at for at, ticker in enumerate(tickers, 1) if ticker == chosen]
    header = sheet.rows[header_rows - 1][0], ["Date", *(fields[at - 1] for at in kept)]
    rows = [(line, [cells[at] for at in [0, *kept] if at < len(cells)]) for line, cells in sheet.rows[header_rows:]]
    return replace(sheet, rows=[header, *rows]), column


def _levels(sheet: Sheet) -> tuple[list[str], list[str], int] | None:
    """The field and the ticker of each column after the dates, and the number of rows that the header takes."""
    if len(sheet.rows) < 2:
        return None
    top = sheet.rows[0][1]
    if len(top) > 1 and all(isinstance(cell, tuple) and len(cell) == 2 for cell in top):
        first, second = ([str(cell[level]) for cell in top[1:]] for level in (0, 1))
        return (second, first, 1) if "Close" in second else (first, second, 1)
    levels = {str(cells[0]): [str(cell) for cell in cells[1:]] for _, cells in sheet.rows[:2]}
    if levels.keys() != {"Price", "Ticker"} or len(levels["Price"]) != len(levels["Ticker"]) or not levels["Price"]:
        return None
    names_the_index = len(sheet.rows) > 2 and not any(sheet.rows[2][1][1:])
    return levels["Price"], levels["Ticker"], 3 if names_the_index else 2
