"""Deaths and exposures."""

from ._mortality import MortalityData
from ._pool import pool

__all__ = ["MortalityData", "pool"]
