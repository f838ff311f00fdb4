"""The Society of Actuaries' convergence of improvement to a long-term rate."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers, floats, number
from ..errors import TableError
from ._improvement_units import LARGEST_LASTING_RATE

Curve = Callable[[Integers], Array]


def long_term_curve(long_term: float | pd.Series | Mapping[int, float]) -> Curve:
    """The long-term rate at any ages: linear between those given, and level outside them."""
    if isinstance(long_term, pd.Series | Mapping):
        points = pd.Series(long_term)
    else:
        points = pd.Series({0: number(long_term, "long_term")})
    if points.empty or points.index.has_duplicates:
        raise TableError("long_term needs one rate at each of some ages, such as {62: 0.0135, 115: 0}.")
    ages = floats(points.index, "The ages of long_term", least=0)
    rates = floats(points, "long_term")
    for rate in rates[np.abs(rates) >= LARGEST_LASTING_RATE]:
        raise TableError(f"long_term has {rate:g}, which is {rate:.0%} a year. Give fractions: 0.0135 for 1.35%.")
    order = np.argsort(ages)
    return lambda wanted: np.asarray(np.interp(wanted, ages[order], rates[order]))


def converging_rates(ages: Integers, initial: Array, long_term: Curve, horizontal: int, diagonal: int) -> Array:
    """Age by year, from the year after that of the `initial` rates until both periods are over."""
    elapsed = np.arange(1, max(horizontal, diagonal) + 1)
    ultimate = long_term(ages)[:, None]
    along_age = ultimate + (initial[:, None] - ultimate) * _remaining(elapsed, horizontal)

    age_at_jump_off = ages[:, None] - elapsed
    start = initial[np.maximum(age_at_jump_off - ages[0], 0)]  # younger cohorts start as the youngest does
    end = long_term(age_at_jump_off + diagonal)
    along_cohort = np.where(elapsed < diagonal, end + (start - end) * _remaining(elapsed, diagonal), ultimate)
    return np.asarray((along_age + along_cohort) / 2)


def _remaining(elapsed: Integers, period: int) -> Array:
    """The cubic that falls from 1 to 0 over the period, and is flat at both ends."""
    share = np.minimum(elapsed / period, 1)
    return np.asarray(1 - 3 * share**2 + 2 * share**3)
