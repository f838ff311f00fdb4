"""Contracts, premiums and reserves, on any `Life`."""

from ._contract import Contract, MortalityProfit
from ._distribution import Distribution
from ._expenses import Expenses
from ._traditional import Annuity, Endowment, PureEndowment, TermInsurance, WholeLife
from ._unit_linked import Split, UnitLinked, UnitLinkedEndowment, UnitLinkedPureEndowment, UnitLinkedTermInsurance

__all__ = [
    "Annuity",
    "Contract",
    "Distribution",
    "Endowment",
    "Expenses",
    "MortalityProfit",
    "PureEndowment",
    "Split",
    "TermInsurance",
    "UnitLinked",
    "UnitLinkedEndowment",
    "UnitLinkedPureEndowment",
    "UnitLinkedTermInsurance",
    "WholeLife",
]
