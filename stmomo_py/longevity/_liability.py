"""The present value of a portfolio's benefits: its distribution, and where the risk comes from."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.checks import Array, probability
from ..core.display import Result
from ..finance import Interest
from ..life.internal import Basis, aligned, paired
from ._book import Book, Cohort, LifeAt, payments

# The largest lives of a book each get a time of death on every path. The sum of the rest is drawn from a gamma
# distribution with their exact mean, variance and skewness on that path.
_SINGLED_OUT = 200
_ANNUITY_SIZE = 10  # an annuity's value is this many times its yearly amount, near enough to rank the lives


@dataclass
class Valued:
    """One book, by path. On a basis without paths the first three have one entry."""

    mean: Array
    variance: Array
    longevity: Array  # the years that its people live: what ranks the paths
    deviation: Array  # one draw of the present value less its mean
    cash_flows: pd.Series


def value_book(book: Book, life_at: LifeAt, interest: Interest, draws: int, rng: np.random.Generator) -> Valued:
    sizes = book.amounts * np.where(book.table["contract"] == "annuity", _ANNUITY_SIZE, 1)
    order, singled = np.argsort(-sizes, kind="stable"), np.zeros(len(sizes))
    singled[order] = np.diff(np.minimum(np.cumsum(book.counts[order]), _SINGLED_OUT), prepend=0)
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


def years_lived(book: Book, cohort: Cohort) -> Array:
    """By outcome: the years that the cohort's people live, while any of their policies lasts."""
    return book.counts[cohort.rows].sum() * np.minimum(cohort.outcomes.times, cohort.outcomes.edges[-1])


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
    flows = [payments(legs, lambda times: np.interp(times, cohort.outcomes.edges, survival)) for legs in cohort.legs]
    total = np.zeros(max(map(len, flows)))
    for amount, each in zip(cohort.total(book.counts * book.amounts), flows, strict=True):
        total[: len(each)] += amount * each
    return pd.Series(total)


def _mean_correlation(series: list[Array]) -> float:
    if not all(each.std() for each in series):
        return 1.0  # on a single path
    return float(np.asarray(np.corrcoef(series))[np.triu_indices(len(series), 1)].mean())


class Liability(Result):
    """The present value of a portfolio's benefits, from `Portfolio.liability`.

    Systematic risk is the uncertainty of the rates, which no number of policies removes. Individual risk is the
    chance of who dies, given the rates. Their variances add up to the total.

    Attributes
    ----------
    correlation : float
        Between the bases of the sexes. Under a joint model, that of the years that their people live.
    seed : int
    """

    correlation: float
    seed: int
    _expected: Array
    _individual: Array
    _variance: float
    _cash_flows: pd.Series

    def __init__(
        self, books: list[Valued], bases: list[Basis], correlation: float, seed: int, rng: np.random.Generator
    ) -> None:
        longevity = [book.longevity for book in books]
        pairs = list(zip(books, paired(longevity, correlation, rng, bases), strict=True))
        individual = np.sum([book.deviation[order] for book, order in pairs], axis=0)
        expected = sum((book.mean[order] for book, order in pairs), np.zeros(len(individual)))
        flows = pd.concat([book.cash_flows for book in books], axis=1).sum(axis=1)
        self.correlation = _mean_correlation(longevity) if aligned(bases) else float(correlation)
        self.seed = seed
        self._expected = expected
        self._individual = individual
        self._variance = float(sum(book.variance.mean() for book in books))
        self._cash_flows = flows

    @property
    def cash_flows(self) -> pd.Series:
        """The expected benefits by time: those at 0, then those in the year up to each time."""
        return self._cash_flows.rename("cash_flow").rename_axis("time").copy()

    def mean(self) -> float:
        """Return the expected present value."""
        return float(self._expected.mean())

    def quantile(self, p: float) -> float:
        """Return a quantile of the present value, with both risks."""
        return float(np.quantile(self._expected + self._individual, probability(p, "p")))

    def summary(self, level: float = 0.995) -> pd.DataFrame:
        """Return the systematic, individual and total risk.

        Each has its standard deviation, and its value at risk and expected shortfall at `level`, above the mean.
        """
        level, systematic = probability(level, "level"), self._expected - self.mean()
        risks = {
            "systematic": (systematic, systematic.var()),
            "individual": (self._individual, self._variance),
            "total": (systematic + self._individual, systematic.var() + self._variance),
        }
        rows = {}
        for name, (draws, variance) in risks.items():
            threshold = np.quantile(draws, level)
            rows[name] = variance**0.5, threshold, threshold + np.maximum(draws - threshold, 0).mean() / (1 - level)
        columns = ["standard_deviation", "value_at_risk", "expected_shortfall"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("risk")

    def to_frame(self) -> pd.DataFrame:
        """Return, by path, the ``expected`` present value given its rates, and a ``realised`` one."""
        columns = {"expected": self._expected, "realised": self._expected + self._individual}
        return pd.DataFrame(columns, copy=True).rename_axis("path")

    def _facts(self) -> Mapping[str, object]:
        facts = {"mean": f"{self.mean():,.2f}", "paths": len(self._expected)}
        return facts | {"correlation of bases": f"{self.correlation:g}", "seed": self.seed}

    def _preview(self) -> pd.DataFrame:
        return self.summary()
