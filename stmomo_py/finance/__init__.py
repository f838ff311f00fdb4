"""Interest, cash flows and options."""

from ._black_scholes import BlackScholes, Hedge, historical_volatility
from ._interest import Interest, Rate, SimpleInterest, SpotCurve, Stoodley, VaryingForce

__all__ = [
    "BlackScholes",
    "Hedge",
    "Interest",
    "Rate",
    "SimpleInterest",
    "SpotCurve",
    "Stoodley",
    "VaryingForce",
    "historical_volatility",
]
