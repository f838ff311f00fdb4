"""Total claims in the collective model: a random number of independent claims."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal, cast, get_args

import numpy as np
from scipy import stats
from scipy.stats.distributions import rv_frozen

from ..core import limits
from ..core.checks import Array, Seed, choice, generator, integer, number
from ..core.diagnostics import warn
from ..errors import RiskWarning, StMoMoError
from . import _lattice
from ._atoms import HEAVY, Displacement, common_divisor, dividing, on_lattice
from ._counts import ClaimCount, as_count
from ._inputs import as_size
from ._masses import Masses
from ._mixture import Mixture
from ._sizes import Size
from ._total import NEGLIGIBLE, AggregateClaims, Discrete, Normal
from ._types import ClaimSize

Method = Literal["fft", "panjer", "normal", "simulation"]
Discretisation = Literal["rounding", "mean", "up", "down"]

_AIM = 1e-9  # the probability that a grid of our choosing may lose
_MOST_CHOSEN = {"fft": 2**22, "panjer": 2**17}
_STEPS_IN_CLAIM = 100  # in the median claim, on a grid of our choosing
_COARSE = 2.5  # times that step: beyond what choosing a round one can explain
_NEAR_STEPS = 200  # a total of fewer steps is blurred by rounding to more than a quarter of a percent
_NEGATIVE_TOTALS = 0.1  # the probability below 0 at which a normal approximation has plainly failed
_FALSE_ZEROS = 0.05  # the share of positive totals that a user's grid may round to 0 unannounced


def aggregate(
    frequency: rv_frozen | ClaimCount,
    severity: ClaimSize,
    *,
    step: float | None = None,
    points: int | None = None,
    method: Method = "fft",
    discretisation: Discretisation = "rounding",
    paths: int = 100_000,
    seed: Seed = None,
) -> AggregateClaims:
    r"""Return the distribution of total claims in the collective model.

    Parameters
    ----------
    frequency : frozen discrete distribution or ClaimCount
        The number of claims, such as ``scipy.stats.poisson(10)`` or the ``counts(t)`` of a process.
    severity : frozen distribution, Mixture or array_like
        The size of a claim, or a sample of losses.
    step : float, optional
        Of the grid, in money. By default about a hundredth of the median claim, or one that divides claims of exact
        amounts. If a long tail needs a larger one, small totals get a finer grid of their own.
    points : int, optional
        Of the grid. By default enough to lose a probability of 1e-9, up to about four million (131,072 for "panjer").
    method : {"fft", "panjer", "normal", "simulation"}, default "fft"
        The first two agree. Panjer's recursion is far slower, and covers the (a,b,0), (a,b,1) and Schröter classes.
        "normal" has the total's mean and variance. The last two use no grid.
    discretisation : {"rounding", "mean", "up", "down"}, default "rounding"
        Each claim goes to the nearest point; is shared between two, so as to keep the mean; or is rounded up or
        down. The last two bound every quantile.
    paths : int, default 100000
        The number of totals that "simulation" draws.
    seed : int or numpy.random.Generator, optional
        Makes "simulation" repeatable.

    Returns
    -------
    AggregateClaims
        Its moments, cdf, quantiles and stop-loss premiums.

    Raises
    ------
    StMoMoError
        If the frequency is not a count, the claims can be negative, Panjer's recursion does not cover the count or is
        unstable for it, or "normal" is asked of a total that is certain or has no variance.
    LimitError
        If the grid or the simulation is too large.

    Warns
    -----
    RiskWarning
        If a probability above 1e-6 lies beyond the grid, the step is too coarse for the claims, or the normal
        approximation is negative with probability above 0.1.

    See Also
    --------
    death_claims : The individual model.
    premium : A premium for the total.

    Notes
    -----
    The count :math:`N` and the claims are all independent, and

    .. math:: S = X_1 + \dots + X_N, \qquad E z^S = P_N(E z^X),

    where :math:`P_N` is the count's probability generating function.

    References
    ----------
    Panjer (1981). Grübel and Hermesmeier (1999).

    Examples
    --------
    >>> from scipy import stats
    >>> total = stm.risk.aggregate(stats.poisson(10), stats.gamma(2, scale=0.5), step=0.05)
    >>> round(total.cdf(10), 4), round(total.quantile(0.99), 2)
    (0.537, 20.4)
    """
    count, size = as_count(frequency), as_size(severity, "The severity")
    method = cast(Method, choice(method, "method", get_args(Method)))
    discretisation = cast(Discretisation, choice(discretisation, "discretisation", get_args(Discretisation)))
    cumulant = partial(_cumulant, count, size)
    if method == "normal":
        return _normal(cumulant)
    if method == "simulation":
        totals, times = np.unique(_simulated(count, size, integer(paths, "paths", least=1), seed), return_counts=True)
        chances = times / times.sum()
        return Discrete(totals, chances, method, None, cumulant, partial(float, totals @ chances))

    most = _MOST_CHOSEN[method]
    length = None if points is None else integer(points, "points", least=2)
    ours = step is None and discretisation == "rounding"
    step = _default_step(count, size, length, most) if step is None else number(step, "step", above=0)
    length = length or int(min(_span(count, size, _AIM / 10) / step + 16, most))
    while True:
        limits.check_values(length * 10, f"A grid of {length:,} points", "Use fewer points and a larger step.")
        above = _lattice.survival(size, step, length, discretisation)
        chances = _compound(count, _lattice.masses(above), method)
        if points is not None or 1 - chances.sum() <= _AIM or length >= most:
            break
        length = min(2 * length, most)
    masses = Masses(step * np.arange(length), chances)
    if ours:
        masses = _refined(count, size, masses, step).with_zero(_chance_of_zero(count, size))
    own_mean = partial(_lattice_mean, count, size, step * float(above.sum()), step * length, masses.gain)
    displacement = Displacement.of(*size.atoms, step) if discretisation in ("rounding", "mean") else None
    result = Discrete(masses.totals, masses.chances, method, step, cumulant, own_mean, displacement)
    if result.lost_mass > NEGLIGIBLE:
        message = (
            f"A probability of {result.lost_mass:.2g} lies beyond the grid, which ends at {step * (length - 1):g}."
        )
        warn(f"{message} Figures within it are sound. To go further, use more points or a larger step.", RiskWarning)
    if discretisation in ("rounding", "mean"):
        _check_step(count, size, step, above, float(masses.chances[0]))
    return result


def _normal(cumulant: Callable[[int], float]) -> Normal:
    result = Normal(cumulant)
    if (negative := result.cdf(0)) > _NEGATIVE_TOTALS:
        warn(
            f"The total is too skewed for the normal approximation, which makes it negative with probability "
            f"{negative:.2g}. Use method='fft'.",
            RiskWarning,
        )
    return result


def _default_step(count: ClaimCount, size: Size, points: int | None, most: int) -> float:
    span = _span(count, size, NEGLIGIBLE / 10)
    roomy = 2.5 * span / (points or most // 2)
    step = _lattice.tidy(max(size.typical / _STEPS_IN_CLAIM, roomy if points else min(roomy, size.typical)))
    amounts, shares = size.atoms
    heavy = amounts[shares >= HEAVY]
    # A grid that holds every amount is exact. Failing that, it should hold those that show as jumps in the cdf.
    for held, exact in (amounts, size.atomic), (heavy, False):
        if on_lattice(held, step):
            break
        if divisor := common_divisor(held):
            fitting = divisor if exact else dividing(divisor, step)
            if fitting >= step or (len(heavy) and span / fitting <= (points or most)):
                return fitting
    return step


def _refined(count: ClaimCount, size: Size, masses: Masses, step: float) -> Masses:
    """Totals up to x depend only on claims up to x, so a short fine grid serves them whatever the tail."""
    if size.atomic and on_lattice(size.atoms[0], step):
        return masses
    near = min(_NEAR_STEPS, len(masses.totals) - 1)
    while step > _COARSE * size.typical / _STEPS_IN_CLAIM:
        until, step = (near - 0.5) * step, step / _STEPS_IN_CLAIM
        points = near * _STEPS_IN_CLAIM
        claim = _lattice.masses(_lattice.survival(size, step, points, "rounding"))
        masses = masses.with_start(Masses(step * np.arange(points), _lattice.transform(claim, count._pgf)), until)
        near = _NEAR_STEPS
    return masses


def _chance_of_zero(count: ClaimCount, size: Size) -> float:
    return float(count._pgf(1 - size.sf(np.zeros(1))[0]))


def _cumulant(count: ClaimCount, size: Size, order: int) -> float:
    first, second, third = count._cumulants
    highest, mean = size.moment(order), size.moment(1)
    if order == 3:
        return float(first * highest + 3 * second * mean * size.moment(2) + third * mean**3)
    return float(max(first * highest + (second * mean**2 if order == 2 else 0), 0))


def _lattice_mean(count: ClaimCount, size: Size, within: float, end: float, gain: float) -> float:
    return count.mean() * (within + float(size.excess(np.array([end]))[0])) + gain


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


def _check_step(count: ClaimCount, size: Size, step: float, above: Array, at_zero: float) -> None:
    """A small bias in each claim grows with their number, faster than the spread of the total does."""
    end, (points, logs) = step * len(above), size.nodes
    capped = np.minimum(points, min(end, size.isf(1e-3 / max(count.mean(), 1))))
    mean = float(size.areas(np.array([0, end]))[0])
    spread = math.sqrt(count.mean() * float(np.exp(logs) @ capped**2) + max(count._cumulants[1], 0) * mean**2)
    shift = count.mean() * (step * float(above.sum()) - mean)
    noise = 0.0 if size.atomic and on_lattice(points, step) else count.mean() * step**2 / 6
    no_claims = _chance_of_zero(count, size)
    if abs(shift) > 0.05 * spread or noise > 0.1 * spread**2:
        warn(
            f"step={step:g} is coarse for these claims: it moves the mean of the total by {shift:.3g} and adds to its "
            f"spread of about {spread:.3g}. Use a smaller step, or discretisation='mean' to keep the mean.",
            RiskWarning,
        )
    elif at_zero - no_claims > max(_FALSE_ZEROS * (1 - no_claims), _AIM):
        warn(
            f"step={step:g} is coarse for the small claims: it gives a total of 0 a probability of {at_zero:.3g}, not "
            f"{no_claims:.3g}. For figures on small totals, use a smaller step, or leave out step and discretisation.",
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


def pool(risks: Iterable[tuple[rv_frozen | float, ClaimSize]]) -> tuple[rv_frozen, Mixture]:
    r"""Return the frequency and severity of a sum of independent compound Poisson risks, which is compound Poisson.

    Parameters
    ----------
    risks : iterable of (frequency, severity)
        Each frequency is a Poisson distribution or its mean, and each severity is as for `aggregate`.

    Returns
    -------
    frequency : frozen scipy.stats distribution
        Poisson, with the sum of the means.
    severity : Mixture
        The severities, weighted by those means.

    Raises
    ------
    StMoMoError
        If a frequency is not Poisson, a severity can be negative, or no risk has any claims.

    Notes
    -----
    .. math:: \lambda = \sum_i \lambda_i, \qquad F(x) = \sum_i \frac{\lambda_i}{\lambda} F_i(x).

    Examples
    --------
    >>> frequency, severity = stm.risk.pool([(3, stm.risk.exponential(rate=1)), (1, [10])])
    >>> round(stm.risk.aggregate(frequency, severity).mean(), 6)
    13.0
    """
    means, severities = [], []
    for frequency, severity in risks:
        if isinstance(frequency, rv_frozen) and frequency.dist.name == "poisson" and frequency.support()[0] == 0:
            frequency = frequency.mean()
        elif hasattr(frequency, "mean") and not np.isscalar(frequency):
            raise StMoMoError("Only compound Poisson risks pool into one. Give each a Poisson frequency.")
        means.append(number(frequency, "Each Poisson mean", least=0))
        severities.append(severity)
    return stats.poisson(sum(means)), Mixture(severities, means)
