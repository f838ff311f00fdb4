"""The terms of a contract, checked: amounts by year, and how often."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.checks import Array, choice, floats, integer, number
from ..errors import StMoMoError
from ..life.internal import SLACK

Benefit = float | str | Sequence[float] | Callable[[int], float]
LONGEST = 1000


def years(value: Any, name: str) -> float:
    return number(value, name, least=0, most=LONGEST)


def whole_years(span: float) -> int:
    return max(math.ceil(span - SLACK), 0)


def periods(frequency: Any, timing: Any, options: Sequence[str]) -> int | None:
    """Payments a year, or None for continuous payment."""
    count = integer(frequency, "frequency", least=1, most=366)
    if choice(timing, "timing", options) != "continuous":
        return count
    if count != 1:
        raise StMoMoError("timing='continuous' has no frequency. Leave one of them out.")
    return None


def checked_benefit(benefit: Any, term: float | None) -> Benefit:
    if isinstance(benefit, str):
        return choice(benefit, "A benefit given by name", ("increasing", "decreasing") if term else ("increasing",))
    if callable(benefit):
        function: Callable[[int], float] = benefit
        return function
    amounts = floats(benefit, "benefit", least=0)
    if amounts.ndim == 0:
        return float(amounts)
    if term is None or amounts.shape != (whole_years(term),):
        remedy = "Give a function of the year instead." if term is None else f"Give {whole_years(term)} of them."
        raise StMoMoError(f"benefit lists {amounts.size} amounts, but one is needed for each year of cover. {remedy}")
    return tuple(amounts.tolist())


def by_year(benefit: Benefit, count: int, term: float | None, escalation: float) -> Array:
    """The amounts in the first `count` years of cover or of payment."""
    year = np.arange(1, count + 1)
    if isinstance(benefit, str):
        amounts: Any = year if benefit == "increasing" else whole_years(term or 0) + 1 - year
    elif callable(benefit):
        amounts = floats([benefit(each) for each in year.tolist()], "benefit", least=0)
    else:
        amounts = np.asarray(benefit)[:count] if np.ndim(benefit) else benefit
    return np.asarray(amounts * (1 + escalation) ** (year - 1.0))
