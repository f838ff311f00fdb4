"""What other packages may use of this one, beside its public names."""

from ._canvas import SIZE, panels, symbols
from ._residuals import swap_residuals

__all__ = ["SIZE", "panels", "swap_residuals", "symbols"]
