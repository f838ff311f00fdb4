"""The constants that make several populations likeliest together."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit, logit

from ..core.checks import Array
from ..core.grid import Grid
from . import _scales
from ._constants import KNOTS, PRIORS, USUAL, Constants
from ._crises import Crisis
from ._filter import Observations, Smoothed, filtered, smoothed
from ._posterior import Cells, Posterior, posterior, predictor_data
from ._system import SOURCES, System, system_of

# Improvement has changed from decade to decade in all countries at once, so its long-run rate is that of the latest.
LONG_RUN_YEARS = 20
_USUAL_RATE_WEIGHT = 0.2  # in single ages; it decides a knot only where there are no data
_STAGES = (12, 50)  # the most steps before the deaths are linearised again, and after
_SETTLED = 0.01  # in log-likelihood
_FARTHEST = 6  # prior standard deviations
_FARTHEST_LOG_SCALE = 8
_DIFFERENCE = 1e-6
_FREE = {key: prior for key, prior in PRIORS.items() if prior.spread}


@dataclass(frozen=True, eq=False)
class _Population:
    """With its likelihood made normal and its crises fixed, so that the objective is smooth."""

    group: int  # of those with the same ages
    observed: Observations
    crises: dict[int, Crisis]


def calibrated(
    populations: Sequence[Cells], shock_years: Collection[int], name: str, tick: Callable[[], object]
) -> Constants:
    """`tick` is called after each pass over the populations."""
    grids = {_ages_key(cells.grid): cells.grid for cells in populations}
    groups = [list(grids).index(_ages_key(cells.grid)) for cells in populations]
    constants = USUAL
    for steps in _STAGES:
        systems = [system_of(constants, grid) for grid in grids.values()]
        fits = [posterior(systems[group], cells, shock_years) for group, cells in zip(groups, populations, strict=True)]
        rate = _long_run_rate(populations, fits, shock_years)
        normal = [
            _Population(group, predictor_data(cells.deaths, cells.exposures, fit.logits), fit.crises)
            for group, cells, fit in zip(groups, populations, fits, strict=True)
        ]
        objective = _Objective(
            Constants(name, {**constants.values, "long_run_rate": rate}), list(grids.values()), normal, tick
        )
        constants = objective.maximum(np.log([fit.scales for fit in fits]), steps)
    return constants


def _ages_key(grid: Grid) -> tuple[bytes, bytes]:
    return grid.ages.tobytes(), grid.widths.tobytes()


def _long_run_rate(populations: Sequence[Cells], fits: Sequence[Posterior], shock_years: Collection[int]) -> Array:
    """At each knot, the mean yearly fall in the fitted levels. Every population counts alike."""
    usual = USUAL.values["long_run_rate"]
    designs, departures = [], []
    for cells, fit in zip(populations, fits, strict=True):
        ordinary = cells.exposures.any(axis=1) & ~np.isin(cells.grid.years, list(shock_years))
        years = np.flatnonzero(ordinary)[-LONG_RUN_YEARS:]
        ages = cells.deaths[years].any(axis=0)
        design = np.array([np.interp(cells.grid.midpoints[ages], KNOTS, knot) for knot in np.eye(len(KNOTS))]).T
        designs.append(design)
        departures.append(-np.polyfit(years, fit.levels[years][:, ages], 1)[0] - design @ usual)
    design = np.vstack(designs)
    differences = np.diff(np.eye(len(KNOTS)), axis=0)
    penalty = _USUAL_RATE_WEIGHT * len(populations) * (np.eye(len(KNOTS)) + differences.T @ differences)
    return usual + np.linalg.solve(design.T @ design + penalty, design.T @ np.concatenate(departures))


def _unbounded(constants: Constants) -> Array:
    return np.hstack([(logit if prior.share else np.log)(constants.values[key]) for key, prior in _FREE.items()])


def _prior_precision() -> Array:
    blocks = []
    for prior in _FREE.values():
        identity = np.eye(np.size(prior.usual))
        differences = np.diff(identity, axis=0)
        blocks.append(identity / prior.spread**2 + differences.T @ differences / prior.roughness**2)
    return block_diag(*blocks)


class _Objective:
    """The log posterior of the free constants and of every population's scales."""

    def __init__(
        self, start: Constants, grids: list[Grid], populations: list[_Population], tick: Callable[[], object]
    ) -> None:
        self.start = start
        self.grids = grids
        self.populations = populations
        self.tick = tick
        self.usual = _unbounded(USUAL)
        self.precision = _prior_precision()

    def constants(self, point: Array) -> Constants:
        values = dict(self.start.values)
        ends = np.cumsum([np.size(prior.usual) for prior in _FREE.values()])
        for (key, prior), part in zip(_FREE.items(), np.split(point, ends[:-1]), strict=True):
            values[key] = (expit if prior.share else np.exp)(part).reshape(np.shape(prior.usual))
        return replace(self.start, values=values)

    def likelihood(self, point: Array, log_scales: Array, *, apart: bool = False) -> tuple[float, Array, Array, Array]:
        """The log-likelihood; its slope in the constants, in rows that sum to it; and the `evidence` on the scales.

        The smoother gives the slope in the system's matrices, and differences give theirs in the constants. If
        `apart`, each population has a row of its own.
        """
        loglik = 0.0
        slopes = []
        evidence = np.empty((2, *log_scales.shape))
        for group, grid in enumerate(self.grids):
            system = system_of(self.constants(point), grid)
            moves = np.flatnonzero(_matrices(system))  # an entry that is zero stays so
            rows = []
            for at, population in enumerate(self.populations):
                if population.group == group:
                    scaled = system.scaled(np.exp(log_scales[at]))
                    forward = filtered(scaled, population.observed, crises=population.crises, linear=True)
                    smooth = smoothed(scaled, forward, scales=True, dynamics=True)
                    loglik += forward.loglik
                    evidence[:, at] = _scales.evidence(scaled, smooth)
                    rows.append(_matrix_slopes(scaled, smooth)[moves])
            by_entry = np.array(rows) if apart else np.sum(rows, axis=0, keepdims=True)
            here = _matrices(system)[moves]
            nearby = (system_of(self.constants(point + step), grid) for step in _DIFFERENCE * np.eye(len(point)))
            slopes.append(np.column_stack([by_entry @ (_matrices(each)[moves] - here) for each in nearby]))
        self.tick()
        return loglik, np.vstack(slopes) / _DIFFERENCE, evidence[0], evidence[1]

    def maximum(self, log_scales: Array, steps: int) -> Constants:
        from scipy.optimize import Bounds, minimize

        point = _unbounded(self.start)
        count = len(point)
        # The search works in rough standard errors, from the scatter of the populations' slopes.
        _, slopes, _, expected = self.likelihood(point, log_scales, apart=True)
        information = slopes.var(axis=0) * len(slopes) + np.abs(slopes.sum(axis=0)) + self.precision.diagonal()
        units = np.append(information, expected / 4 + _scales.prior_precision(log_scales)) ** -0.5
        origin = np.append(point, log_scales)

        def negative(standardised: Array) -> tuple[float, Array]:
            point, rest = np.split(origin + units * standardised, [count])
            log_scales = rest.reshape(-1, len(SOURCES))
            loglik, slopes, squares, expected = self.likelihood(point, log_scales)
            pull = self.precision @ (point - self.usual)
            value = loglik - (point - self.usual) @ pull / 2 + _scales.log_prior(log_scales)
            in_scales = (squares - expected) / 2 - _scales.prior_precision(log_scales) * log_scales
            return -float(value), -units * np.append(slopes.sum(axis=0) - pull, in_scales)

        spreads = np.hstack([np.full(np.size(prior.usual), prior.spread) for prior in _FREE.values()])
        centre = np.append(self.usual, np.zeros(log_scales.size)) - origin
        reach = np.append(_FARTHEST * spreads, np.full(log_scales.size, _FARTHEST_LOG_SCALE))
        bounds = Bounds((centre - reach) / units, (centre + reach) / units)
        cells = sum(np.count_nonzero(each.observed.precisions) for each in self.populations)
        options = {"maxiter": steps, "maxcor": steps, "ftol": _SETTLED / cells}  # the log-likelihood is about -cells
        found = minimize(negative, np.zeros(len(origin)), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return self.constants((origin + units * found.x)[:count])


def _matrices(system: System) -> Array:
    """All that the free constants bear on, as one vector."""
    parts = system.by_source
    return np.concatenate([each.ravel() for each in (system.transition, parts.innovation, parts.noise, parts.first)])


def _matrix_slopes(system: System, smooth: Smoothed) -> Array:
    """The log-likelihood's slope in each entry of `_matrices`."""
    halves = np.append(system.scales, 1) / 2
    squares, expected = smooth.squares, smooth.expected
    gaps = squares.innovation - expected.innovation, squares.noise - expected.noise, squares.first - expected.first
    return np.concatenate([smooth.transition_slope.ravel(), *(np.outer(halves, gap).ravel() for gap in gaps)])
