"""Rates, lives, life tables and mortality laws."""

from ._abridged import abridged_table
from ._improvement import ImprovementScale
from ._law import Law, LawFit
from ._laws import ConstantForce, DeMoivre, DoubleGeometric, Gompertz, Makeham, MakehamSecond, Weibull
from ._life import Life
from ._odds_laws import HeligmanPollard, LogitGompertz
from ._order import dies_first
from ._perks import Perks
from ._rates import Rates
from ._select import SelectTable
from ._status import joint, last_survivor
from ._table import LifeTable

__all__ = [
    "ConstantForce",
    "DeMoivre",
    "DoubleGeometric",
    "Gompertz",
    "HeligmanPollard",
    "ImprovementScale",
    "Law",
    "LawFit",
    "Life",
    "LifeTable",
    "LogitGompertz",
    "Makeham",
    "MakehamSecond",
    "Perks",
    "Rates",
    "SelectTable",
    "Weibull",
    "abridged_table",
    "dies_first",
    "joint",
    "last_survivor",
]
