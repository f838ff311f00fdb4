"""One contract on one life at one rate of interest: what goes out and what comes in, for each time of death."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import numpy.typing as npt
import pandas as pd

from ..core.checks import Array, Mask, floats
from ..errors import StMoMoError
from ..finance import Interest
from ..finance.internal import interest_kinks
from ..life import Life
from ..life.internal import reach
from ._legs import NOW, Leg, present_value
from ._outcomes import Outcomes
from ._refund import Owed, Refund

_SLICES = 720  # a year's, in the distribution of a continuous payment
_SLICED_YEARS = 200


@dataclass(frozen=True, eq=False)
class Losses:
    """The loss at issue, for each outcome."""

    outgo: Array
    income: Array  # per unit of premium
    owed: Owed | None
    premium: Array  # one, or one for each path

    def on(self, rows: slice) -> Array:
        """Outcome by path, for a block of paths."""
        premium = of_paths(self.premium, rows)
        losses = self.outgo[:, None] - self.income[:, None] * premium
        return losses if self.owed is None else losses + self.owed.present_value(premium)


@dataclass(frozen=True, eq=False)
class Valuation:
    life: Life
    interest: Interest
    what: str  # the contract, as an error names it
    outgo_legs: Sequence[Leg]
    income_legs: Sequence[Leg] = ()  # per unit of premium
    refund: Refund | None = None
    until: float = 0  # survival is followed at least so far
    durations: Array = field(default_factory=lambda: NOW)  # deaths before and after these are told apart

    @cached_property
    def outcomes(self) -> Outcomes:
        parts: list[Leg | Refund] = [*self.outgo_legs, *self.income_legs, *([self.refund] if self.refund else [])]
        edges = np.concatenate([[self.until], *(part.edges for part in parts)])
        end = reach(self.life, float(edges.max()), self.what)
        smooth = any(part.smooth for part in parts)
        kinks = interest_kinks(self.interest) if smooth else np.empty(0)
        return Outcomes(self.life, np.concatenate([edges, self.durations, kinks]), end, smooth)

    @property
    def end(self) -> float:
        """The time from which survival changes nothing."""
        return self.outcomes.end

    def followed(self, life: Life, durations: Array) -> "Valuation":
        """The same payments on this life, with deaths before and after each duration told apart."""
        if life is self.life and not (durations % 1).any():
            return self  # every whole time is an edge already
        return replace(self, life=life, durations=durations)

    def outgo(self, since: Array = NOW, outcomes: Outcomes | None = None) -> Array:
        return present_value(self.outgo_legs, (outcomes or self.outcomes).times, self.interest, since)

    def income(self, since: Array = NOW, outcomes: Outcomes | None = None) -> Array:
        return present_value(self.income_legs, (outcomes or self.outcomes).times, self.interest, since)

    def losses(self, premium: Array, outcomes: Outcomes) -> Losses:
        owed = self.refund.on(outcomes.times, self.interest) if self.refund else None
        return Losses(self.outgo(outcomes=outcomes)[0], self.income(outcomes=outcomes)[0], owed, premium)

    def sliced(self) -> Outcomes:
        """Outcomes whose weights are true probabilities."""
        if not self.outcomes.smooth:
            return self.outcomes
        fine = np.arange(min(self.end, _SLICED_YEARS) * _SLICES) / _SLICES
        return Outcomes(self.life, np.append(self.outcomes.edges, fine), self.end, smooth=False)

    def expected(self) -> Array:
        """The expected outgo, without any refund, and the expected income, at issue and by path."""
        return self.outcomes.expect(np.concatenate([self.outgo(), self.income()]))

    def premium(self, given: npt.ArrayLike | None = None) -> Array:
        """The yearly premium on each path: as given, or else by the equivalence principle."""
        if given is not None:
            values = floats(given.sort_index() if isinstance(given, pd.Series) else given, "premium", least=0).ravel()
            if len(values) not in (1, self.life.paths):
                raise StMoMoError("premium must be one number, or a Series with one for each path.")
            return values
        outgo, income = self.expected()
        without_refund = equivalence(outgo, income)
        if self.refund is None:
            return without_refund
        outcomes = self.outcomes
        owed = self.refund.on(outcomes.times, self.interest)
        return np.concatenate(
            [owed.premium(outgo[rows], income[rows], outcomes.weights(rows)) for rows in outcomes.blocks]
        )

    def given(self, condition: Mask, since: Array, premium: Array) -> tuple[Array, Array]:
        """The expected loss, and the income per unit of premium, from each duration on.

        Each duration has its condition on the time of death, which implies survival to it.
        """
        rows = [self.outgo(since) * condition, self.income(since) * condition, 1.0 * condition]
        outgo, income, chance = np.split(self.outcomes.expect(np.concatenate(rows)), 3)
        if chance.min() <= 0:
            raise StMoMoError("On this basis the life cannot both reach that duration and die or survive as asked.")
        if self.refund:
            outgo = outgo + self._expected_refund(self.refund, condition, premium)
        outgo /= chance
        income /= chance
        return outgo - premium * income, income

    def _expected_refund(self, refund: Refund, condition: Mask, premium: Array) -> Array:
        owed = refund.on(self.outcomes.times, self.interest)
        if self.life.paths is None:
            # The survivor of a couple may have one basis, though the couple's premium is by path.
            return (condition * self.outcomes.weights(slice(None)).T) @ owed.present_value(premium)
        return self.outcomes.expect(1.0 * condition, lambda rows: owed.present_value(of_paths(premium, rows)))


def equivalence(outgo: Array, income: Array) -> Array:
    """The premium at which the expected income meets the expected outgo."""
    if (income <= 0).any():
        raise StMoMoError(
            "No premium can meet the cost: expenses take all of it, the paying term is 0, or nobody lives to pay."
        )
    return outgo / income


def of_paths(values: Array, rows: slice) -> Array:
    """For a block of paths. A single value serves them all."""
    return values[rows] if len(values) > 1 else values
