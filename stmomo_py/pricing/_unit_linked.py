"""Unit-linked policies that pay the greater of a fund and a guarantee.

Mortality is independent of the market, and ``max(fund, guarantee)`` is the fund plus a put. So a policy's value is
that of each possible payment under Black-Scholes, weighted by its probability.
"""

from typing import Any, NamedTuple

import numpy as np

from ..core.checks import Array, instance, number
from ..core.display import Result
from ..errors import StMoMoError
from ..finance import BlackScholes
from ..finance.internal import fraction, rate_from_force, replicate
from ..life import Life
from ..life.internal import SLACK, by_path, reach
from . import _schedule
from ._contract import checked_life, described
from ._legs import payment_times, steps
from ._needs import is_known
from ._outcomes import Outcomes
from ._schedule import INSURANCE_TIMINGS
from ._slips import check_charge, check_guarantee, check_wait
from ._survivors import require_known_survivors
from ._traditional import Annuity


class Split(NamedTuple):
    """The value of a unit-linked policy: that of the fund alone, and what the guarantee adds."""

    fund: Any
    guarantee: Any


class UnitLinked(Result):
    """The base of the unit-linked policies.

    Each method takes the `Life` at issue and a `finance.BlackScholes` market. With ``duration=t`` it values a policy
    still in force after t years; the market's spot is then the share price at that date. On a last survivor
    that depends on who is alive, so it is an error that says how to value each case.
    """

    term: float
    guarantee: float
    units: float
    growth: float
    charge: float
    _periods: int | None = 1
    _on_death = True
    _on_survival = True

    def __init__(
        self,
        term: float,
        guarantee: float,
        units: float = 1.0,
        *,
        growth: float = 0.0,
        charge: float = 0.0,
        frequency: int = 1,
        timing: str = "end",
    ) -> None:
        if number(charge, "charge", least=0) >= 1:
            raise StMoMoError(f"charge is a yearly fraction of the fund, but is {charge:g}. Write 1% as 0.01.")
        check_charge(charge)
        self.term = _schedule.years(term, "term")
        self.guarantee = number(guarantee, "guarantee", least=0)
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

    def _expect(self, life: Life, market: BlackScholes, duration: float) -> Array:
        """The fund, the guarantee and the delta, by path."""
        instance(market, BlackScholes, "market", "Write stm.finance.BlackScholes(spot, rate, volatility).")
        now = number(duration, "duration", least=0, most=self.term)
        needed = self.term if is_known(checked_life(life), self.term) else self._settled
        end = reach(life, needed, f"This {self._title()}")
        if 0 < now < self._settled - SLACK:
            require_known_survivors(life, f"At duration {now:g}, the value")
        if not now:
            check_guarantee(self.guarantee, self.units * market.spot)
        if not self._on_death:
            check_wait(life, self.term, "term")
        # A put at the money grows as the root of time, which quadrature needs short first intervals to follow.
        early = now + 0.25 ** np.arange(12) if self._periods is None else np.empty(0)
        edges = np.concatenate([steps(0, self.term, self._periods or 1), [now], early])
        outcomes = Outcomes(life, edges, end, smooth=self._periods is None)
        in_force = outcomes.times > now
        paid = in_force & np.where(np.isinf(outcomes.times), self._on_survival, self._on_death)

        times = payment_times(np.minimum(outcomes.times[paid], self.term), 0, self.term, self._periods)
        units = self.units * (1 - self.charge) ** times
        carried = np.exp(-market.dividend * (times - now))
        shares, cash = replicate(market, self.guarantee * (1 + self.growth) ** times / units, times - now, "put")
        values = np.zeros((4, len(paid)))
        values[:3, paid] = units * np.array([market.spot * carried, market.spot * shares + cash, carried + shares])
        values[3] = in_force
        expected = outcomes.expect(values)
        if (expected[3] <= 0).any():
            raise StMoMoError(f"Nobody survives to duration {now:g} on this basis. Choose an earlier one.")
        return np.asarray(expected[:3] / expected[3])

    def value(self, life: Life, market: BlackScholes, *, duration: float = 0) -> Any:
        """Return the value of the benefits; at issue, the net single premium."""
        return by_path(checked_life(life), self._expect(life, market, duration)[:2].sum(axis=0), "value")

    def split(self, life: Life, market: BlackScholes, *, duration: float = 0) -> Split:
        """Return the value in its two parts."""
        life = checked_life(life)
        fund, guarantee = self._expect(life, market, duration)[:2]
        return Split(by_path(life, fund, "fund"), by_path(life, guarantee, "guarantee"))

    def delta(self, life: Life, market: BlackScholes, *, duration: float = 0) -> Any:
        """Return the derivative of the value by the share price: the shares that hedge one policy."""
        return by_path(checked_life(life), self._expect(life, market, duration)[2], "delta")

    def premium(self, life: Life, market: BlackScholes, *, paying_term: float | None = None, frequency: int = 1) -> Any:
        """Return the level net premium a year, paid in advance while alive, that is worth as much as the benefits."""
        paying = number(self.term if paying_term is None else paying_term, "paying_term", above=0, most=self.term)
        premium = self.value(life, market) / Annuity(paying, frequency=frequency).value(
            life, rate_from_force(market.rate)
        )
        return premium if life.paths is None else premium.rename("premium")

    def _facts(self) -> dict[str, object]:
        return described(self)


class UnitLinkedEndowment(UnitLinked):
    """The greater of a fund and a guarantee, on death within a term or on survival to its end.

    Parameters
    ----------
    term : float
    guarantee : float
        The least that is paid; at time t, ``guarantee * (1 + growth) ** t``.
    units : float
        The shares in the fund at issue; at time t, ``units * (1 - charge) ** t``. Dividends are not reinvested.
    growth, charge : float
        Yearly fractions.
    frequency, timing
        When a death is paid, as in `TermInsurance`.

    Examples
    --------
    >>> life, market = stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60), stm.finance.BlackScholes(100, 0.03, 0.2)
    >>> round(stm.pricing.UnitLinkedEndowment(term=2, guarantee=100).split(life, market).fund, 6)
    100.0
    """


class UnitLinkedTermInsurance(UnitLinked):
    """The greater of a fund and a guarantee, on death within a term. The parameters are `UnitLinkedEndowment`'s.

    Examples
    --------
    >>> life, market = stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60), stm.finance.BlackScholes(100, 0.03, 0.2)
    >>> round(stm.pricing.UnitLinkedTermInsurance(term=2, guarantee=0).value(life, market), 6)
    28.0
    """

    _on_survival = False


class UnitLinkedPureEndowment(UnitLinked):
    """The greater of a fund and a guarantee, on survival to the end of a term.

    The parameters are `UnitLinkedEndowment`'s.

    Examples
    --------
    >>> life, market = stm.life.LifeTable({60: 0.1, 61: 0.2}).life(60), stm.finance.BlackScholes(100, 0.03, 0.2)
    >>> round(stm.pricing.UnitLinkedPureEndowment(term=2, guarantee=100).value(life, market), 2)
    77.94
    """

    _on_death = False

    def __init__(
        self, term: float, guarantee: float, units: float = 1.0, *, growth: float = 0.0, charge: float = 0.0
    ) -> None:
        super().__init__(term, guarantee, units, growth=growth, charge=charge)
