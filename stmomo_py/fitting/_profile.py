"""Estimate xc, the age at which M8's cohort effect vanishes, by profile likelihood.

The search runs over an angle, ``xc = middle + half_range * tan(angle)``. It covers every xc on both sides of the
fitted ages, and passes smoothly through infinity, where M8 becomes M6 with a fixed quadratic in age.
"""

import math

import numpy as np

from ._likelihood import Likelihood
from ._problem import Problem
from ._search import search
from ._solver import Ending, Iterate
from ._structure import Structure

_GRID = 36
FARTHEST = 250  # half-ranges of age; beyond it, rounding hides the cohort trend


def profile(problem: Problem, likelihood: Likelihood, near: float | None = None) -> tuple[Structure, Iterate]:
    """Return the best fit over all xc, or over those `near` an earlier estimate."""
    from scipy.optimize import minimize_scalar

    ages = problem.grid.midpoints
    middle, half = (ages[0] + ages[-1]) / 2, (ages[-1] - ages[0]) / 2
    best: list[tuple[Structure, Iterate]] = []

    def loss(angle: float) -> float:
        structure = problem.structure(float(middle + half * np.clip(math.tan(angle), -FARTHEST, FARTHEST)))
        point = search(structure, likelihood)
        if not best or point.loss < best[0][1].loss:
            best[:] = [(structure, point)]
        return point.loss

    step = math.pi / _GRID
    if near is None:
        angles = (np.arange(_GRID) + 0.5) * step - math.pi / 2
        losses = np.array([loss(angle) for angle in angles])
        dips = np.flatnonzero((losses <= np.roll(losses, 1)) & (losses <= np.roll(losses, -1)))
        centres = angles[dips[np.argsort(losses[dips])][:3]].tolist()
    else:
        angle = math.atan((near - middle) / half)
        here = loss(angle)
        for direction in step, -step:
            while (there := loss(angle + direction)) < here:
                angle, here = angle + direction, there
        centres = [angle]
    for centre in centres:
        minimize_scalar(loss, bounds=(centre - step, centre + step), method="bounded", options={"xatol": 1e-6})
    structure, point = best[0]
    if structure.xc is not None and abs(structure.xc - middle) > 0.99 * FARTHEST * half:
        point.ending = Ending.INFINITE_XC
    return structure, point
