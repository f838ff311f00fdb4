"""Portfolios of life policies, and the capital that their mortality risk needs."""

from ._capital import capital
from ._liability import Liability
from ._measures import Capital
from ._portfolio import Portfolio

__all__ = ["Capital", "Liability", "Portfolio", "capital"]
