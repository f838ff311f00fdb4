"""Insurances, endowments and life annuities."""

from typing import Literal

import numpy as np

from ..core.checks import Array, choice, number
from ..core.diagnostics import warn
from ..errors import StMoMoError, StMoMoWarning
from ..finance.internal import fraction
from ..life import Life
from ..life.internal import SLACK
from . import _schedule
from ._contract import Contract
from ._legs import Leg, OnDeath, OnSurvival, annuity
from ._schedule import ANNUITY_TIMINGS, INSURANCE_TIMINGS, Benefit, Timings
from ._slips import LONGEST_LIFE, check_wait
from ._woolhouse import need_whole_years, woolhouse_annuity


class _Scheduled(Contract):
    benefit: Benefit
    frequency: int
    timing: str
    escalation: float
    _periods: int | None

    def _agree(
        self,
        term: float | None,
        benefit: Benefit,
        deferral: float,
        frequency: int,
        timing: str,
        escalation: float,
        timings: Timings = INSURANCE_TIMINGS,
    ) -> None:
        term = None if term is None else _schedule.years(term, "term")
        self.term = term
        self.benefit = _schedule.checked_benefit(benefit, term)
        self.deferral = _schedule.years(deferral, "deferral")
        self._periods = _schedule.periods(frequency, timing, timings)
        self.frequency = int(frequency)
        self.timing = timing.lower()
        self.escalation = fraction(escalation, "escalation", above=-1)

    def _amounts(self, end: float) -> np.ndarray:
        return _schedule.by_year(self.benefit, _schedule.whole_years(end - self.deferral), self.term, self.escalation)

    def _legs(self, end: float, claim: float) -> list[Leg]:
        amounts = self._amounts(end)
        return [OnDeath(self.deferral, end, amounts + claim * (amounts > 0), self._periods)]


def _at_maturity(time: float, amount: float) -> Leg:
    return OnSurvival(np.array([time]), np.array([amount]), np.array([time]))


class TermInsurance(_Scheduled):
    """A sum on death within a term.

    Parameters
    ----------
    term : float
        The years of cover, after any deferral.
    benefit : float, list, callable, "increasing" or "decreasing"
        One amount; an amount for each year of cover; a function of that year's number (1, 2, ...); or the standard
        1, 2, ..., n and n, ..., 2, 1.
    deferral : float
        The years before cover starts.
    frequency : int
        The sum is paid at the end of the ``1 / frequency`` of a year in which death occurs.
    timing : {"end", "continuous"}
        "continuous" pays at the moment of death.
    escalation : float
        The compound growth of the benefit in each year of cover after the first.

    Examples
    --------
    >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
    >>> round(stm.pricing.TermInsurance(term=2, benefit=100).value(life, interest=0), 2)
    28.0
    """

    def __init__(
        self,
        term: float,
        benefit: Benefit = 1.0,
        *,
        deferral: float = 0,
        frequency: int = 1,
        timing: str = "end",
        escalation: float = 0.0,
    ) -> None:
        self._agree(number(term, "term"), benefit, deferral, frequency, timing, escalation)


class WholeLife(_Scheduled):
    """A sum on death, whenever it comes after any deferral. The parameters are those of `TermInsurance`.

    Examples
    --------
    >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
    >>> round(stm.pricing.WholeLife().value(life, interest=0.05), 4)
    0.8805
    """

    def __init__(
        self,
        benefit: Benefit = 1.0,
        *,
        deferral: float = 0,
        frequency: int = 1,
        timing: str = "end",
        escalation: float = 0.0,
    ) -> None:
        self._agree(None, benefit, deferral, frequency, timing, escalation)


class PureEndowment(Contract):
    """A sum on survival to the end of a term.

    Examples
    --------
    >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
    >>> round(stm.pricing.PureEndowment(term=2, benefit=100).value(life, interest=0), 2)
    72.0
    """

    term: float
    benefit: float

    def __init__(self, term: float, benefit: float = 1.0) -> None:
        self.term = _schedule.years(term, "term")
        self.benefit = number(benefit, "benefit", least=0)
        self.deferral = 0.0

    def _check_wait(self, life: Life) -> None:
        check_wait(life, self.term, "term")

    def _legs(self, end: float, claim: float) -> list[Leg]:
        return [_at_maturity(end, self.benefit + claim)]


