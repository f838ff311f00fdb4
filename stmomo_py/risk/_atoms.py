"""Claims of exact amounts: a step that holds them, and what rounding does where there is none."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..core.checks import Array
from ..core.diagnostics import warn
from ..errors import RiskWarning

HEAVY = 0.01  # a probability on one amount that shows in a cdf if the amount is moved
_ROUNDING = 1e-14  # the relative error that floating point leaves in a ratio of two amounts
_MOST_PARTS = 10**7  # of the least amount; any numbers at all are within rounding of multiples of a finer part
_DIGITS = 12  # enough for any sum of money


def _whole(ratios: Array) -> np.ndarray:
    return np.abs(ratios - np.round(ratios)) <= _ROUNDING * ratios


def on_lattice(amounts: Array, step: float) -> bool:
    return bool(_whole(amounts / step).all())


def common_divisor(amounts: Array) -> float:
    """The largest step of which every amount is a multiple; 0 if there is none."""
    amounts = amounts[amounts > 0]
    if not len(amounts):
        return 0.0
    least, parts = float(amounts.min()), 1
    ratios = amounts / least
    while not (whole := _whole(ratios * parts)).all():
        more = Fraction(float(ratios[whole.argmin()])).limit_denominator(_MOST_PARTS).denominator
        if parts % more == 0 or (parts := math.lcm(parts, more)) > _MOST_PARTS:
            return 0.0
    decimal = float(f"{least / parts:.{_DIGITS}g}")
    return decimal if on_lattice(amounts, decimal) else least / parts


def dividing(divisor: float, step: float) -> float:
    """The largest part of `divisor` that is no larger than `step`."""
    return divisor / math.ceil(divisor / step * (1 - _ROUNDING))


@dataclass(frozen=True)
class Displacement:
    """How far a grid has moved the commonest amounts: a true total is from `low` to `high` times the grid's."""

    low: float = 1.0
    high: float = 1.0

    @classmethod
    def of(cls, amounts: Array, shares: Array, step: float, *, either_way: bool = False) -> "Displacement":
        """`shares` is the chance that a claim has each of these distinct amounts.

        They went to the nearest point, or `either_way`.
        """
        multiples = amounts[shares >= HEAVY] / step
        multiples = multiples[~_whole(multiples)]
        points = np.array([np.floor(multiples), np.ceil(multiples)] if either_way else [np.round(multiples)])
        ratios = np.divide(multiples, points, out=np.ones(points.shape), where=points > 0)
        return cls(float(ratios.min(initial=1)), float(ratios.max(initial=1)))

    def check(self, x: Array, totals: Array, below: Array) -> None:
        """Warn if a likely total may have been moved from one side of `x` to the other."""
        if self.low == self.high:
            return
        chances = np.diff(below, prepend=0.0)
        for at in np.flatnonzero(chances >= HEAVY):
            crossed = x[(x >= totals[at] * self.low * (1 - _ROUNDING)) & (x < totals[at] * self.high * (1 - _ROUNDING))]
            if crossed.size:
                warn(
                    f"The claims are rounded to the grid, so a probability of {chances[at]:.2g} may lie on the wrong "
                    f"side of {crossed[0]:.12g}. Give a step that divides the amounts, or round the amounts first.",
                    RiskWarning,
                )
                return
