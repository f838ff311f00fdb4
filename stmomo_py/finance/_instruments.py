"""Annuities certain, bonds, loans and sinking funds."""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd

from ..core.checks import Array, choice, integer, number
from ..core.display import Result
from ..core.quadrature import gauss_nodes
from ..errors import StMoMoError
from ._cash_flows import CashFlows
from ._interest import InterestLike, Rate, compound, fraction

_LONGEST = 2000


def _instalments(term: float, frequency: int) -> Array:
    """The edges of the periods of payment."""
    count = number(term, "term", least=0, most=_LONGEST) * integer(frequency, "frequency", least=1, most=366)
    if abs(count - round(count)) > 1e-9:
        raise StMoMoError(f"term={term:g} is not a whole number of payments. Change it, or the frequency.")
    return np.arange(round(count) + 1) / frequency


_OTHER_NAMES = {"due": "advance", "immediate": "arrears"}


def annuity_certain(
    term: float | None,
    interest: InterestLike,
    *,
    frequency: int = 1,
    timing: Literal["advance", "arrears", "continuous"] = "advance",
    deferral: float = 0,
    increasing: bool = False,
    escalation: float = 0.0,
    at: float = 0,
) -> float:
    r"""Return the value of 1 a year, paid for certain.

    Parameters
    ----------
    term : float or None
        The years of payment. None is a perpetuity.
    interest : float or Interest
        An effective yearly rate, such as 0.04, or any compound `Interest`.
    frequency : int, default 1
        Payments a year, each of ``1 / frequency``.
    timing : {"advance", "arrears", "continuous"}, default "advance"
        An annuity-due, an immediate annuity or a continuous one.
    deferral : float, default 0
        The years before the first period starts. `term` runs from then.
    increasing : bool, default False
        Pay 1 in the first year, 2 in the second, and so on.
    escalation : float, default 0
        The compound growth from each year to the next, as a fraction.
    at : float, default 0
        The time of the valuation; ``at=term`` gives the accumulation.

    Returns
    -------
    float
        The value at that time.

    Raises
    ------
    StMoMoError
        If `term` is not a whole number of payments, a perpetuity has no finite value, or an argument is out of range.

    Warns
    -----
    InterestWarning
        If `interest` or `escalation` is 1 or more, and so probably a percentage.

    Notes
    -----
    At a constant rate, level payments :math:`p` times a year for :math:`n` years are worth, by their timing,

    .. math:: \ddot a^{(p)}_n = \frac{1 - v^n}{d^{(p)}}, \qquad a^{(p)}_n = \frac{1 - v^n}{i^{(p)}}, \qquad
              \bar a_n = \frac{1 - v^n}{\delta}.

    Examples
    --------
    >>> round(stm.finance.annuity_certain(10, 0.05, timing="arrears"), 4)
    7.7217
    """
    if timing in _OTHER_NAMES:
        raise StMoMoError(
            f"An annuity-{timing} is paid in {_OTHER_NAMES[timing]}. Write timing={_OTHER_NAMES[timing]!r}."
        )
    rate = compound(interest)
    chosen = choice(timing, "timing", ("advance", "arrears", "continuous"))
    deferral, growth = number(deferral, "deferral", least=0), 1 + fraction(escalation, "escalation", above=-1)
    if term is None and isinstance(rate, Rate):
        if (ratio := growth / (1 + rate.effective)) >= 1:
            raise StMoMoError("This perpetuity is worth infinitely much: interest must exceed any escalation.")
        first = annuity_certain(1, rate, frequency=frequency, timing=timing, deferral=deferral, at=at)
        return first / (1 - ratio) ** (1 + bool(increasing))

    span = _LONGEST if term is None else number(term, "term", least=0, most=_LONGEST)
    if chosen == "continuous":
        kinks = np.append(rate._kinks(), np.arange(span + deferral)) - deferral
        edges = np.unique(np.clip(np.concatenate([np.arange(span), kinks, [0, span]]), 0, span))
        times, sizes = (part.ravel() for part in gauss_nodes(edges))
        years = np.floor(times)
    else:
        edges = _instalments(span, frequency)
        times, sizes = edges[1:] if chosen == "arrears" else edges[:-1], np.diff(edges)
        years = np.arange(len(times)) // frequency
    with np.errstate(over="ignore"):
        values = (
            sizes
            * (years + 1) ** bool(increasing)
            * np.exp(years * math.log(growth) - rate._integral(deferral + times))
        )
    if term is None and not values[years == _LONGEST - 1].sum() < 1e-12 * values.sum():
        raise StMoMoError("This perpetuity's value does not settle at these rates. Give a term.")
    return float(values.sum() / rate.discount(number(at, "at")))


