"""What it costs to write and to run a policy."""

from dataclasses import dataclass, fields

from ..core.checks import instance, number
from ..errors import StMoMoError
from ..finance.internal import fraction


@dataclass(frozen=True, kw_only=True)
class Expenses:
    r"""The expenses in a gross premium: fixed amounts, shares of the premium and shares of the sum insured.

    Parameters
    ----------
    initial : float, default 0
        An amount at issue.
    initial_share : float, default 0
        A fraction of each premium in the first year; at most 2.
    renewal : float, default 0
        An amount at the start of each later year in which the policy is in force.
    renewal_share : float, default 0
        A fraction of each premium after the first year; below 1.
    claim : float, default 0
        An amount with each benefit paid; for a continuous annuity, each year. A refund of premiums bears none.
    initial_of_sum : float, default 0
        A fraction of the sum insured, at issue; at most 1.
    renewal_of_sum : float, default 0
        A fraction of the sum insured, at the start of each later year in force; at most 1. For a charge in every
        year, add it to `initial_of_sum` too.
    claim_of_sum : float, default 0
        A fraction of each benefit paid; at most 1.
    inflation : float, default 0
        The yearly growth of `renewal` and `claim`, which are then in the prices of the date of issue.

    Raises
    ------
    StMoMoError
        If an expense is negative, a fraction is beyond its bound, or `inflation` is -1 or less.

    Warns
    -----
    InterestWarning
        If `inflation` is 1 or more, and so looks like a percentage.

    Notes
    -----
    The sum insured is the benefit at the start of that year; during a deferral, the first benefit. For an annuity it
    is the ``benefit``, and for an endowment with its own ``maturity`` the greater of the two sums.

    With inflation :math:`j`, a renewal or claim expense :math:`e` that is paid at time :math:`t` costs
    :math:`e (1 + j)^t`. So the first renewal expense is already :math:`e (1 + j)`.

    Examples
    --------
    >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
    >>> costs = stm.pricing.Expenses(initial_of_sum=0.03, renewal=10, inflation=0.02)
    >>> round(stm.pricing.Endowment(2, 1000).premium(life, 0, frequency="single", expenses=costs), 2)
    1039.18
    """

    initial: float = 0.0
    initial_share: float = 0.0
    renewal: float = 0.0
    renewal_share: float = 0.0
    claim: float = 0.0
    initial_of_sum: float = 0.0
    renewal_of_sum: float = 0.0
    claim_of_sum: float = 0.0
    inflation: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.name != "inflation":
                number(getattr(self, field.name), field.name, least=0)
        fraction(self.inflation, "inflation", above=-1)
        if self.renewal_share >= 1 or self.initial_share > 2:
            raise StMoMoError("initial_share and renewal_share are fractions of the premium. Write 5% as 0.05.")
        if max(self.initial_of_sum, self.renewal_of_sum, self.claim_of_sum) > 1:
            raise StMoMoError("An expense of_sum is a fraction of the sum insured. Write 3 per mille as 0.003.")


NO_EXPENSES = Expenses()


def checked_expenses(expenses: Expenses | None) -> Expenses:
    return instance(expenses or NO_EXPENSES, Expenses, "expenses", "Write, for example, Expenses(initial=100).")
