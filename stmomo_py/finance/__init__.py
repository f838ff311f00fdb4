"""Interest, cash flows and options."""

from ._black_scholes import BlackScholes, Hedge, historical_volatility
from ._cash_flows import CashFlows
from ._instruments import Bond, annuity_certain, loan_schedule, sinking_fund
from ._interest import Interest, Rate, SimpleInterest, SpotCurve, Stoodley, VaryingForce
from ._tree import BinomialTree

__all__ = [
    "BinomialTree",
    "BlackScholes",
    "Bond",
    "CashFlows",
    "Hedge",
    "Interest",
    "Rate",
    "SimpleInterest",
    "SpotCurve",
    "Stoodley",
    "VaryingForce",
    "annuity_certain",
    "historical_volatility",
    "loan_schedule",
    "sinking_fund",
]
