"""A portfolio of life policies."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Seed, integer, number, whole_seed
from ..core.diagnostics import Diagnostic, announce, once
from ..core.display import Result
from ..core.parallel import one_thread
from ..errors import StMoMoError
from ..finance.internal import InterestLike, compound
from ..life import Law, Life
from ..life.internal import Basis, common_year, life_on, path_count
from ..pricing import Contract
from ..readers.internal import Policies, Source, books, read_policies
from ._book import Book, Loadings, contracts
from ._liability import Liability, value_book

_DRAWS = 10_000
_MOST_LIVES = 300
_AGE_STEP = 0.25


def _few_ages(table: pd.DataFrame) -> pd.DataFrame:
    """Each distinct life is valued on every path, so thousands of exact ages would take hours."""
    lives = table[["age", "duration"]]
    if not (lives % 1 > 0).any(axis=None) or (count := len(lives.drop_duplicates())) <= _MOST_LIVES:
        return table
    message = (
        f"The policies have {count:,} different ages and durations. For speed they are valued at the nearest "
        "quarter of a year, which errs either way alike."
    )
    announce([Diagnostic("ages_rounded", message)])
    return table.assign(**((lives / _AGE_STEP).round() * _AGE_STEP))


def _life(basis: Basis, year: int | None, age: float, duration: float) -> Life:
    return life_on(basis, age, year, duration)


class Portfolio(Result):
    """Policies in force, one life to each. Only their benefits are valued.

    Parameters
    ----------
    policies : path or pandas.DataFrame
        Columns ``age`` (now), ``sex``, ``contract`` (annuity, whole-life, term, endowment or
        pure-endowment), ``term`` (the years that remain; empty for life) and ``amount`` (the sum, or an annuity's
        yearly payment). Optional: ``count`` (of such lives), ``duration`` (the years since selection, for a
        select table), and ``deferral``, ``frequency``, ``timing``, ``escalation``
        and ``guarantee`` as in `pricing.Annuity`. Other columns are ignored, with a
        warning unless they only identify a policy.
    columns, sheet, decimal
        As in `read_data`.

    Examples
    --------
    >>> policies = pd.DataFrame({"age": [60, 61], "contract": "annuity", "amount": 100})
    >>> table = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
    >>> stm.longevity.Portfolio(policies).liability(table, interest=0).cash_flows.round(2).tolist()
    [200.0, 170.0, 72.0]
    """

    _policies: Policies
    _contracts: list[Contract]

    def __init__(
        self,
        policies: Source,
        *,
        columns: Mapping[str, str] | None = None,
        sheet: str | None = None,
        decimal: str | None = None,
    ) -> None:
        read = read_policies(policies, columns, sheet, decimal)
        numbers, distinct = contracts(read)
        self._policies = Policies(read.table.assign(number=numbers), read.source)
        self._contracts = distinct

    def _books(self, bases: Any) -> list[tuple[Any, Book]]:
        policies = replace(self._policies, table=_few_ages(self._policies.table))
        return [(basis, Book(table, self._contracts, policies)) for basis, table in books(policies, bases)]

    def liability(
        self,
        bases: Basis | Mapping[str, Basis],
        interest: InterestLike,
        *,
        year: int | None = None,
        loading: Loadings = None,
        correlation: float = 1.0,
        paths: int | None = None,
        seed: Seed = None,
    ) -> Liability:
        """Return the expected cash flows and the distribution of the present value.

        Parameters
        ----------
        bases : dict by sex, or one basis for policies of one sex
            Each a table, a law, `Rates`, a forecast or a simulation; closed, if a policy lasts for life.
        interest : float or finance.Interest
        year : int, optional
            The valuation is at its start. By default the first projected year.
        loading : number, curve by age or fitted loading; or a dict of them by sex, optional
            As in `LifeTable.scaled`. A fitted one's uncertainty counts as systematic risk.
        correlation : float
            The simulations of the sexes are made apart, and then their paths are paired by how long people live on
            them, through a Gaussian copula. At 1 both sexes live long together, which is prudent unless one sex's
            annuities offset the other's insurance. At 0 they are independent. The paths of a joint simulation
            are paired already, and take no correlation.
        paths : int, optional
            How often the deaths are drawn, if no basis has paths of its own. By default 10,000.
        seed : int, optional
        """
        parts, seed = self._books(bases), whole_seed(seed)
        number(correlation, "correlation", least=0, most=1)
        year, rate = common_year([basis for basis, _ in parts], year), compound(interest)
        counts = {count for basis, _ in parts if (count := path_count(basis)) is not None}
        counts |= set() if paths is None else {integer(paths, "paths", least=1)}
        if len(counts) > 1:
            raise StMoMoError(f"There are both {min(counts):,} and {max(counts):,} paths. Use one number throughout.")
        draws, rng = max(counts, default=_DRAWS), np.random.default_rng([seed, 2])
        limits.check_values(draws * 100, f"A liability on {draws:,} paths", "Use fewer paths.")
        if loading is not None:
            parts = [
                (basis.table() if isinstance(basis, Law) else basis, book.loaded(loading, draws, seed))
                for basis, book in parts
            ]
        with one_thread(), once():
            valued = [value_book(book, partial(_life, basis, year), rate, draws, rng) for basis, book in parts]
        return Liability(valued, [basis for basis, _ in parts], correlation, seed, rng)

    def to_frame(self) -> pd.DataFrame:
        """Return the policies as they were understood, indexed by their line or row."""
        return self._policies.in_full().drop(columns="number")

    def _facts(self) -> Mapping[str, object]:
        table = self._policies.table
        return {
            "policies": f"{table['count'].sum():,.0f}",
            "groups": f"{len(table.drop_duplicates(['sex', 'age', 'number'])):,}",
            "ages": f"{table['age'].min():g}-{table['age'].max():g}",
        }

    def _preview(self) -> pd.DataFrame:
        return self.to_frame()
