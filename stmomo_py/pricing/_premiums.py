"""When premiums are paid, and in what proportions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import numpy.typing as npt

from ..core.checks import Array, choice, floats, number
from ..errors import StMoMoError
from ._expenses import Expenses
from ._legs import Leg, OnSurvival, Stream, annuity, at_intervals
from ._schedule import called, interval, payments_a_year, whole_years
from ._woolhouse import need_whole_years, woolhouse_annuity

Frequency = int | Literal["single", "continuous"]
Pattern = npt.ArrayLike | Callable[[int], float]


@dataclass(frozen=True, eq=False)
class Premiums:
    """A premium of 1, times the `pattern` of each year."""

    term: float
    frequency: int | None
    every: float | None
    pattern: Array

    def paid(self) -> list[Leg]:
        return [self._leg(self.pattern)]

    def kept(self, costs: Expenses, woolhouse: bool) -> list[Leg]:
        """What is left of them after the expenses that are a share of each."""
        shares = np.where(np.arange(len(self.pattern)), costs.renewal_share, costs.initial_share)
        amounts = self.pattern * (1 - shares)
        if not woolhouse or self.frequency == 1:
            return [self._leg(amounts)]
        need_whole_years(self.term, "the paying term")
        return woolhouse_annuity(0.0, self.term, amounts, self.frequency, False, 0.0)

    def _leg(self, amounts: Array) -> OnSurvival | Stream:
        if self.every:
            return at_intervals(0.0, self.term, amounts, self.every, False, 0.0)
        return annuity(0.0, self.term, amounts, self.frequency, False, 0.0)


@dataclass(frozen=True)
class PremiumOptions:
    """As the user gave them."""

    paying_term: float | None
    frequency: Frequency
    every: float | None
    pattern: Pattern | None

    def checked(self, usual_term: float | None, contract_end: float | None, horizon: float) -> Premiums:
        """A `usual_term` of None means a single premium, and a `contract_end` of None the whole of life."""
        count = self._count()
        every = interval(self.every, self.frequency == 1)
        if contract_end is None:
            # The horizon is then only where everybody has died, so it must not cut the last premium short.
            usual_term = float(whole_years(horizon)) if usual_term == horizon else usual_term
            horizon = float(whole_years(horizon))
        if self.paying_term is None:
            term = None if self._is_single else usual_term
            if term is None and count != 1:
                raise StMoMoError("An immediate annuity is bought by a single premium. Leave frequency out.")
            if term is None and (every or self.pattern is not None):
                raise StMoMoError("A single premium has no pattern or every. Leave them out, or give a paying_term.")
            stated = None if contract_end is None and term == horizon else term
        elif self._is_single:
            raise StMoMoError("A single premium has no paying term. Leave one of them out.")
        else:
            stated = number(self.paying_term, "paying_term", above=0, most=contract_end)
            term = min(stated, horizon)
        term = 1.0 if term is None else term
        premiums = Premiums(term, count, every, self._by_year(whole_years(term), stated))
        if self.pattern is not None and not premiums._leg(premiums.pattern).amounts.any():
            raise StMoMoError("pattern is 0 for every premium, so nothing would be paid. Make some of it positive.")
        return premiums

    @property
    def _is_single(self) -> bool:
        return str(self.frequency).lower() == "single"

    def _count(self) -> int | None:
        if isinstance(self.frequency, str):
            return 1 if choice(self.frequency, "A frequency by name", ("single", "continuous")) == "single" else None
        return payments_a_year(self.frequency)

    def _by_year(self, years: int, stated_term: float | None) -> Array:
        """`stated_term` is None if the premiums are for life."""
        if self.pattern is None:
            return np.ones(years)
        if callable(self.pattern):
            return called(self.pattern, range(1, years + 1), "pattern")
        pattern = floats(self.pattern, "pattern", least=0)
        if pattern.ndim != 1:
            raise StMoMoError("pattern must be a list with a number for each year of premiums, or a function of it.")
        if stated_term is None and len(pattern) < years:
            raise StMoMoError(
                f"pattern lists {len(pattern)} years, but the premiums are for life. Give paying_term={len(pattern)} "
                "to stop them then, or a function of the year to go on."
            )
        if stated_term is not None and len(pattern) != whole_years(stated_term):
            raise StMoMoError(
                f"pattern lists {len(pattern)} years, but premiums are paid for {whole_years(stated_term)}. Give one "
                "number for each of those years, whatever the frequency, or change paying_term."
            )
        return pattern[:years]
