"""What other packages may use of this one, beside its public names."""

from ..life import Life
from ._contract import Contract
from ._kinds import KINDS
from ._legs import NOW, Leg, OnDeath, OnSurvival
from ._outcomes import Outcomes

__all__ = ["KINDS", "NOW", "Leg", "OnDeath", "OnSurvival", "Outcomes", "benefit_legs"]


def benefit_legs(contract: Contract, life: Life) -> list[Leg]:
    """The contract's benefits on this life, without expenses."""
    return contract._legs_on(life)
