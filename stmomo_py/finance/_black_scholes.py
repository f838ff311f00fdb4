"""The Black-Scholes market."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..core import limits
from ..core.checks import Array, Seed, choice, floats, generator, integer, like, number
from ..core.display import Result
from ..errors import StMoMoError
from ._interest import fraction

KINDS = ("call", "put")


class Hedge(NamedTuple):
    """A replicating portfolio: the shares to hold (the delta) and the money in the bank."""

    shares: float
    cash: float


class BlackScholes(Result):
    """A share that follows geometric Brownian motion, and a bank account.

    Parameters
    ----------
    spot : float
        The share price now.
    rate : float
        The risk-free force of interest (compounded continuously).
    volatility : float
        Yearly, as a fraction.
    dividend : float
        A continuous dividend yield.

    Examples
    --------
    >>> market = stm.finance.BlackScholes(spot=42, rate=0.1, volatility=0.2)
    >>> round(market.call(strike=40, term=0.5), 2), round(market.put(strike=40, term=0.5), 2)
    (4.76, 0.81)
    """

    spot: float
    rate: float
    volatility: float
    dividend: float

    def __init__(self, spot: float, rate: float, volatility: float, *, dividend: float = 0.0) -> None:
        self.spot = number(spot, "spot", above=0)
        self.rate = fraction(rate, "rate", above=-1)
        self.volatility = fraction(number(volatility, "volatility", least=0), "volatility", suspect=3)
        self.dividend = fraction(dividend, "dividend")

    def _replicate(self, strike: Any, term: Any, kind: str) -> tuple[Array, Array]:
        sign = 1 if choice(kind, "kind", KINDS) == "call" else -1
        strikes, terms = floats(strike, "strike", least=0), floats(term, "term", least=0)
        carried, owed = np.exp(-self.dividend * terms), strikes * np.exp(-self.rate * terms)
        spread = self.volatility * np.sqrt(terms)
        with np.errstate(divide="ignore", invalid="ignore"):
            moneyness = np.log(self.spot * carried / owed)
            d1 = np.where(moneyness == 0, 0.0, moneyness / spread) + spread / 2
        return sign * carried * ndtr(sign * d1), -sign * owed * ndtr(sign * (d1 - spread))

    def _price(self, strike: Any, term: Any, kind: str) -> Any:
        shares, cash = self._replicate(strike, term, kind)
        return like(cash, shares * self.spot + cash)

    def call(self, strike: Any, term: Any) -> Any:
        """Return the price of a European call, ``S exp(-qT) N(d1) - K exp(-rT) N(d2)``."""
        return self._price(strike, term, "call")

    def put(self, strike: Any, term: Any) -> Any:
        """Return the price of a European put, ``K exp(-rT) N(-d2) - S exp(-qT) N(-d1)``."""
        return self._price(strike, term, "put")

    def hedge(self, strike: float, term: float, kind: str = "call") -> Hedge:
        """Return the portfolio that replicates a European "call" or "put" now."""
        shares, cash = self._replicate(number(strike, "strike"), number(term, "term"), kind)
        return Hedge(float(shares), float(cash))

    def simulate(
        self, term: float, *, steps: int = 1, paths: int = 10_000, drift: float | None = None, seed: Seed = None
    ) -> pd.DataFrame:
        """Return exact paths of the share price, time by path.

        By default they are risk-neutral. For the real-world measure give `drift`, the expected total return as a
        force: the mean price then grows at ``drift - dividend``.
        """
        steps, paths = integer(steps, "steps", least=1), integer(paths, "paths", least=1)
        limits.check_values(steps * paths, "This simulation", "Use fewer steps or paths.")
        step = number(term, "term", above=0) / steps
        growth = (self.rate if drift is None else fraction(drift, "drift")) - self.dividend - self.volatility**2 / 2
        returns = generator(seed).normal(growth * step, self.volatility * math.sqrt(step), (steps, paths))
        prices = self.spot * np.exp(np.vstack([np.zeros(paths), returns.cumsum(axis=0)]))
        times = pd.Index(np.linspace(0, term, steps + 1), name="time")
        return pd.DataFrame(prices, index=times, columns=pd.RangeIndex(paths, name="path"))

    def _facts(self) -> Mapping[str, object]:
        facts = {"spot": self.spot, "rate": self.rate, "volatility": self.volatility}
        return facts | ({"dividend": self.dividend} if self.dividend else {})


def historical_volatility(prices: Any, *, periods: float = 252, returns: str = "simple") -> float:
    """Return the sample standard deviation of returns, times the root of the `periods` in a year.

    Parameters
    ----------
    prices : sequence or pandas.Series
        Oldest first. A Series indexed by dates may be in any order.
    periods : float
        252 for daily prices, 52 for weekly, 12 for monthly.
    returns : {"simple", "log"}

    Examples
    --------
    >>> round(stm.finance.historical_volatility([100, 101, 99.5, 100.2]), 4)
    0.2155
    """
    periods = number(periods, "periods", above=0)
    if isinstance(prices, pd.Series) and isinstance(prices.index, pd.DatetimeIndex) and len(prices) > 2:
        prices = prices.sort_index()
        days = float(np.median(np.diff(prices.index.to_numpy()) / np.timedelta64(1, "D")))
        if days * periods > 2.5 * 365:
            raise StMoMoError(
                f"The prices are {days:g} days apart, so a year has not {periods:g} of them. "
                f"Give periods={round(365 / days)}."
            )
    values = floats(prices, "prices")
    if values.ndim != 1 or len(values) < 3 or values.min() <= 0:
        raise StMoMoError("Volatility needs one series of at least three positive prices.")
    ratios = values[1:] / values[:-1]
    changes = np.log(ratios) if choice(returns, "returns", ("simple", "log")) == "log" else ratios - 1
    return float(changes.std(ddof=1) * math.sqrt(periods))
