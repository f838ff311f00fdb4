"""The Black-Scholes market."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias, overload

import numpy as np
import numpy.typing as npt
import pandas as pd
from scipy.special import ndtr

from ..core import limits
from ..core.checks import Array, Seed, choice, floats, generator, integer, like, number
from ..core.display import Result
from ..errors import StMoMoError
from ._interest import fraction

OptionKind: TypeAlias = Literal["call", "put"]
KINDS = ("call", "put")


class Hedge(NamedTuple):
    """A portfolio that replicates an option, from the ``hedge`` method of a market.

    Attributes
    ----------
    shares : float
        The number of shares to hold, which is the option's delta; negative if sold short.
    cash : float
        The money in the bank; negative if borrowed.
    """

    shares: float
    cash: float


class BlackScholes(Result):
    r"""A share that follows geometric Brownian motion, and a bank account.

    Parameters
    ----------
    spot : float
        The share price now, :math:`S`.
    rate : float
        The risk-free force of interest, :math:`r`. It is compounded continuously, unlike an ``interest=`` argument.
    volatility : float
        The yearly volatility :math:`\sigma`, as a fraction.
    dividend : float, default 0
        A continuous dividend yield, :math:`q`.

    Raises
    ------
    StMoMoError
        If `spot` is not positive, `rate` is not above -1, or `volatility` is negative.

    Warns
    -----
    InterestWarning
        If `rate` or `dividend` is 1 or more, or `volatility` 3 or more, and so probably a percentage.

    Notes
    -----
    Under the risk-neutral measure :math:`dS_t = (r - q) S_t \, dt + \sigma S_t \, dW_t`. With the standard normal
    distribution function :math:`\Phi`, a European call with strike :math:`K` and term :math:`T` is worth

    .. math:: S e^{-qT} \Phi(d_1) - K e^{-rT} \Phi(d_2), \qquad
              d_{1,2} = \frac{\log(S / K) + (r - q \pm \sigma^2 / 2) \, T}{\sigma \sqrt T}.

    References
    ----------
    Black and Scholes (1973). Merton (1973).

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

    def _replicate(self, strike: npt.ArrayLike, term: npt.ArrayLike, kind: str) -> tuple[Array, Array]:
        sign = 1 if choice(kind, "kind", KINDS) == "call" else -1
        strikes, terms = floats(strike, "strike", least=0), floats(term, "term", least=0)
        carried, owed = np.exp(-self.dividend * terms), strikes * np.exp(-self.rate * terms)
        spread = self.volatility * np.sqrt(terms)
        with np.errstate(divide="ignore", invalid="ignore"):
            moneyness = np.log(self.spot * carried / owed)
            d1 = np.where(moneyness == 0, 0.0, moneyness / spread) + spread / 2
        return sign * carried * ndtr(sign * d1), -sign * owed * ndtr(sign * (d1 - spread))

    def _price(self, strike: npt.ArrayLike, term: npt.ArrayLike, kind: str) -> float | Array:
        shares, cash = self._replicate(strike, term, kind)
        return like(cash, shares * self.spot + cash)

    @overload
    def call(self, strike: float, term: float) -> float: ...
    @overload
    def call(self, strike: npt.ArrayLike, term: npt.ArrayLike) -> Array: ...
    def call(self, strike: npt.ArrayLike, term: npt.ArrayLike) -> float | Array:
        r"""Return the price of a European call.

        Parameters
        ----------
        strike : float or array_like
            The price :math:`K` at which the share may be bought.
        term : float or array_like
            The years :math:`T` to expiry. It broadcasts against `strike`.

        Returns
        -------
        float or numpy.ndarray
            The price of an option on one share.

        Raises
        ------
        StMoMoError
            If a strike or a term is negative or not a number.

        Notes
        -----
        .. math:: S e^{-qT} \Phi(d_1) - K e^{-rT} \Phi(d_2), \qquad
                  d_{1,2} = \frac{\log(S / K) + (r - q \pm \sigma^2 / 2) \, T}{\sigma \sqrt T}
        """
        return self._price(strike, term, "call")

    @overload
    def put(self, strike: float, term: float) -> float: ...
    @overload
    def put(self, strike: npt.ArrayLike, term: npt.ArrayLike) -> Array: ...
    def put(self, strike: npt.ArrayLike, term: npt.ArrayLike) -> float | Array:
        r"""Return the price of a European put.

        Parameters
        ----------
        strike : float or array_like
            The price :math:`K` at which the share may be sold.
        term : float or array_like
            The years :math:`T` to expiry. It broadcasts against `strike`.

        Returns
        -------
        float or numpy.ndarray
            The price of an option on one share.

        Raises
        ------
        StMoMoError
            If a strike or a term is negative or not a number.

        Notes
        -----
        .. math:: K e^{-rT} \Phi(-d_2) - S e^{-qT} \Phi(-d_1), \qquad
                  d_{1,2} = \frac{\log(S / K) + (r - q \pm \sigma^2 / 2) \, T}{\sigma \sqrt T}
        """
        return self._price(strike, term, "put")

    def hedge(self, strike: float, term: float, kind: OptionKind = "call") -> Hedge:
        """Return the portfolio that replicates a European option now.

        Parameters
        ----------
        strike : float
            The price at which the share may be bought or sold.
        term : float
            The years to expiry.
        kind : {"call", "put"}, default "call"
            The option to replicate.

        Returns
        -------
        Hedge
            The shares and the cash, which together are worth the option's price.

        Raises
        ------
        StMoMoError
            If `strike` or `term` is negative, or `kind` is neither of the two.

        Examples
        --------
        >>> round(stm.finance.BlackScholes(spot=42, rate=0.1, volatility=0.2).hedge(strike=40, term=0.5).shares, 4)
        0.7791
        """
        shares, cash = self._replicate(number(strike, "strike"), number(term, "term"), kind)
        return Hedge(float(shares), float(cash))

    def simulate(
        self, term: float, *, steps: int = 1, paths: int = 10_000, drift: float | None = None, seed: Seed = None
    ) -> pd.DataFrame:
        r"""Return exact paths of the share price.

        Parameters
        ----------
        term : float
            The years to simulate.
        steps : int, default 1
            The number of equal steps in that time.
        paths : int, default 10000
            The number of paths.
        drift : float, optional
            For the real-world measure: the expected total return, as a force. The mean price then grows at
            ``drift - dividend``. By default it is `rate`, so that the paths are risk-neutral.
        seed : int or numpy.random.Generator, optional
            Makes the paths repeatable.

        Returns
        -------
        pandas.DataFrame
            Prices, time by path. The first row is time 0.

        Raises
        ------
        StMoMoError
            If `term`, `steps` or `paths` is not positive.
        LimitError
            If there would be too many values to hold.

        Notes
        -----
        With the drift :math:`\mu` and independent standard normal :math:`Z`, a step of length :math:`h` is

        .. math:: S_{t+h} = S_t \exp\left((\mu - q - \sigma^2 / 2) \, h + \sigma \sqrt h \, Z\right).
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


def historical_volatility(
    prices: npt.ArrayLike, *, periods: float = 252, returns: Literal["simple", "log"] = "simple"
) -> float:
    r"""Return the yearly volatility of a series of prices.

    It is the sample standard deviation of the returns, times the square root of the periods in a year.

    Parameters
    ----------
    prices : array_like or pandas.Series
        Oldest first. A Series indexed by dates may be in any order.
    periods : float, default 252
        Prices a year: 252 for daily ones, 52 for weekly, 12 for monthly.
    returns : {"simple", "log"}, default "simple"
        Whether a return is :math:`S_k / S_{k-1} - 1` or :math:`\log(S_k / S_{k-1})`.

    Returns
    -------
    float
        The volatility, as a fraction.

    Raises
    ------
    StMoMoError
        If there are not three or more positive prices, or their dates are too far apart for `periods`.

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
