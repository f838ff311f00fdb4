"""Insurances and endowments."""

from typing import Literal

import numpy as np

from ..core.checks import Array, number
from ..life import Life
from . import _schedule
from ._contract import Contract
from ._help import shared_help
from ._legs import Leg, OnSurvival
from ._schedule import Benefit, Varying
from ._scheduled import Scheduled
from ._slips import check_wait

DeathTiming = Literal["end", "continuous"]


def _at_maturity(time: float, amount: float) -> Leg:
    return OnSurvival(np.array([time]), np.array([amount]), np.array([time]))


@shared_help
class TermInsurance(Scheduled):
    r"""A sum on death within a term.

    Parameters
    ----------
    term : float
        The years of cover, after any deferral.
    {benefit}
    {cover}
    {varying}

    Raises
    ------
    {terms_errors}

    Warns
    -----
    {terms_warnings}

    Notes
    -----
    Paid at the end of the year of death, and at the moment of death with a benefit that varies continuously:

    .. math:: A^1_{x:\overline{n}|} = \sum_{k=0}^{n-1} b_{k+1} \, v^{k+1} \, {}_{k|}q_x , \qquad
              \bar A^1_{x:\overline{n}|} = \int_0^n b(t) \, v^t \, {}_tp_x \, \mu_{x+t} \, dt .

    Examples
    --------
    >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
    >>> round(stm.pricing.TermInsurance(term=2, benefit=100).value(life, interest=0), 2)
    28.0
    >>> loan = stm.pricing.TermInsurance(2, lambda t: 100 - 50 * t, timing="continuous", varying="continuously")
    >>> round(loan.value(life, interest=0), 2)
    12.0
    """

    def __init__(
        self,
        term: float,
        benefit: Benefit = 1.0,
        *,
        deferral: float = 0,
        frequency: int = 1,
        timing: DeathTiming = "end",
        escalation: float = 0.0,
        varying: Varying = "yearly",
    ) -> None:
        self._agree(number(term, "term"), benefit, deferral, frequency, timing, escalation, varying)


@shared_help
class WholeLife(Scheduled):
    r"""A sum on death, whenever it comes after any deferral.

    Parameters
    ----------
    {benefit}
    {cover}
    {varying}

    Raises
    ------
    {terms_errors}

    Warns
    -----
    {terms_warnings}

    Notes
    -----
    .. math:: A_x = \sum_{k=0}^\infty b_{k+1} \, v^{k+1} \, {}_{k|}q_x

    The basis must reach the end of life: close a table or a projection first.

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
        timing: DeathTiming = "end",
        escalation: float = 0.0,
        varying: Varying = "yearly",
    ) -> None:
        self._agree(None, benefit, deferral, frequency, timing, escalation, varying)


class PureEndowment(Contract):
    r"""A sum on survival to the end of a term.

    Parameters
    ----------
    term : float
        The years until it is paid.
    benefit : float, default 1
        The sum.

    Raises
    ------
    StMoMoError
        If either is negative, or is not one number.

    Warns
    -----
    StMoMoWarning
        If `term` is above 130, and so may be an amount.

    Notes
    -----
    .. math:: {}_nE_x = v^n \, {}_np_x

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

    def _legs(self, end: float, share: float, claim: float) -> list[Leg]:
        return [_at_maturity(end, share * self.benefit + claim)]

    def _sums_insured(self, times: Array, end: float) -> Array:
        return np.full(len(times), self.benefit)


@shared_help
class Endowment(Scheduled):
    r"""A sum on death within a term, or on survival to its end.

    Parameters
    ----------
    term : float
        The years of cover, after any deferral; positive.
    {benefit}
    maturity : float, optional
        The sum on survival. By default the last benefit on death.
    {cover}
    {varying}

    Raises
    ------
    {terms_errors}

    Warns
    -----
    {terms_warnings}

    Notes
    -----
    .. math:: A_{x:\overline{n}|} = A^1_{x:\overline{n}|} + {}_nE_x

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
        timing: DeathTiming = "end",
        escalation: float = 0.0,
        varying: Varying = "yearly",
    ) -> None:
        self._agree(number(term, "term", above=0), benefit, deferral, frequency, timing, escalation, varying)
        self.maturity = None if maturity is None else number(maturity, "maturity", least=0)

    def _legs(self, end: float, share: float, claim: float) -> list[Leg]:
        maturity = float(self._benefit_at(np.array([end]), end)[0]) if self.maturity is None else self.maturity
        return [*super()._legs(end, share, claim), _at_maturity(end, share * maturity + claim * (maturity > 0))]

    def _sums_insured(self, times: Array, end: float) -> Array:
        return np.maximum(super()._sums_insured(times, end), self.maturity or 0)
