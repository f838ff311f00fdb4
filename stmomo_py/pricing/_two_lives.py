"""Contracts that depend on the order of two deaths. Each is a contract on one status, less what it must not pay."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from ..core.checks import Array, integer
from ..core.display import Result
from ..finance import Interest
from ..finance.internal import InterestLike, compound, interest_kinks
from ..life import Life, joint
from ..life.internal import by_path
from ._annuity import Annuity, AnnuityTiming
from ._expenses import Expenses, checked_expenses
from ._help import shared_help
from ._legs import Leg
from ._outcomes import FirstDeaths
from ._premiums import Frequency, Pattern, PremiumOptions
from ._schedule import Benefit, Varying
from ._terms import Terms, described
from ._traditional import DeathTiming, TermInsurance, WholeLife
from ._valuation import Valuation, equivalence


class _OnTwoLives(Result):
    _single: Terms  # the same benefits on one life

    def _in_force(self, first: Life, second: Life) -> Life:
        """The status that must hold for anything more to be paid."""
        raise NotImplementedError

    def _worth(self, claims: Sequence[Leg], first: Life, second: Life, interest: Interest) -> Array:
        """By path, the value of those of the `_single` contract's claims that this one pays."""
        raise NotImplementedError

    def _on(self, life: Life, legs: Sequence[Leg], interest: Interest) -> Valuation:
        return Valuation(life, interest, f"This {self._title()}", legs, until=self._single._follow_until(life))

    def _expected(self, life: Life, legs: Sequence[Leg], interest: Interest) -> Array:
        return self._on(life, legs, interest).expected()[0]

    @shared_help
    def value(self, first: Life, second: Life, interest: InterestLike) -> float | pd.Series:
        """Return the expected present value of the benefits, with both lives alive now.

        Parameters
        ----------
        {two_lives}
        {interest}

        Returns
        -------
        {by_path}

        Raises
        ------
        {table_error}
        StMoMoError
            If `first` or `second` is not a `Life`, or their numbers of paths differ.

        Warns
        -----
        {interest_warning}
        """
        both = joint(first, second)
        claims = self._single._legs_on(self._in_force(first, second))
        return by_path(both, self._worth(claims, first, second, compound(interest)), "value")

    @shared_help
    def premium(
        self,
        first: Life,
        second: Life,
        interest: InterestLike,
        *,
        paying_term: float | None = None,
        frequency: Frequency = 1,
        expenses: Expenses | None = None,
        pattern: Pattern | None = None,
        every: float | None = None,
    ) -> float | pd.Series:
        """Return the equivalence premium, paid while both lives are alive, as a total for the year.

        Renewal expenses go on for as long as the life or lives that a payment needs are alive.

        Parameters
        ----------
        {two_lives}
        {interest}
        {premiums}

        Returns
        -------
        float or pandas.Series
            The premium of a year whose `pattern` is 1. A float on one basis, and a Series by path on many.

        Raises
        ------
        {table_error}
        StMoMoError
            If the lives cannot be paired, an option is invalid or conflicts with another, `pattern` has the wrong
            length or is all 0, or no premium can meet the expenses.

        Warns
        -----
        {interest_warning}
        """
        both, in_force = joint(first, second), self._in_force(first, second)
        rate, costs, single = compound(interest), checked_expenses(expenses), self._single
        end = single._horizon(in_force)
        premiums = PremiumOptions(paying_term, frequency, every, pattern).checked(end, single._end, end)
        claims = self._worth(single._claims(in_force, costs), first, second, rate)
        upkeep = self._expected(in_force, [single._upkeep(end, costs)], rate)
        income = self._expected(both, premiums.kept(costs, single._by_woolhouse), rate)
        return by_path(both, equivalence(claims + upkeep, income), "premium")

    def _facts(self) -> Mapping[str, object]:
        return described(self._single) | described(self)