class Endowment(_Scheduled):
    """A sum on death within a term, or on survival to its end.

    `maturity` is the sum on survival, by default the last year's benefit. The rest is as in `TermInsurance`.

    Examples
    --------
    >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
    >>> stm.pricing.Endowment(term=2, benefit=100).reserves(life, interest=0.05).round(2).tolist()
    [0.0, 46.15, 100.0]
    """

    maturity: float | None

    def __init__(
        self,
        term: float,
        benefit: Benefit = 1.0,
        *,
        maturity: float | None = None,
        deferral: float = 0,
        frequency: int = 1,
        timing: str = "end",
        escalation: float = 0.0,
    ) -> None:
        self._agree(number(term, "term", above=0), benefit, deferral, frequency, timing, escalation)
        self.maturity = None if maturity is None else number(maturity, "maturity", least=0)

    def _legs(self, end: float, claim: float) -> list[Leg]:
        maturity = self._amounts(end)[-1] if self.maturity is None else self.maturity
        return [*super()._legs(end, claim), _at_maturity(end, maturity + claim * (maturity > 0))]


class Annuity(_Scheduled):
    """A life annuity, of 1 a year unless `benefit` says otherwise.

    Parameters
    ----------
    term : float, optional
        The years of payment, after any deferral. None means for life.
    deferral : float
        The years before payment starts.
    frequency : int
        Payments a year, each that part of the yearly amount.
    timing : {"advance", "arrears", "continuous"}
        "advance" is the annuity-due, and "arrears" the annuity-immediate.
    benefit : float, list, callable, "increasing" or "decreasing"
        The yearly amount, as in `TermInsurance`.
    guarantee : float
        The years for which it is paid whether or not the life survives, once the deferral has been survived.
    escalation : float
        The compound growth at each anniversary of the start of payment.
    approximation : {"woolhouse"}, optional
        Value payments within a year, and premiums, by Woolhouse's two-term rule. By default they follow the life's
        fractional-age assumption exactly.

    Notes
    -----
    With m payments a year in advance for n years after u, Woolhouse's rule is the yearly annuity-due less
    ``(m - 1) / 2m (uEx - (u+n)Ex)``. In arrears the fraction is ``(m + 1) / 2m``, and for continuous payment 1/2.
    A benefit that changes is valued so year by year, and guaranteed payments exactly. The rule gives expected present
    values only: no variance, distribution or cash flows.

    Examples
    --------
    >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
    >>> round(stm.pricing.Annuity().value(life, interest=0), 2)
    2.62
    >>> round(stm.pricing.Annuity(frequency=12, approximation="woolhouse").value(life, interest=0), 4)
    2.1617
    """

    guarantee: float
    approximation: str | None

    def __init__(
        self,
        term: float | None = None,
        deferral: float = 0,
        frequency: int = 1,
        timing: str = "advance",
        *,
        benefit: Benefit = 1.0,
        guarantee: float = 0,
        escalation: float = 0.0,
        approximation: Literal["woolhouse"] | None = None,
    ) -> None:
        self.approximation = None if approximation is None else choice(approximation, "approximation", ("woolhouse",))
        self._agree(term, benefit, deferral, frequency, timing, escalation, ANNUITY_TIMINGS)
        self.guarantee = number(guarantee, "guarantee", least=0, most=_schedule.LONGEST if term is None else term)
        if self.guarantee > LONGEST_LIFE:
            warn(f"guarantee={self.guarantee:g} is the years of certain payment, not months or a sum.", StMoMoWarning)
        for name, span in ("term", self.term or 0), ("guarantee", self.guarantee):
            if self._periods and abs(span * self._periods - round(span * self._periods)) > SLACK:
                raise StMoMoError(f"{name}={span:g} is not a whole number of payments. Change it, or the frequency.")
            if self.approximation:
                need_whole_years(span, name)

    def _horizon(self, life: Life) -> float:
        return max(super()._horizon(life), self.deferral + self.guarantee)

    def _paying_term(self, end: float) -> float | None:
        return self.deferral or None

    def _legs(self, end: float, claim: float) -> list[Leg]:
        amounts = self._amounts(end) + claim * (self._periods or 1)
        terms = self.deferral, end, amounts, self._periods, self.timing == "arrears", self.guarantee
        return woolhouse_annuity(*terms) if self.approximation else [annuity(*terms)]

    def _premium_legs(self, paying_term: float, amounts: Array, frequency: int | None) -> list[Leg]:
        if not self.approximation or frequency == 1:
            return super()._premium_legs(paying_term, amounts, frequency)
        need_whole_years(paying_term, "the paying term")
        return woolhouse_annuity(0.0, paying_term, amounts, frequency, False, 0.0)

    def _need_actual_payments(self, what: str) -> None:
        if self.approximation:
            raise StMoMoError(
                f"Woolhouse's rule approximates an expected present value, and gives no {what}. "
                "Make the annuity without approximation for that."
            )

    def _need_whole_durations(self) -> None:
        if self.approximation:
            need_whole_years(self.deferral, "for a reserve the deferral")
