"""The terms of a contract, checked: amounts by year, and how often."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.checks import Array, choice, floats, integer, number
from ..errors import StMoMoError
from ..life.internal import SLACK
from ._slips import AMOUNT_BY_NAME, check_span

Benefit = float | str | Sequence[float] | Callable[[int], float]
LONGEST = 1000


@dataclass(frozen=True)
class Timings:
    """The timings of a kind of contract, and the advice for words that books and other contracts use."""

    options: tuple[str, ...]
    advice: Mapping[str, str]

    def chosen(self, timing: Any) -> str:
        try:
            return choice(timing, "timing", self.options)
        except StMoMoError as error:
            if advice := self.advice.get(str(timing).lower()):
                raise StMoMoError(f"{error} {advice}") from None
            raise


_AT_START = "An annuity-due pays at the start of each period: write timing='advance'."
_AT_END = "An annuity-immediate pays at the end of each period: write timing='arrears'."
_AT_DEATH = "For payment immediately on death, write timing='continuous'."
_AFTER_DEATH = "For payment at the end of the year of death, write timing='end'."
_PREMIUMS = f"It says when a death is paid; premiums are always in advance. {_AFTER_DEATH} {_AT_DEATH}"
ANNUITY_TIMINGS = Timings(
    ("advance", "arrears", "continuous"),
    {"due": _AT_START, "start": _AT_START, "beginning": _AT_START, "immediate": _AT_END, "end": _AT_END},
)
INSURANCE_TIMINGS = Timings(
    ("end", "continuous"),
    {"immediate": _AT_DEATH, "immediately": _AT_DEATH, "arrears": _AFTER_DEATH, "due": _PREMIUMS, "advance": _PREMIUMS},
)


def years(value: Any, name: str) -> float:
    span = number(value, name, least=0)
    if span > LONGEST:
        raise StMoMoError(f"{name} must be at most {LONGEST}, but is {span:g}. {AMOUNT_BY_NAME}")
    check_span(span, name)
    return span


def whole_years(span: float) -> int:
    return max(math.ceil(span - SLACK), 0)


def periods(frequency: Any, timing: Any, timings: Timings) -> int | None:
    """Payments a year, or None for continuous payment."""
    count = integer(frequency, "frequency", least=1, most=366)
    if timings.chosen(timing) != "continuous":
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
