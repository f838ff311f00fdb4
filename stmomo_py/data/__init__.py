"""Deaths and exposures."""

from ._mortality import MortalityData

__all__ = ["MortalityData"]
