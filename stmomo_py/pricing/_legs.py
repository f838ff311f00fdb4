"""Contracts are made of three kinds of leg: sums on death, sums on survival, and a continuous stream.

A leg gives its present value for each time of death, counting only what falls due from some duration on.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..core.checks import Array
from ..core.quadrature import gauss_nodes
from ..finance import Interest
from ..finance.internal import discount_at, interest_kinks
from ..life.internal import SLACK
from ._curve import Curve

NOW = np.zeros(1)


class Leg(Protocol):
    @property
    def edges(self) -> Array:
        """The times of death at which the present value jumps or bends. Survival is needed to the last."""

    @property
    def smooth(self) -> bool:
        """Whether it also changes between them."""

    def present_value(self, deaths: Array, interest: Interest, since: Array) -> Array:
        """At time 0: a row for each duration in `since`, and a column for each time of death."""


def present_value(legs: Sequence[Leg], deaths: Array, interest: Interest, since: Array) -> Array:
    """Of all the legs together."""
    with np.errstate(over="ignore", invalid="ignore"):
        parts = [leg.present_value(deaths, interest, since) for leg in legs]
    return sum(parts, np.zeros((len(since), len(deaths))))


def steps(start: float, end: float, frequency: int) -> Array:
    """From `start` to `end` in steps of ``1 / frequency``; the last may be shorter."""
    return np.append(start + np.arange(np.ceil((end - start) * frequency - SLACK)) / frequency, end)


def payment_times(deaths: Array, start: float, end: float, frequency: int | None) -> Array:
    """The end of the period in which each death falls, or with no frequency the death itself."""
    return deaths if frequency is None else np.minimum(start + np.ceil((deaths - start) * frequency) / frequency, end)


@dataclass(frozen=True, eq=False)
class OnDeath:
    start: float
    end: float
    amounts: Array  # by year of cover
    frequency: int | None

    @property
    def edges(self) -> Array:
        return steps(self.start, self.end, self.frequency or 1)

    @property
    def smooth(self) -> bool:
        return self.frequency is None

    def present_value(self, deaths: Array, interest: Interest, since: Array) -> Array:
        covered, value = (deaths > self.start) & (deaths < self.end), np.zeros(len(deaths))
        paid = payment_times(deaths[covered], self.start, self.end, self.frequency)
        value[covered] = self.amounts[(deaths[covered] - self.start).astype(np.intp)] * discount_at(interest, paid)
        return np.asarray(value * (deaths > since[:, None]))


@dataclass(frozen=True, eq=False)
class VaryingOnDeath:
    start: float
    end: float
    curve: Curve  # the sum, by the time of death
    frequency: int | None
    smooth = True

    @property
    def edges(self) -> Array:
        return np.union1d(steps(self.start, self.end, self.frequency or 1), self.curve.breaks)

    def present_value(self, deaths: Array, interest: Interest, since: Array) -> Array:
        covered, value = (deaths > self.start) & (deaths < self.end), np.zeros(len(deaths))
        paid = payment_times(deaths[covered], self.start, self.end, self.frequency)
        value[covered] = self.curve.at(deaths[covered]) * discount_at(interest, paid)
        return np.asarray(value * (deaths > since[:, None]))


@dataclass(frozen=True, eq=False)
class OnSurvival:
    times: Array
    amounts: Array
    edges: Array  # the time to which the life must survive for each payment: earlier than it, if guaranteed
    arrears: bool = False  # a payment on an anniversary then belongs to the year before
    smooth = False

    def present_value(self, deaths: Array, interest: Interest, since: Array) -> Array:
        values = self.amounts * discount_at(interest, self.times)
        due = values * (self.times > since[:, None] + (SLACK if self.arrears else -SLACK))
        totals = np.concatenate([np.zeros((len(since), 1)), due.cumsum(axis=1)], axis=1)
        return totals[:, np.searchsorted(self.edges, deaths)]


@dataclass(frozen=True, eq=False)
class Stream:
    start: float
    end: float
    amounts: Array  # the yearly rate, by year of payment
    guaranteed_to: float
    curve: Curve | None = None  # multiplies the rate, by time
    smooth = True

    @property
    def edges(self) -> Array:
        return np.union1d(self.curve.breaks if self.curve else steps(self.start, self.end, 1), [self.guaranteed_to])

    def present_value(self, deaths: Array, interest: Interest, since: Array) -> Array:
        stops = np.where(deaths > self.start, np.clip(deaths, self.guaranteed_to, self.end), self.start)
        starts = np.clip(since, self.start, self.end)
        jumps = np.clip(np.append(interest_kinks(interest), np.arange(self.end)), self.start, self.end)
        points = np.unique(np.concatenate([stops, starts, self.edges, jumps]))
        nodes, weights = gauss_nodes(points)
        if self.curve:
            weights = weights * self.curve.at(nodes.ravel()).reshape(nodes.shape)
        years = np.minimum((nodes[:, 0] - self.start).astype(np.intp), len(self.amounts) - 1)
        pieces = self.amounts[years] * (weights * discount_at(interest, nodes.ravel()).reshape(nodes.shape)).sum(axis=1)
        # Summed from the far end, so that late durations keep their precision.
        remaining = np.append(pieces[::-1].cumsum()[::-1], 0.0)
        first, last = np.searchsorted(points, starts)[:, None], np.searchsorted(points, stops)
        return np.where(last > first, remaining[first] - remaining[last], 0.0)


@dataclass(frozen=True, eq=False)
class Inflated:
    """A leg whose amounts are in the prices of time 0."""

    leg: Leg
    inflation: float

    @property
    def edges(self) -> Array:
        return self.leg.edges

    @property
    def smooth(self) -> bool:
        return self.leg.smooth

    def present_value(self, deaths: Array, interest: Interest, since: Array) -> Array:
        return self.leg.present_value(deaths, _Real(interest, self.inflation), since)


class _Real(Interest):
    """Interest net of inflation."""

    _nominal: Interest
    _inflation: float

    def __init__(self, nominal: Interest, inflation: float) -> None:
        self._nominal = nominal
        self._inflation = inflation

    def _discount(self, times: Array) -> Array:
        return discount_at(self._nominal, times) * (1 + self._inflation) ** times

    def _kinks(self) -> Array:
        return interest_kinks(self._nominal)


class _PaidIn(Interest):
    """Values at 1 a payment in the year up to a time, and at 0 any other."""

    _time: int

    def __init__(self, time: int) -> None:
        self._time = time

    def _discount(self, times: Array) -> Array:
        return np.asarray(np.ceil(times - SLACK) == self._time, dtype=float)


def paid_by_year(legs: Sequence[Leg], deaths: Array) -> Array:
    """What is paid at time 0 and in the year up to each whole time, with a column for each time of death."""
    last = max((leg.times if isinstance(leg, OnSurvival) else leg.edges).max(initial=0) for leg in legs)
    return np.concatenate(
        [present_value(legs, deaths, _PaidIn(time), NOW) for time in range(math.ceil(last - SLACK) + 1)]
    )


def at_intervals(start: float, end: float, amounts: Array, every: float, arrears: bool, guarantee: float) -> OnSurvival:
    """As `annuity`, but with the whole of the year's amount once in `every` years."""
    periods = (end - start) / every
    begun = every * np.arange(math.floor(periods + SLACK) if arrears else math.ceil(periods - SLACK), dtype=float)
    elapsed = begun + every if arrears else begun
    years = np.ceil(elapsed - SLACK) - 1 if arrears else np.floor(elapsed + SLACK)
    needs = np.where(begun < guarantee - SLACK, start, start + elapsed)
    return OnSurvival(start + elapsed, amounts[years.astype(np.intp)], needs, arrears)


def annuity(
    start: float, end: float, amounts: Array, frequency: int | None, arrears: bool, guarantee: float
) -> OnSurvival | Stream:
    """`amounts` a year from `start` to `end`, and for `guarantee` years whatever happens once it has started."""
    if frequency is None:
        return Stream(start, end, amounts, start + guarantee)
    edges = steps(start, end, frequency)
    times, years = edges[1:] if arrears else edges[:-1], np.arange(len(edges) - 1) // frequency
    needs = np.where(edges[:-1] < start + guarantee - SLACK, start, times)
    return OnSurvival(times, amounts[years] * np.diff(edges), needs, arrears)
