"""A fitted model."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from .._checks import Array, Mask, choice, locked
from .._display import Result, Summary
from .._grid import Grid
from ..data import MortalityData
from ..errors import ModelError
from ..life import Rates
from ..models import Model, Parameters
from ._constraints import Values, labelled
from ._covariance import standard_errors
from ._diagnosis import CANCELLING
from ._problem import Problem


def predictor(grid: Grid, values: Values, offset: Array | None, used: Mask | bool = False) -> Array:
    """``eta`` over a whole grid. In a `used` cell, an index can lack an estimate only because it is multiplied by 0."""
    eta = np.zeros(grid.shape) if offset is None else offset.copy()
    for name, index in values.items():
        if name == "a":
            eta += index[:, None]
        elif name[0] != "b":
            function = values["b0" if name == "g" else f"b{name[1:]}"][:, None]
            eta += np.where(
                used & (function == 0), 0.0, function * (index[grid.cohort_positions] if name == "g" else index)
            )
    return eta


class Fit(Result):
    """A fitted mortality model, from `fit`.

    A parameter or rate is NaN only where its age, year or cohort has no weight.

    Attributes
    ----------
    loglik, deviance : float
        The log-likelihood includes its constants. Cells with no deaths count in both.
    npar, nobs : int
        The parameters less their invariances, and the cells with weight.
    converged : bool
        Whether the gradient test passed at finite parameters.
    xc : float or None
        The value of ``xc``, given or estimated, in a model that uses it.
    warnings : tuple of str
        What the fit warned about.
    """

    loglik: float
    deviance: float
    npar: int
    nobs: int
    converged: bool
    xc: float | None
    warnings: tuple[str, ...]
    _problem: Problem
    _values: Values
    _eta: Array

    def __init__(
        self, problem: Problem, values: Values, npar: int, converged: bool, xc: float | None, notes: list[str]
    ) -> None:
        likelihood = problem.likelihood
        eta = predictor(problem.data._grid, values, None, True)[problem.used]
        self._set(_problem=problem, _values={name: locked(each) for name, each in values.items()}, _eta=eta)
        self._set(loglik=likelihood.loglik(eta), deviance=float(likelihood.deviances(eta).sum()))
        self._set(npar=npar, nobs=len(eta), converged=converged, xc=xc, warnings=tuple(notes))

    @property
    def model(self) -> Model:
        """The specification."""
        return self._problem.model

    @property
    def data(self) -> MortalityData:
        """The data, cut to the fitted ages and years."""
        return self._problem.data

    @property
    def _grid(self) -> Grid:
        return self.data._grid

    @property
    def _indices(self) -> list[str]:
        """The names of the parameters that are projected: "k1", "k2", ... and "g"."""
        return [name for name in self._values if name[0] in "kg"]

    @property
    def weights(self) -> pd.DataFrame:
        """The weight of each cell; 0 where it was left out."""
        return self._grid.frame(self._problem.weights)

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
        return labelled(self._grid, self._values)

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
    def rates(self) -> Rates:
        """The fitted rates."""
        eta = predictor(self._grid, self._values, self._problem.offset, self._problem.used)
        return Rates._of(self._grid, self.model._link.rate(eta), self.model._link.scale)

    def residuals(self, kind: str = "deviance", *, scaled: bool = True) -> pd.DataFrame:
        """Return "deviance" or "pearson" residuals, age by year, NaN in cells with no weight.

        If `scaled`, they are divided by the root of `dispersion`.
        """
        values = np.full(self._grid.shape, np.nan)
        values[self._problem.used] = self._residuals(choice(kind, "kind", ("deviance", "pearson")))
        return self._grid.frame(values / math.sqrt(self.dispersion or 1.0) if scaled else values)

    def _residuals(self, kind: str) -> Array:
        likelihood = self._problem.likelihood
        mean, variance = likelihood.expected(self._eta)
        if kind == "pearson":
            return (likelihood.deaths - mean) * np.sqrt(likelihood.weights / variance)
        return np.asarray(np.sign(likelihood.deaths - mean) * np.sqrt(likelihood.deviances(self._eta)))

    def standard_errors(self, *, scaled: bool = False) -> Parameters:
        """Return the standard errors of the constrained parameters, from the information matrix.

        If `scaled`, they are multiplied by the root of `dispersion`. A given age function has errors of 0, and an
        estimated ``xc`` is taken as known.
        """
        self._need_converged("Standard errors")
        errors = standard_errors(self._problem, self._values, self.xc)
        factor = math.sqrt(self.dispersion) if scaled else 1.0
        return labelled(self._grid, {name: values * factor for name, values in errors.items()})

    @property
    def _projectable(self) -> bool:
        return self.converged and not any(CANCELLING in note for note in self.warnings)

    def _need_converged(self, what: str) -> None:
        if not self.converged:
            raise ModelError(f"{what} need a fit that converged, and {self.model.name} did not. See its summary().")

    def to_frame(self) -> pd.DataFrame:
        """Return the parameters as a long table with columns parameter, index and value."""
        return self.parameters.to_frame()

    def summary(self) -> Summary:
        """Return a description of the model, its data, its fit and any warnings, as text."""
        link = self.model._link
        facts: dict[str, object] = {"Predictor": self.model.formula}
        if self.xc is not None:
            facts["xc"] = f"{self.xc:.6g}" + " (estimated)" * isinstance(self.model.xc, str)
        if not self.model.cohort_trend:
            facts["Restriction"] = "no linear trend in the cohort effect"
        facts["Likelihood"] = f"{link.family}, {link.exposure} exposure"
        facts |= {"Population": self.data.label} if self.data.label else {}
        facts |= {key.capitalize(): value for key, value in self._grid.facts().items()}
        facts |= {
            "Cells": f"{self.nobs:,} of {self._problem.weights.size:,}",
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
        facts = {"model": self.model.name} | self._grid.facts() | {"loglik": f"{self.loglik:.2f}", "npar": self.npar}
        return facts | {"BIC": f"{self.bic:.2f}"} | ({} if self.converged else {"converged": "NO"})

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
