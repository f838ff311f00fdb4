"""One contract on one life at one rate of interest: what goes out and what comes in, for each time of death."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import Array, Mask, floats
from ..errors import StMoMoError
from ..finance import Interest
from ..finance.internal import interest_kinks
from ..life import Life
from ..life.internal import reach
from ._legs import Leg
from ._outcomes import Outcomes

NOW = np.zeros(1)
_SLICES = 720  # a year's, in the distribution of a continuous payment


class Valuation:
    def __init__(
        self, life: Life, interest: Interest, outgo: Sequence[Leg], income: Sequence[Leg], what: str, until: float = 0
    ) -> None:
        """`income` is per unit of yearly premium. Survival is followed at least to `until`."""
        self.life, self.interest, self._outgo, self._income = life, interest, outgo, income
        legs = [*outgo, *income]
        edges = np.concatenate([[until], *(leg.edges for leg in legs)])
        self.end = reach(life, float(edges.max()), what)
        smooth = any(leg.smooth for leg in legs)
        self.outcomes = Outcomes(
            life,
            np.append(
                edges,
                interest_kinks(
                    interest,
                )
                if smooth
                else [],
            ),
            self.end,
            smooth,
        )

    def _total(self, legs: Sequence[Leg], outcomes: Outcomes | None, since: Array) -> Array:
        deaths = (outcomes or self.outcomes).times
        with np.errstate(over="ignore", invalid="ignore"):
            parts = [leg.present_value(deaths, self.interest, since) for leg in legs]
        return sum(parts, np.zeros((len(since), len(deaths))))

    def outgo(self, since: Array = NOW, outcomes: Outcomes | None = None) -> Array:
        return self._total(self._outgo, outcomes, since)

    def income(self, since: Array = NOW, outcomes: Outcomes | None = None) -> Array:
        return self._total(self._income, outcomes, since)

    def sliced(self) -> Outcomes:
        """Outcomes whose weights are true probabilities."""
        if not self.outcomes.smooth:
            return self.outcomes
        fine = np.arange(min(self.end, 200) * _SLICES) / _SLICES
        return Outcomes(self.life, np.append(self.outcomes.edges, fine), self.end, smooth=False)

    def expected(self) -> Array:
        """The expected outgo and income at issue, by path."""
        return self.outcomes.expect(np.concatenate([self.outgo(), self.income()]))

    def premium(self, given: Any = None) -> Array:
        """The yearly premium on each path: as given, or else by the equivalence principle."""
        if given is not None:
            values = floats(given.sort_index() if isinstance(given, pd.Series) else given, "premium", least=0).ravel()
            if len(values) not in (1, self.life.paths):
                raise StMoMoError("premium must be one number, or a Series with one for each path.")
            return values
        outgo, income = self.expected()
        if (income <= 0).any():
            raise StMoMoError("No premium can meet the cost: expenses take all of it, or the paying term is 0.")
        return np.asarray(outgo / income)

    def given(self, condition: Mask, since: Array) -> tuple[Array, Array]:
        """The expected outgo and income from each duration on, given a condition on the time of death."""
        rows = [self.outgo(since) * condition, self.income(since) * condition, 1.0 * condition]
        outgo, income, chance = np.split(self.outcomes.expect(np.concatenate(rows)), 3)
        if (chance <= 0).any():
            raise StMoMoError("On this basis the life cannot both reach that duration and die or survive as asked.")
        return outgo / chance, income / chance
