"""A book's own mortality: its exposures, how it compares with a basis, and graduation."""

from ..life.internal import FittedLoading

__all__ = ["FittedLoading"]
