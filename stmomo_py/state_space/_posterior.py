"""One population's states and scales, from its Poisson deaths by Laplace's approximation."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..core.checks import Array
from ..core.grid import Grid
from ..errors import ModelError
from ..likelihoods import KANNISTO
from . import _scales
from ._crises import AFTERMATH, Crisis
from ._filter import Filtered, Observations, filtered, smoothed
from ._system import System

# Mortality has grown calmer, so a population's scales come from its latest years alone. Its states come from all.
SCALE_YEARS = 30
_SCALE_ROUNDS = 12
_SCALE_TOLERANCE = 0.04  # of a log variance
_OVERSHOOT = 1.4  # MacKay's steps fall short where the data say little
# A doubtful crisis, or a sparse cell, can swing to and fro for ever.
_ROUNDS_TO_FIND_CRISES = 4
_UNDAMPED_ROUNDS = 7
_LAPLACE_ROUNDS = 50
_LAPLACE_TOLERANCE = 0.03  # of a logit; the error left is about its square
_LONGEST_STEP = 1.5
_HIGHEST_START = 0.8


@dataclass(frozen=True, eq=False)
class Cells:
    """Deaths and central exposures times their weights, year by age. Both are 0 in a cell that does not count."""

    grid: Grid
    deaths: Array
    exposures: Array


@dataclass(frozen=True, eq=False)
class Posterior:
    scales: Array  # by source
    logits: Array  # fitted, year x age
    levels: Array  # the same without cohort effects and shocks
    crises: dict[int, Crisis]  # by the position of the year
    mean: Array  # of the state in the year after the last
    covariance: Array


def predictor_data(deaths: Array, exposures: Array, logits: Array) -> Observations:
    """The normal observations whose likelihood has the Poisson one's slope and information at these logits."""
    m = KANNISTO.force(logits)
    slopes = exposures * m * (1 - m)
    steps = (deaths - exposures * m) / np.where(slopes > 0, slopes, np.inf)
    return Observations(logits + steps, slopes * (1 - m))


def posterior(system: System, cells: Cells, shock_years: Collection[int]) -> Posterior:
    known = np.flatnonzero(np.isin(cells.grid.years, list(shock_years)) & cells.exposures.any(axis=1))
    logits = _start(system, cells)
    first = int(np.flatnonzero(cells.exposures.any(axis=1))[-SCALE_YEARS:][0])
    system, logits[first:] = _with_own_scales(
        system, cells.deaths[first:], cells.exposures[first:], logits[first:], (known - first).tolist()
    )
    crises = None
    for attempt in range(_LAPLACE_ROUNDS):
        forward = filtered(system, predictor_data(cells.deaths, cells.exposures, logits), known.tolist(), crises=crises)
        smooth = smoothed(system, forward)
        change = np.clip(smooth.logits - logits, -_LONGEST_STEP, _LONGEST_STEP)
        if attempt >= _ROUNDS_TO_FIND_CRISES:
            crises = forward.crises
        logits = logits + (change if attempt < _UNDAMPED_ROUNDS else change / 2)
        if np.abs(change[cells.exposures > 0]).max() < _LAPLACE_TOLERANCE:
            levels = smooth.states[:, system.layout.level]
            return Posterior(system.scales, smooth.logits, levels, forward.crises, forward.mean, forward.covariance)
    raise ModelError("The fit does not settle. Check the deaths and exposures, or leave out the oldest ages.")


def _start(system: System, cells: Cells) -> Array:
    """The crude rates, each with one more death at the usual rate for its age and this population's level."""
    usual = KANNISTO.force(system.first_mean[system.layout.level])
    usual = np.minimum(usual * cells.deaths.sum() / (cells.exposures @ usual).sum(), _HIGHEST_START)
    return KANNISTO.predictor(np.minimum((cells.deaths + 1) / (cells.exposures + 1 / usual), _HIGHEST_START))


def _detected(forward: Filtered, known: list[int]) -> dict[int, Crisis]:
    return {at: crisis for at, crisis in forward.crises.items() if at not in known and crisis != AFTERMATH}


def _with_own_scales(
    system: System, deaths: Array, exposures: Array, logits: Array, known: list[int]
) -> tuple[System, Array]:
    """A turbulent population can pass for a calm one with crises.

    So if there seem to be several, they count towards its scales. If there seems to be one, the likelier reading wins.
    """

    def improved(system: System, logits: Array, *, detect: bool) -> tuple[System, Array, Filtered]:
        for attempt in range(_SCALE_ROUNDS):
            forward = filtered(system, predictor_data(deaths, exposures, logits), known, detect=detect)
            smooth = smoothed(system, forward, scales=attempt > 0)
            logits = logits + np.clip(smooth.logits - logits, -_LONGEST_STEP, _LONGEST_STEP)
            if attempt == 0:
                continue  # a crude start gives sparse cells the wrong weights
            change = _scales.step(np.log(system.scales), *_scales.evidence(system, smooth))
            system = system.scaled(system.scales * np.exp(change * (_OVERSHOOT if attempt > 1 else 1)))
            if np.abs(change).max() < _SCALE_TOLERANCE:
                break
        return system, logits, forward

    calm, logits, forward = improved(system, logits, detect=True)
    found = _detected(forward, known)
    episodes = sum(at - 1 not in found for at in found)
    if not episodes:
        return calm, logits
    turbulent = improved(calm, logits, detect=False)[0]
    if episodes > 1:
        return turbulent, logits
    observed = predictor_data(deaths, exposures, logits)

    def log_posterior(candidate: System) -> float:
        forward = filtered(candidate, observed, known)
        crises = sum(crisis.log_chance(system) for crisis in _detected(forward, known).values())
        return forward.loglik + crises + _scales.log_prior(np.log(candidate.scales))

    return max(calm, turbulent, key=log_posterior), logits
