"""The binomial market."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import gammaln

from ..core.checks import choice, integer, number
from ..core.display import Result
from ..errors import StMoMoError
from ._black_scholes import KINDS, Hedge, OptionKind
from ._interest import fraction


class BinomialTree(Result):
    r"""A share that moves up or down by a fixed factor at each step, and a bank account.

    Parameters
    ----------
    spot : float
        The share price now.
    rate : float
        The risk-free force of interest, :math:`r`. It is compounded continuously, unlike an ``interest=`` argument.
    volatility : float, optional
        The yearly volatility :math:`\sigma`. For a step of :math:`h` years it sets the factors as Cox, Ross and
        Rubinstein do: :math:`u = e^{\sigma \sqrt h}` and :math:`d = 1 / u`.
    steps : int, default 500
        The number of steps in the term of an option.
    up, down : float, optional
        The factors :math:`u` and :math:`d` themselves, in place of a volatility.
    dividend : float, default 0
        A continuous dividend yield, :math:`q`.

    Raises
    ------
    StMoMoError
        If both a volatility and the factors are given, or neither; or if they, `spot` or `steps` are not positive.

    Warns
    -----
    InterestWarning
        If `rate` or `dividend` is 1 or more, or `volatility` 3 or more, and so probably a percentage.

    Notes
    -----
    An option is worth its discounted mean payoff, when each step is up with the risk-neutral probability

    .. math:: p = \frac{e^{(r - q) h} - d}{u - d}.

    Unless :math:`0 < p < 1`, the tree allows arbitrage.

    References
    ----------
    Cox, Ross and Rubinstein (1979).

    Examples
    --------
    >>> tree = stm.finance.BinomialTree(spot=20, rate=0.12, steps=1, up=1.1, down=0.9)
    >>> round(tree.call(strike=21, term=0.25), 3), round(tree.hedge(strike=21, term=0.25).shares, 6)
    (0.633, 0.25)
    """

    spot: float
    rate: float
    steps: int
    dividend: float
    _volatility: float | None
    _factors: tuple[float, float]

    def __init__(
        self,
        spot: float,
        rate: float,
        volatility: float | None = None,
        *,
        steps: int = 500,
        up: float | None = None,
        down: float | None = None,
        dividend: float = 0.0,
    ) -> None:
        if (volatility is None) == (up is None and down is None):
            raise StMoMoError("Give either a volatility, or the factors up and down.")
        self.spot = number(spot, "spot", above=0)
        self.rate = fraction(rate, "rate", above=-1)
        self.steps = integer(steps, "steps", least=1, most=10**6)
        self.dividend = fraction(dividend, "dividend")
        if volatility is None:
            self._volatility = None
            self._factors = (number(up, "up", above=0), number(down, "down", above=0))
        else:
            self._volatility = fraction(number(volatility, "volatility", above=0), "volatility", suspect=3)

    def hedge(self, strike: float, term: float, kind: OptionKind = "call") -> Hedge:
        """Return the portfolio that replicates a European option over the first step.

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
            If `strike` is negative, `term` is not positive, or the tree allows arbitrage over that term.
        """
        strike, step = number(strike, "strike", least=0), number(term, "term", above=0) / self.steps
        sign = 1 if choice(kind, "kind", KINDS) == "call" else -1
        up, down = (
            self._factors if self._volatility is None else np.exp(np.array([1, -1]) * self._volatility * step**0.5)
        )
        growth = math.exp((self.rate - self.dividend) * step)
        if not down < growth < up:
            raise StMoMoError(
                f"This tree allows arbitrage: the bank's growth in a step, {growth:.6g}, must lie between down "
                f"({down:.6g}) and up ({up:.6g}). Use more steps, or other factors."
            )
        p, n = (growth - down) / (up - down), self.steps - 1
        ups = np.arange(n + 1)
        chances = (
            gammaln(n + 1) - gammaln(ups + 1) - gammaln(n - ups + 1) + ups * math.log(p) + (n - ups) * math.log1p(-p)
        )
        weighted = np.exp(chances + ups * math.log(up) + (n - ups) * math.log(down)) * self.spot
        if_up, if_down = (
            np.maximum(sign * (move * weighted - strike * np.exp(chances)), 0).sum() * math.exp(-self.rate * step * n)
            for move in (up, down)
        )
        shares = (if_up - if_down) / (self.spot * (up - down)) * math.exp(-self.dividend * step)
        return Hedge(float(shares), float((up * if_down - down * if_up) / (up - down) * math.exp(-self.rate * step)))

    def _price(self, strike: float, term: float, kind: OptionKind) -> float:
        shares, cash = self.hedge(strike, term, kind)
        return shares * self.spot + cash

    def call(self, strike: float, term: float) -> float:
        """Return the price of a European call.

        Parameters
        ----------
        strike : float
            The price at which the share may be bought.
        term : float
            The years to expiry.

        Returns
        -------
        float
            The price of an option on one share.

        Raises
        ------
        StMoMoError
            If `strike` is negative, `term` is not positive, or the tree allows arbitrage over that term.
        """
        return self._price(strike, term, "call")

    def put(self, strike: float, term: float) -> float:
        """Return the price of a European put.

        Parameters
        ----------
        strike : float
            The price at which the share may be sold.
        term : float
            The years to expiry.

        Returns
        -------
        float
            The price of an option on one share.

        Raises
        ------
        StMoMoError
            If `strike` is negative, `term` is not positive, or the tree allows arbitrage over that term.
        """
        return self._price(strike, term, "put")

    def _facts(self) -> Mapping[str, object]:
        moves = {"up and down": self._factors} if self._volatility is None else {"volatility": self._volatility}
        return {"spot": self.spot, "rate": self.rate, **moves, "steps": self.steps}
