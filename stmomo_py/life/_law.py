"""What every mortality law offers: its force, a table, an exact life, and a fit to data."""

import math
from collections.abc import Callable, Mapping
from typing import ClassVar, Self, TypeAlias, overload

import numpy as np
import numpy.typing as npt
import pandas as pd

from ..core import limits
from ..core.checks import Array, choice, floats, integer, like, number
from ..core.diagnostics import warn
from ..core.display import Result, description
from ..errors import ConvergenceWarning, DataError, ModelError, TableError
from ._age_function import FunctionOfAge
from ._choices import ExposureType, LinkName
from ._experience import Experience, Start
from ._law_life import LawLife
from ._life import Life
from ._table import LifeTable

# Each parameter, and the values that a fit gives it: "positive", "non-negative" or "any".
Kinds: TypeAlias = Mapping[str, str]


class Law(Result):
    r"""The base of the mortality laws: formulas for the force of mortality at any age.

    Make one from a named law such as `Makeham`, by its parameters or by `fit`; or from a function of your own, by
    `from_force`, `from_density` or `from_survival`.

    Notes
    -----
    A force of mortality :math:`\mu_x` gives the probability that a life aged :math:`x` survives :math:`t` years:

    .. math:: {}_tp_x = \exp\left(-\int_x^{x+t} \mu_s \, ds\right).
    """

    _parameters: ClassVar[Kinds] = {}
    _links: ClassVar[tuple[str, ...]] = ("log", "cloglog")

    @staticmethod
    def from_force(force: FunctionOfAge, *, omega: float | None = None) -> "Law":
        r"""Return the law with your own force of mortality.

        Parameters
        ----------
        force : callable
            Takes an age in years, from 0, and returns the force per year. It is called with one age at a time, so it
            may use ``math`` and ``if`` or numpy. It may have steps.
        omega : float, optional
            The limiting age: whoever is still alive dies there. By default it is where the force becomes infinite, as
            De Moivre's does, if anywhere.

        Returns
        -------
        Law
            With `force`, `life` and `table`, like a named law.

        Raises
        ------
        TableError
            If `force` is not a function; or if, at an age that anyone reaches, it is negative, has no value, or is too
            rough to integrate.

        See Also
        --------
        from_density, from_survival

        Notes
        -----
        Survival from birth is :math:`S(x) = \exp(-\int_0^x \mu_s \, ds)`.

        The function is read once, into polynomials that match it to about twelve digits, and its steps are located.
        A spike that lasts under a tenth of a year, and touches no birthday, can be missed.

        If the tail is so heavy that survival for 5,000 years is above :math:`10^{-18}`, a calculation over the whole
        of life is refused. Give it a term, or give `omega`.

        Examples
        --------
        >>> law = stm.life.Law.from_force(lambda x: 0.02 if x < 65 else 0.05)
        >>> round(law.life(60).survival(10), 6)  # exp(-0.35)
        0.704688
        >>> stm.life.Law.from_force(lambda x: 1 / (100 - x))
        <Law: from its force, omega 100>
        """
        from ._own_law import law_from_force  # its laws derive from this class

        return law_from_force(force, omega)

    @staticmethod
    def from_density(density: FunctionOfAge, *, omega: float | None = None) -> "Law":
        r"""Return the law with your own density of the age at death.

        Parameters
        ----------
        density : callable
            Takes an age in years, from 0, and returns the density per year of a newborn's age at death. It is called
            with one age at a time, and may have steps. It must integrate to 1, within 1e-6.
        omega : float, optional
            The limiting age, up to which the function holds. By default it is where the density ends, if anywhere.

        Returns
        -------
        Law
            With `force`, `life` and `table`, like a named law.

        Raises
        ------
        TableError
            If `density` is not a function, or does not integrate to 1; or if, at an age that anyone reaches, it is
            negative, has no value, or is too rough to integrate.

        See Also
        --------
        from_force : How a function is read, and what a heavy tail allows.

        Notes
        -----
        .. math:: S(x) = \int_x^\omega f(s) \, ds, \qquad \mu_x = f(x) / S(x).

        Examples
        --------
        >>> law = stm.life.Law.from_density(lambda x: x / 5000, omega=100)
        >>> round(law.life(0).expectation(), 4)
        66.6667
        """
        from ._own_law import law_from_density

        return law_from_density(density, omega)

    @staticmethod
    def from_survival(survival: FunctionOfAge, *, omega: float | None = None) -> "Law":
        r"""Return the law with your own survival function.

        Parameters
        ----------
        survival : callable
            Takes an age in years, from 0, and returns the probability that a newborn reaches it. It is called with one
            age at a time. It must start at 1, never rise, and be continuous before the limiting age.
        omega : float, optional
            The limiting age: whoever is still alive dies there. By default it is where survival reaches 0, if anywhere.

        Returns
        -------
        Law
            With `force`, `life` and `table`, like a named law.

        Raises
        ------
        TableError
            If `survival` is not a function, or is not 1 at age 0; or if, at an age that anyone reaches, it rises,
            jumps, has no value, or is too rough to follow.

        See Also
        --------
        from_force : How a function is read, and what a heavy tail allows.

        Notes
        -----
        .. math:: {}_tp_x = S(x + t) / S(x), \qquad \mu_x = -S'(x) / S(x).

        Examples
        --------
        >>> law = stm.life.Law.from_survival(lambda x: (1 - x / 120) ** (1 / 6))
        >>> round(law.life(30).expectation(), 3)
        77.143
        """
        from ._own_law import law_from_survival

        return law_from_survival(survival, omega)

    def _keep(self, **values: float) -> None:
        for name, value in values.items():
            setattr(self, name, number(value, name, above=0 if self._parameters[name] == "positive" else None))

    @property
    def _omega(self) -> float:
        return math.inf

    def _force(self, x: Array) -> Array:
        raise NotImplementedError

    def _cumulative(self, x: Array) -> Array:
        """The force integrated from birth."""
        raise NotImplementedError

    def _breaks(self, last: float) -> Array:
        """The ages between which the force is smooth, at least up to `last`."""
        return np.empty(0)

    def _beyond(self, age: float) -> TableError:
        return TableError(f"Nobody lives to age {age:g} under this law, which ends at {self._omega:g}.")

    def _check_end(self, age: float, factor: float) -> None:
        """Raise if a life that reaches `_omega` would be cut short there."""

    def _between(self, start: Array | float, end: Array | float) -> Array:
        """The force integrated over a span of age; infinite once nobody is left."""
        with np.errstate(all="ignore"):
            total = self._cumulative(np.asarray(end, dtype=float)) - self._cumulative(np.asarray(start, dtype=float))
        return np.where(np.isnan(total), np.inf, total)

    @overload
    def force(self, age: float) -> float: ...
    @overload
    def force(self, age: npt.ArrayLike) -> Array: ...
    def force(self, age: npt.ArrayLike) -> float | Array:
        r"""Return the force of mortality, :math:`\mu_x`, at an age or at each of several.

        Parameters
        ----------
        age : float or array_like
            Exact ages in years, from 0 to below any limiting age.

        Returns
        -------
        float or numpy.ndarray
            The force per year, in the shape of `age`.

        Raises
        ------
        StMoMoError
            If an age is negative or not a number.
        TableError
            If nobody reaches an age, or the law's force is negative there.
        """
        x = floats(age, "age", least=0)
        if x.max(initial=0) >= self._omega:
            raise self._beyond(x.max())
        with np.errstate(over="ignore", divide="ignore"):
            values = self._force(x)
        if (values < 0).any():
            raise TableError(f"{self!r} has a negative force at age {x[values < 0][0]:g}. Use it at other ages only.")
        return like(age, values)

    def table(self, max_age: int = 130, *, min_age: int = 0) -> LifeTable:
        r"""Return the life table of the law.

        Parameters
        ----------
        max_age : int, default 130
            The age at which ``q = 1``, below 200. The table ends sooner if the law does.
        min_age : int, default 0
            The first age of the table.

        Returns
        -------
        LifeTable
            With :math:`q_x = 1 - \exp(-\int_x^{x+1} \mu_s \, ds)`. Its lives agree with the law at whole ages only.

        Raises
        ------
        StMoMoError
            If the ages are not whole numbers in order and within those bounds.
        TableError
            If nobody reaches `min_age`, or the force is negative at an age of the table.

        Examples
        --------
        >>> stm.life.DeMoivre(omega=100).table(min_age=96).q.round(3).tolist()
        [0.25, 0.333, 0.5, 1.0]
        """
        first = integer(min_age, "min_age", least=0)
        ages = np.arange(first, integer(max_age, "max_age", least=first, most=limits.AGES - 1) + 1.0)
        self.force(np.append(first, ages[ages < self._omega]))
        q = np.append(-np.expm1(-self._between(ages[:-1], ages[1:])), 1.0)
        return LifeTable._of(first, floats(q, "The law's q"), label=self._title())

    def life(self, age: float) -> Life:
        """Return the life of a person aged `age`. It follows the law exactly, between birthdays too.

        Parameters
        ----------
        age : float
            The exact age now, in years.

        Returns
        -------
        Life
            Followed until its survival is 1e-18, or for 5,000 years. It can be scaled with ``on="force"`` only.

        Raises
        ------
        StMoMoError
            If `age` is negative or not a number.
        TableError
            If nobody reaches `age`, or the force is negative then or later.
        """
        return LawLife(self, number(age, "age", least=0), 1.0)

    @classmethod
    def fit(
        cls, deaths: pd.Series, exposures: pd.Series, *, link: LinkName = "log", exposure_type: ExposureType = "central"
    ) -> "LawFit":
        r"""Fit a named law by maximum likelihood.

        Parameters
        ----------
        deaths, exposures : pandas.Series
            By single age, such as ``data.deaths[2012]``. Ages with no exposure or a missing value are left out,
            and so is an open group.
        link : {"log", "cloglog", "logit"}, default "log"
            "log" takes the deaths as Poisson, and the others as binomial. "logit" is for `Gompertz` only: it makes
            the odds ``q / (1 - q)`` equal ``b c^x``, and gives a `LogitGompertz`.
        exposure_type : {"central", "initial"}, default "central"
            Whether `exposures` are person-years lived, or the numbers alive at the start of the year. They are
            converted as the link needs, by ``initial = central + deaths / 2``.

        Returns
        -------
        LawFit
            The fitted law, as ``law``, and its goodness of fit.

        Raises
        ------
        DataError
            If the two have different ages, are for age groups, cannot be human deaths and exposures, hold no deaths,
            or have fewer ages than the law has parameters.
        ModelError
            If the law has no parameters, as one from your own function.

        Warns
        -----
        ConvergenceWarning
            If no finite maximum is found.
        DataWarning
            If an open group is left out, or the rates are unlike any population's.

        Notes
        -----
        With :math:`m_x = \int_x^{x+1} \mu_s \, ds`, central exposure :math:`E^c_x` and initial exposure :math:`E^0_x`,

        .. math:: D_x \sim \text{Poisson}(E^c_x m_x) \quad \text{or} \quad
                  D_x \sim \text{Binomial}(E^0_x, 1 - e^{-m_x}).

        Examples
        --------
        >>> data = stm.load_denmark(sex="male").select(ages=range(55, 90))
        >>> fit = stm.life.Gompertz.fit(data.deaths[2012], data.exposures[2012])
        >>> round(fit.law.c, 2), fit.converged
        (1.11, True)
        """
        if not cls._parameters:
            raise ModelError("Only a named law has parameters to fit. Call, for example, Makeham.fit.")
        chosen = choice(link, "link", cls._links)
        experience, kind = Experience(deaths, exposures, exposure_type, chosen), cls._under(chosen)
        title = next(base.__name__ for base in cls.__mro__ if not base.__name__.startswith("_"))
        if len(experience.ages) < len(kind._parameters):
            raise DataError(f"{title} has {len(kind._parameters)} parameters, so it needs as many ages or more.")

        def rates(values: Array) -> Array:
            return kind._of(values)._between(experience.ages, experience.ages + 1)

        values, converged = kind._maximise(experience, rates)
        if not converged:
            message = f"{title} found no finite maximum of its likelihood. Use a simpler law, or more ages."
            warn(message, ConvergenceWarning)
        return LawFit(kind._of(values), chosen, *experience.goodness(rates(values)), len(experience.ages), converged)

    @classmethod
    def _maximise(cls, experience: Experience, rates: Callable[[Array], Array]) -> tuple[Array, bool]:
        return experience.maximise(rates, list(cls._parameters.values()), cls._starts)

    @classmethod
    def _starts(cls, start: Start) -> list[tuple[float, ...]]:
        raise NotImplementedError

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
        The law with its estimated parameters.
    link : str
        The link of the fit: "log", "cloglog" or "logit".
    loglik : float
        The log-likelihood, with the same constants as a mortality model's.
    deviance : float
        Twice the gap between the log-likelihood of a perfect fit and `loglik`.
    aic, bic : float
        ``2 npar - 2 loglik`` and ``npar log(nobs) - 2 loglik``. The lower, the better.
    npar, nobs : int
        The numbers of parameters estimated, and of ages fitted.
    converged : bool
        Whether the search ended at a maximum.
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
