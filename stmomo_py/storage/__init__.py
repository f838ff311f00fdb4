"""Saving, loading and exporting."""

from ._export import export

__all__ = ["export"]
