"""A table of policies, checked row by row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Integers, Mask, choice
from ..core.diagnostics import warn
from ..errors import DataError, DataWarning, FileError
from ._cells import is_error_mark
from ._columns import Distinct, columns_of, is_numeric, numbers_of
from ._headings import plain, sex_of
from ._mortality import Source
from ._policy_headings import ROLES, check_age_heading, check_title, check_unread, find_header, no_header
from ._qualifiers import Heading, Kind, find_columns
from ._sheet import Book, Sheet, listed
from ._sources import one_sheet
from ._totals import without_totals

_SPOUSE = ("spouse_amount", "spouse_age", "spouse_sex")
_WORDED = ("sex", "contract", "timing", "spouse_sex")
_DEFAULTS = {
    "count": 1.0,
    "deferral": 0.0,
    "frequency": 1.0,
    "escalation": 0.0,
    "guarantee": 0.0,
    "spouse_amount": 0.0,
}
# For each column of numbers, the qualifiers that can be converted, and what it must hold.
_UNITS: dict[str, tuple[set[Kind], str]] = {
    "age": ({"time", "birthday"}, "the age now, in years"),
    "term": ({"time"}, "the years that remain"),
    "amount": (
        {"scale", "cents", "currency"},
        "the sum, or an annuity's payments in a year (with a frequency of 12 if monthly)",
    ),
    "count": ({"scale"}, "the number of lives"),
    "deferral": ({"time"}, "the years until the benefit starts"),
    "frequency": (set(), "the number of payments a year"),
    "escalation": ({"per"}, "the yearly increase, as 0.03 for 3%"),
    "guarantee": ({"time"}, "the years of guaranteed payments"),
    "duration": ({"time"}, "the years since selection"),
    "spouse_amount": ({"scale", "cents", "currency"}, "the spouse's payments in a year, as an amount and not a share"),
    "spouse_age": ({"time", "birthday"}, "the spouse's age now, in years"),
}
_CONTRACTS = {
    "annuity": "annuity lifeannuity pension",
    "whole-life": "wholelife wholeoflife wholelifeinsurance wholelifeassurance",
    "term": "term terminsurance termassurance",
    "endowment": "endowment endowmentinsurance endowmentassurance",
    "pure-endowment": "pureendowment",
}
_CONTRACT_OF = {word: name for name, words in _CONTRACTS.items() for word in words.split()}
_LEAST_PERCENTAGE = 0.2  # below it, a yearly increase "in percent" may be a fraction that was only shown as one
_WHOLE_PENSION = 100  # in percent: a spouse's amount up to this may be a share of the member's
_LEAST_SPOUSE_SHARE = 0.05  # and probably is, if as an amount it would be less than this share
_DIGITS = 9  # kept in a conversion, so that 1.1 thousand is exactly 1,100


@dataclass(frozen=True, eq=False)
class Policies:
    """`table` has a column for each role, and is indexed by line. The sex is "" if the source has none.

    The age is exact, and may be fractional. The duration is the years since selection, and NaN if not given. The
    spouse's three columns are there only if the source has a spouse_amount.
    """

    table: pd.DataFrame
    source: Sheet
    unstated: frozenset[str] = frozenset()  # the roles that the source had no column for

    def kinds(self, roles: Sequence[str]) -> tuple[Integers, Integers]:
        """A number for each policy, the same for those that agree in these roles; and each number's first row."""
        combined = np.zeros(len(self.table), dtype=np.intp)
        combinations = 1
        for role in roles:
            if role not in self.unstated:
                distinct = Distinct(self.table[role])
                combined *= len(distinct.cells)
                combined += distinct.codes
                combinations *= len(distinct.cells)
                if combinations > len(combined):
                    combined, present = pd.factorize(combined)
                    combinations = len(present)
        first_rows = np.flatnonzero(~pd.Series(combined, copy=False).duplicated())
        numbers = np.zeros(combinations, dtype=np.intp)
        numbers[combined[first_rows]] = np.arange(len(first_rows))
        return numbers[combined], first_rows

    def in_full(self) -> pd.DataFrame:
        """A copy of the table with words in place of categories."""
        return _in_words(self.table).copy()

    def at(self, line: Any) -> str:
        return self.source.at(int(line))


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype({role: object for role in _WORDED if role in table})


