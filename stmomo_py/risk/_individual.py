"""The individual model: the sum of the claims of independent lives, each of which dies at most once."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from ..core import limits
from ..core.checks import Array, Integers

FEWER_GROUPS = "Round the ages and durations to months, or use fewer paths."
_SERIES_UP_TO = 1 / 3  # in q; De Pril's series converges up to a half
_SERIES_ERROR = 1e-14
_LOG_NEGLIGIBLE = -40  # of a value of the transform
_BLOCK = 2**20  # values of the transform held at once


class Lives(NamedTuple):
    """Policies, in groups with the same chance of a claim."""

    q: Array  # group by path
    group: Integers  # by policy, as are the rest
    amounts: Array
    counts: Array

    @classmethod
    def joined(cls, parts: Sequence["Lives"]) -> "Lives":
        paths = max(part.q.shape[1] for part in parts)
        starts = np.cumsum([0, *(len(part.q) for part in parts[:-1])])
        return cls(
            np.concatenate([np.broadcast_to(part.q, (len(part.q), paths)) for part in parts]),
            np.concatenate([part.group + start for part, start in zip(parts, starts, strict=True)]),
            np.concatenate([part.amounts for part in parts]),
            np.concatenate([part.counts for part in parts]),
        )

    def power_sums(self, power: int) -> Array:
        """The sum of a power of the amounts over the lives of each group."""
        return np.bincount(self.group, self.counts * self.amounts**power, len(self.q)).astype(float)

    def mean(self) -> float:
        return float((self.power_sums(1) @ self.q).mean())

    def deaths_by_amount(self) -> tuple[Array, Array]:
        """The distinct amounts, and the expected deaths with each."""
        amounts, position = np.unique(self.amounts, return_inverse=True)
        return amounts, np.bincount(position, self.counts * self.q.mean(axis=1)[self.group]).astype(float)

    def chance_of_none(self) -> float:
        insured = np.bincount(self.group, self.counts * (self.amounts > 0), len(self.q))
        return float(((1 - self.q) ** insured[:, None]).prod(axis=0).mean())

    def rounded(self, step: float) -> "Lives":
        """With each amount as the nearest whole number of steps."""
        return self._replace(amounts=np.round(self.amounts / step))

    def rounded_without_bias(self, step: float) -> "Lives":
        """With each amount rounded up or down, and the remainder carried to the next life in order of risk."""
        order = np.lexsort((self.amounts, self.q.mean(axis=1)[self.group]))
        group, counts = self.group[order], self.counts[order]
        whole, remainder = np.divmod(self.amounts[order] / step, 1)
        raised = np.diff(np.round(np.cumsum(counts * remainder)), prepend=0).clip(0, counts)
        counts = np.append(counts - raised, raised)
        kept = counts > 0
        return Lives(self.q, np.tile(group, 2)[kept], np.append(whole, whole + 1)[kept], counts[kept])


def grid_points(lives: Lives) -> int:
    """For whole amounts. By Bernstein's inequality, less than 1e-13 lies beyond this on any path."""
    first, second = lives.power_sums(1), lives.power_sums(2)
    span = (first @ lives.q + 8 * np.sqrt(second @ lives.q)).max() + 20 * (lives.amounts.max() + 1)
    return int(min(span, first.sum())) + 2


def passes(lives: Lives) -> int:
    """Roughly how many times `total_chances` must go over its grid."""
    groups, paths = lives.q.shape
    return paths * (1 + len(_frail(lives))) + (groups if paths > 1 else 0)


def total_chances(lives: Lives) -> Array:
    """For whole amounts: the product of ``1 - q + q z^amount`` over the lives, averaged over the paths, and inverted.

    Its logarithm is De Pril's series, ``-sum over k of (-q / (1 - q))^k (z^(k amount) - 1) / k``.
    """
    points = grid_points(lives)
    limits.check_values(points * 10, "The grid of claims", "Use a larger step.")
    length = fft.next_fast_len(points, real=True)
    transform = _on_one_path(lives, length) if lives.q.shape[1] == 1 else _on_many_paths(lives, length)
    return fft.irfft(transform, length)


