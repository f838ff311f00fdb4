"""Next year's death claims on a portfolio of lives, in the individual model."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from ..core import limits
from ..core.checks import Array, Integers, Seed, generator, number
from ..errors import DataError, TableError
from ..life.internal import Basis, common_year, life_on, paired
from ..readers.internal import Policies, Source, books, read_policies
from . import _lattice
from ._total import AggregateClaims, Discrete

_SERIES_UP_TO = 1 / 3  # in q; De Pril's series converges up to a half


class _Group(NamedTuple):
    """Lives with the same chance of a claim."""

    q: Array  # by path
    amounts: Array
    counts: Array

    def power_sum(self, power: int) -> float:
        return float(self.counts @ self.amounts**power)


def death_claims(
    policies: Source,
    bases: Basis | Mapping[str, Basis],
    *,
    year: int | None = None,
    step: float | None = None,
    correlation: float = 1.0,
    seed: Seed = None,
) -> AggregateClaims:
    """Return the distribution of the coming year's death claims. Each life dies at most once.

    On a simulation, the lives are independent given a path, and the distribution is mixed over all the paths.

    Parameters
    ----------
    policies : path or pandas.DataFrame
        As for `longevity.Portfolio`, whose ``to_frame()`` also serves. Only ``age`` and ``amount`` are required.
        Annuities and pure endowments pay nothing on death.
    bases, year, correlation, seed
        As in `longevity.Portfolio.liability`. The seed matters only for a correlation below 1.
    step : float, optional
        Amounts are rounded to its multiples. By default at most a fiftieth of the mean claim, unless a larger one
        divides them all.

    Examples
    --------
    >>> policies = pd.DataFrame({"age": [60, 61], "amount": [100, 200]})
    >>> round(stm.risk.death_claims(policies, stm.life.LifeTable({60: 0.1, 61: 0.2})).cdf(100), 6)
    0.8
    """
    groups = _groups(read_policies(policies, contract="term"), bases, year, correlation, seed)
    q = np.array(np.broadcast_arrays(*(group.q for group in groups)))
    first, second, third = (np.array([group.power_sum(power) for group in groups]) for power in (1, 2, 3))
    mean, variance = first @ q, second @ (q * (1 - q))
    if not mean.any():
        raise DataError("No death claim is possible in the coming year. Check the amounts and the basis.")
    gap, skew = mean - mean.mean(), third @ (q * (1 - q) * (1 - 2 * q))
    cumulants = {1: mean.mean(), 2: (variance + gap**2).mean(), 3: (skew + 3 * gap * variance + gap**3).mean()}

    amounts = np.concatenate([group.amounts for group in groups])
    if step is None:
        divisor = np.gcd.reduce(amounts.astype(np.int64)) if (amounts % 1 == 0).all() else 0
        deaths = np.array([group.power_sum(0) for group in groups]) @ q
        step = max(_lattice.tidy(mean.mean() / deaths.mean() / 50), float(divisor))
    step = number(step, "step", above=0)
    rounded = [group._replace(amounts=np.round(group.amounts / step)) for group in groups]
    first, second = (np.array([group.power_sum(power) for group in rounded]) for power in (1, 2))
    # By Bernstein's inequality, less than 1e-13 lies beyond this on any path.
    span = (first @ q + 8 * np.sqrt(second @ q)).max() + 20 * (amounts.max() / step + 1)
    limits.check_values((points := int(min(span, first.sum())) + 2) * 10, "The grid of claims", "Use a larger step.")
    chances = _mixed(rounded, q, fft.next_fast_len(points, real=True))
    cumulant = {order: float(value) for order, value in cumulants.items()}.__getitem__
    return Discrete(
        step * np.arange(len(chances)), chances, "fft", step, cumulant, partial(float, step * (first @ q).mean())
    )


def _groups(policies: Policies, bases: Any, year: int | None, correlation: float, seed: Seed) -> list[_Group]:
    parts, found = books(policies, bases), []
    year = common_year([basis for basis, _ in parts], year)
    for basis, table in parts:
        table = table[table["contract"].isin(["term", "whole-life", "endowment"]) & (table["deferral"] < 1)]
        table, own = table.assign(end=(table["deferral"] + table["term"].fillna(1)).clip(upper=1)), []
        for (age, start, end), rows in table.groupby(["age", "deferral", "end"]):
            try:
                q = life_on(basis, int(age), year).death_probability(end - start, deferral=start)
            except TableError as error:
                raise TableError(f"{policies.at(rows.index[0])}: {error}") from None
            own.append(_Group(np.atleast_1d(q), rows["amount"].to_numpy(), rows["count"].to_numpy()))
        found += [own] if own else []
    if not found:
        raise DataError("No policy pays on death in the coming year. Check the contracts.")
    survivors = [-np.sum([group.power_sum(0) * group.q for group in own], axis=0) for own in found]
    orders = paired(survivors, correlation, generator(seed))
    return [group._replace(q=group.q[order]) for own, order in zip(found, orders, strict=True) for group in own]


def _spectrum(group: _Group, length: int) -> Any:
    """The sum over the group's lives of ``z^amount - 1``, at every root of unity."""
    return fft.fft(np.bincount(group.amounts.astype(np.intp), group.counts, length)) - group.counts.sum()


def _mixed(groups: list[_Group], q: Array, length: int) -> Array:
    """The product of ``1 - q + q z^amount`` over the lives, averaged over the paths, and inverted.

    De Pril's series in ``q / (1 - q)`` separates the paths from the amounts, which makes the work a matrix product.
    """
    # In a large portfolio the transform vanishes at all but a few frequencies, on every path.
    bound = sum((row * (1 - row)).min() * _spectrum(group, length).real for group, row in zip(groups, q, strict=True))
    kept: Integers = np.flatnonzero(np.asarray(bound)[: length // 2 + 1] > -40)
    coefficients, spectra, direct = [np.zeros(q.shape[1])], [np.zeros(len(kept))], []
    for group, row in zip(groups, q, strict=True):
        if row.max() > _SERIES_UP_TO:
            amounts, position = np.unique(group.amounts, return_inverse=True)
            direct += [(row, *pair) for pair in zip(amounts, np.bincount(position, group.counts), strict=True)]
        elif row.any():
            odds, spectrum = row / (1 - row), _spectrum(group, length)
            terms = range(1, math.ceil(math.log(1e-14 / group.counts.sum()) / math.log(odds.max())) + 1)
            limits.check_values((len(spectra) + len(terms)) * len(kept) * 4, "This portfolio", "Use a larger step.")
            coefficients += [-((-odds) ** k) / k for k in terms]
            spectra += [spectrum[kept * k % length] for k in terms]
    left, right = np.array(coefficients).T, np.array(spectra, dtype=complex).view(float)
    total, block = np.zeros(length // 2 + 1, dtype=complex), max(2**20 // len(kept), 1)
    for start in range(0, len(left), block):
        transform = np.exp((left[start : start + block] @ right).view(complex))
        for row, amount, count in direct:
            power = np.exp(-2j * np.pi * (kept * int(amount) % length) / length)
            transform *= (1 + row[start : start + block, None] * (power - 1)) ** count
        total[kept] += transform.sum(axis=0)
    return fft.irfft(total / len(left), length)
