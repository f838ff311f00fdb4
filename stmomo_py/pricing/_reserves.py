"""The value of a policy after issue, and the strain of a year's deaths on it."""

import math
from collections.abc import Sequence

import numpy as np

from ..core.checks import Array, Mask, floats
from ..errors import StMoMoError
from ..finance.internal import discount_at
from ..life import Life
from ..life.internal import SLACK, Times, is_endless, reach, survival_at
from ._legs import NOW
from ._valuation import Valuation

# A law with no last age is cut where survival is 1e-18, so durations near the cut would miss their tail.
_NEAR_THE_CUT = 1e-8


def checked_durations(duration: float | Times | None, horizon: float) -> Array:
    """Those asked for, or else every whole one."""
    if duration is None:
        return np.arange(math.floor(horizon + SLACK) + 1.0)
    durations = floats(duration, "duration", least=0)
    if durations.ndim > 1 or not durations.size:
        raise StMoMoError("duration must be one time or a list of times.")
    if durations.max() > horizon + SLACK:
        raise StMoMoError(f"duration must be at most {horizon:g}, when the policy ends, but is {durations.max():g}.")
    return durations.ravel()


def reserves(
    policy: Valuation,
    state: Sequence[tuple[int, Life]],
    durations: Array,
    premium: Array,
    *,
    is_for_life: bool,
    shares_a_fund: bool,
    zillmer: float,
) -> tuple[Mask, Array]:
    """Which durations can be reached, and the reserves at those, by path.

    `state` is what keeps the policy in force, as a sum of multiples of lives. A reserve is linear in survival, so it is
    the same sum of reserves. With `shares_a_fund` it is retrospective, at a premium that need not be fair.
    """
    parts = [(multiple, policy.followed(life, durations)) for multiple, life in state]
    reachable = np.ones(len(durations), dtype=bool)
    for _, part in parts:
        # What has accumulated is shared among the survivors, even once the payments no longer depend on survival.
        followed = reach(part.life, durations.max(), "A retrospective reserve") if shares_a_fund else part.end
        least = _NEAR_THE_CUT if is_for_life and is_endless(part.life) else 0
        reachable &= survival_at(part.life, np.minimum(durations, followed), slice(None)).min(axis=1) > least
    durations = durations[reachable]
    values = np.zeros((len(durations), policy.life.paths or 1))
    if not len(durations):
        return reachable, values

    if shares_a_fund or zillmer:
        loss_at_issue, income_at_issue = _from(policy, NOW, premium)
        if shares_a_fund:
            # Past and future add up to the expected loss at issue. Subtracting keeps its precision at old ages.
            values -= loss_at_issue / survival_at(policy.life, durations, slice(None))
        # Zillmer's deduction is the value of an addition to the premium, which pays off the initial expense.
        addition = zillmer / np.where(income_at_issue, income_at_issue, 1)
    for multiple, part in parts:
        loss, income = _from(part, durations, premium)
        if zillmer:
            loss = loss - addition * income
        values += loss if multiple == 1 else multiple * loss
    if shares_a_fund:
        values[durations == 0] = 0.0 - zillmer
    values /= discount_at(policy.interest, durations)[:, None]
    return reachable, values


def _from(policy: Valuation, durations: Array, premium: Array) -> tuple[Array, Array]:
    return policy.given(policy.outcomes.times > durations[:, None], durations, premium)


def death_strain(policy: Valuation, start: int, premium: Array) -> tuple[Array, Array]:
    """By path: what a death in the year from `start` costs beyond a survival, at its end; and its probability."""
    times = policy.outcomes.times
    conditions = np.array([(times > start) & (times < start + 1), times > start + 1])
    on_death, on_survival = policy.given(conditions, np.array([start, start], dtype=float), premium)[0]
    before, after = survival_at(policy.life, np.array([start, start + 1.0]), slice(None))
    return (on_death - on_survival) / policy.interest.discount(start + 1), 1 - after / before
