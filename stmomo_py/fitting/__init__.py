"""The solver, residuals and the bootstrap."""

from ._bootstrap import Bootstrap, bootstrap
from ._result import Fit

__all__ = ["Bootstrap", "Fit", "bootstrap"]
