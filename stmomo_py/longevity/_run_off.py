"""The present value of policies as their lives run off: its moments on each path, and one draw of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.checks import Array
from ..finance import Interest
from ..life.internal import SLACK
from ..pricing.internal import Leg, OnDeath, OnSurvival
from ._book import Book, Cohort, LifeAt, Mortality, years_lived
from ._couples import Couples, Group

# The largest lives of a book each get a time of death on every path. The sum of the rest is drawn from a gamma
# distribution with their exact mean, variance and skewness on that path.
_SINGLED_OUT = 200
_ANNUITY_SIZE = 10  # an annuity's value is this many times its yearly amount, near enough to rank the lives


@dataclass
class Valued:
    """One book, or the couples, by path. On a basis without paths the first three have one entry."""

    mean: Array
    variance: Array
    longevity: Array  # the years that its people live: what ranks the paths
    deviation: Array  # one draw of the present value less its mean
    cash_flows: pd.Series


def value_book(book: Book, life_at: LifeAt, interest: Interest, draws: int, rng: np.random.Generator) -> Valued:
    sizes = book.amounts * np.where(book.table["contract"] == "annuity", _ANNUITY_SIZE, 1)
    singled = _singled_out(sizes, book.counts)
    totals: Array = np.zeros((5, 1))
    deviation, flows = np.zeros(draws), pd.Series(dtype=float)
    for cohort in book.cohorts(life_at, interest):
        parts, chances = [], np.zeros(len(cohort.outcomes.times))
        for rows in cohort.outcomes.blocks:
            weights = cohort.outcomes.weights(rows)
            chances += weights.sum(axis=1) / (cohort.outcomes.life.paths or 1)
            parts.append(_moments(book, cohort, singled, weights))
            target = deviation if cohort.outcomes.life.paths is None else deviation[rows]
            target += _deaths(book, cohort, singled, weights, len(target), rng)
        totals = totals + np.concatenate(parts, axis=1)
        flows = flows.add(_cash_flows(book, cohort, chances), fill_value=0)
    mean, variance, longevity, rest_variance, rest_third = totals
    deviation += _translated_gamma(rest_variance, rest_third, draws, rng)
    return Valued(mean, variance, longevity, deviation, flows)


def _singled_out(sizes: Array, counts: Array) -> Array:
    """How many of each row's policies are among the largest."""
    order, singled = np.argsort(-sizes, kind="stable"), np.zeros(len(sizes))
    singled[order] = np.diff(np.minimum(np.cumsum(counts[order]), _SINGLED_OUT), prepend=0)
    return singled


def _moments(book: Book, cohort: Cohort, singled: Array, weights: Array) -> Array:
    """By path: the mean, the variance, the years lived, and the second and third cumulants without the singled out."""
    # Centred on one path's means, so that no cumulant is a difference of large numbers.
    centre = cohort.values @ weights[:, :1]
    centred = cohort.values - centre
    first, second, third = (centred**power @ weights for power in (1, 2, 3))
    variance = np.maximum(second - first * first, 0)
    skew = third - first * (3 * variance + first * first)
    amounts, counts, rest = book.amounts, book.counts, book.counts - singled
    return np.array(
        [
            cohort.total(counts * amounts) @ (first + centre),
            cohort.total(counts * amounts**2) @ variance,
            years_lived(book, cohort) @ weights,
            cohort.total(rest * amounts**2) @ variance,
            cohort.total(rest * amounts**3) @ skew,
        ]
    )


def _deaths(book: Book, cohort: Cohort, singled: Array, weights: Array, draws: int, rng: np.random.Generator) -> Array:
    """What the singled-out lives are paid, less its mean, when each dies at a random time."""
    lives, total = singled[cohort.rows].astype(np.intp), np.zeros(draws)
    if lives.any():
        dead_by = weights[:-1].cumsum(axis=0)
        for row, group in zip(np.repeat(cohort.rows, lives), np.repeat(cohort.group, lives), strict=True):
            values = book.amounts[row] * cohort.values[group]
            total += values[(dead_by <= rng.random(draws)).sum(axis=0)] - values @ weights
    return total


