"""Likelihoods, the solver, residuals and the bootstrap."""

from ._bootstrap import Bootstrap, bootstrap
from ._fit import fit, fit_all
from ._result import Fit

__all__ = ["Bootstrap", "Fit", "bootstrap", "fit", "fit_all"]
