"""Numbers as people write them. The decimal mark is settled once for a table, from the table's own evidence."""

import numbers
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from ..core.checks import Array
from ..errors import FileError
from ._cells import is_error_mark
from ._sheet import Sheet

MISSING = frozenset({"", ".", "..", "...", "\u2026", ":", "na", "n/a", "n.a.", "nan", "null", "none", "<na>"})

_EXPONENT = r"(?:[eE][+-]?\d+)?"
_STYLES = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})"
        rf"(?:{point}\d*)?|{point}\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, point, other in ((".", r"\.", ","), (",", ",", r"\."))
}
_PLAIN = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'", "\u2212": "-"})
_NUMBER = (float, int, numbers.Real)  # the first two only because testing for them is quicker
_SYMBOLS = "'$\u20ac\xa3\xa5 "


def read_numbers(
    sheet: Sheet,
    cells: Sequence[Any],
    lines: Sequence[int],
    decimal: str | None = None,
    missing: Collection[str] = (),
    evidence: Iterable[Any] = (),
) -> Array:
    """Return the cells as floats, NaN where missing. A cell that is not a number is an error that names its line.

    `evidence` is other cells of the table, which are looked at only if these do not settle the decimal mark.
    """
    check_decimal(decimal)
    blanks = MISSING | marks(missing)
    if set(map(type, cells)) <= {float, int}:
        return without_missing(np.array(cells, dtype=float), missing)
    values = np.full(len(cells), np.nan)
    texts: dict[int, str] = {}
    proof: dict[str, int] = {}
    doubtful: int | None = None
    for at, cell in enumerate(cells):
        if not isinstance(cell, str):
            if isinstance(cell, bool) or not isinstance(cell, _NUMBER):
                raise FileError(f"{sheet.at(lines[at])}: {cell} is not a number. Correct the cell or its format.")
            values[at] = cell
        elif cell.lower() not in blanks:
            text = texts[at] = _bare(cell)
            point, comma = _STYLES["."].fullmatch(text), _STYLES[","].fullmatch(text)
            if not (point or comma):
                cause = "a spreadsheet's error mark, not a number" if is_error_mark(cell) else "not a number"
                raise FileError(f"{sheet.at(lines[at])}: {cell!r} is {cause}. Put the right value in its place.")
            if not (point and comma):
                proof.setdefault("." if point else ",", at)
            elif doubtful is None and ("." in text or "," in text):
                doubtful = at

    mark = decimal or min(proof, key=proof.__getitem__, default=None)
    if mark is not None and (other := proof.get("," if mark == "." else ".")) is not None:
        basis = f"decimal={mark!r}" if decimal else f"{cells[proof[mark]]!r} on line {lines[proof[mark]]}"
        raise FileError(
            f"{sheet.at(lines[other])}: {cells[other]!r} does not have the same decimal mark as {basis}. "
            "Write all the numbers in one way."
        )
    if mark is None and doubtful is not None:
        mark = next(filter(None, map(proven_mark, evidence)), None)
    # Where commas separate the columns the decimal mark is a point. Elsewhere 1.234 could be either number.
    if mark is None and doubtful is not None and sheet.delimiter != ",":
        raise FileError(
            f"{sheet.at(lines[doubtful])}: {cells[doubtful]!r} could have a decimal mark or a thousands separator, "
            "and no other number settles it. Give decimal='.' or decimal=','."
        )
    table = str.maketrans({",": ".", ".": None, " ": None, "'": None} if mark == "," else dict.fromkeys(", '"))
    for at, text in texts.items():
        values[at] = float(text.translate(table))
    return without_missing(values, missing)


def check_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise FileError(f"decimal must be '.' or ',', not {decimal!r}.")


def marks(missing: Collection[Any]) -> set[str]:
    """The user's marks of a missing value, in lower case. One may be given without a list."""
    return {str(each).lower() for each in ([missing] if isinstance(missing, str | int | float) else missing)}


def without_missing(values: Array, missing: Collection[Any]) -> Array:
    """NaN in place of any mark that is itself a number, such as -99."""
    codes = [float(mark) for mark in marks(missing) if re.fullmatch(r"-?\d+(\.\d*)?", mark)]
    return np.where(np.isin(values, codes), np.nan, values) if codes else values


def proven_mark(cell: Any) -> str | None:
    """The decimal mark, if the cell is a number with that one only."""
    fitting = [mark for mark, style in _STYLES.items() if isinstance(cell, str) and style.fullmatch(_bare(cell))]
    return fitting[0] if len(fitting) == 1 else None


def _bare(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_PLAIN)).strip(_SYMBOLS)
