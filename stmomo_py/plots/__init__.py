"""Figures. Each function takes ``ax=``, returns the Axes that it drew on, and never calls ``show()``."""

from ._fans import index_fan, rate_fan
from ._parameters import parameter_fan, parameters
from ._residuals import residual_heatmap, residual_scatter, residual_signs

__all__ = [
    "index_fan",
    "parameter_fan",
    "parameters",
    "rate_fan",
    "residual_heatmap",
    "residual_scatter",
    "residual_signs",
]
