"""Contracts, premiums and reserves, on any `Life`."""

from ._annuity import Annuity
from ._contract import Contract, MortalityProfit
from ._distribution import Distribution
from ._expenses import Expenses
from ._traditional import Endowment, PureEndowment, TermInsurance, WholeLife
from ._two_lives import ContingentInsurance, ReversionaryAnnuity
from ._unit_linked import Split, UnitLinked, UnitLinkedEndowment, UnitLinkedPureEndowment, UnitLinkedTermInsurance

__all__ = [
    "Annuity",
    "ContingentInsurance",
    "Contract",
    "Distribution",
    "Endowment",
    "Expenses",
    "MortalityProfit",
    "PureEndowment",
    "ReversionaryAnnuity",
    "Split",
    "TermInsurance",
    "UnitLinked",
    "UnitLinkedEndowment",
    "UnitLinkedPureEndowment",
    "UnitLinkedTermInsurance",
    "WholeLife",
]
