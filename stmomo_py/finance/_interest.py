"""Compound interest: how to discount a payment at any time."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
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
    """Compound interest: the base of `Rate`, `VaryingForce`, `Stoodley` and `SpotCurve`.

    Whatever takes ``interest=`` takes one of these, or a number meaning an effective yearly rate.
    """

    def _integral(self, times: Array) -> Array:
        """The force of interest, integrated from 0 to each time."""
        raise NotImplementedError

    def _discount(self, times: Array) -> Array:
        return np.exp(-self._integral(times))

    def _kinks(self) -> Array:
        """Times, other than whole years, at which the force jumps."""
        return np.empty(0)

    def discount(self, t: Any) -> Any:
        """Return the value now of 1 due at time `t`, ``v(t)``."""
        times = floats(t, "t")
        return like(t, self._discount(times.ravel()).reshape(times.shape))

    def accumulation(self, t: Any, start: float = 0) -> Any:
        """Return what 1 invested at time `start` grows to by time `t`."""
        return self.discount(start) / self.discount(t)

    def forward_rate(self, start: float, end: float) -> float:
        """Return the effective yearly rate between two times."""
        span = number(end, "end", above=number(start, "start")) - start
        return float(self.accumulation(end, start) ** (1 / span) - 1)


InterestLike = float | Interest


class Rate(Interest):
    """A constant rate of compound interest, in all its forms.

    Parameters
    ----------
    effective : float
        The effective yearly rate ``i``, as a fraction.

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
        """From the force of interest, ``delta = log(1 + i)``."""
        return cls._of(fraction(force, "force"))

    @classmethod
    def from_nominal(cls, nominal: float, frequency: int) -> "Rate":
        """From a nominal rate ``i(p)``, convertible `frequency` times a year."""
        p = integer(frequency, "frequency", least=1)
        return cls._of(p * math.log1p(fraction(nominal, "nominal", above=-p) / p))

    @classmethod
    def from_discount(cls, discount: float, frequency: int = 1) -> "Rate":
        """From a rate of discount ``d(p)``, convertible `frequency` times a year."""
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
        """The force of interest, ``delta``."""
        return math.log1p(self.effective)

    @property
    def discount_rate(self) -> float:
        """The effective rate of discount, ``d = i / (1 + i)``."""
        return self.effective / (1 + self.effective)

    def nominal(self, frequency: int) -> float:
        """Return the nominal rate of interest, ``i(p)``."""
        p = integer(frequency, "frequency", least=1)
        return p * math.expm1(self.force / p)

    def nominal_discount(self, frequency: int) -> float:
        """Return the nominal rate of discount, ``d(p)``."""
        p = integer(frequency, "frequency", least=1)
        return -p * math.expm1(-self.force / p)

    def _integral(self, times: Array) -> Array:
        return self.force * times

    def _facts(self) -> Mapping[str, object]:
        return {"effective": f"{self.effective:.6g}", "force": f"{self.force:.6g}"}


class VaryingForce(Interest):
    """A force of interest that is any function of time: ``v(t) = exp(-integral of force from 0 to t)``.

    Parameters
    ----------
    force : callable
        Takes one time in years. It may jump.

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
    """Stoodley's force of interest, ``delta(t) = p + s / (1 + r exp(s t))``.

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
    """Effective yearly spot rates by term, with a constant forward rate between terms.

    Parameters
    ----------
    rates : pandas.Series or dict
        By term in years.
    extrapolate : bool
        Whether the last forward rate goes on beyond the longest term. If not, a later payment is an error.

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
    """Simple interest: 1 grows to ``1 + rate * t``.

    It is not an `Interest`: a payment's value would depend on the dates by which it is moved.

    Examples
    --------
    >>> stm.finance.SimpleInterest(0.05).accumulation(4)
    1.2
    """

    rate: float

    def __init__(self, rate: float) -> None:
        self.rate = fraction(rate, "rate", above=-1)

    def accumulation(self, t: Any) -> Any:
        """Return what 1 grows to in `t` years."""
        grown = 1 + self.rate * floats(t, "t", least=0)
        if (grown <= 0).any():
            raise StMoMoError(f"At a simple rate of {self.rate:g} nothing is left after {-1 / self.rate:g} years.")
        return like(t, grown)

    def discount(self, t: Any) -> Any:
        """Return the amount that grows to 1 in `t` years."""
        return 1 / self.accumulation(t)

    def _facts(self) -> Mapping[str, object]:
        return {"rate": self.rate}


def compound(interest: Any) -> Interest:
    """Return the `Interest` that an ``interest=`` argument means."""
    if isinstance(interest, SimpleInterest):
        raise StMoMoError("Simple interest cannot value a series of payments. Give a compound rate, such as 0.04.")
    return interest if isinstance(interest, Interest) else Rate(interest)
