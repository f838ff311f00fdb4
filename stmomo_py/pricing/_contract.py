"""What every traditional contract can tell: value, premium, reserves and risk."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypedDict, Unpack, overload

import numpy as np
import pandas as pd

from ..core.checks import Array, choice, integer, number
from ..errors import StMoMoError
from ..finance.internal import InterestLike
from ..life import Life
from ..life.internal import Times, by_path, by_time
from ._distribution import Distribution
from ._expenses import Expenses
from ._help import shared_help
from ._legs import paid_by_year
from ._needs import is_known
from ._premiums import Frequency, Pattern, PremiumOptions
from ._reserves import checked_durations, death_strain, reserves
from ._schedule import whole_years
from ._slips import check_instalment, check_zillmer
from ._survivors import SAME_PREMIUM, require_known_survivors, state_of
from ._terms import Refunding, Terms, checked_life
from ._valuation import Valuation


class MortalityProfit(NamedTuple):
    """A year's death strain, from `Contract.mortality_profit`. Each figure is a Series by path on a simulation.

    Attributes
    ----------
    at_risk : float or pandas.Series
        The death strain at risk on each policy, at the end of the year.
    expected : float or pandas.Series
        That, times the expected deaths.
    actual : float or pandas.Series
        That, times the actual deaths.
    profit : float or pandas.Series
        The expected strain less the actual.
    """

    at_risk: float | pd.Series
    expected: float | pd.Series
    actual: float | pd.Series
    profit: float | pd.Series


class _ReserveOptions(TypedDict, total=False):
    premium: float | pd.Series | None
    paying_term: float | None
    frequency: Frequency
    expenses: Expenses | None
    method: Literal["prospective", "retrospective"]
    zillmer: float
    pattern: Pattern | None
    every: float | None
    refund: Refunding
    alive: Sequence[bool] | None


class Contract(Terms):
    """The base of the traditional contracts on one life or status.

    Each method takes a `Life`, and an interest that is an effective yearly rate or a `finance.Interest`. It gives a
    float on one basis and a Series by path on many. Within a year, values follow the life's own fractional-age
    assumption. Policy years run from the date of issue, whatever the age then.

    Attributes
    ----------
    term : float or None
        The years of cover or of payment, after the deferral; None for the whole of life.
    deferral : float
        The years before they start.
    """

    term: float | None
    deferral: float

    @shared_help
    def value(self, life: Life, interest: InterestLike) -> float | pd.Series:
        r"""Return the expected present value of the benefits: the net single premium.

        Parameters
        ----------
        {life}
        {interest}

        Returns
        -------
        {by_path}

        Raises
        ------
        {table_error}

        Warns
        -----
        {warnings}

        Notes
        -----
        With :math:`Z(t)` the present value of all the benefits if death comes at time :math:`t`, it is

        .. math:: \operatorname{E}[Z] = \int_0^\infty Z(t) \, {}_tp_x \, \mu_{x+t} \, dt .

        Examples
        --------
        >>> life = stm.life.Makeham(a=0.00022, b=2.7e-6, c=1.124).table().life(45)
        >>> round(stm.pricing.Endowment(term=20, benefit=10_000).value(life, interest=0.05), 2)
        3838.51
        """
        valuation = self._valuation(life, interest)
        return by_path(life, valuation.outcomes.expect(valuation.outgo()[0]), "value")

    @shared_help
    def variance(self, life: Life, interest: InterestLike) -> float | pd.Series:
        """Return the variance of the present value of the benefits, over the time of death.

        Parameters
        ----------
        {life}
        {interest}

        Returns
        -------
        {by_path}

        Raises
        ------
        {table_error}
        StMoMoError
            Under Woolhouse's rule, which gives expected values only.

        Warns
        -----
        {warnings}

        See Also
        --------
        Distribution.moment : Higher moments.
        """
        self._need_actual_payments("variance")
        valuation = self._valuation(life, interest)
        values = valuation.outgo()[0]
        # Centred on the first path's mean, so that the variance is not a difference of two large numbers.
        centred = values - float(values @ valuation.outcomes.weights(slice(0, 1))[:, 0])
        first, second = valuation.outcomes.expect(np.array([centred, centred**2]))
        return by_path(life, np.maximum(second - first**2, 0), "variance")

    @shared_help
    def distribution(self, life: Life, interest: InterestLike) -> Distribution:
        """Return the distribution of the present value of the benefits.

        Parameters
        ----------
        {life}
        {interest}

        Returns
        -------
        Distribution
            With its moments, quantiles and stop-loss values.

        Raises
        ------
        TableError
            If the basis ends before the contract does.
        StMoMoError
            Under Woolhouse's rule, which gives expected values only.

        Warns
        -----
        {warnings}

        Examples
        --------
        >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
        >>> stm.pricing.Annuity().distribution(life, interest=0).quantile(0.25)
        2.0
        """
        self._need_actual_payments("distribution")
        return Distribution(self._valuation(life, interest), np.zeros(1))

    @shared_help
    def cash_flows(self, life: Life) -> pd.Series | pd.DataFrame:
        """Return the expected benefits by time: those at 0, then those in the year up to each time.

        Parameters
        ----------
        {life}

        Returns
        -------
        pandas.Series or pandas.DataFrame
            Undiscounted, by whole years from issue; on many paths, with a column for each.

        Raises
        ------
        {table_error}
        StMoMoError
            Under Woolhouse's rule, which gives expected present values only.

        Warns
        -----
        StMoMoWarning
            If hardly anyone lives to the first benefit, so that the deferral or term may be an age.
        """
        self._need_actual_payments("cash flows")
        valuation = replace(self._valuation(life, 0.0), until=0)  # each year's is right even if their sum is infinite
        paid = paid_by_year(valuation.outgo_legs, valuation.outcomes.times)
        return by_time(life, np.arange(len(paid), dtype=float), valuation.outcomes.expect(paid), "cash_flow")

    @shared_help
    def premium(
        self,
        life: Life,
        interest: InterestLike,
        *,
        paying_term: float | None = None,
        frequency: Frequency = 1,
        expenses: Expenses | None = None,
        pattern: Pattern | None = None,
        every: float | None = None,
        refund: Refunding = False,
    ) -> float | pd.Series:
        r"""Return the premium by the equivalence principle, as a total for the year: each instalment is a part of it.

        Parameters
        ----------
        {life}
        {interest}
        {premiums}
        {refund}

        Returns
        -------
        float or pandas.Series
            The premium of a year whose `pattern` is 1. A float on one basis, and a Series by path on many.

        Raises
        ------
        {table_error}
        {premium_errors}

        Warns
        -----
        {warnings}

        Notes
        -----
        The premium makes the expected loss at issue zero. For yearly net premiums with the pattern :math:`w_k`, and a
        refund in the first :math:`n` years,

        .. math:: P = \frac{\operatorname{E}[Z]}{\sum_{k \ge 0} w_{k+1} v^k \, {}_kp_x
                  - \sum_{k=0}^{n-1} (w_1 + \dots + w_{k+1}) \, v^{k+1} \, {}_{k|}q_x} .

        Without a refund the second sum is absent. A cash refund is not linear in the premium, which is then solved for.

        References
        ----------
        Bowers, Gerber, Hickman, Jones and Nesbitt (1997). Dickson, Hardy and Waters (2009).

        Examples
        --------
        >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
        >>> policy = stm.pricing.PureEndowment(term=2, benefit=300)
        >>> round(policy.premium(life, interest=0), 2)
        113.68
        >>> round(policy.premium(life, interest=0, pattern=[1, 2], refund=True), 2)
        100.0
        """
        policy = self._policy(life, interest, PremiumOptions(paying_term, frequency, every, pattern), expenses, refund)
        return by_path(life, policy.premium(), "premium")

    @shared_help
    def loss(
        self,
        life: Life,
        interest: InterestLike,
        *,
        premium: float | pd.Series | None = None,
        paying_term: float | None = None,
        frequency: Frequency = 1,
        expenses: Expenses | None = None,
        pattern: Pattern | None = None,
        every: float | None = None,
        refund: Refunding = False,
    ) -> Distribution:
        """Return the distribution of the loss at issue: the present value of benefits and expenses, less premiums.

        Parameters
        ----------
        {life}
        {interest}
        {premium}
        {premiums}
        {refund}

        Returns
        -------
        Distribution
            Over the time of death. At the equivalence premium its mean is 0.

        Raises
        ------
        {table_error}
        {premium_errors}
            Also under Woolhouse's rule, which gives expected values only.

        Warns
        -----
        {premium_warnings}

        Examples
        --------
        >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
        >>> loss = stm.pricing.TermInsurance(term=2, benefit=100).loss(life, interest=0, premium=15)
        >>> round(1 - loss.cdf(0), 2)
        0.28
        """
        self._need_actual_payments("distribution of the loss")
        policy = self._policy(life, interest, PremiumOptions(paying_term, frequency, every, pattern), expenses, refund)
        return Distribution(policy, _yearly_premium(policy, premium, frequency))

    @overload
    def reserves(
        self, life: Life, interest: InterestLike, *, duration: float, **options: Unpack[_ReserveOptions]
    ) -> float | pd.Series: ...

    @overload
    def reserves(
        self, life: Life, interest: InterestLike, *, duration: Times | None = None, **options: Unpack[_ReserveOptions]
    ) -> pd.Series | pd.DataFrame: ...

    @shared_help
    def reserves(
        self,
        life: Life,
        interest: InterestLike,
        *,
        premium: float | pd.Series | None = None,
        paying_term: float | None = None,
        frequency: Frequency = 1,
        expenses: Expenses | None = None,
        method: Literal["prospective", "retrospective"] = "prospective",
        zillmer: float = 0.0,
        pattern: Pattern | None = None,
        every: float | None = None,
        refund: Refunding = False,
        duration: float | Times | None = None,
        alive: Sequence[bool] | None = None,
    ) -> float | pd.Series | pd.DataFrame:
        r"""Return the reserve, or policy value, for a policy in force at each duration.

        It is held just before a premium, a payment in advance or the maturity sum, and just after a payment in
        arrears.

        Parameters
        ----------
        {life}
        {interest}
        {premium}
        {premiums}
        {refund}
        method : {"prospective", "retrospective"}, default "prospective"
            Future outgo less future premiums; or past premiums less past outgo, accumulated for each survivor. At the
            equivalence premium the two agree.
        zillmer : float, default 0
            An initial expense to be recovered from the premiums. What is still outstanding is deducted. A gross
            reserve already allows for the initial expense in `expenses`.
        duration : float or list of float, optional
            Years since issue, which may lie between anniversaries. By default every whole one that the life can reach.
        alive : list of bool, optional
            For a last-survivor status, whether each of its lives is alive, in the order in which they were given.

        Returns
        -------
        pandas.Series, pandas.DataFrame or float
            A Series by duration; on many paths, a DataFrame of duration by path. For one `duration`, a float, or a
            Series by path.

        Raises
        ------
        {table_error}
        {premium_errors}
            Also if a `duration` cannot be reached, or is not whole under Woolhouse's rule; or if a last-survivor
            reserve lacks `alive`, or is retrospective.

        Warns
        -----
        {premium_warnings}
            Also if both `zillmer` and `expenses` deduct an initial expense.

        Notes
        -----
        With :math:`L_t` the value at time :math:`t` of the outgo less the premiums from then on,

        .. math:: {}_tV = \operatorname{E}[L_t \mid T > t] .

        Between anniversaries this is exact under the life's fractional-age assumption, and no interpolation. With both
        lives of a last-survivor policy alive it is :math:`{}_tV_x + {}_tV_y - {}_tV_{xy}`, each at the policy's own
        premium.

        Examples
        --------
        >>> table = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0})
        >>> policy = stm.pricing.Endowment(term=2, benefit=100)
        >>> policy.reserves(table.life(60), 0.05, duration=[0.5, 1, 1.5]).round(2).tolist()
        [47.81, 46.15, 97.59]
        >>> couple = stm.life.last_survivor(table.life(60), table.life(61))
        >>> round(policy.reserves(couple, 0.05, duration=1, alive=[True, False]), 2)
        48.28
        """
        is_retrospective = choice(method, "method", ("prospective", "retrospective")) == "retrospective"
        zillmer = number(zillmer, "zillmer", least=0)
        state = state_of(checked_life(life), alive)
        if is_retrospective and alive is not None:
            raise StMoMoError("A retrospective reserve is not divided by who is alive. Leave method or alive out.")
        durations = checked_durations(duration, self._horizon(life))
        self._need_whole_durations(durations)
        policy = self._policy(life, interest, PremiumOptions(paying_term, frequency, every, pattern), expenses, refund)
        check_zillmer(zillmer, expenses)
        reachable, values = reserves(
            policy,
            state,
            durations,
            _yearly_premium(policy, premium, frequency),
            is_for_life=self._end is None,
            shares_a_fund=is_retrospective and premium is not None,
            zillmer=zillmer,
        )
        if duration is not None and not reachable.all():
            raise StMoMoError(
                f"On this basis no policy is in force at duration {durations[~reachable][0]:g}. Choose an earlier one."
            )
        durations = durations[reachable]
        if premium is None and (alive is None or all(alive)):
            values[durations == 0] = 0.0 - zillmer
        is_one = duration is not None and np.asarray(duration).ndim == 0
        return by_time(life, durations.reshape(()) if is_one else durations, values, "reserve", "duration")

    @shared_help
    def mortality_profit(
        self,
        life: Life,
        interest: InterestLike,
        *,
        duration: int,
        policies: float,
        deaths: float,
        premium: float | pd.Series | None = None,
        paying_term: float | None = None,
        frequency: Frequency = 1,
        expenses: Expenses | None = None,
        pattern: Pattern | None = None,
        every: float | None = None,
        refund: Refunding = False,
    ) -> MortalityProfit:
        r"""Return the death strain and the mortality profit of the year from `duration` to ``duration + 1``.

        Parameters
        ----------
        {life}
        {interest}
        duration : int
            The whole years from issue to the start of the year.
        policies : float
            How many were in force at its start.
        deaths : float
            How many of them ended by death in it.
        {premium}
        {premiums}
        {refund}

        Returns
        -------
        MortalityProfit
            The strain ``at_risk`` on each policy, the ``expected`` and ``actual`` strain, and the ``profit``.

        Raises
        ------
        {table_error}
        {premium_errors}
            Also if the life cannot both die in that year and survive it, or is a last-survivor status.

        Warns
        -----
        {premium_warnings}

        Notes
        -----
        The strain at risk is what a death costs beyond a survival, at the end of the year. For a yearly insurance of
        :math:`S`, with :math:`N` policies and :math:`D` deaths, the profit is

        .. math:: (N q_{x+t} - D) \, (S - {}_{t+1}V) .

        Examples
        --------
        >>> life = stm.life.LifeTable({60: 0.1, 61: 0.2, 62: 1.0}).life(60)
        >>> policy = stm.pricing.Endowment(term=2, benefit=100)
        >>> round(policy.mortality_profit(life, 0.05, duration=0, policies=100, deaths=8).profit, 2)
        107.69
        """
        require_known_survivors(checked_life(life), "The mortality profit", SAME_PREMIUM)
        start = integer(duration, "duration", least=0, most=whole_years(self._horizon(life)) - 1)
        self._need_whole_durations(np.array([start], dtype=float))
        policies = number(policies, "policies", least=0)
        deaths = number(deaths, "deaths", least=0, most=policies)
        policy = self._policy(life, interest, PremiumOptions(paying_term, frequency, every, pattern), expenses, refund)
        at_risk: Array
        q: Array
        if not is_known(life, start + 1) and policy.end <= start:
            # Nothing is at risk, so the year's missing rate cannot matter.
            at_risk = q = np.zeros(life.paths or 1)
        else:
            policy = replace(policy, until=start + 1)
            at_risk, q = death_strain(policy, start, _yearly_premium(policy, premium, frequency))
        expected, actual = policies * q * at_risk, deaths * at_risk
        figures = zip((at_risk, expected, actual, expected - actual), MortalityProfit._fields, strict=True)
        return MortalityProfit(*(by_path(life, values, name) for values, name in figures))


def _yearly_premium(policy: Valuation, given: float | pd.Series | None, frequency: Frequency) -> Array:
    premium = policy.premium(given)
    if given is not None and not isinstance(frequency, str) and frequency > 1:
        try:
            fair = policy.premium()
        except StMoMoError:
            return premium  # no premium is fair, so there is none to compare it with
        check_instalment(float(premium.mean()), fair, frequency)
    return premium
