"""A table of lives with their dates, checked row by row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import Array, Mask, choice
from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ._columns import Distinct, columns_of, numbers_of
from ._dates import read_dates, written
from ._headings import KEYS, Roles, assign, plain, role_of, sex_of
from ._mortality import Source
from ._sheet import HEADER_WITHIN, Book, Sheet, listed
from ._sources import one_sheet

_ROLES: Roles = {
    "birth": ["birth birthdate dateofbirth dob born"],
    "entry": ["entry entrydate dateofentry", "start startdate commencement commencementdate issuedate inceptiondate"],
    "exit": ["exit exitdate dateofexit", "end enddate terminationdate"],
    "died": ["died dead death isdead deceased", "status exitreason reasonforexit"],
    "date of death": ["dateofdeath deathdate dod"],
    "sex": KEYS["sex"],
    "amount": ["amount", "benefit pension annuity sumassured suminsured faceamount"],
    "count": ["count lives numberoflives nooflives"],
}
_DATED = ("birth", "entry", "exit", "date of death")
# A single letter other than these could be either: D is also "deferred", and T "terminated".
_OUTCOMES = {
    True: "1 true yes y died dead death deceased",
    False: "0 false no n alive active inforce censored lapse lapsed surrender surrendered withdrawal withdrawn "
    "matured maturity expired expiry transfer transferred retired retirement",
}
_DIED = {word: died for died, words in _OUTCOMES.items() for word in words.split()} | {"": False}


@dataclass(frozen=True, eq=False)
class Lives:
    """An entry for each row. Dates are days since 1970, and the exit of a life in force is infinite."""

    birth: Array
    entry: Array
    exit: Array
    died: Mask
    count: Array
    amount: Array  # of each life; 1 unless amounts were asked for
    lines: pd.Index
    source: Sheet

    def refuse(self, wrong: Mask, fault: Callable[[int], str]) -> None:
        """Raise for the first of any wrong rows; `fault` describes a row, given its position."""
        if wrong.any():
            row = int(wrong.argmax())
            more = f" {wrong.sum() - 1:,} more row(s) have the same fault." if wrong.sum() > 1 else ""
            raise FileError(f"{self.source.at(int(self.lines[row]))}: {fault(row)}.{more}")


def read_lives(
    source: Source,
    *,
    amounts: bool,
    sex: str | None,
    where: Mapping[str, Any],
    dayfirst: bool | None,
    columns: Mapping[str, str] | None,
    sheet: str | None,
    decimal: str | None,
) -> Lives:
    """The lives of one `sex`, whose cells are as `where` says."""
    own = {choice(role, "Each key of columns", _ROLES): name for role, name in (columns or {}).items()}
    book = Book(source, by_column=True)
    found = one_sheet(book, sheet, lambda each: _header(each, own) is not None)
    if (header := _header(found, own)) is None:
        raise FileError(
            f"{found.name} has no columns birth and entry. Name yours with columns={{'birth': ..., 'entry': ...}}."
        )
    headings, cells = columns_of(found, header, notes=False, decimal=decimal)
    roles = assign(found.at(found.rows[header][0]), headings, _ROLES, own)
    needed = [*own, *(() if "date of death" in roles else ("exit", "died")), *(("amount",) if amounts else ())]
    for role in needed:
        if role not in roles:
            raise FileError(f"{found.name} has no column {own.get(role, role)!r}. Add it, or name it with columns=.")
    # Without its cells, the source serves only to name lines.
    found = Sheet(found.name, [], found.delimiter)

    # Every row is evidence of how the dates are written, whether it is chosen or not.
    dates = read_dates({role: cells[roles[role]] for role in _DATED if role in roles}, found.at, dayfirst)
    chosen = np.ones(len(cells), dtype=bool)
    for heading, wanted in where.items():
        chosen &= _matching(found, headings, cells, heading, wanted)
    if not chosen.any():
        raise FileError(f"{found.name} has no row that meets all of where={dict(where)!r}. Ask for less.")
    chosen[chosen] = _of_sex(found, cells[roles["sex"]][chosen] if "sex" in roles else None, sex)
    cells = cells[chosen]
    dates = {role: days[chosen] for role, days in dates.items()}

    never = np.full(len(cells), np.inf)
    left = np.fmin(dates.get("exit", never), never)
    death = np.fmin(dates.get("date of death", never), never)
    dated_death = np.isfinite(death) & (death <= left)
    marked = _died(found, cells[roles["died"]]) if "died" in roles else dated_death
    ones = np.ones(len(cells))
    lives = Lives(
        birth=dates["birth"],
        entry=dates["entry"],
        exit=np.minimum(left, death),
        died=dated_death if "date of death" in roles else marked,
        count=numbers_of(found, cells[roles["count"]], decimal) if "count" in roles else ones,
        amount=numbers_of(found, cells[roles["amount"]], decimal) if amounts else ones,
        lines=cells.index,
        source=found,
    )
    if "date of death" in roles:
        lives.refuse(
            marked != dated_death,
            lambda _: "died disagrees with the date of death, which for a death must be the exit. Correct one of them",
        )
    if (later := np.isfinite(death) & ~dated_death).any() and "died" not in roles:
        warn(
            f"{found.at(int(cells.index[later.argmax()]))}: the death is after the exit, as in {later.sum():,} row(s) "
            "in all, so it is not counted. If that is right, add a column died with 0 there; if not, correct the exit.",
            DataWarning,
        )
    _check(lives)
    return lives


def _header(sheet: Sheet, own: Mapping[str, str]) -> int | None:
    named = {plain(heading): role for role, heading in own.items()}
    for at, (_, cells) in enumerate(sheet.rows[:HEADER_WITHIN]):
        roles = {named.get(plain(cell)) or (role_of(cell, _ROLES) or ("",))[0] for cell in cells}
        if {"birth", "entry"} <= roles:
            return at
    return None


def _label(cell: Any) -> str:
    """Signs and points are kept, since classes A+ and A- differ."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip().casefold()


