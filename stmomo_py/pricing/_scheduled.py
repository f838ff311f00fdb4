"""A contract whose benefit may change with time. Unless a subclass says otherwise, it is paid on death."""

import numpy as np

from ..core.checks import Array
from ..finance.internal import fraction
from ..life.internal import SLACK
from . import _schedule
from ._contract import Contract
from ._curve import Curve
from ._legs import Leg, OnDeath, VaryingOnDeath, steps
from ._schedule import INSURANCE_TIMINGS, Benefit, Timings


class Scheduled(Contract):
    benefit: Benefit
    frequency: int
    timing: str
    escalation: float
    varying: str
    _periods: int | None

    def _agree(
        self,
        term: float | None,
        benefit: Benefit,
        deferral: float,
        frequency: int,
        timing: str,
        escalation: float,
        varying: str,
        timings: Timings = INSURANCE_TIMINGS,
    ) -> None:
        term = None if term is None else _schedule.years(term, "term")
        self.term = term
        self.benefit = _schedule.checked_benefit(benefit, term)
        self.deferral = _schedule.years(deferral, "deferral")
        self._periods = _schedule.periods(frequency, timing, timings)
        self.frequency = int(frequency)
        self.timing = timing.lower()
        self.escalation = fraction(escalation, "escalation", above=-1)
        self.varying = _schedule.checked_varying(varying, self.benefit)

    def _amounts(self, end: float) -> Array:
        return _schedule.by_year(self.benefit, _schedule.whole_years(end - self.deferral), self.term, self.escalation)

    def _benefit_at(self, times: Array, end: float) -> Array:
        """At some times since issue. It is the first benefit during the deferral, and the last at the `end`."""
        elapsed = np.clip(times, self.deferral, end) - self.deferral
        if self.varying == "continuously":
            return _schedule.at_times(self.benefit, elapsed, self.term, self.escalation)
        amounts = self._amounts(end)
        if not len(amounts):
            return np.zeros(len(times))
        return amounts[np.minimum((elapsed + SLACK).astype(np.intp), len(amounts) - 1)]

    def _sums_insured(self, times: Array, end: float) -> Array:
        return self._benefit_at(times, end)

    def _legs(self, end: float, share: float, claim: float) -> list[Leg]:
        def cost(amounts: Array) -> Array:
            return share * amounts + claim * (amounts > 0)

        if self.varying == "yearly":
            return [OnDeath(self.deferral, end, cost(self._amounts(end)), self._periods)]
        curve = Curve(lambda times: cost(self._benefit_at(times, end)), steps(self.deferral, end, 1))
        return [VaryingOnDeath(self.deferral, end, curve, self._periods)]
