"""What other packages may use of this one, beside its public names."""

from ._canvas import SIZE, panels, symbols

__all__ = ["SIZE", "panels", "symbols"]
