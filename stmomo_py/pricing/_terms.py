"""How the terms of a contract become legs, and with premiums and expenses a `Valuation`."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from ..core.checks import Array, instance
from ..core.display import Result
from ..errors import StMoMoError
from ..finance.internal import InterestLike, compound
from ..life import Life
from ..life.internal import is_endless, limit, reach
from ._expenses import Expenses, checked_expenses
from ._legs import Inflated, Leg, OnDeath, OnSurvival
from ._needs import is_known, on_fewest_rates
from ._premiums import PremiumOptions
from ._refund import Refund
from ._schedule import whole_years
from ._slips import check_wait
from ._valuation import Valuation

Refunding = bool | Literal["cash"]


def checked_life(life: Life) -> Life:
    return instance(life, Life, "life", "Get one from table.life(age) or forecast.life(age, year).")


class Terms(Result):
    """What a contract is made of. A kind of contract gives its `_legs` and `_sums_insured`, and may change the rest."""

    term: float | None
    deferral: float

    def _legs(self, end: float, share: float, claim: float) -> list[Leg]:
        """At each payment of a benefit up to `end`: that `share` of it, and the amount `claim`."""
        raise NotImplementedError

    def _sums_insured(self, times: Array, end: float) -> Array:
        """At some whole times since issue."""
        raise NotImplementedError

    @property
    def _end(self) -> float | None:
        return None if self.term is None else self.deferral + self.term

    @property
    def _by_woolhouse(self) -> bool:
        return False

    def _paying_term(self, end: float) -> float | None:
        """By default; None means a single premium."""
        return end

    def _need_actual_payments(self, what: str) -> None:
        """Refuse a figure that needs the payments themselves, if the legs only approximate their value."""

    def _need_whole_durations(self, durations: Array) -> None:
        """Refuse a reserve, if the legs do not give the value at these durations."""

    def _check_wait(self, life: Life) -> None:
        check_wait(life, self.deferral, "deferral")

    def _horizon(self, life: Life) -> float:
        if self._end is not None:
            return self._end
        lifetime = reach(checked_life(life), None, f"This {self._title()}")
        return self.deferral + whole_years(lifetime - self.deferral)

    def _follow_until(self, life: Life) -> float:
        """Up to the cut of an endless law, even past the last payment, so that what the cut leaves out is judged."""
        return limit(life) if is_endless(life) and (self._end is None or self._end >= limit(life)) else 0.0

    def _legs_on(self, life: Life, share: float = 1.0, claim: float = 0.0) -> list[Leg]:
        end = self._horizon(life)
        legs = self._legs(end, share, claim)
        return legs if is_known(checked_life(life), end) else on_fewest_rates(legs)

    def _claims(self, life: Life, costs: Expenses) -> list[Leg]:
        """The benefits, with the expenses of paying them."""
        share = 1 + costs.claim_of_sum
        if not (costs.claim and costs.inflation):
            return self._legs_on(life, share, costs.claim)
        expenses = [Inflated(leg, costs.inflation) for leg in self._legs_on(life, 0.0, costs.claim)]
        return [*self._legs_on(life, share), *expenses]

    def _upkeep(self, end: float, costs: Expenses) -> Leg:
        """The expenses at issue, and at the start of each later year in force."""
        years = max(whole_years(end), 1) if costs.renewal or costs.renewal_of_sum else 1
        starts = np.arange(years, dtype=float)
        amounts = np.where(starts, costs.renewal * (1 + costs.inflation) ** starts, costs.initial)
        if costs.initial_of_sum or costs.renewal_of_sum:
            amounts += np.where(starts, costs.renewal_of_sum, costs.initial_of_sum) * self._sums_insured(starts, end)
        return OnSurvival(starts, amounts, starts)

    def _refund(self, premiums: list[Leg], end: float) -> Refund:
        return Refund(OnDeath(0.0, end, np.ones(whole_years(end)), 1), premiums)

    def _cash_refund(self, premiums: list[Leg], end: float) -> Refund:
        raise StMoMoError("refund='cash' is for an annuity. To return the premiums on death, write refund=True.")

    def _valuation(self, life: Life, interest: InterestLike) -> Valuation:
        outgo = self._legs_on(life)
        until = self._follow_until(life)
        return self._checked(Valuation(life, compound(interest), f"This {self._title()}", outgo, until=until))

    def _policy(
        self, life: Life, interest: InterestLike, options: PremiumOptions, expenses: Expenses | None, refund: Refunding
    ) -> Valuation:
        costs = checked_expenses(expenses)
        end = self._horizon(life)
        outgo = [*self._claims(life, costs), self._upkeep(end, costs)]
        premiums = options.checked(self._paying_term(end), self._end, end)
        last_refund = end if self._end is not None else float(whole_years(end))
        if isinstance(refund, bool | np.bool_):
            returned = self._refund(premiums.paid(), last_refund) if refund else None
        elif str(refund).lower() == "cash":
            returned = self._cash_refund(premiums.paid(), end)
        else:
            raise StMoMoError(f"refund must be True, False or 'cash', not {refund!r}.")
        income = premiums.kept(costs, self._by_woolhouse)
        what = f"This {self._title()}"
        until = self._follow_until(life)
        return self._checked(Valuation(life, compound(interest), what, outgo, income, returned, until))

    def _checked(self, valuation: Valuation) -> Valuation:
        _ = valuation.outcomes  # a basis that ends too soon is the graver fault, so it comes first
        self._check_wait(valuation.life)
        return valuation

    def _facts(self) -> Mapping[str, object]:
        return described(self)


def described(contract: Result) -> dict[str, object]:
    """A contract's terms, without those that are zero, absent or as usual."""
    terms = {name: value for name, value in vars(contract).items() if name[0] != "_" and value and value != "yearly"}
    return {name: _shown(value) for name, value in terms.items()}


def _shown(term: object) -> object:
    if isinstance(term, float):
        return f"{term:,.10g}"
    if isinstance(term, tuple):
        return "by year"
    return "by a function" if callable(term) else term