def read_policies(
    source: Source,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    contract: str | None = None,
) -> Policies:
    """`contract` stands in for a missing column of contracts."""
    own = {choice(role, "Each key of columns", ROLES): name for role, name in (columns or {}).items()}
    found = one_sheet(Book(source, by_column=True), sheet, lambda each: find_header(each, own) is not None)
    if (header := find_header(found, own)) is None:
        raise no_header(found, own)
    headings, cells = columns_of(found, header, notes=False, decimal=decimal)
    place = found.at(found.rows[header][0])
    roles = find_columns(place, headings, ROLES, own)
    has_spouses = "spouse_amount" in roles or any(role in own for role in _SPOUSE)
    required = [*own, "age", "amount"]
    if contract is None:
        required.append("contract")
    if has_spouses:
        required += ["spouse_amount", "spouse_age"]
    for role in required:
        if role not in roles:
            saying = f", saying for each policy one of {listed(_CONTRACTS)}" if role == "contract" else ""
            raise FileError(
                f"{found.name} has no column {own.get(role, role)!r}. Add it{saying}, or name it with columns=."
            )
    check_age_heading(place, roles["age"][1])
    # Without a pension, a spouse's age and sex are columns like any other that is not used.
    wanted = [role for role in ROLES if has_spouses or role not in _SPOUSE]
    roles = {role: column for role, column in roles.items() if role in wanted}
    check_title(place, found.title(header), [heading for _, heading in roles.values()])
    # Without its cells, the source serves only to name lines.
    found = Sheet(found.name, [], found.delimiter)
    sexes = [roles[role][0] for role in ("sex", "spouse_sex") if role in roles]
    cells = without_totals(found, cells, age=roles["age"][0], amount=roles["amount"][0], sexes=sexes, decimal=decimal)
    read = {at for at, _ in roles.values()}
    check_unread(found, {heading: cells[at] for at, heading in enumerate(headings) if at not in read}, "count" in roles)

    lines = cells.index.rename("line")
    table = {}
    for role in wanted:
        if role not in roles:
            values = _unstated(role, len(lines), contract)
        elif role in _WORDED:
            values = _words(found, cells[roles[role][0]], role)
        else:
            values = _numbers(found, place, cells[roles[role][0]], roles[role][1], decimal)
        table[role] = pd.Series(values, lines, dtype=values.dtype, copy=False)
    policies = Policies(pd.DataFrame(table, copy=False), found, frozenset(ROLES) - set(roles))
    _check(policies)
    if has_spouses:
        _check_spouses(policies)
    return policies


def _unstated(role: str, count: int, contract: str | None) -> Any:
    """One value for every row, stored once."""
    if role in _WORDED:
        word = contract if role == "contract" and contract else ""
        return pd.Categorical.from_codes(np.zeros(count, dtype=np.int8), pd.Index([word], dtype=object))
    return np.broadcast_to(_DEFAULTS.get(role, np.nan), count)


def _words(sheet: Sheet, column: pd.Series, role: str) -> Any:
    distinct = Distinct(column)
    words = [(role in ("sex", "spouse_sex") and sex_of(cell)) or plain(cell) for cell in distinct.cells]
    need = f"one of {listed(_CONTRACTS)}" if role == "contract" else "given"
    for at, (cell, word) in enumerate(zip(distinct.cells, words, strict=True)):
        is_wrong = word not in _CONTRACT_OF if role == "contract" else role == "sex" and not word and any(words)
        if is_wrong or is_error_mark(cell):
            count = distinct.count(at)
            raise _fault(sheet.at(distinct.lines[at]), role, repr(cell) if cell != "" else "empty", need, count)
    meanings = np.array([_CONTRACT_OF[word] for word in words] if role == "contract" else words, dtype=object)
    codes, names = pd.factorize(meanings)
    by_row = distinct.spread(codes, np.min_scalar_type(-len(names)))
    return pd.Categorical.from_codes(by_row, pd.Index(names, dtype=object), validate=False)


def _numbers(sheet: Sheet, place: str, column: pd.Series, heading: Heading, decimal: str | None) -> Array:
    allowed, meaning = _UNITS[heading.role]
    heading.check(place, allowed, f"The column must hold {meaning}.")
    values = numbers_of(sheet, column, decimal)
    is_absent = np.isnan(values)
    if not is_numeric(column) and is_absent.any() and heading.role not in ("age", "amount", "spouse_age"):
        _check_marks(sheet, column[is_absent], heading.role)
    units = {kind: value for kind, value in heading.units.items() if kind in allowed}
    if "per" in units and 0 < np.abs(values[~is_absent]).max(initial=0) < _LEAST_PERCENTAGE:
        raise FileError(
            f"{place}: under {heading.text!r}, {np.nanmax(np.abs(values)):g} could be a fraction or a percentage. "
            f"Head the column {heading.role}, and give {meaning}."
        )
    factor = units.get("time", 1) * units.get("scale", 1) * units.get("cents", 1) / units.get("per", 1)
    if factor != 1:
        values = values / round(1 / factor, _DIGITS) if factor < 1 else (values * factor).round(_DIGITS)
    if shift := units.get("birthday"):
        for at in np.flatnonzero(values % 1 > 0):
            raise FileError(
                f"{sheet.at(column.index[int(at)])}: {heading.text!r} is {values[at]:g}, but must be whole. "
                "Head a column of exact ages just age."
            )
        values = values + shift
    return np.where(is_absent, _DEFAULTS[heading.role], values) if heading.role in _DEFAULTS else np.array(values)


