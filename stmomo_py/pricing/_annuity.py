"""Life annuities."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ..core.checks import Array, choice, number
from ..core.diagnostics import warn
from ..errors import StMoMoError, StMoMoWarning
from ..life import Life
from ..life.internal import SLACK
from . import _schedule
from ._curve import Curve
from ._help import shared_help
from ._legs import Leg, OnDeath, OnSurvival, Stream, annuity, at_intervals, steps
from ._refund import Refund
from ._schedule import ANNUITY_TIMINGS, Benefit, Varying, whole_years
from ._scheduled import Scheduled
from ._slips import LONGEST_LIFE
from ._woolhouse import need_whole_years, woolhouse_annuity

AnnuityTiming = Literal["advance", "arrears", "continuous"]


@shared_help
class Annuity(Scheduled):
    r"""A life annuity, of 1 a year unless `benefit` says otherwise.

    Parameters
    ----------
    term : float, optional
        The years of payment, after any deferral. By default, for life.
    deferral : float, default 0
        The years before payment starts.
    frequency : int, default 1
        Payments a year, from 1 to 366, each that part of the yearly amount.
    timing : {"advance", "arrears", "continuous"}, default "advance"
        "advance" is the annuity-due, and "arrears" the annuity-immediate.
    benefit : float, list of float, callable, "increasing" or "decreasing", default 1
        The yearly amount; an amount for each year of payment; a function of that year's number (1, 2, ...); or the
        standard 1, 2, ..., n and n, ..., 2, 1. A list and "decreasing" need a term.
    guarantee : float, default 0
        The years for which it is paid whether or not the life survives, once the deferral has been survived.
    escalation : float, default 0
        The compound growth at each anniversary of the start of payment, as 0.03 for 3%.
    approximation : {"woolhouse"}, optional
        Value payments within a year, and premiums, by Woolhouse's two-term rule. By default they follow the life's
        fractional-age assumption exactly.
    every : float, optional
        Years from one payment to the next, at least 1, in place of a `frequency`. Each payment is then the whole
        `benefit` of the year in which it falls.
    {varying}

    Raises
    ------
    {terms_errors}
        Also if `term` or `guarantee` is not a whole number of payments, or under Woolhouse's rule of years.

    Warns
    -----
    {terms_warnings}

    See Also
    --------
    ReversionaryAnnuity : Paid to one life after another has died.
    Contract.premium : With ``refund="cash"``, the price of a cash-refund annuity.

    Notes
    -----
    Paid :math:`m` times a year in advance, and continuously at a rate that varies:

    .. math:: \ddot a^{(m)}_x = \frac1m \sum_{k=0}^\infty v^{k/m} \, {}_{k/m}p_x , \qquad
              \bar a_x = \int_0^\infty b(t) \, v^t \, {}_tp_x \, dt .

    For :math:`n` years after :math:`u`, Woolhouse's rule is

    .. math:: {}_{u|}\ddot a^{(m)}_{x:\overline{n}|} \approx {}_{u|}\ddot a_{x:\overline{n}|}
              - \frac{m - 1}{2m} \, ({}_uE_x - {}_{u+n}E_x) .

    In arrears the fraction is :math:`(m + 1) / 2m`, and for continuous payment 1/2. A benefit that changes is valued
    so year by year, and guaranteed payments exactly. The rule gives expected present values only: no variance,
    distribution, cash flows or cash refund.

    References
    ----------
    Woolhouse (1869). Dickson, Hardy and Waters (2009).

    Examples
    --------
    >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
    >>> round(stm.pricing.Annuity().value(life, interest=0), 2)
    2.62
    >>> round(stm.pricing.Annuity(frequency=12, approximation="woolhouse").value(life, interest=0), 4)
    2.1617
    >>> round(stm.pricing.Annuity(every=2).value(life, interest=0), 2)
    1.72
    """

    guarantee: float
    approximation: str | None
    every: float | None

    def __init__(
        self,
        term: float | None = None,
        deferral: float = 0,
        frequency: int = 1,
        timing: AnnuityTiming = "advance",
        *,
        benefit: Benefit = 1.0,
        guarantee: float = 0,
        escalation: float = 0.0,
        approximation: Literal["woolhouse"] | None = None,
        every: float | None = None,
        varying: Varying = "yearly",
    ) -> None:
        self.approximation = None if approximation is None else choice(approximation, "approximation", ("woolhouse",))
        self._agree(term, benefit, deferral, frequency, timing, escalation, varying, ANNUITY_TIMINGS)
        self.every = _schedule.interval(every, self._periods == 1)
        self.guarantee = number(guarantee, "guarantee", least=0, most=_schedule.LONGEST if term is None else term)
        if self.guarantee > LONGEST_LIFE:
            warn(f"guarantee={self.guarantee:g} is the years of certain payment, not months or a sum.", StMoMoWarning)
        if self.approximation and (self.every or self.varying != "yearly"):
            raise StMoMoError(
                "Woolhouse's rule is for level payments within each year, so it takes neither every nor "
                "varying='continuously'. Leave approximation out for the exact value."
            )
        for name, span in ("term", self.term or 0), ("guarantee", self.guarantee):
            payments = span / self.every if self.every else span * (self._periods or 0)
            if abs(payments - round(payments)) > SLACK:
                spacing = "every" if self.every else "the frequency"
                raise StMoMoError(f"{name}={span:g} is not a whole number of payments. Change it, or {spacing}.")
            if self.approximation:
                need_whole_years(span, name)

    @property
    def _by_woolhouse(self) -> bool:
        return bool(self.approximation)

    def _horizon(self, life: Life) -> float:
        return max(super()._horizon(life), self.deferral + self.guarantee)

    def _paying_term(self, end: float) -> float | None:
        return self.deferral or None

    def _legs(self, end: float, share: float, claim: float) -> list[Leg]:
        def cost(amounts: Array) -> Array:
            return share * amounts + claim * (self._periods or 1)

        if self.approximation:
            amounts = cost(self._amounts(end))
            return woolhouse_annuity(self.deferral, end, amounts, self._periods, self._in_arrears, self.guarantee)
        if self.varying == "yearly":
            return [self._paying(cost(self._amounts(end)), end)]
        level = self._paying(np.ones(whole_years(end - self.deferral)), end)
        curve = Curve(lambda times: cost(self._benefit_at(times, end)), steps(self.deferral, end, 1))
        if isinstance(level, Stream):
            return [replace(level, curve=curve)]
        return [replace(level, amounts=level.amounts * curve.at(level.times))]

    @property
    def _in_arrears(self) -> bool:
        return self.timing == "arrears"

    def _paying(self, amounts: Array, end: float) -> OnSurvival | Stream:
        if self.every:
            return at_intervals(self.deferral, end, amounts, self.every, self._in_arrears, self.guarantee)
        return annuity(self.deferral, end, amounts, self._periods, self._in_arrears, self.guarantee)

    def _refund(self, premiums: list[Leg], end: float) -> Refund:
        if not self.deferral:
            raise StMoMoError(
                "refund=True returns the premiums on a death in the deferral, and this annuity has none. For a "
                "cash-refund annuity, which returns the price less the payments made, write refund='cash'."
            )
        return super()._refund(premiums, self.deferral)

    def _cash_refund(self, premiums: list[Leg], end: float) -> Refund:
        self._need_actual_payments("cash refund")
        years = whole_years(end)
        cover = OnDeath(0.0, years if self.term is None else end, np.ones(years), self._periods)
        return Refund(cover, premiums, self._legs(end, 1.0, 0.0))

    def _need_actual_payments(self, what: str) -> None:
        if self.approximation:
            raise StMoMoError(
                f"Woolhouse's rule approximates an expected present value, and gives no {what}. "
                "Make the annuity without approximation for that."
            )

    def _need_whole_durations(self, durations: Array) -> None:
        if self.approximation:
            need_whole_years(self.deferral, "for a reserve the deferral")
            for duration in durations.tolist():
                need_whole_years(duration, "the duration")
