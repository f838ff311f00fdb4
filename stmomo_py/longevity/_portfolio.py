"""A portfolio of life policies."""

from collections.abc import Mapping
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, Seed, integer, number, whole_seed
from ..core.diagnostics import once
from ..core.display import Result
from ..core.parallel import one_thread
from ..errors import StMoMoError, TableError
from ..finance.internal import InterestLike, compound
from ..life import Law, LifeTable
from ..life.internal import Basis, aligned, common_year, on_paths, paired, path_count
from ..pricing import Contract
from ..readers.internal import Policies, Source, read_policies
from ._book import Book, Loadings, Mortality, contracts, lives_on
from ._couples import Couples
from ._liability import Liability
from ._people import divided
from ._run_off import value_book, value_couples

T = TypeVar("T")

_DRAWS = 10_000
_VALUES_A_PATH = 100  # that a valuation holds at once, roughly
_TABLE_END = 130
_CENTENARIAN = 100
_NEXT_TO_NOBODY = 1e-4  # a share of centenarians


def _mean_correlation(series: list[Array]) -> float:
    if not all(each.std() for each in series):
        return 1.0  # on a single path
    return float(np.asarray(np.corrcoef(series))[np.triu_indices(len(series), 1)].mean())


def _table_to_load(law: Law) -> LifeTable:
    table = law.table(_TABLE_END)
    q = table.q.iloc[:-1]
    if table.q.index[-1] == _TABLE_END and np.prod(1 - q.loc[_CENTENARIAN:].to_numpy()) > _NEXT_TO_NOBODY:
        raise TableError(
            f"A loading is applied to a law's table, which ends at age {_TABLE_END}, but under this law many live "
            "longer. Pass a table that ends where you choose, such as law.table(max_age=199)."
        )
    return table


class Portfolio(Result):
    """Policies in force, each on one life or with a spouse's pension. Only their benefits are valued.

    Parameters
    ----------
    policies : path or pandas.DataFrame
        A row for each policy, with the columns ``age`` (now), ``sex``, ``contract`` (annuity, whole-life, term,
        endowment or pure-endowment), ``term`` (the years that remain; empty for life) and ``amount`` (the sum, or an
        annuity's yearly payment). Optional: ``count`` (of such policies); ``duration`` (the years since selection,
        for a select table); ``deferral``, ``frequency``, ``timing``, ``escalation`` and ``guarantee``, as in
        `pricing.Annuity`; and for an annuity ``spouse_amount`` (a year), with ``spouse_age`` and ``spouse_sex``.
    columns : dict, optional
        Your own heading for any of those, as in ``{"amount": "Pension"}``.
    sheet : str, optional
        The sheet of a workbook, if more than one could hold the policies.
    decimal : {".", ","}, optional
        The decimal mark, if the numbers leave it in doubt.

    Raises
    ------
    FileError
        If the file cannot be read, a column is missing, a heading has a unit that cannot be converted, or a row is
        invalid. The row is named by its line.

    Warns
    -----
    DataWarning
        If a column is ignored, unless it only identifies a policy; if a row is labelled as a total; if a cell such as
        NA is read as empty; or if an amount looks like one instalment, or a spouse's like a share of the member's.

    Notes
    -----
    A spouse's pension has the dates of payment, the term and the escalation of the member's annuity. It is paid, while
    the spouse lives, on each of those dates on which the member's is not: so never before the deferral ends, nor beside
    a guaranteed payment. The two lives are independent, given the rates.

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

    def _divided(self, bases: T | Mapping[str, T]) -> tuple[list[tuple[T, Book]], Couples]:
        return divided(self._policies, self._contracts, bases)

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
            An effective yearly rate, as 0.03 for 3%, or a term structure from the date of the valuation.
        year : int, optional
            The valuation is at its start. By default the first projected year.
        loading : number, curve by age or fitted loading; or a dict of them by sex, optional
            As in `LifeTable.scaled`. A fitted one's uncertainty counts as systematic risk. A spouse has the loading
            of the spouse's own sex.
        correlation : float, default 1
            The simulations of the sexes are made apart, and then their paths are paired by how long people live on
            them, through a Gaussian copula. At 1 both sexes live long together, which is prudent unless one sex's
            annuities offset the other's insurance. At 0 they are independent. The paths of a joint simulation
            are paired already, and take no correlation.
        paths : int, optional
            How often the deaths are drawn, if no basis has paths of its own. By default 10,000.
        seed : int or numpy.random.Generator, optional
            Makes the deaths, and the pairing of the paths, repeatable.

        Returns
        -------
        Liability
            With its ``cash_flows``, ``mean``, ``quantile`` and ``summary``.

        Raises
        ------
        DataError
            If a sex has no basis, or there are several sexes and one basis.
        TableError
            If a basis lacks a policy's age or ends before the policy does. The policy is named by its line.
        LimitError
            If there are too many paths to hold.
        StMoMoError
            If an argument is invalid, `year` is needed, the numbers of paths differ, or a joint simulation is given a
            `correlation`.

        Warns
        -----
        StMoMoWarning
            If more than 300 different ages are rounded, a select table meets policies with no duration, or `interest`
            looks like a percentage.

        Examples
        --------
        >>> couple = {"age": [61], "contract": "annuity", "amount": 100, "spouse_age": 60, "spouse_amount": 50}
        >>> table = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
        >>> round(stm.longevity.Portfolio(pd.DataFrame(couple)).liability(table, interest=0).mean(), 2)
        225.0
        """
        parts: list[tuple[Basis, Book]]
        parts, couples = self._divided(bases)
        seed = whole_seed(seed)
        number(correlation, "correlation", least=0, most=1)
        year, rate = common_year([basis for basis, _ in parts], year), compound(interest)
        counts = {count for basis, _ in parts if (count := path_count(basis)) is not None}
        counts |= set() if paths is None else {integer(paths, "paths", least=1)}
        if len(counts) > 1:
            raise StMoMoError(f"There are both {min(counts):,} and {max(counts):,} paths. Use one number throughout.")
        draws, rng = max(counts, default=_DRAWS), np.random.default_rng([seed, 2])
        limits.check_values(draws * _VALUES_A_PATH, f"A liability on {draws:,} paths", "Use fewer paths.")
        if loading is not None:
            parts = [
                (_table_to_load(basis) if isinstance(basis, Law) else basis, book.loaded(loading, draws, seed))
                for basis, book in parts
            ]
        used = [basis for basis, _ in parts]
        with one_thread(), once():
            valued = [value_book(book, lives_on(basis, year), rate, draws, rng) for basis, book in parts]
            longevity = [each.longevity for each in valued]
            orders = paired(longevity, correlation, rng, used)
            ordered = list(zip(valued, orders, strict=True))
            if len(couples.counts):
                mortalities = [
                    Mortality(book, [(lives_on(basis, year), 1.0)], partial(on_paths, order=order))
                    for (basis, book), order in zip(parts, orders, strict=True)
                ]
                ordered.append((value_couples(couples, mortalities, rate, draws, rng), slice(None)))
        return Liability(ordered, _mean_correlation(longevity) if aligned(used) else float(correlation), seed)

    def to_frame(self) -> pd.DataFrame:
        """Return the policies as they were understood.

        Returns
        -------
        pandas.DataFrame
            Indexed by line or row, under the standard headings, with units converted and defaults filled in.
        """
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
