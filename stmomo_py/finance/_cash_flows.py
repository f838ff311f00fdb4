"""Payments at known times: their value and their yield."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import Array, floats, number
from ..core.display import Result
from ..core.quadrature import gauss_nodes
from ..errors import StMoMoError
from ._interest import InterestLike, compound

_WIDEST = 20.0  # the search for a yield covers forces of interest up to this, either way


class CashFlows(Result):
    """Payments at known times: positive if received, negative if paid. They can be added, subtracted and scaled.

    Parameters
    ----------
    payments : pandas.Series or dict
        Amounts by time in years from now. Amounts at the same time are added.

    Raises
    ------
    StMoMoError
        If the times are dates, or a time or an amount is not a finite number.

    Examples
    --------
    >>> flows = stm.finance.CashFlows({0: -100, 1: 5, 2: 105})
    >>> round(flows.yield_rate(), 6), round(flows.value(0.04), 4)
    (0.05, 1.8861)
    """

    _times: Array
    _amounts: Array

    def __init__(self, payments: pd.Series | Mapping[float, float]) -> None:
        if not isinstance(payments, pd.Series | Mapping):
            raise StMoMoError("payments must be a dict or a Series of amounts by time, such as {0: -100, 1: 105}.")
        series = pd.Series(payments)
        if series.index.dtype.kind in "mM":
            raise StMoMoError("The times must be in years from now, not dates. Convert them first.")
        self._keep(floats(series.index, "The times"), floats(series, "The amounts"))

    def _keep(self, times: Array, amounts: Array) -> "CashFlows":
        distinct, position = np.unique(times, return_inverse=True)
        self._times = distinct
        self._amounts = np.bincount(position, amounts, len(distinct)).astype(float)
        return self

    @classmethod
    def _of(cls, times: Array, amounts: Array) -> "CashFlows":
        return cls.__new__(cls)._keep(times, amounts)

    @classmethod
    def continuous(cls, rate: float | Callable[[float], float], start: float, end: float) -> "CashFlows":
        """Return a stream that is paid continuously.

        It is held as payments at quadrature points, which crowd around any jump in the rate.

        Parameters
        ----------
        rate : float or callable
            The amount paid per year: a number, or a function of one time.
        start, end : float
            The times in years between which it is paid, at most 2,000 apart.

        Returns
        -------
        CashFlows
            The stream, which can be added to other payments.

        Raises
        ------
        StMoMoError
            If `end` is not after `start`, or the rate is not finite or changes too wildly to be integrated.

        Examples
        --------
        >>> round(stm.finance.CashFlows.continuous(100, start=0, end=10).value(0.05), 2)
        791.32
        """
        start = number(start, "start")
        end = number(end, "end", above=start, most=start + 2000)

        def sampled(low: float, high: float) -> tuple[Array, Array]:
            times, weights = (part[0] for part in gauss_nodes(np.array([low, high])))
            return times, weights * floats([rate(t) for t in times.tolist()] if callable(rate) else rate, "rate")

        edges = np.unique(np.append(np.arange(math.ceil(4 * start), 4 * end) / 4, [start, end]))
        pending, parts = list(pairwise(edges.tolist())), []
        while pending:
            low, high = pending.pop()
            times, amounts = sampled(low, high)
            cut = low + 0.382 * (high - low)
            error = abs(sampled(low, cut)[1].sum() + sampled(cut, high)[1].sum() - amounts.sum())
            if error > 1e-11 * np.abs(amounts).sum() and high - low > 1e-11:
                pending += [(low, cut), (cut, high)]
            else:
                parts.append((times, amounts))
            if len(parts) > 100_000:
                raise StMoMoError("The rate changes too wildly to be integrated. Give the payments one by one.")
        return cls._of(*map(np.concatenate, zip(*parts, strict=True)))

    def value(self, interest: InterestLike, *, at: float = 0) -> float:
        r"""Return the value of all the payments, earlier and later, at one time.

        Parameters
        ----------
        interest : float or Interest
            An effective yearly rate, such as 0.04, or any compound `Interest`.
        at : float, default 0
            The time of the valuation, in years from now.

        Returns
        -------
        float
            The net present value; or, at a later time, the accumulation.

        Raises
        ------
        StMoMoError
            If `interest` is simple, or a payment lies outside a spot curve.

        Warns
        -----
        InterestWarning
            If `interest` is 1 or more, and so probably a percentage.

        Notes
        -----
        For amounts :math:`c_k` at times :math:`t_k`, the value at time :math:`s` is

        .. math:: \sum_k c_k \, v(t_k) / v(s).
        """
        rate = compound(interest)
        return float(self._amounts @ rate._discount(self._times) / rate.discount(number(at, "at")))

    def duration(self, interest: InterestLike) -> float:
        r"""Return Macaulay's duration: the mean time of the payments, weighted by their present values.

        Parameters
        ----------
        interest : float or Interest
            An effective yearly rate, such as 0.04, or any compound `Interest`.

        Returns
        -------
        float
            The duration in years.

        Raises
        ------
        StMoMoError
            If the payments are worth nothing in all, as they are at their own yield.

        Notes
        -----
        .. math:: D = \frac{\sum_k t_k \, c_k \, v(t_k)}{\sum_k c_k \, v(t_k)}
        """
        values = self._amounts * compound(interest)._discount(self._times)
        if abs(values.sum()) <= 1e-12 * np.abs(values).sum():
            raise StMoMoError("The payments are worth nothing in all, so they have no duration. Leave out their price.")
        return float(values @ self._times / values.sum())

    def yield_rate(self) -> float:
        r"""Return the yield, or internal rate of return: the rate at which the payments are worth nothing.

        Returns
        -------
        float
            The effective yearly rate :math:`i` that solves :math:`\sum_k c_k (1 + i)^{-t_k} = 0`.

        Raises
        ------
        StMoMoError
            If there is no such rate, or there are several. The message then lists them.
        """
        paid = self._amounts != 0
        yields = [math.expm1(force) for force in _roots(self._times[paid], self._amounts[paid])]
        if not yields:
            raise StMoMoError(
                "These payments have no yield: their value is zero at no rate of interest. "
                "Check that what is paid, such as the price, is included as a negative amount."
            )
        if len(yields) > 1:
            rates = ", ".join(f"{each:.4%}" for each in yields)
            raise StMoMoError(f"These payments have several yields: {rates}. Judge them by value(interest) instead.")
        return yields[0]

    def to_frame(self) -> pd.DataFrame:
        """Return the payments as a table.

        Returns
        -------
        pandas.DataFrame
            The column ``amount``, indexed by time.
        """
        return pd.DataFrame({"amount": self._amounts}, index=pd.Index(self._times, name="time"), copy=True)

    def __add__(self, other: "CashFlows") -> "CashFlows":
        if not isinstance(other, CashFlows):
            return NotImplemented
        return self._of(np.append(self._times, other._times), np.append(self._amounts, other._amounts))

    def __mul__(self, factor: float) -> "CashFlows":
        return self._of(self._times, self._amounts * number(factor, "The factor"))

    __rmul__ = __mul__

    def __neg__(self) -> "CashFlows":
        return self * -1

    def __sub__(self, other: "CashFlows") -> "CashFlows":
        return self + -other

    def _facts(self) -> Mapping[str, object]:
        return {"payments": len(self._times), "total": f"{self._amounts.sum():,.6g}"}

    def _preview(self) -> pd.DataFrame:
        return self.to_frame()


def _roots(times: Array, amounts: Array) -> list[float]:
    """Every force at which ``sum(amounts * exp(-force * times))`` is zero.

    Valued at a time where the payments change sign, the sum's derivative has one change of sign fewer. So a chain of
    derivatives ends in one with no root, and the roots of each separate those of the one before (Rolle's theorem).
    """
    from scipy.optimize import brentq

    chain = [(np.sign(amounts), np.log(np.abs(amounts)))]
    while len(changes := np.flatnonzero(np.diff(chain[-1][0]))):
        gaps = (times[changes[0]] + times[changes[0] + 1]) / 2 - times
        chain.append((chain[-1][0] * np.sign(gaps), chain[-1][1] + np.log(np.abs(gaps))))

    def relative_value(force: float, signs: Array, sizes: Array) -> Any:
        terms = np.exp((logs := sizes - force * times) - logs.max())
        return signs @ terms / terms.sum()

    roots: list[float] = []
    for link in reversed(chain[:-1]):
        points = [-_WIDEST, *roots, _WIDEST]
        values = [0.0 if abs(value := relative_value(point, *link)) < 1e-14 else value for point in points]
        roots = [point for point, value in zip(points, values, strict=True) if value == 0]
        for (low, at_low), (high, at_high) in pairwise(zip(points, values, strict=True)):
            if at_low * at_high < 0:
                roots.append(brentq(relative_value, low, high, args=link, xtol=1e-15))
        roots.sort()
    return roots
