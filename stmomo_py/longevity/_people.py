"""From a table of policies to the people who hold them: a book for each basis, and the couples."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from ..core.checks import Mask
from ..core.diagnostics import Diagnostic, announce
from ..life import SelectTable
from ..pricing import Contract
from ..readers.internal import Policies, books
from ._book import Book
from ._couples import Couples

T = TypeVar("T")

_MOST_LIVES = 300
_AGE_STEP = 0.25


def divided(
    policies: Policies, contracts: list[Contract], bases: T | Mapping[str, T]
) -> tuple[list[tuple[T, Book]], Couples]:
    """Each basis with its book, and the policies with a spouse's pension.

    The two people of a couple are in their books too, with no benefit. So each has a basis and a loading, and the
    years that they live help to rank its paths.
    """
    table = policies.table
    in_couple = table["spouse_amount"].to_numpy() > 0 if "spouse_amount" in table else np.zeros(len(table), dtype=bool)
    if in_couple.any():
        each_basis = bases.values() if isinstance(bases, Mapping) else [bases]
        if not any(isinstance(basis, SelectTable) for basis in each_basis):
            table = table.assign(duration=np.nan)  # it cannot matter, and would only multiply the pairs of lives
        table = pd.concat([table, _spouses(table[in_couple])])
    is_spouse = np.arange(len(table)) >= len(in_couple)
    is_member = np.pad(in_couple, (0, len(table) - len(in_couple)))
    table = _few_ages(table, is_spouse)
    couples = Couples(table[is_member], table[is_spouse], contracts, policies)
    if in_couple.any():
        table = table.assign(amount=np.where(is_member | is_spouse, 0.0, table["amount"]))
    people = replace(policies, table=table)
    return [(basis, Book(part, contracts, people)) for basis, part in books(people, bases)], couples


def _spouses(members: pd.DataFrame) -> pd.DataFrame:
    """As policies of their own. They were selected when the members were."""
    return members.assign(
        age=members["spouse_age"],
        sex=members["spouse_sex"],
        amount=members["spouse_amount"],
        duration=np.minimum(members["duration"], members["spouse_age"]),
    )


def _few_ages(table: pd.DataFrame, is_spouse: Mask) -> pd.DataFrame:
    """Each distinct life, or pair of lives, is valued on every path, so thousands of exact ages would take hours."""
    lives = table[["age", "duration"]]
    if not (lives % 1 > 0).any(axis=None) or (count := len(lives.drop_duplicates())) <= _MOST_LIVES:
        return table
    spouses = ", and spouses at the nearest whole age" if is_spouse.any() else ""
    message = (
        f"The policies have {count:,} different ages and durations. For speed they are valued at the nearest "
        f"quarter of a year{spouses}, which errs either way alike."
    )
    announce([Diagnostic("ages_rounded", message)])
    ages, durations = ((lives[name] / _AGE_STEP).round().to_numpy() * _AGE_STEP for name in ("age", "duration"))
    return table.assign(age=np.where(is_spouse, table["age"].round(), ages), duration=durations)
