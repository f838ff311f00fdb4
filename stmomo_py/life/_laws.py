"""The classical laws for the force of mortality."""

import math
from typing import ClassVar

import numpy as np
from scipy.special import exprel

from ..core.checks import Array, number
from ._experience import Start
from ._law import Kinds, Law
from ._odds_laws import LogitGompertz

_GOMPERTZ = {"b": "positive", "c": "positive"}
_MAKEHAM = {"a": "non-negative", **_GOMPERTZ}


def geometric_integral(level: float, growth: float, x: Array) -> Array:
    """The integral of ``level * growth^s`` from 0 to x."""
    return level * x * exprel(x * math.log(growth))


class DeMoivre(Law):
    r"""De Moivre's law: deaths spread evenly up to a limiting age.

    .. math:: \mu_x = \frac{1}{\omega - x}

    Parameters
    ----------
    omega : float
        The limiting age, in years; positive.

    Raises
    ------
    StMoMoError
        If `omega` is not a positive number.

    References
    ----------
    De Moivre (1725).

    Examples
    --------
    >>> round(stm.life.DeMoivre(omega=100).life(60).expectation(), 6)
    20.0
    """

    _parameters: ClassVar[Kinds] = {"omega": "positive"}
    omega: float

    def __init__(self, omega: float) -> None:
        self._keep(omega=omega)

    @property
    def _omega(self) -> float:
        return self.omega

    def _force(self, x: Array) -> Array:
        return 1 / (self.omega - x)

    def _cumulative(self, x: Array) -> Array:
        return -np.log1p(-np.minimum(x / self.omega, 1))

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return [(start.oldest + 2,), (start.oldest + 50,)]


class ConstantForce(Law):
    r"""The same force of mortality at every age, so that the future lifetime is exponential.

    .. math:: \mu_x = \mu

    Parameters
    ----------
    mu : float
        The force per year; positive.

    Raises
    ------
    StMoMoError
        If `mu` is not a positive number.

    Examples
    --------
    >>> round(stm.life.ConstantForce(mu=0.04).life(60).expectation(), 6)
    25.0
    """

    _parameters: ClassVar[Kinds] = {"mu": "positive"}
    mu: float

    def __init__(self, mu: float) -> None:
        self._keep(mu=mu)

    def _force(self, x: Array) -> Array:
        return np.full(x.shape, self.mu)

    def _cumulative(self, x: Array) -> Array:
        return self.mu * x

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return [(start.lowest,)]


class Gompertz(Law):
    r"""Gompertz's law: a force that grows exponentially with age.

    .. math:: \mu_x = b c^x

    Parameters
    ----------
    b : float
        The force at age 0; positive.
    c : float
        Its growth factor per year of age; positive, and about 1.1 for adults.

    Raises
    ------
    StMoMoError
        If a parameter is not a positive number.

    References
    ----------
    Gompertz (1825).

    Examples
    --------
    >>> data = stm.load_denmark(sex="male").select(ages=range(55, 90))
    >>> round(stm.life.Gompertz.fit(data.deaths[2012], data.exposures[2012]).law.c, 2)
    1.11
    """

    _parameters: ClassVar[Kinds] = _GOMPERTZ
    _links = ("log", "logit", "cloglog")
    b: float
    c: float

    def __init__(self, b: float, c: float) -> None:
        self._keep(b=b, c=c)

    def _force(self, x: Array) -> Array:
        return self.b * self.c**x

    def _cumulative(self, x: Array) -> Array:
        return geometric_integral(self.b, self.c, x)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return [(start.b, start.c)]

    @classmethod
    def _under(cls, link: str) -> type[Law]:
        return LogitGompertz if link == "logit" else cls


class Makeham(Law):
    r"""Makeham's law: Gompertz's, and a constant for deaths that do not depend on age.

    .. math:: \mu_x = a + b c^x

    Parameters
    ----------
    a : float
        The part of the force that is the same at every age. A fit keeps it from being negative.
    b : float
        The part that grows with age, at age 0; positive.
    c : float
        Its growth factor per year of age; positive, and about 1.1 for adults.

    Raises
    ------
    StMoMoError
        If a parameter is outside its range.

    References
    ----------
    Makeham (1860).

    Examples
    --------
    >>> table = stm.life.Makeham(a=0.00022, b=2.7e-6, c=1.124).table(max_age=130)
    >>> round(table.life(65).survival(20), 6)
    0.646913
    """

    _parameters: ClassVar[Kinds] = _MAKEHAM
    a: float
    b: float
    c: float

    def __init__(self, a: float, b: float, c: float) -> None:
        self._keep(a=a, b=b, c=c)

    def _force(self, x: Array) -> Array:
        return self.a + self.b * self.c**x

    def _cumulative(self, x: Array) -> Array:
        return self.a * x + geometric_integral(self.b, self.c, x)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        steeper = start.b / 1.03**start.oldest, start.c * 1.03
        return [(start.lowest / 10, start.b, start.c), (start.lowest, *steeper)]