def _matching(sheet: Sheet, headings: Sequence[Any], cells: pd.DataFrame, heading: str, wanted: Any) -> Mask:
    places = [at for at, each in enumerate(headings) if plain(each) == plain(heading)]
    if len(places) != 1:
        raise FileError(f"where needs one column {heading!r}, but {sheet.name} has {listed(headings)}. Name one.")
    distinct = Distinct(cells[places[0]])
    labels = [_label(cell) for cell in distinct.cells]
    values = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
    for value in values:
        if _label(value) not in labels:
            raise FileError(f"{sheet.name} has no {heading} {value!r}. Choose among {listed(distinct.cells)}.")
    return np.asarray(distinct.spread(np.isin(labels, [_label(value) for value in values]), bool))


def _of_sex(sheet: Sheet, column: pd.Series | None, sex: str | None) -> Mask | bool:
    wanted = None if sex is None else sex_of(sex) or plain(sex)
    if wanted == "total" or (column is None and wanted is None):
        return True
    if column is None:
        raise FileError(f"{sheet.name} has no column of sexes. Leave sex out, or name the column with columns=.")
    distinct = Distinct(column)
    sexes = [sex_of(cell) or plain(cell) for cell in distinct.cells]
    present = sorted(set(sexes))
    if wanted is None and len(present) == 1:
        return True
    if wanted is None or wanted not in present:
        raise FileError(f"{sheet.name} has the sexes {listed(present)}. Choose one with sex=, or all with sex='total'.")
    for at, each in enumerate(sexes):
        if not each or (wanted in ("male", "female") and each not in ("male", "female")):
            raise FileError(
                f"{sheet.at(distinct.lines[at])}: the sex {distinct.cells[at]!r} is neither male nor female. "
                "Correct it, or choose rows by that column with where= and sex='total'."
            )
    return np.asarray(distinct.spread([each == wanted for each in sexes], bool))


def _died(sheet: Sheet, column: pd.Series) -> Mask:
    distinct = Distinct(column)
    words = ["".join(_label(cell).removesuffix(".0").replace("_", " ").split()) for cell in distinct.cells]
    words = ["inforce" if word == "in-force" else word for word in words]
    for at, word in enumerate(words):
        if word not in _DIED:
            raise FileError(
                f"{sheet.at(distinct.lines[at])}: {str(distinct.cells[at])!r} does not say whether the life died. "
                "Write 1 for a death and 0 for any other; or head a column of dates 'date of death'."
            )
    return np.asarray(distinct.spread([_DIED[word] for word in words], bool))


def _check(lives: Lives) -> None:
    birth, entry, left = lives.birth, lives.entry, lives.exit
    lives.refuse(np.isnan(birth), lambda _: "the birth is empty. Fill it in")
    lives.refuse(np.isnan(entry), lambda _: "the entry is empty. Give the day from which a death would be recorded")
    lives.refuse(
        entry < birth,
        lambda at: f"the entry, {written(entry[at])}, is before the birth, {written(birth[at])}. Correct one of them",
    )
    lives.refuse(
        left < entry,
        lambda at: f"the exit, {written(left[at])}, is before the entry, {written(entry[at])}. Correct one of them",
    )
    lives.refuse(lives.died & np.isinf(left), lambda _: "the life died, but the exit is empty. Give the day of death")
    is_sum = np.isfinite(lives.amount) & (lives.amount >= 0)
    lives.refuse(~is_sum, lambda _: "the amount is empty or negative. Give a sum of 0 or more")
    is_count = np.isfinite(lives.count) & (lives.count >= 1) & (lives.count == np.floor(lives.count))
    lives.refuse(~is_count, lambda _: "the count is not a whole number of lives. Correct it")
