"""The fits that have a likelihood, and so can be ranked: those of a `Model`, and the P-spline surface."""

from typing import Any

from ..core.checks import instance
from ..fitting import Fit
from ._p_spline_fit import PSplineFit

Ranked = Fit | PSplineFit


def checked_fit(fit: Any, name: str, remedy: str) -> Ranked:
    return fit if isinstance(fit, PSplineFit) else instance(fit, Fit, name, remedy)


def model_name(fit: Ranked) -> str:
    return fit.name if isinstance(fit, PSplineFit) else fit.model.name
