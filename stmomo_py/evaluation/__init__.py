"""Choosing a model on evidence, in sample and out of it.

In sample, `compare` ranks fits by BIC or AIC, `likelihood_ratio_test` tests nested ones, and `residual_checks` looks
for structure that a model lacks. The best fit is often a poor forecast, so `backtest` scores forecasts against what
happened. `robustness`, `compare_arima` and `plausibility_checks` question a projection, and an `Ensemble` spreads the
choice over several models.
"""

from ..forecasters import Ensemble, fit_ensemble
from ._arima_orders import ARIMAComparison, compare_arima
from ._backtest import Backtest, backtest
from ._choice import best_by_bic
from ._compare import compare
from ._nested import LikelihoodRatio, likelihood_ratio_test
from ._plausibility import plausibility_checks
from ._residual_checks import residual_checks
from ._robustness import Robustness, robustness

__all__ = [
    "ARIMAComparison",
    "Backtest",
    "Ensemble",
    "LikelihoodRatio",
    "Robustness",
    "backtest",
    "best_by_bic",
    "compare",
    "compare_arima",
    "fit_ensemble",
    "likelihood_ratio_test",
    "plausibility_checks",
    "residual_checks",
    "robustness",
]
