"""What every traditional contract can tell: value, premium, reserves and risk."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.checks import Array, choice, instance, integer, number
from ..core.display import Result
from ..errors import StMoMoError
from ..finance import Interest
from ..finance.internal import InterestLike, compound, discount_at
from ..life import Life
from ..life.internal import (
    SLACK,
    by_path,
    by_time,
    is_endless,
    reach,
    survival_at,
)
from . import _schedule
from ._distribution import Distribution
from ._expenses import Expenses
from ._legs import Leg, OnSurvival, annuity
from ._needs import is_known, on_fewest_rates
from ._slips import check_instalment, check_wait, check_zillmer
from ._survivors import OWN_DEATHS, SAME_PREMIUM, require_known_survivors
from ._valuation import Valuation


class MortalityProfit(NamedTuple):
    """A year's death strain: at risk on each policy, expected and actual in all, and expected less actual."""

    at_risk: Any
    expected: Any
    actual: Any
    profit: Any


def checked_life(life: Any) -> Life:
    return instance(life, Life, "life", "Get one from table.life(age) or forecast.life(age, year).")


class _PaidIn(Interest):
    """Values at 1 a payment in the year up to a time, and at 0 any other."""

    _time: int

    def __init__(self, time: int) -> None:
        self._time = time

    def _discount(self, times: Array) -> Array:
        return np.asarray(np.ceil(times - SLACK) == self._time, dtype=float)


