"""Saving, loading and exporting."""

from ._export import export
from ._saving import load, save

__all__ = ["export", "load", "save"]
