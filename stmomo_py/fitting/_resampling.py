"""New death counts for a residual bootstrap."""

import numpy as np

from ..core.checks import Array
from ._likelihood import Likelihood

_MARGIN = 1e-12  # keeps the deaths off their bounds, where the deviance has no slope
_TOLERANCE = 1e-7
_MOST_STEPS = 60


def deaths_with_residuals(likelihood: Likelihood, mean: Array, residuals: Array) -> Array:
    """The deaths that would have these deviance residuals about `mean`, or the nearest that are possible.

    The deviance is convex in the deaths, so Newton's method converges on the side of the mean where it starts.
    """
    family = likelihood.family
    exposure = likelihood.observed.exposure
    target = residuals**2 / likelihood.weights / 2
    lowest = mean * _MARGIN
    highest = family.most_deaths(exposure) * (1 - _MARGIN)
    deaths = np.clip(mean + np.sign(residuals) * np.sqrt(2 * target * family.variance(mean, exposure)), lowest, highest)
    for _ in range(_MOST_STEPS):
        half_deviance, slope = family.deviance_in_deaths(deaths, mean, exposure)
        step = np.divide(half_deviance - target, slope, out=np.zeros(len(mean)), where=np.abs(slope) > _TOLERANCE)
        previous = deaths
        deaths = np.clip(deaths - step, lowest, highest)
        if (np.abs(deaths - previous) <= _TOLERANCE * mean).all():
            break
    return np.where(deaths <= lowest, 0.0, deaths)