def _translated_gamma(variance: Array, third: Array, draws: int, rng: np.random.Generator) -> Array:
    """Draws with mean 0 and these cumulants."""
    skewness = third / np.maximum(variance, 1e-200) ** 1.5
    shape = 4 / np.clip(np.abs(skewness), 1e-5, 1e5) ** 2
    return np.copysign(np.sqrt(variance / shape), skewness) * (rng.gamma(shape, size=draws) - shape)


def _cash_flows(book: Book, cohort: Cohort, chances: Array) -> pd.Series:
    survival = np.cumsum(chances[::-1])[::-1]
    flows = [_payments(legs, lambda times: np.interp(times, cohort.outcomes.edges, survival)) for legs in cohort.legs]
    total = np.zeros(max(map(len, flows)))
    for amount, each in zip(cohort.total(book.counts * book.amounts), flows, strict=True):
        total[: len(each)] += amount * each
    return pd.Series(total)


def _payments(legs: list[Leg], alive: Callable[[Array], Array]) -> Array:
    """The expected payments at time 0, and then in the year up to each whole time."""
    times: list[Array] = []
    amounts: list[Array] = []
    for leg in legs:
        if isinstance(leg, OnDeath):
            edges = leg.edges
            years = (edges[:-1] - leg.start + SLACK).astype(np.intp)
            times.append(edges[1:])
            amounts.append(-leg.amounts[years] * np.diff(alive(edges)))
        else:
            assert isinstance(leg, OnSurvival)
            times.append(leg.times)
            amounts.append(leg.amounts * alive(leg.edges))
    return _by_year(np.concatenate(times), np.concatenate(amounts))


def _by_year(times: Array, amounts: Array) -> Array:
    """At time 0, and then in the year up to each whole time."""
    return np.bincount(np.ceil(times - SLACK).astype(np.intp), amounts).astype(float)


def value_couples(
    couples: Couples, mortalities: Sequence[Mortality], interest: Interest, draws: int, rng: np.random.Generator
) -> Valued:
    """As `value_book`. The paths of the `mortalities` are paired already, so nothing need rank them."""
    singled = _singled_out(couples.amounts.sum(axis=0), couples.counts)
    totals, deviation, flows = np.zeros((4, draws)), np.zeros(draws), pd.Series(dtype=float)
    for group in couples.groups(mortalities, interest):
        everyone, rest = _powers(couples, group, couples.counts), _powers(couples, group, couples.counts - singled)
        largest = np.repeat(np.arange(len(group.rows)), singled[group.rows].astype(np.intp))
        due = np.zeros(len(group.payments.times))
        for block in group.blocks():
            paths = block.paths if group.paths else slice(0, draws)
            first, second, third = group.cumulants(block)
            terms = [(everyone[0], first), (everyone[1], second), (rest[1], second), (rest[2], third)]
            totals[:, paths] += [np.tensordot(amounts, cumulants) for amounts, cumulants in terms]
            for row, pair in zip(group.rows[largest], group.pair[largest], strict=True):
                drawn = group.drawn(block, pair, paths.stop - paths.start, rng)
                deviation[paths] += couples.amounts[:, row] @ (drawn - first[:, pair])
            due += group.expected_payments(block, everyone[0]) / (group.paths or 1)
        flows = flows.add(pd.Series(_by_year(group.payments.times, due)), fill_value=0)
    mean, variance, rest_variance, rest_third = totals
    # Where the value is certain, rounding leaves a variance either side of 0.
    deviation += _translated_gamma(np.maximum(rest_variance, 0), rest_third * (rest_variance > 0), draws, rng)
    return Valued(mean, np.maximum(variance, 0), np.zeros(1), deviation, flows)


def _powers(couples: Couples, group: Group, counts: Array) -> list[Array]:
    """By pair, what multiplies each of `Group.cumulants` in the first, second and third cumulant of the total."""
    own, left = couples.amounts[:, group.rows]
    counts = counts[group.rows]
    return [
        np.array([group.total(counts * math.comb(order, k) * own ** (order - k) * left**k) for k in range(order + 1)])
        for order in (1, 2, 3)
    ]
