"""A cell is stripped text, "" if blank, or a workbook's own number or date."""

import datetime
import decimal
import numbers
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

Row = tuple[int, list[Any]]

# What a spreadsheet shows where a formula failed, in any of its languages, or where a column was too narrow.
_ERROR_MARK = re.compile(r"#(n[/.]?[abdv]|[^\s#]+[!?]|#{2,})|err:\d{3}", re.I)


def as_cell(value: Any) -> Any:
    if isinstance(value, str):
        return str(value).strip()
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, decimal.Decimal):
        value = float(value)
    if isinstance(value, float | int | numbers.Real | datetime.date):
        return "" if value != value else value
    return value if isinstance(value, tuple) else str(value)


def is_error_mark(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_ERROR_MARK.fullmatch(cell))


def listed(values: Iterable[Any], most: int = 8) -> str:
    shown = [repr(value) if isinstance(value, str) else str(value) for value in values]
    return ", ".join(shown if len(shown) <= most else [*shown[: most - 1], "...", shown[-1]]) or "none"
