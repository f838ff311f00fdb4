"""A fitted model."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from ..core.checks import Array, choice
from ..core.diagnostics import Diagnostics
from ..core.display import Result, Summary
from ..core.types import ByCell, ResidualKind
from ..data import MortalityData
from ..data.internal import data_from
from ..life import Rates
from ..life.internal import rates_from
from ..models import Model, Parameters
from ..models.internal import labelled
from ._covariance import standard_errors
from ._estimate import Estimate
from ._prediction import predict


class Fit(Result):
    r"""A mortality model fitted by maximum likelihood, from `stmomo_py.fit`.

    `forecast`, `simulate`, `bootstrap` and `compare` take it. A parameter or rate is NaN only where its age, year or
    cohort has no weight.

    Attributes
    ----------
    model : Model
        The specification that was fitted.
    data : MortalityData
        Cut to the fitted ages and years.
    loglik : float
        The log-likelihood, with its constants. Cells with no deaths count.
    deviance : float
        Twice the amount by which `loglik` falls short of a perfect fit's.
    npar : int
        The free parameters: all of them, less their invariances. An estimated `xc` or `theta` counts.
    nobs : int
        The number of cells with weight.
    converged : bool
        Whether the gradient test passed at finite parameters.
    xc : float or None
        The value of ``xc``, given or estimated, in a model that uses it.
    theta : float or None
        Of the negative binomial family, whose variance at mean :math:`M` is :math:`M + M^2 / \theta`. It is infinite
        without overdispersion, and None in another family.
    diagnostics : tuple of Diagnostic
        What the fit warned of. Each has a ``code`` and a ``message``.
    """

    model: Model
    data: MortalityData
    loglik: float
    deviance: float
    npar: int
    nobs: int
    converged: bool
    xc: float | None
    theta: float | None
    diagnostics: Diagnostics
    _estimate: Estimate

    def __init__(self, estimate: Estimate) -> None:
        likelihood = estimate.problem.likelihood
        self._estimate = estimate
        self.model = estimate.model
        self.data = data_from(estimate.problem.counts)
        self.loglik, self.deviance = likelihood.loglik_and_deviance(estimate.eta)
        self.npar = estimate.npar
        self.nobs = len(estimate.eta)
        self.converged = estimate.converged
        self.xc = estimate.xc
        self.theta = likelihood.family.theta
        self.diagnostics = estimate.diagnostics

    @property
    def warnings(self) -> tuple[str, ...]:
        """The messages of the `diagnostics`."""
        return tuple(diagnostic.message for diagnostic in self.diagnostics)

    @property
    def weights(self) -> pd.DataFrame:
        """The weight of each cell, age by year; 0 where it was left out."""
        return self._estimate.grid.frame(self._estimate.problem.weights)

    @property
    def aic(self) -> float:
        """Akaike's information criterion, ``-2 loglik + 2 npar``. Lower is better."""
        return -2 * self.loglik + 2 * self.npar

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, ``-2 loglik + npar log(nobs)``. Lower is better."""
        return -2 * self.loglik + self.npar * math.log(self.nobs)

    @property
    def dispersion(self) -> float:
        """The deviance per degree of freedom, ``deviance / (nobs - npar)``.

        It is near 1 if the deaths vary only as the likelihood says.
        """
        return self.deviance / (self.nobs - self.npar)

    @property
    def parameters(self) -> Parameters:
        """All the parameters together: `ax`, `bx`, `kt`, `b0x` and `gc`."""
        return self._estimate.coefficients.labelled(self._estimate.grid)

    @property
    def ax(self) -> pd.Series | None:
        """The static age function :math:`a_x`, by age; None if the model has none."""
        return self.parameters.ax

    @property
    def bx(self) -> pd.DataFrame | None:
        """The age functions :math:`b_x^{(i)}`, given or estimated, age by term; None without period terms."""
        return self.parameters.bx

    @property
    def kt(self) -> pd.DataFrame | None:
        """The period indices :math:`k_t^{(i)}`, year by term, numbered from 1; None without period terms."""
        return self.parameters.kt

    @property
    def b0x(self) -> pd.Series | None:
        """The age function :math:`b_x^{(0)}` of the cohort term, by age; None without one."""
        return self.parameters.b0x

    @property
    def gc(self) -> pd.Series | None:
        """The cohort effect :math:`g_c`, by year of birth; None without a cohort term."""
        return self.parameters.gc

    @cached_property
    def _predictor(self) -> Array:
        problem = self._estimate.problem
        return self._estimate.coefficients.surface(problem.grid, problem.offset, problem.used)

    @cached_property
    def rates(self) -> Rates:
        """The fitted rates, age by year, as both ``m`` and ``q``."""
        problem = self._estimate.problem
        return rates_from(problem.grid, problem.link.rate(self._predictor), problem.link.scale)

    @property
    def fitted_predictor(self) -> pd.DataFrame:
        r"""The predictor :math:`\eta_{x,t}` with its offset, age by year."""
        return self._estimate.grid.frame(self._predictor)

    @property
    def fitted_deaths(self) -> pd.DataFrame:
        """The fitted rate times the exposure, each of the kind that the likelihood uses: age by year."""
        problem = self._estimate.problem
        return problem.grid.frame(problem.link.rate(self._predictor) * problem.exposure)

    def predict(
        self,
        kt: pd.DataFrame | pd.Series,
        gc: pd.Series | None = None,
        *,
        offset: ByCell | None = None,
    ) -> Rates:
        """Return the rates that the fitted age functions give with indices of your own.

        Parameters
        ----------
        kt : pandas.DataFrame or pandas.Series
            The period indices: a row for each of some consecutive years, and a column for each term. A Series by year
            serves a model with one term.
        gc : pandas.Series, optional
            Cohort effects by year of birth. A cohort that it lacks keeps its fitted effect.
        offset : pandas.DataFrame, pandas.Series or float, optional
            The offset in those years: a table of age by year, a Series by age or one number. By default the fit's
            own, which carries on if it was constant in time.

        Returns
        -------
        Rates
            At the fitted ages, in the years of `kt`.

        Raises
        ------
        ModelError
            If `kt` has the wrong number of columns; a cohort has no effect, either fitted or given; `gc` is given to a
            model without a cohort term; or an offset that changes with time is needed and not given.
        StMoMoError
            If an index or the offset is missing or infinite, or the years are not consecutive.

        See Also
        --------
        stmomo_py.forecast : Project the indices by time series models.

        Examples
        --------
        >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
        >>> fit.predict(pd.Series({2013: -14.0, 2014: -15.0}))
        <Rates: ages 55-89, years 2013-2014>
        """
        return predict(self._estimate, kt, gc, offset)

    def residuals(self, kind: ResidualKind = "deviance", *, scaled: bool = True) -> pd.DataFrame:
        r"""Return the residual of each cell.

        Parameters
        ----------
        kind : {"deviance", "pearson"}, default "deviance"
            The signed root of each cell's deviance, or its excess deaths over their standard deviation.
        scaled : bool, default True
            Whether to divide by the square root of `dispersion`, so that the residuals have a variance near 1.

        Returns
        -------
        pandas.DataFrame
            Age by year. Positive where more died than were fitted, and NaN in cells with no weight.

        Raises
        ------
        StMoMoError
            If `kind` is neither of the two.

        Notes
        -----
        For a cell with weight :math:`w`, deaths :math:`D`, fitted deaths :math:`\hat D` and deviance :math:`d`, the
        scaled deviance and Pearson residuals are

        .. math::

            \operatorname{sign}(D - \hat D) \sqrt{w d / \phi}
            \quad\text{and}\quad
            (D - \hat D) \sqrt{w / (\phi V)},

        where :math:`V` is the variance of the deaths under the likelihood and :math:`\phi` the dispersion.

        Examples
        --------
        >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
        >>> fit.residuals().shape
        (35, 39)
        """
        chosen = choice(kind, "kind", ("deviance", "pearson"))
        problem = self._estimate.problem
        values = np.full(problem.grid.shape, np.nan)
        values[problem.used] = problem.likelihood.residuals(self._estimate.eta, chosen)
        return problem.grid.frame(values / math.sqrt(self.dispersion or 1.0) if scaled else values)

    def standard_errors(self, *, scaled: bool = False) -> Parameters:
        """Return the standard errors of the constrained parameters, from the information matrix.

        An estimated `xc` or `theta` is taken as known.

        Parameters
        ----------
        scaled : bool, default False
            Whether to multiply them by the square root of `dispersion`, to allow for overdispersion.

        Returns
        -------
        Parameters
            A standard error in the place of each parameter. A given age function has errors of 0.

        Raises
        ------
        ModelError
            If the fit did not converge, the constraints leave some parameters undetermined, or the likelihood is too
            flat.

        See Also
        --------
        stmomo_py.bootstrap : Errors that do not rest on a quadratic approximation.
        """
        estimate = self._estimate
        estimate.need_converged("Standard errors")
        errors = standard_errors(estimate.problem, estimate.values, self.xc)
        factor = math.sqrt(self.dispersion) if scaled else 1.0
        return labelled(self.model, estimate.grid, {name: values * factor for name, values in errors.items()})

    def to_frame(self) -> pd.DataFrame:
        """Return the parameters as a long table.

        Returns
        -------
        pandas.DataFrame
            A row for each value, with columns ``parameter`` ("a", "b1", ..., "k1", ..., "b0" or "g"), ``index`` (the
            age, year or cohort) and ``value``.
        """
        return self.parameters.to_frame()

    def summary(self) -> Summary:
        """Return a description of the model, its data, its fit and any warnings.

        Returns
        -------
        str
            Text that prints as it reads, and shows as a table in a notebook.
        """
        problem = self._estimate.problem
        facts = model_facts(self._estimate)
        facts |= {"Population": self.data.label} if self.data.label else {}
        facts |= {key.capitalize(): value for key, value in problem.grid.facts().items()}
        facts |= {
            "Cells": f"{self.nobs:,} of {problem.weights.size:,}",
            "Parameters": self.npar,
            "Log-likelihood": f"{self.loglik:.2f}",
            "Deviance": f"{self.deviance:.2f}",
            "Dispersion": f"{self.dispersion:.3f}",
            "AIC": f"{self.aic:.2f}",
            "BIC": f"{self.bic:.2f}",
            "Converged": "yes" if self.converged else "NO, the fit did not converge",
        }
        return Summary.of(f"Fit of {self.model.name}", facts, self.warnings)

    def _facts(self) -> Mapping[str, object]:
        facts = {"model": self.model.name} | self._estimate.grid.facts()
        facts |= {"loglik": f"{self.loglik:.2f}", "npar": self.npar, "BIC": f"{self.bic:.2f}"}
        return facts | ({} if self.converged else {"converged": "NO"})

    def _repr_html_(self) -> str:
        return self.summary().html


def estimate_of(fit: Fit) -> Estimate:
    return fit._estimate


def model_facts(estimate: Estimate) -> dict[str, object]:
    """The predictor and the likelihood, in words."""
    model = estimate.model
    family = estimate.problem.family
    facts: dict[str, object] = {"Predictor": model.formula}
    if estimate.xc is not None:
        facts["xc"] = f"{estimate.xc:.6g} (estimated)" if isinstance(model.xc, str) else f"{estimate.xc:.6g}"
    if not model.cohort_trend:
        facts["Restriction"] = "no linear trend in the cohort effect"
    facts["Likelihood"] = f"{family.title}, {family.exposure} exposure"
    if family.theta is not None:
        facts["theta"] = f"{family.theta:.6g}"
    return facts
