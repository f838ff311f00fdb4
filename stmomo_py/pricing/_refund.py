"""Premiums returned on death. Unlike a leg, a refund depends on the premium, and so on the path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.checks import Array
from ..errors import StMoMoError
from ..finance import Interest
from ..finance.internal import rate_from_force
from ._legs import NOW, Leg, OnDeath, present_value, steps

# A refund that runs off continuously ends at a time that depends on the premium. With intervals of a month,
# integrating across that bend errs by about one part in a hundred million.
_INTERVALS_A_YEAR = 12
_MOST_STEPS = 200
_ROUNDING = 1e-13
_NOTHING_LEFT = 1e-9  # the share of the premiums' value that is kept after the refund


@dataclass(frozen=True, eq=False)
class Refund:
    """On a death that `cover` pays 1 for, the `premiums` paid less the `payments` received, without interest."""

    cover: OnDeath
    premiums: Sequence[Leg]  # per unit of premium
    payments: Sequence[Leg] = ()

    @property
    def smooth(self) -> bool:
        return any(leg.smooth for leg in [self.cover, *self.premiums, *self.payments])

    @property
    def edges(self) -> Array:
        edges = [leg.edges for leg in [self.cover, *self.premiums, *self.payments]]
        if self.payments and self.smooth:
            edges.append(steps(0, self.cover.end, _INTERVALS_A_YEAR))
        return np.minimum(np.concatenate(edges), self.cover.end)

    def on(self, deaths: Array, interest: Interest) -> "Owed":
        discount = self.cover.present_value(deaths, interest, NOW)[0]
        paid, received = (
            present_value(legs, deaths, rate_from_force(0.0), NOW)[0] for legs in (self.premiums, self.payments)
        )
        return Owed(paid * discount, received * discount)


@dataclass(frozen=True, eq=False)
class Owed:
    """For each time of death, the two sides of the refund, discounted from when it is paid."""

    paid: Array  # per unit of premium
    received: Array

    def present_value(self, premium: Array) -> Array:
        """Time of death by premium."""
        return np.maximum(self.paid[:, None] * premium - self.received[:, None], 0)

    def premium(self, outgo: Array, income: Array, weights: Array) -> Array:
        """By path, the least premium that pays for the outgo and for its own refund.

        The deficit is convex in the premium, so Newton's steps rise to its first zero and never pass it.
        """
        premium = outgo / income
        for _ in range(_MOST_STEPS):
            refunds = self.present_value(premium)
            deficit = outgo + (refunds * weights).sum(axis=0) - premium * income
            short = deficit > _ROUNDING * premium * income
            if not short.any():
                return premium
            kept = income - self.paid @ (weights * (refunds > 0))
            if (short & (kept <= _NOTHING_LEFT * income)).any():
                break
            premium = premium + np.where(short, deficit, 0) / np.where(short, kept, 1)
        raise StMoMoError(
            "No premium can pay for its own refund: what is returned on death is worth as much as the premiums bring "
            "in after expenses, so nothing is left for the benefits. Use a higher interest or lower expenses, or "
            "leave refund out."
        )
