"""Total claims in the collective model: a random number of independent claims."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from ..core import limits
from ..core.checks import Array, Seed, choice, generator, integer, number
from ..core.diagnostics import warn
from ..errors import RiskWarning, StMoMoError
from . import _lattice
from ._counts import ClaimCount, as_count
from ._inputs import as_size
from ._mixture import Mixture
from ._sizes import Size
from ._total import NEGLIGIBLE, AggregateClaims, Discrete, Normal

_AIM = 1e-9  # the probability that a grid of our choosing may lose
_MOST_CHOSEN = {"fft": 2**22, "panjer": 2**17}


def aggregate(
    frequency: Any,
    severity: Any,
    *,
    step: float | None = None,
    points: int | None = None,
    method: str = "fft",
    discretisation: str = "rounding",
    paths: int = 100_000,
    seed: Seed = None,
) -> AggregateClaims:
    """Return the distribution of ``S = X1 + ... + XN``.

    Parameters
    ----------
    frequency : frozen discrete distribution or ClaimCount
    severity : frozen distribution, Mixture or sample of losses
    step : float, optional
        Of the grid. By default about a hundredth of the median claim.
    points : int, optional
        Of the grid. By default enough to lose a probability of 1e-9, up to about four million.
    method : {"fft", "panjer", "normal", "simulation"}
        The first two agree. Panjer's recursion is far slower, and covers the (a,b,0), (a,b,1) and Schröter classes.
    discretisation : {"rounding", "mean", "up", "down"}
        Each claim goes to the nearest point; is shared between two, so as to keep the mean; or is rounded up or
        down. The last two bound every quantile.
    paths, seed : int
        For the simulation.

    Examples
    --------
    >>> from scipy import stats
    >>> total = stm.risk.aggregate(stats.poisson(10), stats.gamma(2, scale=0.5), step=0.05)
    >>> round(total.cdf(10), 4), round(total.quantile(0.99), 2)
    (0.537, 20.4)
    """
    count, size = as_count(frequency), as_size(severity, "The severity")
    method = choice(method, "method", ("fft", "panjer", "normal", "simulation"))
    discretisation = choice(discretisation, "discretisation", _lattice.DISCRETISATIONS)
    cumulant = partial(_cumulant, count, size)
    if method == "normal":
        return Normal(cumulant)
    if method == "simulation":
        totals, times = np.unique(_simulated(count, size, integer(paths, "paths", least=1), seed), return_counts=True)
        chances = times / times.sum()
        return Discrete(totals, chances, method, None, cumulant, partial(float, totals @ chances))

    most = _MOST_CHOSEN[method]
    length = None if points is None else integer(points, "points", least=2)
    if step is None:
        needed = _span(count, size, NEGLIGIBLE / 10) / (length or most // 2)
        step = _lattice.tidy(max(size.typical / 100, 2.5 * needed if length else min(2.5 * needed, size.typical)))
    step = number(step, "step", above=0)
    length = length or int(min(_span(count, size, _AIM / 10) / step + 16, most))
    while True:
        limits.check_values(length * 10, f"A grid of {length:,} points", "Use fewer points and a larger step.")
        above = _lattice.survival(size, step, length, discretisation)
        chances = _compound(count, _lattice.masses(above), method)
        if points is not None or 1 - chances.sum() <= _AIM or length >= most:
            break
        length = min(2 * length, most)
    own_mean = partial(_lattice_mean, count, size, step * float(above.sum()), step * length)
    result = Discrete(step * np.arange(length), chances, method, step, cumulant, own_mean)
    if result.lost_mass > NEGLIGIBLE:
        message = (
            f"A probability of {result.lost_mass:.2g} lies beyond the grid, which ends at {step * (length - 1):g}."
        )
        warn(f"{message} Figures within it are sound. To go further, use more points or a larger step.", RiskWarning)
    if discretisation in ("rounding", "mean"):
        _check_step(count, size, step, above)
    return result


def _cumulant(count: ClaimCount, size: Size, order: int) -> float:
    first, second, third = count._cumulants
    highest, mean = size.moment(order), size.moment(1)
    if order == 3:
        return float(first * highest + 3 * second * mean * size.moment(2) + third * mean**3)
    return float(max(first * highest + (second * mean**2 if order == 2 else 0), 0))


def _lattice_mean(count: ClaimCount, size: Size, within: float, end: float) -> float:
    return count.mean() * (within + float(size.excess(np.array([end]))[0]))


def _span(count: ClaimCount, size: Size, loss: float) -> float:
    """Roughly the total that is exceeded with probability `loss`: the bulk, and one large claim on top."""
    largest, (points, logs) = size.isf(min(loss / max(count.mean(), loss), 0.01)), size.nodes
    first, second = (np.exp(logs) @ np.minimum(points, largest) ** order for order in (1, 2))
    return float(count.mean() * first + 10 * math.sqrt(count.mean() * second + count.var() * first**2) + largest)


def _compound(count: ClaimCount, f: Array, method: str) -> Array:
    transformed = _lattice.transform(f, count._pgf)
    if method == "fft":
        return transformed
    with np.errstate(all="ignore"):
        recursed = count._compound(f, len(f))
    if not np.abs(np.cumsum(recursed - transformed)).max() < 1e-7:
        raise StMoMoError(f"Panjer's recursion is unstable for {count._name}, as its terms cancel. Use method='fft'.")
    return recursed


def _check_step(count: ClaimCount, size: Size, step: float, above: Array) -> None:
    """A small bias in each claim grows with their number, faster than the spread of the total does."""
    end, (points, logs) = step * len(above), size.nodes
    capped = np.minimum(points, min(end, size.isf(1e-3 / max(count.mean(), 1))))
    mean = float(size.areas(np.array([0, end]))[0])
    spread = math.sqrt(count.mean() * float(np.exp(logs) @ capped**2) + max(count._cumulants[1], 0) * mean**2)
    shift = count.mean() * (step * float(above.sum()) - mean)
    on_lattice = size.atomic and np.allclose(np.round(points / step) * step, points, rtol=1e-9, atol=0)
    noise = 0.0 if on_lattice else count.mean() * step**2 / 6
    if abs(shift) > 0.05 * spread or noise > 0.1 * spread**2:
        warn(
            f"step={step:g} is coarse for these claims: it moves the mean of the total by {shift:.3g} and adds to its "
            f"spread of about {spread:.3g}. Use a smaller step, or discretisation='mean' to keep the mean.",
            RiskWarning,
        )


def _simulated(count: ClaimCount, size: Size, paths: int, seed: Seed) -> Array:
    limits.check_values(paths * (1 + count.mean() / 8), "This simulation", "Use fewer paths, or method='fft'.")
    rng = generator(seed)
    counts, totals = count._draw(paths, rng), np.empty(paths)
    block = max(int(2**21 / (count.mean() + 1)), 1)
    for start in range(0, paths, block):
        part = counts[start : start + block]
        owners = np.repeat(np.arange(len(part)), part)
        totals[start : start + block] = np.bincount(owners, size.draw(len(owners), rng), len(part))
    return totals


def pool(risks: Iterable[tuple[Any, Any]]) -> tuple[Any, Mixture]:
    """Return the frequency and severity of a sum of independent compound Poisson risks, which is compound Poisson.

    Parameters
    ----------
    risks : list of (frequency, severity)
        Each frequency is a Poisson distribution or its mean.

    Examples
    --------
    >>> frequency, severity = stm.risk.pool([(3, stm.risk.exponential(rate=1)), (1, [10])])
    >>> round(stm.risk.aggregate(frequency, severity).mean(), 6)
    13.0
    """
    means, severities = [], []
    for frequency, severity in risks:
        if hasattr(frequency, "mean") and not np.isscalar(frequency):
            if getattr(getattr(frequency, "dist", None), "name", "") != "poisson" or frequency.support()[0] != 0:
                raise StMoMoError("Only compound Poisson risks pool into one. Give each a Poisson frequency.")
            frequency = frequency.mean()
        means.append(number(frequency, "Each Poisson mean", least=0))
        severities.append(severity)
    return stats.poisson(sum(means)), Mixture(severities, means)
