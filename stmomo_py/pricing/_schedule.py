"""The terms of a contract, checked: amounts by year, and how often."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..core.checks import Array, choice, floats, integer, number
from ..errors import StMoMoError
from ..life.internal import SLACK
from ._slips import AMOUNT_BY_NAME, check_span

# A function takes the number of a year, or a time.
Benefit = (
    float | Literal["increasing", "decreasing"] | Sequence[float] | Callable[[int], float] | Callable[[float], float]
)
Varying = Literal["yearly", "continuously"]
LONGEST = 1000
MOST_A_YEAR = 366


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


def payments_a_year(frequency: Any) -> int:
    if isinstance(frequency, float) and 0 < frequency < 1:
        raise StMoMoError(
            f"frequency must be at least 1, but is {frequency:g}. For an annuity or a premium that is paid less often "
            f"than yearly, write every={1 / frequency:.6g}."
        )
    return integer(frequency, "frequency", least=1, most=MOST_A_YEAR)


def periods(frequency: Any, timing: Any, timings: Timings) -> int | None:
    """Payments a year, or None for continuous payment."""
    count = payments_a_year(frequency)
    if timings.chosen(timing) != "continuous":
        return count
    if count != 1:
        raise StMoMoError("timing='continuous' has no frequency. Leave one of them out.")
    return None


def interval(every: Any, is_yearly: bool) -> float | None:
    """The years between payments, if given. `is_yearly` says that no other frequency is."""
    if every is None:
        return None
    if not is_yearly:
        raise StMoMoError("every, in years between payments, takes the place of a frequency. Give only one of them.")
    if number(every, "every", above=0, most=LONGEST) < 1:
        raise StMoMoError(f"every must be at least 1 year, but is {every:g}. For monthly payments write frequency=12.")
    return float(every)


def checked_varying(varying: Any, benefit: Benefit) -> str:
    chosen = choice(varying, "varying", ("yearly", "continuously"))
    if chosen == "continuously" and isinstance(benefit, tuple):
        raise StMoMoError("A list of benefits is by year. To vary continuously, give a function of the time.")
    return chosen


def checked_benefit(benefit: Any, term: float | None) -> Benefit:
    if isinstance(benefit, str):
        name = choice(benefit, "A benefit given by name", ("increasing", "decreasing") if term else ("increasing",))
        return "increasing" if name == "increasing" else "decreasing"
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
        amounts = called(benefit, year.tolist(), "benefit")
    else:
        amounts = np.asarray(benefit)[:count] if np.ndim(benefit) else benefit
    return np.asarray(amounts * (1 + escalation) ** (year - 1.0))


def at_times(benefit: Benefit, times: Array, term: float | None, escalation: float) -> Array:
    """The amounts at exact times since the start of cover or of payment."""
    if isinstance(benefit, str):
        amounts = times if benefit == "increasing" else np.maximum((term or 0) - times, 0)
    elif callable(benefit):
        amounts = called(benefit, times.tolist(), "benefit")
    else:
        amounts = np.asarray(benefit)
    return amounts * (1 + escalation) ** times


def called(function: Callable[[Any], float], arguments: Sequence[float], name: str) -> Array:
    """The amounts that a user's function gives, called with one number at a time."""
    amounts = floats([function(each) for each in arguments], name, least=0)
    if amounts.ndim != 1:
        raise StMoMoError(f"As a function, {name} must return one number at each call.")
    return amounts