def _check_marks(sheet: Sheet, absent: pd.Series, role: str) -> None:
    """An empty cell takes the default. A mark such as NA may instead mean that nobody knows."""
    distinct = Distinct(absent)
    for at, cell in enumerate(distinct.cells):
        if cell != "":
            place = sheet.at(distinct.lines[at])
            if role == "count":
                raise _fault(place, role, repr(cell), "a whole number of lives", distinct.count(at))
            meaning = {"term": "for life", "duration": "not given"}.get(role) or f"{_DEFAULTS[role]:g}"
            warn(
                f"{place}: a {role} of {cell!r} is read as {meaning}. If so, leave it empty; if not, fill it in.",
                DataWarning,
            )
            return


def _fault(place: str, role: str, shown: str, need: str, count: int) -> FileError:
    more = f" {count - 1:,} more row(s) have the same fault." if count > 1 else ""
    return FileError(f"{place}: the {role} is {shown}, but must be {need}.{more}")


def _refuse(policies: Policies, role: str, wrong: Mask, need: str) -> None:
    if wrong.any():
        at = int(np.argmax(wrong))
        value = policies.table[role].iloc[at]
        shown = "empty" if pd.isna(value) or value == "" else repr(value) if isinstance(value, str) else f"{value:g}"
        raise _fault(policies.at(policies.table.index[at]), role, shown, need, int(wrong.sum()))


def _is_no_age(ages: Array) -> Mask:
    return ~((ages >= 0) & (ages <= limits.AGES - 1))


def _is_no_sum(amounts: Array) -> Mask:
    return ~((amounts >= 0) & np.isfinite(amounts))


def _check(policies: Policies) -> None:
    def refuse(role: str, is_wrong: Callable[[Array], Mask], need: str) -> None:
        if role not in policies.unstated:
            _refuse(policies, role, is_wrong(policies.table[role].to_numpy()), need)

    ages = policies.table["age"].to_numpy()
    refuse("age", _is_no_age, "in years, such as 65 or 65.5")
    refuse("amount", _is_no_sum, "a sum of 0 or more")
    refuse("count", lambda count: ~((count >= 1) & _is_whole(count)), "a whole number of lives")
    refuse("frequency", lambda frequency: ~_is_whole(frequency), "a whole number of payments a year")
    refuse("deferral", lambda deferral: deferral < 0, "0 or more")
    refuse("term", lambda term: term <= 0, "positive, or empty for the whole of life")
    refuse("duration", lambda years: (years < 0) | (years > ages), "the years since selection, between 0 and the age")


def _check_spouses(policies: Policies) -> None:
    table = policies.table
    amounts, pensions = table["amount"].to_numpy(), table["spouse_amount"].to_numpy()
    _refuse(policies, "spouse_amount", _is_no_sum(pensions), "a yearly amount of 0 or more")
    has_spouse = pensions > 0

    def refuse(role: str, wrong: Mask, need: str) -> None:
        _refuse(policies, role, wrong & has_spouse, need)

    refuse("contract", (table["contract"] != "annuity").to_numpy(), "'annuity' to have a spouse's pension")
    refuse("spouse_age", _is_no_age(table["spouse_age"].to_numpy()), "in years, such as 62 or 62.5")
    has_sex, spouse_has_sex = ((table[role] != "").to_numpy() for role in ("sex", "spouse_sex"))
    refuse("spouse_sex", has_sex & ~spouse_has_sex, "given, since the member's sex is")
    refuse("sex", spouse_has_sex & ~has_sex, "given, since the spouse's sex is")
    like_a_share = has_spouse & (pensions <= _WHOLE_PENSION) & (pensions < _LEAST_SPOUSE_SHARE * amounts)
    if like_a_share.any():
        at = int(np.argmax(like_a_share))
        warn(
            f"{policies.at(table.index[at])}: a spouse_amount of {pensions[at]:g} is read as that much a year, beside "
            f"the member's {amounts[at]:,.10g}. If it is a share, give the amount instead: half would be "
            f"{amounts[at] / 2:.10g}.",
            DataWarning,
        )


def _is_whole(values: Array) -> Mask:
    return np.isfinite(values) & (values == np.floor(values))


def books(policies: Policies, bases: Any) -> list[tuple[Any, pd.DataFrame]]:
    """Each distinct basis with its policies. `bases` is a dict by sex, or one basis for policies of one sex."""
    table = _in_words(policies.table)
    sexes = table["sex"].unique().tolist()
    if not isinstance(bases, Mapping):
        if len(sexes) > 1:
            raise DataError(
                f"The policies are for {listed(sexes)}, but there is one basis. Give a dict with one for each sex; "
                "it may name the same basis twice."
            )
        return [(bases, table)]
    named = {sex_of(key) or plain(key): basis for key, basis in bases.items()}
    grouped: dict[int, list[str]] = {}
    for sex in sorted(sexes):
        if sex not in named:
            place = policies.at(table.index[table["sex"] == sex][0])
            fault = f"there is no basis for the sex {sex!r}" if sex else "the policies have no column of sexes"
            raise DataError(f"{place}: {fault}. The bases are for {listed(named)}; make the two agree.")
        grouped.setdefault(id(named[sex]), []).append(sex)
    return [(named[shared[0]], table[table["sex"].isin(shared)]) for shared in grouped.values()]
