"""Laws for the odds of death at whole ages, with a constant force between birthdays."""

import math
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from ..core.checks import Array, number
from ..errors import DataError
from ._experience import Experience, Start
from ._law import Kinds, Law
from ._law_life import LONGEST

_ADULT = 40  # from about this age on, Gompertz's term is most of the odds
_HUMP_AGES = (20.0, 30.0, 60.0)  # where a search puts the hump at first
_LEAST_ADULT_AGES = 10

# The rest of a search's start: values that are usual in national tables.
_USUAL_B = 0.02
_USUAL_C = 0.11
_USUAL_E = 8.0
_USUAL_PEAK = 22
_HIGHEST_A = 0.1


def _summed(force: Callable[[Array], Array], x: Array) -> Array:
    """The integral from birth of a force that is level within each year of age."""
    last = min(math.ceil(x.max(initial=0)), 2 * LONGEST)  # no life is followed further
    ages = np.arange(last + 1.0)
    return np.interp(x, ages, np.append(0, force(ages[:-1]).cumsum()))


class LogitGompertz(Law):
    r"""Gompertz's law under the logit link: for the odds of death at whole ages, with a constant force between.

    .. math:: \frac{q_x}{1 - q_x} = b c^x

    ``Gompertz.fit(..., link="logit")`` gives one.

    Parameters
    ----------
    b : float
        The odds at age 0; positive.
    c : float
        Their growth factor per year of age; positive.

    Raises
    ------
    StMoMoError
        If a parameter is not a positive number.

    Examples
    --------
    >>> float(stm.life.LogitGompertz(b=0.25, c=1.1).table().q[0].round(6))
    0.2
    """

    _parameters: ClassVar[Kinds] = {"b": "positive", "c": "positive"}
    b: float
    c: float

    def __init__(self, b: float, c: float) -> None:
        self._keep(b=b, c=c)

    def _force(self, x: Array) -> Array:
        return np.logaddexp(0, math.log(self.b) + np.floor(x) * math.log(self.c))

    def _cumulative(self, x: Array) -> Array:
        return _summed(self._force, x)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return [(start.b, start.c)]


class HeligmanPollard(Law):
    r"""Heligman and Pollard's law for all ages: childhood, the accident hump and senescence.

    .. math:: \frac{q_x}{1 - q_x} = a^{(x + b)^c} + d \exp\bigl(-e \, (\log x - \log f)^2\bigr) + g h^x

    It gives the odds of death at whole ages, and the force is constant between birthdays. The hump is 0 at age 0.

    Parameters
    ----------
    a : float
        About the odds at age 1; above 0, and at most 1.
    b : float
        Sets how far the odds at age 0 exceed those at age 1: the smaller, the further. Positive, as are the rest.
    c : float
        How fast mortality falls in childhood.
    d : float
        The height of the hump.
    e : float
        Its narrowness; not Euler's number.
    f : float
        The age at its peak.
    g : float
        The senescent odds at age 0.
    h : float
        Their growth factor per year of age.

    Raises
    ------
    StMoMoError
        If a parameter is outside its range.

    Notes
    -----
    `fit` needs ages from 0 to at least 49. Data pin down the fitted rates far better than the eight parameters. Where
    young adults show no clear hump, the middle term moves to older ages to mend the fit there, or runs off with a
    `ConvergenceWarning`; then `d`, `e` and `f` no longer describe accidents.

    References
    ----------
    Heligman and Pollard (1980).

    Examples
    --------
    >>> data = stm.load_denmark(sex="male").select(ages=range(0, 99))
    >>> fit = stm.life.HeligmanPollard.fit(data.deaths[1990], data.exposures[1990])
    >>> round(fit.law.life(0).expectation())
    72
    """

    _parameters: ClassVar[Kinds] = dict.fromkeys("abcdefgh", "positive")
    a: float
    b: float
    c: float
    d: float
    e: float
    f: float
    g: float
    h: float

    def __init__(self, a: float, b: float, c: float, d: float, e: float, f: float, g: float, h: float) -> None:
        self._keep(a=number(a, "a", most=1), b=b, c=c, d=d, e=e, f=f, g=g, h=h)

    def _force(self, x: Array) -> Array:
        age = np.floor(x)
        # Each term in logs, since the last overflows at great ages.
        childhood = math.log(self.a) * (age + self.b) ** self.c
        with np.errstate(divide="ignore"):  # there is no hump at age 0
            hump = math.log(self.d) - self.e * np.log(age / self.f) ** 2
        senescence = math.log(self.g) + age * math.log(self.h)
        return np.logaddexp(0, np.logaddexp(np.logaddexp(childhood, hump), senescence))

    def _cumulative(self, x: Array) -> Array:
        return _summed(self._force, x)

    def _breaks(self, last: float) -> Array:
        return np.arange(math.ceil(last) + 1.0)

    @classmethod
    def _maximise(cls, experience: Experience, rates: Callable[[Array], Array]) -> tuple[Array, bool]:
        ages = experience.ages
        if ages[0] > 0 or (ages >= _ADULT).sum() < _LEAST_ADULT_AGES:
            raise DataError(
                f"HeligmanPollard describes the whole of life, so it needs ages from 0 to at least "
                f"{_ADULT + _LEAST_ADULT_AGES - 1}, not {ages[0]:g}-{ages[-1]:g}. Give all ages; for adults alone, "
                "fit Makeham or Perks."
            )
        crude = (experience.deaths + 0.5) / experience.exposure
        g, h = experience.gompertz_line(ages >= _ADULT)
        a = min(float(crude[1:3].mean()), _HIGHEST_A)
        d = float(np.interp(_USUAL_PEAK, ages, crude)) / 2
        starts: list[tuple[float, ...]] = [(a, _USUAL_B, _USUAL_C, d, _USUAL_E, f, g, h) for f in _HUMP_AGES]
        return experience.maximise(rates, list(cls._parameters.values()), lambda _: starts)
