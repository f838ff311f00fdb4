"""Choosing a model on evidence."""

from ._compare import compare

__all__ = ["compare"]