class Bond(Result):
    """A bond with level coupons in arrears, counted back from its redemption.

    Parameters
    ----------
    term : float
        The years to redemption. If it is not a whole number of periods, the first coupon comes early, and in full.
    coupon : float
        The yearly coupons as a fraction of the face value.
    face : float, default 100
        The face value.
    frequency : int, default 1
        Coupons a year.
    redemption : float, optional
        The amount repaid. By default the face value.

    Attributes
    ----------
    cash_flows : CashFlows
        The coupons and the redemption.

    Raises
    ------
    StMoMoError
        If `term`, `face` or `frequency` is not positive, or `coupon` or `redemption` is negative.

    Warns
    -----
    InterestWarning
        If `coupon` is 1 or more, and so probably a percentage.

    Examples
    --------
    >>> round(stm.finance.Bond(term=10, coupon=0.06).price(0.05), 4)
    107.7217
    """

    cash_flows: CashFlows
    _terms: Mapping[str, object]

    def __init__(
        self, term: float, coupon: float, *, face: float = 100, frequency: int = 1, redemption: float | None = None
    ) -> None:
        term, face = number(term, "term", above=0, most=_LONGEST), number(face, "face", above=0)
        coupon, frequency = (
            fraction(number(coupon, "coupon", least=0), "coupon"),
            integer(frequency, "frequency", least=1, most=366),
        )
        times = term - np.arange(math.ceil(term * frequency - 1e-9)) / frequency
        amounts = np.full(len(times), face * coupon / frequency)
        amounts[0] += face if redemption is None else number(redemption, "redemption", least=0)
        self.cash_flows = CashFlows._of(times, amounts)
        self._terms = {"term": term, "coupon": coupon, "face": face}

    def price(self, interest: InterestLike) -> float:
        """Return the value of the coupons and the redemption, accrued interest included.

        Parameters
        ----------
        interest : float or Interest
            An effective yearly rate, such as 0.04, or any compound `Interest`.

        Returns
        -------
        float
            The price, in the units of the face value.

        Raises
        ------
        StMoMoError
            If `interest` is simple, or is a spot curve that ends before redemption.

        Warns
        -----
        InterestWarning
            If `interest` is 1 or more, and so probably a percentage.
        """
        return self.cash_flows.value(interest)

    def yield_rate(self, price: float) -> float:
        """Return the yield to redemption at a price.

        Parameters
        ----------
        price : float
            In the units of the face value, accrued interest included.

        Returns
        -------
        float
            The effective yearly rate, however often the coupons are paid.

        Raises
        ------
        StMoMoError
            If `price` is not positive.
        """
        return (self.cash_flows - CashFlows({0: number(price, "price", above=0)})).yield_rate()

    def _facts(self) -> Mapping[str, object]:
        return self._terms


def _periods(term: float, interest: InterestLike, frequency: int) -> tuple[pd.Index, Array]:
    edges = _instalments(number(term, "term", above=0), frequency)
    return pd.Index(edges[1:], name="time"), compound(interest)._discount(edges)


def loan_schedule(principal: float, term: float, interest: InterestLike, *, frequency: int = 1) -> pd.DataFrame:
    r"""Return the level payments in arrears that repay a loan, each split into interest and capital.

    Parameters
    ----------
    principal : float
        The amount lent now.
    term : float
        In years; a whole number of periods.
    interest : float or Interest
        An effective yearly rate, such as 0.04, or any compound `Interest`.
    frequency : int, default 1
        Payments a year, each at the end of its period.

    Returns
    -------
    pandas.DataFrame
        By time: the ``payment``, its ``interest`` and ``capital``, and the ``balance`` owed just after it.

    Raises
    ------
    StMoMoError
        If `principal` or `term` is not positive, or `term` is not a whole number of payments.

    Warns
    -----
    InterestWarning
        If `interest` is 1 or more, and so probably a percentage.

    Notes
    -----
    A loan of :math:`L` is repaid by :math:`L / \sum_k v(t_k)` at each time :math:`t_k`. The balance is the value of the
    payments still to come.

    Examples
    --------
    >>> stm.finance.loan_schedule(1000, term=2, interest=0.1)["payment"].round(2).tolist()
    [576.19, 576.19]
    """
    times, v = _periods(term, interest, frequency)
    payment = number(principal, "principal", above=0) / v[1:].sum()
    balance = payment * np.append(v[:0:-1].cumsum()[::-1], 0) / v
    capital = -np.diff(balance)
    columns = {"payment": payment, "interest": payment - capital, "capital": capital, "balance": balance[1:]}
    return pd.DataFrame(columns, index=times)


def sinking_fund(target: float, term: float, interest: InterestLike, *, frequency: int = 1) -> pd.DataFrame:
    r"""Return the level deposits in arrears that grow to a target.

    Parameters
    ----------
    target : float
        The amount wanted at the end of the term.
    term : float
        In years; a whole number of periods.
    interest : float or Interest
        An effective yearly rate, such as 0.04, or any compound `Interest`.
    frequency : int, default 1
        Payments a year, each at the end of its period.

    Returns
    -------
    pandas.DataFrame
        By time: the ``deposit``, the ``interest`` earned in the period, and the ``balance`` just after the deposit.

    Raises
    ------
    StMoMoError
        If `target` or `term` is not positive, or `term` is not a whole number of deposits.

    Warns
    -----
    InterestWarning
        If `interest` is 1 or more, and so probably a percentage.

    Notes
    -----
    A target of :math:`S` at time :math:`n` needs :math:`S \, v(n) / \sum_k v(t_k)` at each time :math:`t_k`.

    Examples
    --------
    >>> stm.finance.sinking_fund(2100, term=2, interest=0.1)["deposit"].round(2).tolist()
    [1000.0, 1000.0]
    """
    times, v = _periods(term, interest, frequency)
    deposit = number(target, "target", above=0) * v[-1] / v[1:].sum()
    balance = deposit * v[1:].cumsum() / v[1:]
    columns = {"deposit": deposit, "interest": np.diff(balance, prepend=0) - deposit, "balance": balance}
    return pd.DataFrame(columns, index=times)
