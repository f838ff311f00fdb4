"""What it costs to write and to run a policy."""

from dataclasses import dataclass, fields

from ..core.checks import number
from ..errors import StMoMoError


@dataclass(frozen=True, kw_only=True)
class Expenses:
    """The expenses in a gross premium.

    Parameters
    ----------
    initial : float
        An amount at issue.
    initial_share : float
        A fraction of each premium in the first year.
    renewal : float
        An amount at the start of each later year in which the policy is in force.
    renewal_share : float
        A fraction of each premium after the first year.
    claim : float
        An amount with each benefit paid; for a continuous annuity, each year.

    Examples
    --------
    >>> stm.pricing.Expenses(initial=200, renewal_share=0.05).renewal_share
    0.05
    """

    initial: float = 0.0
    initial_share: float = 0.0
    renewal: float = 0.0
    renewal_share: float = 0.0
    claim: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            number(getattr(self, field.name), field.name, least=0)
        if self.renewal_share >= 1 or self.initial_share > 2:
            raise StMoMoError("initial_share and renewal_share are fractions of the premium. Write 5% as 0.05.")
