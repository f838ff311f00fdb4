"""A fitted model."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from ..core.checks import Array, choice
from ..core.diagnostics import Diagnostics
from ..core.display import Result, Summary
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
    """A fitted mortality model, from `fit`.

    A parameter or rate is NaN only where its age, year or cohort has no weight.

    Attributes
    ----------
    model : Model
    data : MortalityData
        Cut to the fitted ages and years.
    loglik, deviance : float
        The log-likelihood includes its constants. Cells with no deaths count in both.
    npar, nobs : int
        The parameters less their invariances, and the cells with weight.
    converged : bool
        Whether the gradient test passed at finite parameters.
    xc : float or None
        The value of ``xc``, given or estimated, in a model that uses it.
    theta : float or None
        Of the negative binomial family, whose variance is ``M + M^2 / theta``; infinite without overdispersion.
    diagnostics : tuple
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
        self.loglik = likelihood.loglik(estimate.eta)
        self.deviance = float(likelihood.deviances(estimate.eta).sum())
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
        """The weight of each cell; 0 where it was left out."""
        return self._estimate.grid.frame(self._estimate.problem.weights)

    @property
    def aic(self) -> float:
        """``-2 loglik + 2 npar``."""
        return -2 * self.loglik + 2 * self.npar

    @property
    def bic(self) -> float:
        """``-2 loglik + npar log(nobs)``."""
        return -2 * self.loglik + self.npar * math.log(self.nobs)

    @property
    def dispersion(self) -> float:
        """``deviance / (nobs - npar)``: near 1 if the deaths vary only as the likelihood says."""
        return self.deviance / (self.nobs - self.npar)

    @property
    def parameters(self) -> Parameters:
        """All the parameters together."""
        return self._estimate.coefficients.labelled(self._estimate.grid)

    @property
    def ax(self) -> pd.Series | None:
        """The static age function."""
        return self.parameters.ax

    @property
    def bx(self) -> pd.DataFrame | None:
        """The age functions of the period terms, age by term."""
        return self.parameters.bx

    @property
    def kt(self) -> pd.DataFrame | None:
        """The period indices, year by term."""
        return self.parameters.kt

    @property
    def b0x(self) -> pd.Series | None:
        """The age function of the cohort term."""
        return self.parameters.b0x

    @property
    def gc(self) -> pd.Series | None:
        """The cohort effect, by year of birth."""
        return self.parameters.gc

    @cached_property
    def _predictor(self) -> Array:
        problem = self._estimate.problem
        return self._estimate.coefficients.surface(problem.grid, problem.offset, problem.used)

    @cached_property
    def rates(self) -> Rates:
        """The fitted rates."""
        problem = self._estimate.problem
        return rates_from(problem.grid, problem.link.rate(self._predictor), problem.link.scale)

    @property
    def fitted_predictor(self) -> pd.DataFrame:
        """``eta(x,t)`` with its offset, age by year."""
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
        offset: pd.DataFrame | pd.Series | float | None = None,
    ) -> Rates:
        """Return the rates that the fitted age functions give with indices of your own.

        Parameters
        ----------
        kt : pandas.DataFrame or pandas.Series
            The period indices: a row for each of some consecutive years, and a column for each term.
        gc : pandas.Series, optional
            Cohort effects by year of birth. A cohort that it lacks keeps its fitted effect.
        offset : pandas.DataFrame, optional
            In those years. By default the fit's own, which carries on if it was constant in time.

        Examples
        --------
        >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
        >>> fit.predict(pd.Series({2013: -14.0, 2014: -15.0}))
        <Rates: ages 55-89, years 2013-2014>
        """
        return predict(self._estimate, kt, gc, offset)

    def residuals(self, kind: str = "deviance", *, scaled: bool = True) -> pd.DataFrame:
        """Return "deviance" or "pearson" residuals, age by year, NaN in cells with no weight.

        If `scaled`, they are divided by the root of `dispersion`.
        """
        kind = choice(kind, "kind", ("deviance", "pearson"))
        problem = self._estimate.problem
        values = np.full(problem.grid.shape, np.nan)
        values[problem.used] = problem.likelihood.residuals(self._estimate.eta, kind)
        return problem.grid.frame(values / math.sqrt(self.dispersion or 1.0) if scaled else values)

    def standard_errors(self, *, scaled: bool = False) -> Parameters:
        """Return the standard errors of the constrained parameters, from the information matrix.

        If `scaled`, they are multiplied by the root of `dispersion`. A given age function has errors of 0, and an
        estimated ``xc`` or ``theta`` is taken as known.
        """
        estimate = self._estimate
        estimate.need_converged("Standard errors")
        errors = standard_errors(estimate.problem, estimate.values, self.xc)
        factor = math.sqrt(self.dispersion) if scaled else 1.0
        return labelled(self.model, estimate.grid, {name: values * factor for name, values in errors.items()})

    def to_frame(self) -> pd.DataFrame:
        """Return the parameters as a long table with columns parameter, index and value."""
        return self.parameters.to_frame()

    def summary(self) -> Summary:
        """Return a description of the model, its data, its fit and any warnings, as text."""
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
