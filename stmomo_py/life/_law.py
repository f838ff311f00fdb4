"""What every mortality law offers: its force, a table, an exact life, and a fit to data."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array, choice, floats, integer, like, number
from ..core.diagnostics import warn
from ..core.display import Result, description
from ..errors import ConvergenceWarning, DataError, TableError
from ._experience import Experience, Start
from ._life import Life
from ._loading import Factor, Loading
from ._table import LifeTable

_NEGLIGIBLE = 41.5  # a cumulative force at which survival is 1e-18
_LONGEST = 5000


class Law(Result):
    """The base of the mortality laws: formulas for the force of mortality at any age."""

    # Each parameter, and the values that a fit gives it: "positive", "non-negative" or "any".
    _parameters: ClassVar[Mapping[str, str]]
    _links: ClassVar[tuple[str, ...]] = ("log", "cloglog")
    _omega = math.inf

    def _keep(self, **values: float) -> None:
        for name, value in values.items():
            setattr(self, name, number(value, name, above=0 if self._parameters[name] == "positive" else None))

    def _force(self, x: Array) -> Array:
        raise NotImplementedError

    def _cumulative(self, x: Array) -> Array:
        """The force integrated from birth."""
        raise NotImplementedError

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        raise NotImplementedError

    def _between(self, start: Any, end: Any) -> Array:
        """The force integrated over a span of age; infinite once nobody is left."""
        with np.errstate(all="ignore"):
            total = self._cumulative(np.asarray(end, dtype=float)) - self._cumulative(np.asarray(start, dtype=float))
        return np.where(np.isnan(total), np.inf, total)

    def force(self, age: Any) -> Any:
        """Return the force of mortality at an age, or at each of several."""
        x = floats(age, "age", least=0)
        if x.max(initial=0) >= self._omega:
            raise TableError(f"Nobody lives to age {x.max():g} under this law, which ends at {self._omega:g}.")
        with np.errstate(over="ignore", divide="ignore"):
            values = self._force(x)
        if (values < 0).any():
            raise TableError(f"{self!r} has a negative force at age {x[values < 0][0]:g}. Use it at other ages only.")
        return like(age, values)

    def table(self, max_age: int = 130, *, min_age: int = 0) -> LifeTable:
        """Return the life table of the law, with ``q = 1`` at `max_age`."""
        first = integer(min_age, "min_age", least=0)
        ages = np.arange(first, integer(max_age, "max_age", least=first, most=limits.AGES - 1) + 1)
        self.force(np.append(first, ages[ages < self._omega]))
        q = np.append(-np.expm1(-self._between(ages[:-1], ages[1:])), 1.0)
        return LifeTable._of(int(ages[0]), floats(q, "The law's q"), label=self._title())

    def life(self, age: float) -> Life:
        """Return the life of a person aged `age`. It follows the law exactly, between birthdays too."""
        return _LawLife(self, number(age, "age", least=0), 1.0)

    @classmethod
    def fit(
        cls, deaths: pd.Series, exposures: pd.Series, *, link: str = "log", exposure_type: str = "central"
    ) -> "LawFit":
        """Fit the law by maximum likelihood.

        Parameters
        ----------
        deaths, exposures : pandas.Series
            By single age, such as ``data.deaths[2012]``. Ages with no exposure or a missing value are left out,
            and so is an open group.
        link : {"log", "cloglog", "logit"}
            Poisson deaths, with the force integrated over each year of age as their rate; or binomial deaths.
            Logit is for `Gompertz` only, and makes the odds ``q / (1 - q)`` equal ``b c^x``.
        exposure_type : {"central", "initial"}
        """
        link = choice(link, "link", cls._links)
        experience, kind = Experience(deaths, exposures, exposure_type, link), cls._under(link)
        if len(experience.ages) < len(kind._parameters):
            raise DataError(f"{cls.__name__} has {len(kind._parameters)} parameters, so it needs as many ages or more.")

        def rates(values: Array) -> Array:
            return kind._of(values)._between(experience.ages, experience.ages + 1)

        values, converged = experience.maximise(rates, list(kind._parameters.values()), kind._starts)
        if not converged:
            message = f"{cls.__name__} found no finite maximum of its likelihood. Use a simpler law, or more ages."
            warn(message, ConvergenceWarning)
        return LawFit(kind._of(values), link, *experience.goodness(rates(values)), len(experience.ages), converged)

    @classmethod
    def _under(cls, link: str) -> type["Law"]:
        return cls

    @classmethod
    def _of(cls, values: Array) -> Self:
        law = cls.__new__(cls)
        for name, value in zip(cls._parameters, values.tolist(), strict=True):
            setattr(law, name, value)
        return law

    def _facts(self) -> Mapping[str, object]:
        return {name: f"{getattr(self, name):.6g}" for name in self._parameters}


class LawFit(Result):
    """A law fitted to deaths and exposures, from `Law.fit`.

    Attributes
    ----------
    law : Law
    link : str
    loglik, deviance, aic, bic : float
    npar, nobs : int
    converged : bool
    """

    law: Law
    link: str
    loglik: float
    deviance: float
    aic: float
    bic: float
    npar: int
    nobs: int
    converged: bool

    def __init__(self, law: Law, link: str, loglik: float, deviance: float, nobs: int, converged: bool) -> None:
        npar = len(law._parameters)
        self.law = law
        self.link = link
        self.loglik = loglik
        self.deviance = deviance
        self.npar = npar
        self.nobs = nobs
        self.converged = converged
        self.aic = 2 * npar - 2 * loglik
        self.bic = npar * math.log(nobs) - 2 * loglik

    def _facts(self) -> Mapping[str, object]:
        name, parameters = description(self.law)
        facts = {"law": name, **parameters, "link": self.link, "loglik": f"{self.loglik:.2f}"}
        return facts | ({} if self.converged else {"converged": "NO"})


class _LawLife(Life):
    _law: Law
    _factor: float

    def __init__(self, law: Law, age: float, factor: float) -> None:
        years = np.arange(_LONGEST + 1.0)
        gone = np.flatnonzero(factor * law._between(age, age + years) > _NEGLIGIBLE)
        reach = float(gone[0] if len(gone) else _LONGEST)
        law.force(age + years[: max(int(reach), 1)])
        ends = age + reach >= law._omega
        self.age = age
        self.paths = None
        self._law = law
        self._factor = factor
        self._endless = bool(len(gone)) and not ends
        self._limit = law._omega - age if ends else reach if len(gone) else math.inf
        self._known = math.inf if len(gone) else reach
        self._shortfall = "Under this law lives hardly end; use its table()."

    def _alive(self, times: Array, rows: slice) -> Array:
        return np.exp(-self._factor * self._law._between(self.age, self.age + times))[:, None]

    def _force(self, times: Array) -> Array:
        return self._factor * self._law._force(self.age + times)[:, None]

    def _kinks(self, until: float) -> Array:
        # Short first intervals, for a force that is not smooth at birth, such as Weibull's.
        kinks = np.concatenate([super()._kinks(until), [self._limit], 0.2 ** np.arange(12) if self.age < 1 else []])
        return kinks[kinks < until]

    def scaled(self, factor: Factor, *, on: str = "q") -> Life:
        if (loading := Loading.of(factor, on)).on == "q":
            raise TableError("A law has no yearly q to scale. Use on='force', or scale the law's table().")
        if loading.level is None:
            raise TableError("A law takes one factor for all ages. For a loading by age, scale the law's table().")
        return _LawLife(self._law, self.age, self._factor * loading.level)
