"""Rates, lives, life tables and mortality laws."""

from ._life import Life
from ._rates import Rates
from ._table import LifeTable

__all__ = ["Life", "LifeTable", "Rates"]
