"""What a table of policies says in its headings and its title."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ._columns import Distinct, is_numeric
from ._headings import KEYS, Roles, plain
from ._measures import scale_in
from ._qualifiers import Heading, roles_in
from ._sheet import HEADER_WITHIN, Sheet, listed

ROLES: Roles = {
    "age": ["age currentage attainedage"],
    "sex": KEYS["sex"],
    "contract": ["contract contracttype", "product producttype policytype type"],
    "term": ["term remainingterm outstandingterm"],
    "amount": ["amount", "benefit sumassured suminsured faceamount"],
    "count": ["count lives policies numberofpolicies numberoflives noofpolicies nooflives policycount"],
    "deferral": ["deferral deferment"],
    "frequency": ["frequency"],
    "timing": ["timing"],
    "escalation": ["escalation"],
    "guarantee": ["guarantee"],
    "duration": ["duration selectduration yearssinceselection yearsinforce durationinforce"],
    "spouse_amount": ["spouseamount spousesamount"],
    "spouse_age": ["spouseage spousesage"],
    "spouse_sex": ["spousesex spousessex spousegender spousesgender"],
}
_IDENTIFIER = re.compile("(policy|member|customer|client)?(id|no|nr|number|ref|reference|name)?|line|row|index")
_BIRTH = re.compile(r"\b(date of birth|birth[ _]?date|d\.?o\.?b)\b", re.I)
_FROM_BIRTH = (
    "Dates of birth are not read: add a column of ages at the valuation date, such as (date - birth) / 365.25."
)
_INSTALMENTS = re.compile(
    r"\b(weekly|monthly|quarterly) (pension|annuit|amount|payment|benefit)\w*|\bper (week|month|quarter)\b", re.I
)
_COUNT_OR_IDENTIFIER = ("#", "number", "no", "nr", "num", "n", "qty", "quantity")
_SHORTEST_NUMBERING = 4  # rows; fewer counts could well be 1, 2, 3


def find_header(sheet: Sheet, own: Mapping[str, str]) -> int | None:
    for at, (_, cells) in enumerate(sheet.rows[:HEADER_WITHIN]):
        if {"age", "amount"} <= roles_in(cells, ROLES, own):
            return at
    return None


def no_header(sheet: Sheet, own: Mapping[str, str]) -> FileError:
    opening = [cells for _, cells in sheet.rows[:HEADER_WITHIN]]
    present = max((roles_in(cells, ROLES, own) for cells in opening), key=len, default=set())
    lacking = [role for role in ("age", "amount") if role not in present]
    what = "columns age and amount" if len(lacking) > 1 else f"column {own.get(lacking[0], lacking[0])!r}"
    pairs = ", ".join(f"{role!r}: ..." for role in lacking)
    has_births = "age" in lacking and any(_BIRTH.search(str(cell)) for cells in opening for cell in cells)
    advice = f" {_FROM_BIRTH}" if has_births else ""
    return FileError(f"{sheet.name} has no {what}. Name yours with columns={{{pairs}}}.{advice}")


def check_title(place: str, title: str, headings: list[Heading]) -> None:
    """A unit above the table does not say which columns it is for."""
    months = re.search(r"\bin months\b", title, re.I)
    for kind, phrase in ("scale", scale_in(title)), ("time", months and months[0]):
        if phrase and not any(kind in heading.units for heading in headings):
            raise FileError(
                f"{place}: the title says {phrase!r}, but not of which columns. Put the unit in their headings, "
                "as in 'amount (thousands)' or 'term (months)'; or, if it is of none, take it out of the title."
            )
    if instalments := _INSTALMENTS.search(title):
        warn(
            f"{place}: the title says {instalments[0]!r}, but an annuity's amount is read as its payments in a whole "
            "year. If the column holds single payments, convert them; if not, take that out of the title.",
            DataWarning,
        )


def check_unread(sheet: Sheet, columns: Mapping[Any, pd.Series], has_count: bool) -> None:
    ignored = [heading for heading in columns if not _IDENTIFIER.fullmatch(plain(heading))]
    for heading, column in columns.items():
        if not has_count and (plain(heading) or heading) in _COUNT_OR_IDENTIFIER and _could_be_counts(column):
            raise FileError(
                f"{sheet.name}: the column {heading!r} could count lives or identify policies. "
                f"If it counts them, say columns={{'count': {heading!r}}}; if not, head it 'policy number'."
            )
    if ignored:
        warn(
            f"{sheet.name}: {listed(ignored)} is ignored. Only the benefits are valued, from the columns "
            f"{', '.join(ROLES)}. If another is one of those, name it with columns=; if not, remove it.",
            DataWarning,
        )


def _could_be_counts(column: pd.Series) -> bool:
    """Codes with letters are not counts, and nor is a numbering of the rows. Counts of 1 would change nothing."""
    if not is_numeric(column):
        distinct = Distinct(column)
        digits = [re.sub(r"\.0+$|[,. ']", "", str(cell)) for cell in distinct.cells]
        column = pd.Series(distinct.spread([float(each) if each.isdecimal() else np.nan for each in digits], float))
    values = column.to_numpy(dtype=float, na_value=np.nan)
    is_numbering = len(values) >= _SHORTEST_NUMBERING and (np.diff(values) == 1).all()
    return bool((values > 1).any() and not is_numbering)


def check_age_heading(place: str, heading: Heading) -> None:
    if _BIRTH.fullmatch(str(heading.text)):
        raise FileError(f"{place}: {heading.text!r} is not an age. {_FROM_BIRTH}")
