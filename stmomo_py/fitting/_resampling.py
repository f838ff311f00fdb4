"""New death counts for a bootstrap replicate."""

import numpy as np
from scipy.special import xlogy

from .._checks import Array
from ._likelihood import Likelihood


def draw_deaths(rng: np.random.Generator, mean: Array, exposure: Array, poisson: bool) -> Array:
    """Poisson deaths, or binomial ones among the exposure rounded to whole people."""
    if poisson:
        return rng.poisson(mean).astype(float)
    people = np.maximum(np.round(exposure), 1)
    return np.asarray(rng.binomial(people.astype(np.int64), np.minimum(mean / exposure, 1)) * (exposure / people))


def deaths_with_residuals(likelihood: Likelihood, mean: Array, residuals: Array) -> Array:
    """The deaths that would have these deviance residuals about `mean`, or the nearest that are possible.

    The deviance is convex in the deaths, so Newton's method converges on the side of the mean where it starts.
    """
    exposure, target = likelihood.exposure, residuals**2 / likelihood.weights / 2
    highest = np.inf if likelihood.poisson else exposure * (1 - 1e-12)
    variance = mean if likelihood.poisson else mean * (1 - mean / exposure)
    lowest = mean * 1e-12
    deaths = np.clip(mean + np.sign(residuals) * np.sqrt(2 * target * variance), lowest, highest)
    for _ in range(60):
        slope = np.log(deaths / mean)
        if likelihood.poisson:
            gap = deaths * slope - (deaths - mean) - target
        else:
            ratio = (exposure - deaths) / (exposure - mean)
            gap, slope = deaths * slope + xlogy(exposure - deaths, ratio) - target, slope - np.log(ratio)
        step = np.divide(gap, slope, out=np.zeros(len(gap)), where=np.abs(slope) > 1e-7)
        previous, deaths = deaths, np.clip(deaths - step, lowest, highest)
        if (np.abs(deaths - previous) <= 1e-7 * mean).all():
            break
    return np.where(deaths <= lowest, 0.0, deaths)
