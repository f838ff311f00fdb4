"""A table of policies, checked row by row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Mask, choice
from ..core.diagnostics import warn
from ..errors import DataError, DataWarning, FileError
from ._headings import KEYS, Roles, assign, plain, role_of, sex_of
from ._mortality import Source
from ._numbers import read_numbers
from ._sheet import Book, Sheet, listed
from ._sources import one_sheet

_ROLES: Roles = {
    "age": ["age currentage attainedage agelastbirthday agenextbirthday agenearestbirthday"],
    "sex": KEYS["sex"],
    "contract": ["contract contracttype", "product producttype policytype type"],
    "term": ["term remainingterm outstandingterm"],
    "amount": ["amount", "benefit sumassured suminsured faceamount"],
    "count": ["count lives policies numberofpolicies"],
    "deferral": ["deferral deferment"],
    "frequency": ["frequency"],
    "timing": ["timing"],
    "escalation": ["escalation"],
    "guarantee": ["guarantee"],
    "duration": ["duration selectduration yearssinceselection yearsinforce"],
}
_DEFAULTS = {"term": np.nan, "count": 1.0, "deferral": 0.0, "frequency": 1.0, "escalation": 0.0, "guarantee": 0.0}
_CONTRACTS = {
    "annuity": "annuity lifeannuity pension",
    "whole-life": "wholelife wholeoflife wholelifeinsurance wholelifeassurance",
    "term": "term terminsurance termassurance",
    "endowment": "endowment endowmentinsurance endowmentassurance",
    "pure-endowment": "pureendowment",
}
_IDENTIFIER = re.compile("(policy|member|customer|client)?(id|no|nr|number|ref|reference|name)?|line|row|index")
_CONTRACT_OF = {word: name for name, words in _CONTRACTS.items() for word in words.split()}


@dataclass(frozen=True, eq=False)
class Policies:
    """`table` has a column for each role, and is indexed by line. The sex is "" if the source has none."""

    table: pd.DataFrame
    source: Sheet

    def at(self, line: Any) -> str:
        return self.source.at(int(line))


def read_policies(
    source: Source,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    contract: str | None = None,
) -> Policies:
    """`contract` stands in for a missing column of contracts."""
    own = {choice(role, "Each key of columns", _ROLES): name for role, name in (columns or {}).items()}
    found = one_sheet(Book(source), sheet, lambda each: _header(each, own) is not None)
    if (header := _header(found, own)) is None:
        raise FileError(f"{found.name} has no columns age and amount. Name yours with columns={{'amount': ...}}.")
    headings, rows = found.body(header, notes=False)
    roles, lines = assign(found.at(found.rows[header][0]), headings, _ROLES, own), [line for line, _ in rows]
    for role in [*own, *["contract"] * (contract is None)]:
        if role not in roles:
            raise FileError(f"{found.name} has no column {own.get(role, role)!r}. Add it, or name it with columns=.")
    unread = [heading for at, heading in enumerate(headings) if at not in roles.values()]
    if ignored := [heading for heading in unread if not _IDENTIFIER.fullmatch(plain(heading))]:
        warn(
            f"{found.name}: {listed(ignored)} is ignored. Only the benefits are valued, from the columns "
            f"{', '.join(_ROLES)}. Rename any other that should count, or remove it.",
            DataWarning,
        )

    table = pd.DataFrame({"sex": "", "contract": contract, "timing": ""}, index=pd.Index(lines, name="line"))
    for role in _ROLES:
        cells = [row[roles[role]] for _, row in rows] if role in roles else None
        if role not in ("sex", "contract", "timing"):
            values = np.full(len(lines), np.nan) if cells is None else read_numbers(found, cells, lines, decimal)
            table[role] = np.where(np.isnan(values), _DEFAULTS.get(role, np.nan), values)
        elif cells is not None:
            words = {cell: (role == "sex" and sex_of(cell)) or plain(cell) for cell in set(cells)}
            table[role] = [words[cell] for cell in cells]
    table["age"] += {"agelastbirthday": 0.5, "agenextbirthday": -0.5}.get(plain(headings[roles["age"]]), 0)
    policies = Policies(table[list(_ROLES)], Sheet(found.name, [], found.delimiter))
    _check(policies, bool((table["sex"] != "").any()))
    return Policies(policies.table.assign(contract=table["contract"].map(_CONTRACT_OF)), policies.source)


def _header(sheet: Sheet, own: Mapping[str, str]) -> int | None:
    named = {plain(heading): role for role, heading in own.items()}
    for at, (_, cells) in enumerate(sheet.rows[:60]):
        if {"age", "amount"} <= {named.get(plain(cell)) or (role_of(cell, _ROLES) or [None])[0] for cell in cells}:
            return at
    return None


def _check(policies: Policies, has_sex: bool) -> None:
    table = policies.table

    def refuse(bad: Mask, column: str, need: str) -> None:
        if bad.any():
            value = table[column][bad].iloc[0]
            shown = repr(value) if isinstance(value, str) else f"{value:g}"
            more = f" {bad.sum() - 1:,} more row(s) have the same fault." * int(bad.sum() > 1)
            fault = "empty" if shown in ("''", "nan") else shown
            raise FileError(f"{policies.at(table.index[bad][0])}: the {column} is {fault}, but must be {need}.{more}")

    age, amount, count = (table[name] for name in ("age", "amount", "count"))
    refuse(~age.between(0, limits.AGES - 1), "age", "in years, such as 65 or 65.5")
    refuse((table["duration"] < 0) | (table["duration"] > age), "duration", "between 0 and the age")
    refuse((table["sex"] == "") & has_sex, "sex", "given")
    refuse(~table["contract"].isin(list(_CONTRACT_OF)), "contract", f"one of {listed(_CONTRACTS)}")
    refuse(~amount.between(0, np.inf, inclusive="left"), "amount", "a sum of 0 or more")
    refuse(~((count >= 1) & (count % 1 == 0)), "count", "a whole number of lives")
    refuse(table["frequency"] % 1 != 0, "frequency", "a whole number of payments a year")
    refuse(table["deferral"] < 0, "deferral", "0 or more")
    refuse(table["term"] <= 0, "term", "positive, or empty for the whole of life")


def books(policies: Policies, bases: Any) -> list[tuple[Any, pd.DataFrame]]:
    """Each distinct basis with its policies. `bases` is a dict by sex, or one basis for policies of one sex."""
    table = policies.table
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
