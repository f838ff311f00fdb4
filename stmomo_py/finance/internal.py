"""What other packages may use of this one, beside its public names."""

from typing import Any

from ..core.checks import Array
from ._black_scholes import BlackScholes
from ._interest import Interest, InterestLike, Rate, compound, fraction

__all__ = ["InterestLike", "compound", "discount_at", "fraction", "interest_kinks", "rate_from_force", "replicate"]


def discount_at(interest: Interest, times: Array) -> Array:
    """Discount factors, without checks."""
    return interest._discount(times)


def interest_kinks(interest: Interest) -> Array:
    """Times, other than whole years, at which the force of interest jumps."""
    return interest._kinks()


def rate_from_force(force: float) -> Rate:
    """The constant rate with this force of interest, without checks."""
    return Rate._of(force)


def replicate(market: BlackScholes, strike: Any, term: Any, kind: str) -> tuple[Array, Array]:
    """The shares and the cash that replicate a "call" or a "put"."""
    return market._replicate(strike, term, kind)
