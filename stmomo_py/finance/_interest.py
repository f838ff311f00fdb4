"""Compound interest: how to discount a payment at any time."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, overload

import numpy as np
import numpy.typing as npt
import pandas as pd

from ..core.checks import Array, floats, integer, like, number
from ..core.diagnostics import warn
from ..core.display import Result
from ..errors import InterestWarning, StMoMoError


def fraction(value: Any, name: str, *, suspect: float = 1.0, above: float | None = None) -> float:
    """Return a rate, with a warning if it looks like a percentage."""
    rate = number(value, name)
    if above is not None and rate <= above:
        raise StMoMoError(f"{name} must be above {above:.0%}, but is {rate:g}. Write -0.5% as -0.005.")
    if abs(rate) >= suspect:
        warn(f"{name}={rate:g} means {rate:.0%} a year. For {rate:g}%, write {rate / 100:g}.", InterestWarning)
    return rate


class Interest(Result):
    r"""Compound interest: the base of `Rate`, `VaryingForce`, `Stoodley` and `SpotCurve`.

    Whatever takes ``interest=`` takes one of these, or a number meaning an effective yearly rate.

    Notes
    -----
    Each is a force of interest :math:`\delta(t)`, which gives the value now of 1 due at time :math:`t`:

    .. math:: v(t) = \exp\left(-\int_0^t \delta(s) \, ds\right).
    """

    def _integral(self, times: Array) -> Array:
        """The force of interest, integrated from 0 to each time."""
        raise NotImplementedError

    def _discount(self, times: Array) -> Array:
        return np.exp(-self._integral(times))

    def _kinks(self) -> Array:
        """Times, other than whole years, at which the force jumps."""
        return np.empty(0)

    @overload
    def discount(self, t: float) -> float: ...
    @overload
    def discount(self, t: npt.ArrayLike) -> Array: ...
    def discount(self, t: npt.ArrayLike) -> float | Array:
        """Return the value now of 1 due at time `t`, :math:`v(t)`.

        Parameters
        ----------
        t : float or array_like
            Times in years from now.

        Returns
        -------
        float or numpy.ndarray
            The discount factors, in the shape of `t`.

        Raises
        ------
        StMoMoError
            If a time is not a finite number, or lies outside a spot curve.

        Examples
        --------
        >>> stm.finance.Rate(0.25).discount([0, 1, 2]).round(6).tolist()
        [1.0, 0.8, 0.64]
        """
        times = floats(t, "t")
        return like(t, self._discount(times.ravel()).reshape(times.shape))

    @overload
    def accumulation(self, t: float, start: float = 0) -> float: ...
    @overload
    def accumulation(self, t: npt.ArrayLike, start: float = 0) -> Array: ...
    def accumulation(self, t: npt.ArrayLike, start: float = 0) -> float | Array:
        r"""Return what 1 invested at time `start` grows to by time `t`, :math:`v(\text{start}) / v(t)`.

        Parameters
        ----------
        t : float or array_like
            Times in years from now.
        start : float, default 0
            The time of the investment.

        Returns
        -------
        float or numpy.ndarray
            The accumulation factors, in the shape of `t`.

        Raises
        ------
        StMoMoError
            If a time is not a finite number, or lies outside a spot curve.
        """
        return self.discount(start) / self.discount(t)

    def forward_rate(self, start: float, end: float) -> float:
        r"""Return the effective yearly rate between two times.

        Parameters
        ----------
        start, end : float
            Times in years from now; `end` is the later.

        Returns
        -------
        float
            The rate, as a fraction.

        Raises
        ------
        StMoMoError
            If `end` is not after `start`, or either lies outside a spot curve.

        Notes
        -----
        .. math:: f(s, t) = \left(\frac{v(s)}{v(t)}\right)^{1 / (t - s)} - 1
        """
        span = number(end, "end", above=number(start, "start")) - start
        return float(self.accumulation(end, start) ** (1 / span) - 1)


InterestLike = float | Interest


class Rate(Interest):
    r"""A constant rate of compound interest, in all its forms.

    Parameters
    ----------
    effective : float
        The effective yearly rate :math:`i`, as a fraction above -1.

    Raises
    ------
    StMoMoError
        If the rate is not a number above -1.

    Warns
    -----
    InterestWarning
        If the rate is 1 or more in size, and so probably a percentage.

    Notes
    -----
    With the force :math:`\delta`, the rate of discount :math:`d`, and nominal rates convertible :math:`p` times a year,

    .. math:: 1 + i = e^\delta = \frac{1}{1 - d} = \left(1 + \frac{i^{(p)}}{p}\right)^p
              = \left(1 - \frac{d^{(p)}}{p}\right)^{-p}.

    Examples
    --------
    >>> rate = stm.finance.Rate.from_nominal(0.12, frequency=12)
    >>> round(rate.effective, 6), round(rate.force, 6), round(rate.discount_rate, 6)
    (0.126825, 0.119404, 0.112551)
    """

    effective: float

    def __init__(self, effective: float) -> None:
        self.effective = fraction(effective, "interest", above=-1)

    @classmethod
    def from_force(cls, force: float) -> "Rate":
        r"""Return the rate with a given force of interest, :math:`\delta = \log(1 + i)`.

        Parameters
        ----------
        force : float
            The yearly rate compounded continuously, as a fraction.

        Returns
        -------
        Rate
            With :math:`i = e^\delta - 1`.

        Raises
        ------
        StMoMoError
            If `force` is not a finite number.

        Warns
        -----
        InterestWarning
            If `force` is 1 or more in size, and so probably a percentage.
        """
        return cls._of(fraction(force, "force"))

    @classmethod
    def from_nominal(cls, nominal: float, frequency: int) -> "Rate":
        """Return the rate with a given nominal rate of interest, :math:`i^{(p)}`.

        Parameters
        ----------
        nominal : float
            The nominal yearly rate, as a fraction.
        frequency : int
            How many times a year it is convertible, :math:`p`.

        Returns
        -------
        Rate
            With :math:`i = (1 + i^{(p)} / p)^p - 1`.

        Raises
        ------
        StMoMoError
            If `frequency` is not a positive whole number, or `nominal` is not above ``-frequency``.

        Warns
        -----
        InterestWarning
            If `nominal` is 1 or more in size, and so probably a percentage.
        """
        p = integer(frequency, "frequency", least=1)
        return cls._of(p * math.log1p(fraction(nominal, "nominal", above=-p) / p))

    @classmethod
    def from_discount(cls, discount: float, frequency: int = 1) -> "Rate":
        """Return the rate with a given rate of discount, :math:`d` or :math:`d^{(p)}`.

        Parameters
        ----------
        discount : float
            The yearly rate of discount, as a fraction.
        frequency : int, default 1
            How many times a year it is convertible, :math:`p`.

        Returns
        -------
        Rate
            With :math:`i = (1 - d^{(p)} / p)^{-p} - 1`.

        Raises
        ------
        StMoMoError
            If `frequency` is not a positive whole number, or `discount` is not below it.

        Warns
        -----
        InterestWarning
            If `discount` is 1 or more in size, and so probably a percentage.
        """
        p = integer(frequency, "frequency", least=1)
        if number(discount, "discount") >= p:
            raise StMoMoError(f"discount must be below {p:.0%}, but is {discount:g}. Write 4% as 0.04.")
        return cls._of(-p * math.log1p(-fraction(discount, "discount") / p))

    @classmethod
    def _of(cls, force: float) -> "Rate":
        rate = cls.__new__(cls)
        rate.effective = math.expm1(force)
        return rate

    @property
    def force(self) -> float:
        r"""The force of interest, :math:`\delta = \log(1 + i)`."""
        return math.log1p(self.effective)

    @property
    def discount_rate(self) -> float:
        """The effective rate of discount, :math:`d = i / (1 + i)`."""
        return self.effective / (1 + self.effective)

    def nominal(self, frequency: int) -> float:
        r"""Return the nominal rate of interest, :math:`i^{(p)} = p \, ((1 + i)^{1/p} - 1)`.

        Parameters
        ----------
        frequency : int
            How many times a year it is convertible, :math:`p`.

        Returns
        -------
        float
            The nominal yearly rate, as a fraction.

        Raises
        ------
        StMoMoError
            If `frequency` is not a positive whole number.
        """
        p = integer(frequency, "frequency", least=1)
        return p * math.expm1(self.force / p)

    def nominal_discount(self, frequency: int) -> float:
        r"""Return the nominal rate of discount, :math:`d^{(p)} = p \, (1 - (1 + i)^{-1/p})`.

        Parameters
        ----------
        frequency : int
            How many times a year it is convertible, :math:`p`.

        Returns
        -------
        float
            The nominal yearly rate, as a fraction.

        Raises
        ------
        StMoMoError
            If `frequency` is not a positive whole number.
        """
        p = integer(frequency, "frequency", least=1)
        return -p * math.expm1(-self.force / p)

    def _integral(self, times: Array) -> Array:
        return self.force * times

    def _facts(self) -> Mapping[str, object]:
        return {"effective": f"{self.effective:.6g}", "force": f"{self.force:.6g}"}


class VaryingForce(Interest):
    r"""A force of interest that is any function of time.

    .. math:: v(t) = \exp\left(-\int_0^t \delta(s) \, ds\right)

    Parameters
    ----------
    force : callable
        Takes one time in years, and returns :math:`\delta` as a fraction. It may jump.

    Raises
    ------
    StMoMoError
        If `force` is not a function; or, when it is used, if it cannot be integrated.

    Warns
    -----
    InterestWarning
        If the force at time 0 is 1 or more in size, and so probably a percentage.

    Examples
    --------
    >>> round(stm.finance.VaryingForce(lambda t: 0.04 if t < 5 else 0.06).discount(10), 6)
    0.606531
    """

    _force: Callable[[float], float]

    def __init__(self, force: Callable[[float], float]) -> None:
        if not callable(force):
            raise StMoMoError("force must be a function of time. For a constant one use Rate.from_force.")
        fraction(float(force(0.0)), "force")
        self._force = force

    def _integral(self, times: Array) -> Array:
        from scipy.integrate import quad

        whole_years = np.arange(math.ceil(times.min(initial=0)), times.max(initial=0))
        edges = np.unique(np.concatenate([times, whole_years, [0.0]]))
        pieces = [
            quad(self._force, low, high, epsabs=1e-13, epsrel=1e-12, limit=200, full_output=1)[:2]
            for low, high in pairwise(edges)
        ]
        for start, (value, error) in zip(edges, pieces, strict=False):
            if not (math.isfinite(value) and error < 1e-8):
                raise StMoMoError(f"The force of interest cannot be integrated after time {start:g}. Keep it finite.")
        total = np.concatenate([[0.0], np.cumsum([value for value, _ in pieces])])
        return np.asarray(total[np.searchsorted(edges, times)] - total[np.searchsorted(edges, 0.0)])

    def _facts(self) -> Mapping[str, object]:
        return {"force at time 0": f"{self._force(0.0):.6g}"}


class Stoodley(Interest):
    r"""Stoodley's force of interest, which moves smoothly towards a long-run level.

    .. math:: \delta(t) = p + \frac{s}{1 + r e^{s t}}

    Parameters
    ----------
    p : float
        The long-run force, if `r` and `s` are positive.
    r : float
        Sets the force at time 0, ``p + s / (1 + r)``; not negative.
    s : float
        The speed of the change per year, and the most by which the force exceeds `p`.

    Raises
    ------
    StMoMoError
        If a parameter is not a finite number, or `r` is negative.

    Warns
    -----
    InterestWarning
        If `p` or `s` is 1 or more in size, and so probably a percentage.

    Notes
    -----
    The discount factor is a mean of those at two constant forces:

    .. math:: v(t) = \frac{e^{-(p + s) t} + r e^{-p t}}{1 + r}.

    Examples
    --------
    >>> round(stm.finance.Stoodley(p=0.076961, r=0.5, s=0.121890).discount(10), 4)
    0.2457
    """

    p: float
    r: float
    s: float

    def __init__(self, p: float, r: float, s: float) -> None:
        self.p = fraction(p, "p")
        self.r = number(r, "r", least=0)
        self.s = fraction(s, "s")

    def _integral(self, times: Array) -> Array:
        return np.asarray(self.p * times - np.log((np.exp(-self.s * times) + self.r) / (1 + self.r)))

    def _facts(self) -> Mapping[str, object]:
        return {"p": self.p, "r": self.r, "s": self.s}


class SpotCurve(Interest):
    r"""Effective yearly spot rates by term, with a constant forward rate between terms.

    Parameters
    ----------
    rates : pandas.Series or dict
        Spot rates as fractions, by term in years. The first also holds for shorter terms.
    extrapolate : bool, default False
        Whether the last forward rate goes on beyond the longest term. If not, a later payment is an error.

    Raises
    ------
    StMoMoError
        If there are no rates, a term is repeated or not positive, or a rate is not a number above -1.

    Warns
    -----
    InterestWarning
        If a rate is 1 or more, and so probably a percentage.

    Notes
    -----
    At a term with the spot rate :math:`y_t`, :math:`v(t) = (1 + y_t)^{-t}`. Between terms, :math:`\log v` is linear.

    Examples
    --------
    >>> round(stm.finance.SpotCurve({1: 0.02, 2: 0.03}).forward_rate(1, 2), 6)
    0.040098
    """

    extrapolate: bool
    _terms: Array
    _totals: Array

    def __init__(self, rates: pd.Series | Mapping[float, float], *, extrapolate: bool = False) -> None:
        if not isinstance(rates, pd.Series | Mapping) or not len(rates):
            raise StMoMoError("rates must be a Series or a dict by term, such as {1: 0.02, 10: 0.03}.")
        series = pd.Series(rates).sort_index()
        terms, spots = floats(series.index, "The terms"), floats(series, "The spot rates")
        if terms[0] <= 0 or series.index.has_duplicates:
            raise StMoMoError("The terms of a spot curve must be positive and different. Remove the others.")
        fraction(spots.min() if spots.min() <= -1 else spots.max(), "A spot rate", above=-1)
        totals = np.append(0.0, terms * np.log1p(spots))
        self._terms = np.append(0.0, terms)
        self._totals = totals
        self.extrapolate = bool(extrapolate)

    def _integral(self, times: Array) -> Array:
        terms, totals = self._terms, self._totals
        if times.min(initial=0) < 0 or (times.max(initial=0) > terms[-1] + 1e-9 and not self.extrapolate):
            raise StMoMoError(
                f"The spot curve covers times 0 to {terms[-1]:g}, but {times.min():g} to {times.max():g} are needed. "
                "Add longer terms, or use SpotCurve(rates, extrapolate=True)."
            )
        last_forward = (totals[-1] - totals[-2]) / (terms[-1] - terms[-2])
        return np.asarray(np.interp(times, terms, totals) + last_forward * np.maximum(times - terms[-1], 0))

    def _kinks(self) -> Array:
        return self._terms

    def _facts(self) -> Mapping[str, object]:
        return {"terms": f"{self._terms[1]:g}-{self._terms[-1]:g}", "extrapolate": self.extrapolate}


class SimpleInterest(Result):
    """Simple interest: 1 grows to :math:`1 + i t`.

    It is not an `Interest`: a payment's value would depend on the dates by which it is moved.

    Parameters
    ----------
    rate : float
        The yearly rate :math:`i`, as a fraction above -1.

    Raises
    ------
    StMoMoError
        If `rate` is not a number above -1.

    Warns
    -----
    InterestWarning
        If `rate` is 1 or more in size, and so probably a percentage.

    Examples
    --------
    >>> stm.finance.SimpleInterest(0.05).accumulation(4)
    1.2
    """

    rate: float

    def __init__(self, rate: float) -> None:
        self.rate = fraction(rate, "rate", above=-1)

    @overload
    def accumulation(self, t: float) -> float: ...
    @overload
    def accumulation(self, t: npt.ArrayLike) -> Array: ...
    def accumulation(self, t: npt.ArrayLike) -> float | Array:
        """Return what 1 grows to in `t` years, :math:`1 + i t`.

        Parameters
        ----------
        t : float or array_like
            Lengths of time in years.

        Returns
        -------
        float or numpy.ndarray
            The accumulation factors, in the shape of `t`.

        Raises
        ------
        StMoMoError
            If a time is negative, or so long that a negative rate leaves nothing.
        """
        grown = 1 + self.rate * floats(t, "t", least=0)
        if (grown <= 0).any():
            raise StMoMoError(f"At a simple rate of {self.rate:g} nothing is left after {-1 / self.rate:g} years.")
        return like(t, grown)

    @overload
    def discount(self, t: float) -> float: ...
    @overload
    def discount(self, t: npt.ArrayLike) -> Array: ...
    def discount(self, t: npt.ArrayLike) -> float | Array:
        """Return the amount that grows to 1 in `t` years, :math:`1 / (1 + i t)`.

        Parameters
        ----------
        t : float or array_like
            Lengths of time in years.

        Returns
        -------
        float or numpy.ndarray
            The discount factors, in the shape of `t`.

        Raises
        ------
        StMoMoError
            If a time is negative, or so long that a negative rate leaves nothing.
        """
        return 1 / self.accumulation(t)

    def _facts(self) -> Mapping[str, object]:
        return {"rate": self.rate}


def compound(interest: Any) -> Interest:
    """Return the `Interest` that an ``interest=`` argument means."""
    if isinstance(interest, SimpleInterest):
        raise StMoMoError("Simple interest cannot value a series of payments. Give a compound rate, such as 0.04.")
    return interest if isinstance(interest, Interest) else Rate(interest)
