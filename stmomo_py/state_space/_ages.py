"""Smoothness over age, and what is known of the level of mortality before any data."""

from functools import lru_cache

import numpy as np

from ..core.checks import Array, locked
from ..core.grid import Grid

_WARP = 10  # stretches childhood, where mortality and its changes differ most from one age to the next
_BASIS_LENGTH = 20.0
_BASIS_SPACING = 8  # warped years for each smooth function; finer ones do not change the forecasts
_BASIS_EXTRA = 3
_NEGLIGIBLE = 1e-12  # of the largest variance

# The level's prior. It is wide enough for any population since the eighteenth century.
_LEVEL_SIZE = 1.0
_SLOPE_SIZE = 0.015  # of Gompertz's slope, about the age below
_SLOPE_CENTRE = 75
_YOUNG, _OLD = 30, 60  # shapes differ much more up to the first of these ages than from the second
_SHAPES = ((30.0, 0.7, 0.15), (8.0, 0.25, 0.02))  # a length, with its size at young and at old ages
_SINGLE_AGE_SIZE = 0.02
_ODD_AGE_SIZE = 1.0  # for infants and an open group, which need not continue their neighbours' curve


def warped(ages: Array) -> Array:
    return ages + _WARP * np.log1p(ages)


def matern(ages: Array, length: float) -> Array:
    """The Matern 5/2 correlation between warped ages."""
    places = warped(ages)
    distance = np.sqrt(5) * np.abs(places[:, None] - places) / length
    return (1 + distance + distance**2 / 3) * np.exp(-distance)


def principal_axes(covariance: Array) -> tuple[Array, Array]:
    """Variances, the largest first, and their axes in columns. The signs do not depend on the library."""
    variances, axes = np.linalg.eigh(covariance)
    signs = np.where(np.linspace(2, 1, len(axes)) ** 4 @ axes < 0, -1, 1)
    return np.maximum(variances, 0)[::-1], (axes * signs)[:, ::-1]


def root(covariance: Array) -> Array:
    """A matrix R with ``R R' = covariance``, whose columns shrink, and of which none is negligible."""
    variances, axes = principal_axes(covariance)
    kept = variances > _NEGLIGIBLE * variances[0]
    return axes[:, kept] * np.sqrt(variances[kept])


@lru_cache(maxsize=16)
def smooth_basis(ages: tuple[float, ...]) -> Array:
    """Orthonormal smooth functions, age by function. They do not depend on any calibrated constant."""
    points = np.array(ages)
    count = int(np.ptp(warped(points)) / _BASIS_SPACING) + _BASIS_EXTRA
    axes = principal_axes(matern(points, _BASIS_LENGTH))[1][:, :count]
    return locked(axes * np.where(axes[0] < 0, -1, 1))


def level_covariance(grid: Grid) -> Array:
    ages = grid.midpoints
    slope = _SLOPE_SIZE * (np.maximum(ages, _YOUNG) - _SLOPE_CENTRE)
    covariance = _LEVEL_SIZE**2 + np.outer(slope, slope)
    for length, young, old in _SHAPES:
        size = np.interp(ages, [_YOUNG, _OLD], [young, old])
        covariance += np.outer(size, size) * matern(ages, length)
    odd = (grid.ages == 0) | np.isinf(grid.widths)
    return covariance + np.diag(np.where(odd, _ODD_AGE_SIZE, _SINGLE_AGE_SIZE) ** 2)
