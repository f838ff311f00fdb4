"""Unit-linked policies that pay the greater of a fund and a guarantee.

Mortality is independent of the market, and ``max(fund, guarantee)`` is the fund plus a put. So a policy's value is
that of each possible payment under Black-Scholes, weighted by its probability.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.checks import Array, floats, instance, number
from ..core.display import Result
from ..errors import StMoMoError
from ..finance import BlackScholes
from ..finance.internal import fraction, rate_from_force, replicate
from ..life import Life
from ..life.internal import SLACK, by_path, reach
from . import _schedule
from ._annuity import Annuity
from ._curve import Curve
from ._help import shared_help
from ._legs import payment_times, steps
from ._needs import is_known
from ._outcomes import Outcomes
from ._schedule import INSURANCE_TIMINGS
from ._slips import check_charge, check_guarantee, check_wait
from ._survivors import require_known_survivors
from ._terms import checked_life, described
from ._traditional import DeathTiming

Guarantee = float | Sequence[float] | Callable[[float], float]


class Split(NamedTuple):
    """The value of a unit-linked policy: that of the fund alone, and what the guarantee adds.

    Attributes
    ----------
    fund : float or pandas.Series
        The value if only the fund were paid. On a simulation, a Series by path.
    guarantee : float or pandas.Series
        The value of the puts that make it up to the guarantee.
    """

    fund: float | pd.Series
    guarantee: float | pd.Series


def _checked_guarantee(guarantee: Guarantee, term: float) -> Guarantee:
    if callable(guarantee):
        return guarantee
    if isinstance(guarantee, str) or not isinstance(guarantee, Iterable):
        return number(guarantee, "guarantee", least=0)
    amounts, years = floats(guarantee, "guarantee", least=0), max(_schedule.whole_years(term), 1)
    if amounts.shape != (years,):
        raise StMoMoError(
            f"guarantee lists {amounts.size} amounts, but one is needed for each policy year. Give {years} of them, "
            "or a function of the time."
        )
    return tuple(amounts.tolist())


class UnitLinked(Result):
    r"""The base of the unit-linked policies, which pay the greater of a fund and a guarantee.

    Each method takes the `Life` at issue and a `finance.BlackScholes` market. With ``duration=t`` it values a policy
    still in force after t years; the market's spot is then the share price at that date. On a last survivor
    that depends on who is alive, so it is an error that says how to value each case.

    Attributes
    ----------
    term : float
        The years until the policy ends.
    guarantee : float, tuple of float or callable
        The least that is paid, before `growth`.
    units : float
        The shares in the fund at issue.
    growth : float
        The yearly growth of the guarantee, as a fraction.
    charge : float
        The fraction of the fund that is taken each year.

    Notes
    -----
    The payment at time :math:`t` is the fund and a put on it, :math:`\max(F_t, G_t) = F_t + (G_t - F_t)^+`. Mortality
    is independent of the market, so the value is the Black-Scholes price of each possible payment, weighted by its
    probability.

    References
    ----------
    Black and Scholes (1973). Brennan and Schwartz (1976).
    """

    term: float
    guarantee: Guarantee
    units: float
    growth: float
    charge: float
    _periods: int | None = 1
    _on_death = True
    _on_survival = True

    def __init__(
        self,
        term: float,
        guarantee: Guarantee,
        units: float = 1.0,
        *,
        growth: float = 0.0,
        charge: float = 0.0,
        frequency: int = 1,
        timing: DeathTiming = "end",
    ) -> None:
        if number(charge, "charge", least=0) >= 1:
            raise StMoMoError(f"charge is a yearly fraction of the fund, but is {charge:g}. Write 1% as 0.01.")
        check_charge(charge)
        self.term = _schedule.years(term, "term")
        self.guarantee = _checked_guarantee(guarantee, self.term)
        self.units = number(units, "units", above=0)
        self.growth = fraction(growth, "growth", above=-1)
        self.charge = charge
        self._periods = _schedule.periods(frequency, timing, INSURANCE_TIMINGS)

    @property
    def _settled(self) -> float:
        """The time from which survival changes nothing: an endowment pays alike on death in its last period."""
        if self._on_death and self._on_survival and self._periods and self.term:
            return float(steps(0, self.term, self._periods)[-2])
        return self.term

    def _guaranteed(self, times: Array) -> Array:
        """For a payment at each time since issue, before growth."""
        if callable(self.guarantee):
            # A whole time goes as an int, so that the function can use it as an index, as that of a benefit can.
            arguments = [int(time) if time % 1 == 0 else time for time in times.tolist()]
            return _schedule.called(self.guarantee, arguments, "guarantee")
        if isinstance(self.guarantee, tuple):
            return np.array(self.guarantee)[np.maximum(np.ceil(times - SLACK) - 1, 0).astype(np.intp)]
        return np.full(len(times), self.guarantee)

    def _expect(self, life: Life, market: BlackScholes, duration: float) -> Array:
        """The fund, the guarantee and the delta, by path."""
        instance(market, BlackScholes, "market", "Write stm.finance.BlackScholes(spot, rate, volatility).")
        now = number(duration, "duration", least=0, most=self.term)
        needed = self.term if is_known(checked_life(life), self.term) else self._settled
        end = reach(life, needed, f"This {self._title()}")
        if 0 < now < self._settled - SLACK:
            require_known_survivors(life, f"At duration {now:g}, the value")
        if not self._on_death:
            check_wait(life, self.term, "term")
        # A put at the money grows as the root of time, which quadrature needs short first intervals to follow.
        early = now + 0.25 ** np.arange(12) if self._periods is None else np.empty(0)
        edges = np.concatenate([steps(0, self.term, self._periods or 1), [now], early])
        if self._periods is None and callable(self.guarantee):
            edges = np.append(edges, Curve(self._guaranteed, steps(0, self.term, 1)).breaks)
        outcomes = Outcomes(life, edges, end, smooth=self._periods is None)
        in_force = outcomes.times > now
        paid = in_force & np.where(np.isinf(outcomes.times), self._on_survival, self._on_death)

        times = payment_times(np.minimum(outcomes.times[paid], self.term), 0, self.term, self._periods)
        guaranteed = self._guaranteed(times)
        if not now:
            check_guarantee(float(guaranteed.max(initial=0)), self.units * market.spot)
        units = self.units * (1 - self.charge) ** times
        carried = np.exp(-market.dividend * (times - now))
        shares, cash = replicate(market, guaranteed * (1 + self.growth) ** times / units, times - now, "put")
        values = np.zeros((4, len(paid)))
        values[:3, paid] = units * np.array([market.spot * carried, market.spot * shares + cash, carried + shares])
        values[3] = in_force
        expected = outcomes.expect(values)
        if (expected[3] <= 0).any():
            raise StMoMoError(f"Nobody survives to duration {now:g} on this basis. Choose an earlier one.")
        return np.asarray(expected[:3] / expected[3])

    @shared_help
    def value(self, life: Life, market: BlackScholes, *, duration: float = 0) -> float | pd.Series:
        """Return the value of the benefits; at issue, the net single premium.

        Parameters
        ----------
        {market}
        {duration}

        Returns
        -------
        {by_path}

        {market_faults}
        """
        return by_path(checked_life(life), self._expect(life, market, duration)[:2].sum(axis=0), "value")

    @shared_help
    def split(self, life: Life, market: BlackScholes, *, duration: float = 0) -> Split:
        """Return the value in its two parts.

        Parameters
        ----------
        {market}
        {duration}

        Returns
        -------
        Split
            That of the ``fund`` alone, and what the ``guarantee`` adds.

        {market_faults}
        """
        life = checked_life(life)
        fund, guarantee = self._expect(life, market, duration)[:2]
        return Split(by_path(life, fund, "fund"), by_path(life, guarantee, "guarantee"))

    @shared_help
    def delta(self, life: Life, market: BlackScholes, *, duration: float = 0) -> float | pd.Series:
        """Return the derivative of the value by the share price: the shares that hedge one policy.

        Parameters
        ----------
        {market}
        {duration}

        Returns
        -------
        {by_path}

        {market_faults}
        """
        return by_path(checked_life(life), self._expect(life, market, duration)[2], "delta")

    @shared_help
    def premium(
        self, life: Life, market: BlackScholes, *, paying_term: float | None = None, frequency: int = 1
    ) -> float | pd.Series:
        """Return the level net premium a year, paid in advance while alive, that is worth as much as the benefits.

        The premiums are discounted at the market's rate. They do not change the units in the fund.

        Parameters
        ----------
        {market}
        paying_term : float, optional
            The years for which it is paid: a whole number of payments, and by default the term.
        frequency : int, default 1
            Payments a year, each that part of the premium.

        Returns
        -------
        {by_path}

        {market_faults}
        """
        paying = number(self.term if paying_term is None else paying_term, "paying_term", above=0, most=self.term)
        premium = self.value(life, market) / Annuity(paying, frequency=frequency).value(
            life, rate_from_force(market.rate)
        )
        return premium.rename("premium") if isinstance(premium, pd.Series) else premium

    def _facts(self) -> dict[str, object]:
        return described(self)


@shared_help
class UnitLinkedEndowment(UnitLinked):
    """The greater of a fund and a guarantee, on death within a term or on survival to its end.

    Parameters
    ----------
    {fund}
    {death_payment}

    {fund_faults}

    See Also
    --------
    UnitLinked : How it is valued.

    Examples
    --------
    >>> life, market = stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60), stm.finance.BlackScholes(100, 0.03, 0.2)
    >>> round(stm.pricing.UnitLinkedEndowment(term=2, guarantee=100).split(life, market).fund, 6)
    100.0
    """


@shared_help
class UnitLinkedTermInsurance(UnitLinked):
    """The greater of a fund and a guarantee, on death within a term.

    Parameters
    ----------
    {fund}
    {death_payment}

    {fund_faults}

    See Also
    --------
    UnitLinked : How it is valued.

    Examples
    --------
    >>> life, market = stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60), stm.finance.BlackScholes(100, 0.03, 0.2)
    >>> round(stm.pricing.UnitLinkedTermInsurance(term=2, guarantee=0).value(life, market), 6)
    28.0
    """

    _on_survival = False


@shared_help
class UnitLinkedPureEndowment(UnitLinked):
    """The greater of a fund and a guarantee, on survival to the end of a term.

    Parameters
    ----------
    {fund}

    {fund_faults}

    See Also
    --------
    UnitLinked : How it is valued.

    Examples
    --------
    >>> life, market = stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60), stm.finance.BlackScholes(100, 0.03, 0.2)
    >>> round(stm.pricing.UnitLinkedPureEndowment(term=2, guarantee=100).value(life, market), 2)
    77.94
    """

    _on_death = False

    def __init__(
        self, term: float, guarantee: Guarantee, units: float = 1.0, *, growth: float = 0.0, charge: float = 0.0
    ) -> None:
        super().__init__(term, guarantee, units, growth=growth, charge=charge)