class MakehamSecond(Law):
    r"""Makeham's second law: his first, and a term in proportion to age.

    .. math:: \mu_x = a + h x + b c^x

    Parameters
    ----------
    a : float
        The constant part of the force; of either sign.
    h : float
        The slope of its linear part, per year of age; of either sign.
    b : float
        The exponential part at age 0; positive.
    c : float
        Its growth factor per year of age; positive, and about 1.1 for adults.

    Raises
    ------
    StMoMoError
        If a parameter is outside its range.

    Examples
    --------
    >>> round(stm.life.MakehamSecond(a=0.001, h=1e-5, b=1e-5, c=1.1).force(50), 6)
    0.002674
    """

    _parameters: ClassVar[Kinds] = {"a": "any", "h": "any", **_GOMPERTZ}
    a: float
    h: float
    b: float
    c: float

    def __init__(self, a: float, h: float, b: float, c: float) -> None:
        self._keep(a=a, h=h, b=b, c=c)

    def _force(self, x: Array) -> Array:
        return self.a + self.h * x + self.b * self.c**x

    def _cumulative(self, x: Array) -> Array:
        return self.a * x + self.h * x**2 / 2 + geometric_integral(self.b, self.c, x)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return [(a, a / 500, b, c) for a, b, c in Makeham._starts(start)]


class DoubleGeometric(Law):
    r"""The double geometric law: Makeham's, and a second exponential term.

    .. math:: \mu_x = a + b c^x + m n^x

    Parameters
    ----------
    a : float
        The part of the force that is the same at every age. A fit keeps it from being negative.
    b : float
        The part that grows with age, at age 0; positive.
    c : float
        Its growth factor per year of age; positive, and about 1.1 for adults.
    m : float
        The second term at age 0; positive.
    n : float
        Its factor per year of age; positive. Below 1 it describes the fall of mortality in childhood.

    Raises
    ------
    StMoMoError
        If a parameter is outside its range.

    Examples
    --------
    >>> round(stm.life.DoubleGeometric(a=0.0005, b=1e-5, c=1.1, m=0.01, n=0.3).force(0), 6)
    0.01051
    """

    _parameters: ClassVar[Kinds] = {**_MAKEHAM, "m": "positive", "n": "positive"}
    a: float
    b: float
    c: float
    m: float
    n: float

    def __init__(self, a: float, b: float, c: float, m: float, n: float) -> None:
        self._keep(a=a, b=b, c=c, m=m, n=n)

    def _force(self, x: Array) -> Array:
        return self.a + self.b * self.c**x + self.m * self.n**x

    def _cumulative(self, x: Array) -> Array:
        return self.a * x + geometric_integral(self.b, self.c, x) + geometric_integral(self.m, self.n, x)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        seconds = (start.lowest * 20, 0.3), (start.lowest, 0.95), (start.lowest / 10, 1.04), (start.b / 1e6, 1.25)
        return [(*first, *second) for first in Makeham._starts(start) for second in seconds]


class Weibull(Law):
    r"""Weibull's law: a force that is a power of age.

    .. math:: \mu_x = k x^n

    Parameters
    ----------
    k : float
        The force at age 1; positive.
    n : float
        The power; above -1.

    Raises
    ------
    StMoMoError
        If a parameter is outside its range.

    References
    ----------
    Weibull (1951).

    Examples
    --------
    >>> round(stm.life.Weibull(k=2e-4, n=1).life(0).survival(100), 6)
    0.367879
    """

    _parameters: ClassVar[Kinds] = {"k": "positive", "n": "any"}
    k: float
    n: float

    def __init__(self, k: float, n: float) -> None:
        self._keep(k=k, n=number(n, "n", above=-1))

    def _force(self, x: Array) -> Array:
        return self.k * x**self.n

    def _cumulative(self, x: Array) -> Array:
        return self.k * x ** (self.n + 1) / (self.n + 1)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        age = 0.8 * start.oldest + 1
        power = max(age * math.log(start.c), 0.5)
        return [(start.b * start.c**age / age**power, power)]
