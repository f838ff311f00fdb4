"""Choosing a model on evidence, in sample and out of it."""

from ._arima_orders import ARIMAComparison, compare_arima
from ._backtest import Backtest, backtest
from ._compare import compare
from ._ensemble import Ensemble, fit_ensemble
from ._nested import LikelihoodRatio, likelihood_ratio_test
from ._residual_checks import residual_checks
from ._robustness import Robustness, robustness

__all__ = [
    "ARIMAComparison",
    "Backtest",
    "Ensemble",
    "LikelihoodRatio",
    "Robustness",
    "backtest",
    "compare",
    "compare_arima",
    "fit_ensemble",
    "likelihood_ratio_test",
    "residual_checks",
    "robustness",
]
