"""Figures of fits, projections, backtests, experience and risk.

Each function takes ``ax=``, returns the Axes that it drew on, and never calls ``show()``. A figure of several panels
returns an array of Axes. Save one with ``ax.figure.savefig("name.png")``.
"""

from ._actual_to_expected import actual_to_expected
from ._evaluation import arima_comparison, backtest_calibration, backtest_scores, rate_changes
from ._fans import index_fan, rate_fan
from ._gap import gap
from ._graduation import graduation
from ._improvement import improvement
from ._parameters import parameter_fan, parameters
from ._residuals import residual_heatmap, residual_scatter, residual_signs
from ._risk import mean_excess, surplus_paths

__all__ = [
    "actual_to_expected",
    "arima_comparison",
    "backtest_calibration",
    "backtest_scores",
    "gap",
    "graduation",
    "improvement",
    "index_fan",
    "mean_excess",
    "parameter_fan",
    "parameters",
    "rate_changes",
    "rate_fan",
    "residual_heatmap",
    "residual_scatter",
    "residual_signs",
    "surplus_paths",
]
