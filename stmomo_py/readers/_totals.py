"""The rows of totals that a spreadsheet of policies may have among them."""

import numpy as np
import pandas as pd

from ..core.checks import Array, Mask
from ..core.diagnostics import warn
from ..errors import DataWarning
from ._columns import cells_of, is_numeric, numbers_of
from ._sheet import Sheet

_TOTAL = r"(?:totals?|totaal|totale?|totalt|sum|summe|gesamt|insgesamt|i alt)"
_LABEL = rf"^\W*(?:grand\W*|sub\W*)?{_TOTAL}\b|\b(?:sub\W*)?{_TOTAL}\W*$"
_ROUNDING = 0.51  # a total may be shown to the whole unit


def without_totals(
    sheet: Sheet, cells: pd.DataFrame, *, age: int, amount: int, sexes: list[int], decimal: str | None
) -> pd.DataFrame:
    """Leave out a row that is labelled as a total, if it has no age or adds up rows above it.

    The label alone is not proof, since an employer may have such a name. The keywords are positions of columns.
    """
    labelled = np.zeros(len(cells), dtype=bool)
    for at, (_, column) in enumerate(cells.items()):
        if not is_numeric(column):
            labelled |= _is_label(column, is_of_sexes=at in sexes)
    if not labelled.any():
        return cells

    is_total = labelled.copy()
    is_total[labelled] = [not any(map(str.isdigit, str(cell))) for cell in cells_of(cells[age][labelled])]
    if (doubtful := labelled & ~is_total).any():
        amounts = np.zeros(len(cells))
        amounts[~is_total] = numbers_of(sheet, cells[amount][~is_total], decimal)
        is_total |= doubtful & _adds_up(amounts, labelled)
    if is_total.all():
        return cells
    if is_total.any():
        warn(f"{_first(sheet, cells, is_total)} is a total and not a policy, so it is left out.", DataWarning)
    if (kept := labelled & ~is_total).any():
        warn(
            f"{_first(sheet, cells, kept)} is labelled like a total, but is not the sum of the rows above it. It is "
            "valued as a policy: remove it if it is none.",
            DataWarning,
        )
    return cells[~is_total]


def _is_label(column: pd.Series, *, is_of_sexes: bool) -> Mask:
    if isinstance(column.dtype, pd.CategoricalDtype):
        by_category = _is_label(pd.Series(column.cat.categories), is_of_sexes=is_of_sexes)
        if not by_category.any():
            return np.zeros(len(column), dtype=bool)
        return np.append(by_category, False)[column.cat.codes.to_numpy()]
    texts = column.astype(str)
    found = texts.str.contains(_LABEL, case=False, na=False).to_numpy(dtype=bool)
    if is_of_sexes:  # where "total" is both sexes together
        return found & ~texts.str.fullmatch(_TOTAL, case=False, na=False).to_numpy(dtype=bool)
    return found


def _adds_up(amounts: Array, labelled: Mask) -> Mask:
    """Whether each labelled row holds the sum of two or more policies: all so far, or those since the last label."""
    rows = np.flatnonzero(labelled)
    sums = np.cumsum(np.where(labelled, 0, amounts))[rows]
    counts = np.cumsum(~labelled)[rows]
    result = np.zeros(len(amounts), dtype=bool)
    for total, count in (sums, counts), (np.diff(sums, prepend=0), np.diff(counts, prepend=0)):
        result[rows] |= (np.abs(amounts[rows] - total) < _ROUNDING) & (count > 1)
    return result


def _first(sheet: Sheet, cells: pd.DataFrame, rows: Mask) -> str:
    more = f" (like {rows.sum() - 1:,} more)" if rows.sum() > 1 else ""
    return f"{sheet.at(cells.index[int(np.argmax(rows))])}{more}"
