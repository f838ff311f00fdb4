"""The named mortality laws."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from scipy.special import exprel

from ..core.checks import Array, number
from ._experience import Start
from ._law import Law

Kinds = Mapping[str, str]
_GOMPERTZ = {"b": "positive", "c": "positive"}
_MAKEHAM = {"a": "non-negative", **_GOMPERTZ}


def _geometric(level: float, growth: float, x: Array) -> Array:
    """The integral of ``level * growth^s`` from 0 to x."""
    return level * x * exprel(x * math.log(growth))


class DeMoivre(Law):
    """Deaths spread evenly up to the age `omega`: ``mu(x) = 1 / (omega - x)``.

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
    def _omega(self) -> float:  # type: ignore[override]
        return self.omega

    def _force(self, x: Array) -> Array:
        return 1 / (self.omega - x)

    def _cumulative(self, x: Array) -> Array:
        return -np.log1p(-np.minimum(x / self.omega, 1))

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return [(start.oldest + 2,), (start.oldest + 50,)]


class ConstantForce(Law):
    """The same force `mu` at every age.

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
    """``mu(x) = b c^x``.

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
        return _geometric(self.b, self.c, x)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return [(start.b, start.c)]

    @classmethod
    def _under(cls, link: str) -> type[Law]:
        return LogitGompertz if link == "logit" else cls


class LogitGompertz(Law):
    """Gompertz's law under the logit link: ``q / (1 - q) = b c^x`` at whole ages, with a constant force between.

    Examples
    --------
    >>> float(stm.life.LogitGompertz(b=0.25, c=1.1).table().q[0].round(6))
    0.2
    """

    _parameters: ClassVar[Kinds] = _GOMPERTZ
    b: float
    c: float

    def __init__(self, b: float, c: float) -> None:
        self._keep(b=b, c=c)

    def _force(self, x: Array) -> Array:
        return np.logaddexp(0, math.log(self.b) + np.floor(x) * math.log(self.c))

    def _cumulative(self, x: Array) -> Array:
        ages = np.arange(math.ceil(x.max(initial=0)) + 1.0)
        return np.interp(x, ages, np.append(0, self._force(ages[:-1]).cumsum()))

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return Gompertz._starts(start)


class Makeham(Law):
    """``mu(x) = a + b c^x``.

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
        return self.a * x + _geometric(self.b, self.c, x)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        steeper = start.b / 1.03**start.oldest, start.c * 1.03
        return [(start.lowest / 10, start.b, start.c), (start.lowest, *steeper)]


class MakehamSecond(Law):
    """Makeham's second law: ``mu(x) = a + h x + b c^x``.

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
        return self.a * x + self.h * x**2 / 2 + _geometric(self.b, self.c, x)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return [(a, a / 500, b, c) for a, b, c in Makeham._starts(start)]


class DoubleGeometric(Law):
    """``mu(x) = a + b c^x + m n^x``.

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
        return self.a * x + _geometric(self.b, self.c, x) + _geometric(self.m, self.n, x)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        seconds = (start.lowest * 20, 0.3), (start.lowest, 0.95), (start.lowest / 10, 1.04), (start.b / 1e6, 1.25)
        return [(*first, *second) for first in Makeham._starts(start) for second in seconds]


class Weibull(Law):
    """``mu(x) = k x^n``, with n above -1.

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


class Perks(Law):
    """``mu(x) = (a + b c^x) / (1 + d c^x)``, which levels off at ``b / d``.

    Examples
    --------
    >>> round(stm.life.Perks(a=0, b=1e-5, c=1.12, d=1e-5).force(300), 6)
    1.0
    """

    _parameters: ClassVar[Kinds] = {**_MAKEHAM, "d": "non-negative"}
    a: float
    b: float
    c: float
    d: float

    def __init__(self, a: float, b: float, c: float, d: float) -> None:
        self._keep(a=a, b=b, c=number(c, "c", above=1), d=number(d, "d", least=0))

    def _force(self, x: Array) -> Array:
        return self.a + (self.b - self.a * self.d) / (self.c**-x + self.d)

    def _cumulative(self, x: Array) -> Array:
        if not self.d:
            return self.a * x + _geometric(self.b, self.c, x)
        growth = np.logaddexp(0, math.log(self.d) + x * math.log(self.c)) - math.log1p(self.d)
        return self.a * x + (self.b / self.d - self.a) * growth / math.log(self.c)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return [(a, b, c, b) for a, b, c in Makeham._starts(start)]
