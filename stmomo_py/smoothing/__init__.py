"""Penalised Poisson smoothing by age, or by age and year: P-splines and Whittaker-Henderson on one solver."""

from ._margins import Margin, constant_margin, identity_margin, spline_margin
from ._search import Criterion, Smoothing, checked_smoothing, smoothed, smoothing_diagnostics
from ._solver import Cells, Smooth, solve
from ._tensor import Lambdas, Tensor

__all__ = [
    "Cells",
    "Criterion",
    "Lambdas",
    "Margin",
    "Smooth",
    "Smoothing",
    "Tensor",
    "checked_smoothing",
    "constant_margin",
    "identity_margin",
    "smoothed",
    "smoothing_diagnostics",
    "solve",
    "spline_margin",
]
