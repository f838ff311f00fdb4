"""Models fitted by maximum likelihood, and the uncertainty of their parameters.

A `Fit` holds a model's parameters, fitted rates, residuals and information criteria. Its ``standard_errors`` come from
the information matrix. `bootstrap` refits it to resampled deaths, and a simulation of the resulting `Bootstrap` carries
the error of the parameters into a price.
"""

from ._bootstrap import Bootstrap, bootstrap
from ._result import Fit

__all__ = ["Bootstrap", "Fit", "bootstrap"]