@shared_help
class ReversionaryAnnuity(_OnTwoLives):
    r"""An annuity to the second life after the first has died, such as a spouse's pension.

    The dates of payment, the term and the changes in the benefit all run from issue, and not from the first death.

    Parameters
    ----------
    term : float, optional
        The years from issue after which nothing is paid. By default, for life.
    benefit : float, list of float, callable, "increasing" or "decreasing", default 1
        The yearly amount, as in `Annuity`.
    frequency : int, default 1
        Payments a year, from 1 to 366, each that part of the yearly amount.
    timing : {"advance", "arrears", "continuous"}, default "advance"
        Payments fall due at the start or the end of each period. For a level benefit for life, the two agree.
    escalation : float, default 0
        The compound growth at each anniversary of issue, as 0.03 for 3%.
    approximation : {"woolhouse"}, optional
        Value payments within a year, and premiums, by Woolhouse's two-term rule.
    every : float, optional
        Years from one payment to the next, at least 1, in place of a `frequency`. Each is the whole `benefit`.
    {varying}

    Raises
    ------
    {terms_errors}

    Warns
    -----
    {terms_warnings}

    Notes
    -----
    For independent lives :math:`x`, the first, and :math:`y`, the second,

    .. math:: a_{x|y} = \sum_{k=1}^\infty v^k \, {}_kp_y \, (1 - {}_kp_x) = a_y - a_{xy} .

    Examples
    --------
    >>> table = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
    >>> round(stm.pricing.ReversionaryAnnuity().value(table.life(61), table.life(60), interest=0), 2)
    0.9
    """

    def __init__(
        self,
        term: float | None = None,
        *,
        benefit: Benefit = 1.0,
        frequency: int = 1,
        timing: AnnuityTiming = "advance",
        escalation: float = 0.0,
        approximation: Literal["woolhouse"] | None = None,
        every: float | None = None,
        varying: Varying = "yearly",
    ) -> None:
        self._single = Annuity(
            term,
            frequency=frequency,
            timing=timing,
            benefit=benefit,
            escalation=escalation,
            approximation=approximation,
            every=every,
            varying=varying,
        )

    def _in_force(self, first: Life, second: Life) -> Life:
        return second

    def _worth(self, claims: Sequence[Leg], first: Life, second: Life, interest: Interest) -> Array:
        while_both = self._expected(joint(first, second), claims, interest)
        return np.maximum(self._expected(second, claims, interest) - while_both, 0)


@shared_help
class ContingentInsurance(_OnTwoLives):
    r"""A sum on the death of the first life, if the second is still alive then; or, with ``order=2``, if it is not.

    Parameters
    ----------
    term : float, optional
        The years of cover, after any deferral. By default, for life.
    {benefit}
    order : {1, 2}, default 1
        Whether the first life's death must be the earlier of the two, or the later.
    {cover}
    {varying}

    Raises
    ------
    {terms_errors}

    Warns
    -----
    {terms_warnings}

    See Also
    --------
    stmomo_py.life.dies_first : The probability of the earlier death.

    Notes
    -----
    For independent lives :math:`x`, the first, and :math:`y`, the second, with payment at the moment of death,

    .. math:: \bar A^1_{xy} = \int_0^\infty v^t \, {}_tp_{xy} \, \mu_{x+t} \, dt , \qquad
              \bar A^2_{xy} = \bar A_x - \bar A^1_{xy} .

    Whenever the sum is paid, the order is that of the deaths themselves, also within one year.

    Examples
    --------
    >>> frail, hale = stm.life.ConstantForce(0.03).life(60), stm.life.ConstantForce(0.01).life(60)
    >>> policy = stm.pricing.ContingentInsurance(benefit=1000, timing="continuous")
    >>> round(policy.value(frail, hale, stm.finance.Rate.from_force(0.06)), 2)
    300.0
    """

    order: int

    def __init__(
        self,
        term: float | None = None,
        benefit: Benefit = 1.0,
        *,
        order: Literal[1, 2] = 1,
        deferral: float = 0,
        frequency: int = 1,
        timing: DeathTiming = "end",
        escalation: float = 0.0,
        varying: Varying = "yearly",
    ) -> None:
        self.order = integer(order, "order", least=1, most=2)
        kind = WholeLife if term is None else partial(TermInsurance, term)
        self._single = kind(
            benefit, deferral=deferral, frequency=frequency, timing=timing, escalation=escalation, varying=varying
        )

    def _in_force(self, first: Life, second: Life) -> Life:
        return joint(first, second) if self.order == 1 else first

    def _worth(self, claims: Sequence[Leg], first: Life, second: Life, interest: Interest) -> Array:
        on_both = self._on(joint(first, second), claims, interest)
        outcomes = FirstDeaths(first, second, np.append(on_both.outcomes.edges, interest_kinks(interest)), on_both.end)
        earlier = outcomes.expect(on_both.outgo(outcomes=outcomes)[0])
        return np.maximum(earlier if self.order == 1 else self._expected(first, claims, interest) - earlier, 0)