class Contract(Result):
    """The base of the traditional contracts.

    Each method takes a `Life`, and an interest that is an effective yearly rate or a `finance.Interest`. It gives a
    float for one path and a Series by path for many.

    Premiums are level and paid in advance. Methods that involve them share three options:

    - ``paying_term``: in years. By default the whole contract; for an annuity, its deferral, or else one payment.
    - ``frequency``: payments a year, "continuous" or "single".
    - ``expenses``: `Expenses` for a gross premium. Without them it is net.
    """

    term: float | None
    deferral: float

    def _legs(self, end: float, claim: float) -> list[Leg]:
        """The benefits up to `end`, each raised by the expense of a claim."""
        raise NotImplementedError

    @property
    def _end(self) -> float | None:
        return None if self.term is None else self.deferral + self.term

    def _paying_term(self, end: float) -> float | None:
        """By default; None means a single premium."""
        return end

    def _premium_legs(self, paying_term: float, amounts: Array, frequency: int | None) -> list[Leg]:
        return [annuity(0.0, paying_term, amounts, frequency, False, 0.0)]

    def _need_actual_payments(self, what: str) -> None:
        """Refuse a figure that needs the payments themselves, if the legs only approximate their value."""

    def _need_whole_durations(self) -> None:
        """Refuse a reserve, if the legs do not give the value at each anniversary of issue."""

    def _horizon(self, life: Life) -> float:
        if self._end is not None:
            return self._end
        lifetime = reach(checked_life(life), None, f"This {self._title()}")
        return self.deferral + _schedule.whole_years(lifetime - self.deferral)

    def _legs_on(self, life: Life, claim: float) -> list[Leg]:
        end = self._horizon(life)
        legs = self._legs(end, claim)
        return legs if is_known(checked_life(life), end) else on_fewest_rates(legs)

    def _check_wait(self, life: Life) -> None:
        check_wait(life, self.deferral, "deferral")

    def _valuation(self, life: Life, interest: InterestLike) -> Valuation:
        valuation = Valuation(life, compound(interest), self._legs_on(life, 0.0), [], f"This {self._title()}")
        self._check_wait(life)
        return valuation

    def _policy(
        self,
        life: Life,
        interest: InterestLike,
        paying_term: float | None,
        frequency: int | str,
        expenses: Expenses | None,
        until: float = 0,
    ) -> Valuation:
        costs = instance(expenses or Expenses(), Expenses, "expenses", "Write, for example, Expenses(initial=100).")
        end = self._horizon(life)
        starts = np.arange(max(_schedule.whole_years(end), 1) if costs.renewal else 1, dtype=float)
        outgo = [
            *self._legs_on(life, costs.claim),
            OnSurvival(starts, np.where(starts, costs.renewal, costs.initial), starts),
        ]

        named = choice(frequency, "A frequency by name", ("single", "continuous")) if isinstance(frequency, str) else ""
        count = 1 if named == "single" else None if named else integer(frequency, "frequency", least=1, most=366)
        if paying_term is None:
            paying = None if named == "single" else self._paying_term(end)
            if paying is None and count != 1:
                raise StMoMoError("An immediate annuity is bought by a single premium. Leave frequency out.")
        elif named == "single":
            raise StMoMoError("A single premium has no paying term. Leave one of them out.")
        else:
            paying = min(number(paying_term, "paying_term", above=0, most=self._end), end)
        paying = 1.0 if paying is None else paying
        kept = 1 - np.where(np.arange(_schedule.whole_years(paying)), costs.renewal_share, costs.initial_share)
        income = self._premium_legs(paying, kept, count)
        valuation = Valuation(life, compound(interest), outgo, income, f"This {self._title()}", until)
        self._check_wait(life)
        return valuation

    def value(self, life: Life, interest: InterestLike) -> Any:
        """Return the expected present value of the benefits: the net single premium."""
        valuation = self._valuation(life, interest)
        return by_path(life, valuation.outcomes.expect(valuation.outgo()[0]), "value")

    def variance(self, life: Life, interest: InterestLike) -> Any:
        """Return the variance of the present value of the benefits, over the time of death."""
        return by_path(life, self._moments(life, interest)[1], "variance")

    def _moments(self, life: Life, interest: InterestLike) -> tuple[Array, Array]:
        self._need_actual_payments("variance")
        valuation = self._valuation(life, interest)
        values = valuation.outgo()[0]
        # Centred on the first path's mean, so that the variance is not a difference of two large numbers.
        centre = float(values @ valuation.outcomes.weights(slice(0, 1))[:, 0])
        first, second = valuation.outcomes.expect(np.array([values - centre, (values - centre) ** 2]))
        return first + centre, np.maximum(second - first**2, 0)

    def distribution(self, life: Life, interest: InterestLike) -> Distribution:
        """Return the distribution of the present value of the benefits."""
        self._need_actual_payments("distribution")
        return _distribution(self._valuation(life, interest), np.zeros(1))

    def cash_flows(self, life: Life) -> pd.Series | pd.DataFrame:
        """Return the expected benefits by time: those at 0, then those in the year up to each time."""
        self._need_actual_payments("cash flows")
        valuation = self._valuation(life, 0.0)
        legs, deaths, now = valuation._outgo, valuation.outcomes.times, np.zeros(1)
        last = max(float(leg.times.max(initial=0)) if isinstance(leg, OnSurvival) else leg.edges.max() for leg in legs)
        times = np.arange(_schedule.whole_years(last) + 1)
        paid = [sum(leg.present_value(deaths, _PaidIn(time), now)[0] for leg in legs) for time in times.tolist()]
        return by_time(life, times.astype(float), valuation.outcomes.expect(np.array(paid)), "cash_flow")

    def premium(
        self,
        life: Life,
        interest: InterestLike,
        *,
        paying_term: float | None = None,
        frequency: int | str = 1,
        expenses: Expenses | None = None,
    ) -> Any:
        """Return the premium by the equivalence principle, as a total for the year: each instalment is a part of it."""
        return by_path(life, self._policy(life, interest, paying_term, frequency, expenses).premium(), "premium")

    def loss(
        self,
        life: Life,
        interest: InterestLike,
        *,
        premium: Any = None,
        paying_term: float | None = None,
        frequency: int | str = 1,
        expenses: Expenses | None = None,
    ) -> Distribution:
        """Return the distribution of the loss at issue: benefits and expenses less premiums.

        `premium` is the yearly total, by default the equivalence premium of each path.
        """
        self._need_actual_payments("distribution of the loss")
        valuation = self._policy(life, interest, paying_term, frequency, expenses)
        return _distribution(valuation, _yearly_premium(valuation, premium, frequency))

    def reserves(
        self,
        life: Life,
        interest: InterestLike,
        *,
        premium: Any = None,
        paying_term: float | None = None,
        frequency: int | str = 1,
        expenses: Expenses | None = None,
        method: str = "prospective",
        zillmer: float = 0.0,
    ) -> pd.Series | pd.DataFrame:
        """Return the reserve for a policy in force at each whole duration that the life can reach.

        It is held just before a premium, a payment in advance or the maturity sum, and just after a payment in
        arrears. Many paths give a DataFrame of duration by path.

        Parameters
        ----------
        premium : float, optional
            The yearly total. By default the equivalence premium, at which the two methods agree.
        method : {"prospective", "retrospective"}
            Future outgo less future premiums; or past premiums less past outgo, accumulated for each survivor.
        zillmer : float
            An initial expense to be recovered from the premiums. What is still outstanding is deducted. A gross
            reserve already allows for the initial expense in `expenses`.
        """
        method = choice(method, "method", ("prospective", "retrospective"))
        zillmer = number(zillmer, "zillmer", least=0)
        self._need_whole_durations()
        require_known_survivors(checked_life(life), "The reserve", SAME_PREMIUM)
        valuation = self._policy(life, interest, paying_term, frequency, expenses)
        check_zillmer(zillmer, expenses)
        durations = np.arange(math.floor(self._horizon(life) + SLACK) + 1.0)
        shares_a_fund = method == "retrospective" and premium is not None
        # What has accumulated is shared among the survivors, even once the payments no longer depend on survival.
        followed = reach(life, durations[-1], "A retrospective reserve") if shares_a_fund else valuation.end
        alive = survival_at(life, np.minimum(durations, followed), slice(None))
        # A law with no last age is cut where survival is 1e-18, so durations near the cut would miss their tail.
        reachable = (alive > (1e-8 if is_endless(life) and self._end is None else 0)).all(axis=1)
        durations, alive = durations[reachable], alive[reachable]
        outgo, income = valuation.given(valuation.outcomes.times > durations[:, None], durations)
        values = outgo - _yearly_premium(valuation, premium, frequency) * income
        if shares_a_fund:
            # Past and future add up to the expected loss at issue. Subtracting keeps its precision at old ages.
            values = values - values[0] / alive
        values = values - zillmer * income / np.where(income[0], income[0], 1)
        if premium is None:
            values[0] = 0.0 - zillmer
        return by_time(
            life, durations, values / discount_at(valuation.interest, durations)[:, None], "reserve", "duration"
        )

    def mortality_profit(
        self,
        life: Life,
        interest: InterestLike,
        *,
        duration: int,
        policies: float,
        deaths: float,
        premium: Any = None,
        paying_term: float | None = None,
        frequency: int | str = 1,
        expenses: Expenses | None = None,
    ) -> MortalityProfit:
        """Return the death strain and the mortality profit of the year from `duration` to ``duration + 1``.

        `policies` were in force at its start, and `deaths` of them ended by death. The strain at risk is what a
        death costs beyond a survival, at the end of the year: for a yearly insurance, the benefit less the reserve.
        """
        self._need_whole_durations()
        require_known_survivors(checked_life(life), "The mortality profit", SAME_PREMIUM + OWN_DEATHS)
        start = integer(duration, "duration", least=0, most=_schedule.whole_years(self._horizon(life)) - 1)
        policies = number(policies, "policies", least=0)
        deaths = number(deaths, "deaths", least=0, most=policies)
        if (
            not is_known(life, start + 1)
            and self._policy(life, interest, paying_term, frequency, expenses).end <= start
        ):
            # Nothing is at risk, so the year's missing rate cannot matter.
            return MortalityProfit(
                *(by_path(life, np.zeros(life.paths or 1), name) for name in MortalityProfit._fields)
            )
        valuation = self._policy(life, interest, paying_term, frequency, expenses, until=start + 1)
        times = valuation.outcomes.times
        conditions = np.array([(times > start) & (times < start + 1), times > start + 1])
        outgo, income = valuation.given(conditions, np.array([start, start], dtype=float))
        on_death, on_survival = outgo - _yearly_premium(valuation, premium, frequency) * income
        at_risk = (on_death - on_survival) / valuation.interest.discount(start + 1)
        before, after = survival_at(life, np.array([start, start + 1.0]), slice(None))
        expected, actual = policies * (1 - after / before) * at_risk, deaths * at_risk
        figures = at_risk, expected, actual, expected - actual
        return MortalityProfit(*map(partial(by_path, life), figures, MortalityProfit._fields))

    def _facts(self) -> dict[str, object]:
        return described(self)


def described(contract: Result) -> dict[str, object]:
    """A contract's terms, without those that are zero or absent."""
    terms = {name: value for name, value in vars(contract).items() if name[0] != "_" and value}
    return {
        name: f"{value:,.10g}" if isinstance(value, float) else value if isinstance(value, str | int) else "by year"
        for name, value in terms.items()
    }


def _yearly_premium(valuation: Valuation, given: Any, frequency: int | str) -> Array:
    premium = valuation.premium(given)
    if given is not None and not isinstance(frequency, str) and frequency > 1:
        outgo, income = valuation.expected()
        if (income > 0).all():
            check_instalment(float(premium.mean()), outgo / income, frequency)
    return premium


def _distribution(valuation: Valuation, premium: Array) -> Distribution:
    outcomes = valuation.sliced()
    return Distribution(
        outcomes, valuation.outgo(outcomes=outcomes)[0], valuation.income(outcomes=outcomes)[0], premium
    )