def _terms(odds: float, lives: float) -> range:
    return range(1, math.ceil(math.log(_SERIES_ERROR / lives) / math.log(odds)) + 1) if odds else range(0)


def _frail(lives: Lives) -> list[tuple[Array, int, float]]:
    """The q by path, the amount and the number of the lives for whom the series is too slow."""
    chosen = (lives.q.max(axis=1) > _SERIES_UP_TO)[lives.group]
    pairs, position = np.unique(np.column_stack([lives.group, lives.amounts])[chosen], axis=0, return_inverse=True)
    counts = np.bincount(position.ravel(), lives.counts[chosen])
    return [(lives.q[int(group)], int(amount), count) for (group, amount), count in zip(pairs, counts, strict=True)]


def _factor(q: Array, amount: int, count: float, kept: Integers, length: int) -> Any:
    """``(1 - q + q z^amount)^count``, path by root of unity."""
    power = np.exp(-2j * np.pi * (kept * amount % length) / length)
    return (1 + q[:, None] * (power - 1)) ** count


def _on_one_path(lives: Lives, length: int) -> Any:
    """The whole series is one polynomial, so the work does not grow with the number of groups."""
    q = lives.q[lives.group, 0]
    odds = np.divide(q, 1 - q, out=np.zeros(len(q)), where=q <= _SERIES_UP_TO)
    amounts, series = lives.amounts.astype(np.intp), np.zeros(length)
    for k in _terms(float(odds.max()), float(lives.counts.sum())):
        series -= np.bincount(k * amounts % length, lives.counts * (-odds) ** k / k, length)
    logs = fft.rfft(series)
    logs -= logs[0]
    transform, kept = np.exp(logs), np.flatnonzero(logs.real > _LOG_NEGLIGIBLE)
    for frail in _frail(lives):
        transform[kept] *= _factor(*frail, kept, length)[0]
    return transform


def _on_many_paths(lives: Lives, length: int) -> Any:
    """The series separates the paths from the amounts, which makes the work a matrix product."""
    q, amounts = lives.q, lives.amounts.astype(np.intp)
    # In a large portfolio the transform vanishes at all but a few frequencies, on every path.
    least_variance = lives.counts * (q * (1 - q)).min(axis=1)[lives.group]
    bound = fft.rfft(np.bincount(amounts, least_variance, length)).real - least_variance.sum()
    kept = np.flatnonzero(bound > _LOG_NEGLIGIBLE)

    coefficients, spectra = [np.zeros(q.shape[1])], [np.zeros(len(kept))]
    members = np.split(np.argsort(lives.group, kind="stable"), np.bincount(lives.group, minlength=len(q)).cumsum()[:-1])
    for row, own in zip(q, members, strict=True):
        if row.max() > _SERIES_UP_TO:
            continue
        odds, count = row / (1 - row), lives.counts[own].sum()
        terms = _terms(float(odds.max()), count)
        size = (len(spectra) + len(terms)) * (4 * len(kept) + 2 * len(row))
        limits.check_values(size, "This portfolio", f"{FEWER_GROUPS} A larger step also helps.")
        spectrum = fft.fft(np.bincount(amounts[own], lives.counts[own], length)) - count
        coefficients += [-((-odds) ** k) / k for k in terms]
        spectra += [spectrum[kept * k % length] for k in terms]

    left, right, frail = np.array(coefficients).T, np.array(spectra, dtype=complex).view(float), _frail(lives)
    total, block = np.zeros(length // 2 + 1, dtype=complex), max(_BLOCK // len(kept), 1)
    for start in range(0, len(left), block):
        paths = slice(start, start + block)
        transform = np.exp((left[paths] @ right).view(complex))
        for row, amount, number in frail:
            transform *= _factor(row[paths], amount, number, kept, length)
        total[kept] += transform.sum(axis=0)
    return total / len(left)
