"""Perks's law, under which mortality levels off at the oldest ages."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import pandas as pd

from ..core.checks import Array, number
from ._choices import ExposureType, LinkName
from ._experience import Start
from ._law import Kinds, Law, LawFit
from ._laws import Makeham, geometric_integral

_DISTINCT_ROOTS = 0.25  # a discriminant above which partial fractions keep their precision


class Perks(Law):
    r"""Perks's law: Makeham's, but levelling off at the force ``b / d``.

    .. math:: \mu_x = \frac{a + b c^x}{k c^{-x} + 1 + d c^x}

    Parameters
    ----------
    a : float
        The part of the force that does not grow with age.
    b : float
        The level of the part that does; positive.
    c : float
        Its growth factor per year of age; above 1.
    d : float
        Slows the growth at old ages; not negative. With ``d = k = 0`` the law is Makeham's.
    k : float, default 0
        Lowers the force at young ages; not negative.

    Raises
    ------
    StMoMoError
        If a parameter is outside its range.

    References
    ----------
    Perks (1932).

    Examples
    --------
    >>> round(stm.life.Perks(a=0, b=1e-5, c=1.12, d=1e-5).force(300), 6)
    1.0
    >>> round(stm.life.Perks(a=0.002, b=1e-5, c=1.12, d=1e-5, k=3).force(0), 5)
    0.0005
    """

    _parameters: ClassVar[Kinds] = {**Makeham._parameters, "d": "non-negative"}
    a: float
    b: float
    c: float
    d: float
    k: float = 0.0

    def __init__(self, a: float, b: float, c: float, d: float, k: float = 0.0) -> None:
        self._keep(a=a, b=b, c=number(c, "c", above=1), d=number(d, "d", least=0))
        if k := number(k, "k", least=0):
            self.k = k

    @classmethod
    def fit(
        cls,
        deaths: pd.Series,
        exposures: pd.Series,
        *,
        link: LinkName = "log",
        exposure_type: ExposureType = "central",
        full: bool = False,
    ) -> LawFit:
        """Fit the law by maximum likelihood, as in `Law.fit`.

        Parameters
        ----------
        deaths, exposures : pandas.Series
            By single age, such as ``data.deaths[2012]``. Ages with no exposure or a missing value are left out,
            and so is an open group.
        link : {"log", "cloglog"}, default "log"
            Poisson or binomial deaths.
        exposure_type : {"central", "initial"}, default "central"
            Whether `exposures` are person-years lived, or the numbers alive at the start of the year.
        full : bool, default False
            Whether to estimate `k` too, rather than hold it at 0. It needs young adult ages as well as old ones.

        Returns
        -------
        LawFit
            The fitted law, as ``law``, and its goodness of fit.

        Raises
        ------
        DataError
            If the two have different ages, are for age groups, cannot be human deaths and exposures, hold no deaths,
            or have fewer ages than there are parameters.

        Warns
        -----
        ConvergenceWarning
            If no finite maximum is found.
        DataWarning
            If an open group is left out, or the rates are unlike any population's.

        Examples
        --------
        >>> data = stm.load_denmark(sex="male").select(ages=range(20, 99))
        >>> fit = stm.life.Perks.fit(data.deaths[2012], data.exposures[2012], full=True)
        >>> fit.npar, fit.converged
        (5, True)
        """
        if full:
            return _FullPerks.fit(deaths, exposures, link=link, exposure_type=exposure_type)
        return super().fit(deaths, exposures, link=link, exposure_type=exposure_type)

    def _force(self, x: Array) -> Array:
        fall = self.c**-x
        if not self.k:
            return self.a + (self.b - self.a * self.d) / (fall + self.d)
        return (self.a * fall + self.b) / (self.k * fall**2 + fall + self.d)

    def _cumulative(self, x: Array) -> Array:
        if self.k:
            return self._rational_integral(x * math.log(self.c)) / math.log(self.c)
        if not self.d:
            return self.a * x + geometric_integral(self.b, self.c, x)
        growth = np.logaddexp(0, math.log(self.d) + x * math.log(self.c)) - math.log1p(self.d)
        return self.a * x + (self.b / self.d - self.a) * growth / math.log(self.c)

    def _rational_integral(self, log_end: Array) -> Array:
        """The integral of ``(a + b u) / (d u^2 + u + k)`` from 1 to ``u = c^x``, given the log of that."""
        a, b, d, k = self.a, self.b, self.d, self.k
        discriminant = 1 - 4 * d * k
        root = math.sqrt(abs(discriminant))
        if discriminant > _DISTINCT_ROOTS:
            # The denominator is (u + k / p) (d u + p).
            p = (1 + root) / 2
            young = np.logaddexp(log_end, math.log(k / p)) - math.log1p(k / p)
            old = (np.logaddexp(0, math.log(d / p) + log_end) - math.log1p(d / p)) / d if d else np.expm1(log_end)
            return ((a - b * k / p) * young + (b * p - a * d) * old) / root
        fall = np.exp(-log_end)
        z = (1 - fall) / (2 * d + 1 + (1 + 2 * k) * fall)
        inverse = np.arctanh if discriminant > 0 else np.arctan
        of_reciprocal = 2 * inverse(root * z) / root if root else 2 * z
        log_denominator = 2 * log_end + np.log((d + fall + k * fall**2) / (d + 1 + k))
        return a * of_reciprocal + b * (log_denominator - of_reciprocal) / (2 * d)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        return [(a, b, c, b) for a, b, c in Makeham._starts(start)]

    def _facts(self) -> Mapping[str, object]:
        return {**super()._facts(), **({"k": f"{self.k:.6g}"} if self.k else {})}


class _FullPerks(Perks):
    """The same law, for a fit that estimates k."""

    _parameters: ClassVar[Kinds] = {**Perks._parameters, "k": "non-negative"}

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        # k c^-x halves the force at the age where k = c^x.
        return [(a, b, c, d, c**age) for a, b, c, d in super()._starts(start) for age in (0, 30, 60)]
