"""Starting points for the search: shapes for the estimated age functions, from which the indices follow."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from ..core.checks import Array
from ._solver import Iterate, project
from ._structure import Structure

_TINY = 1e-300
_SWEEPS = 2  # of alternating least squares, for a leading factor
_FULL_SWEEPS = 3  # for one that is to be the start itself
_TILT = 0.1  # keeps a first guess from being level, which a given age function may be too
_PRIOR_EVIDENCE = 1e-3  # as a share of the mean
_STEEP = 0.9  # the slope of a ramp that stays positive
_POLYNOMIAL_SIZES = (1.2, 1, 0.7, 0.5, 0.4)  # of the Legendre polynomials in a random shape
_ROUGHNESS = 0.1
# The ways to vary a maximum, in turn, and how much of a random shape the first and the last add.
_VARIATIONS = ("swap", "replace", "flip", "perturb")
_NUDGE = {"swap": 0.05, "perturb": 0.7}


def rank_one_fit(structure: Structure, target: Array, precision: Array) -> tuple[Array, float]:
    """For ``a(x) + b(x) k(t)``: the weighted least-squares fit, and the share of the variation that it explains."""
    static, term = structure.terms
    weights = np.zeros((len(structure.labels["age"]), len(structure.labels["year"])))
    weighted = np.zeros(weights.shape)
    cells = structure.cell["age"] * weights.shape[1] + structure.cell["year"]
    weights.ravel()[cells] = precision
    weighted.ravel()[cells] = precision * target
    total = weights.sum(axis=1)
    mean = weighted.sum(axis=1) / total
    weighted -= weights * mean[:, None]

    shape = np.ones(len(mean))
    shift = np.zeros(len(mean))  # of a(x) from the mean
    for _ in range(_FULL_SWEEPS):
        index = (shape @ weighted - (shape * shift) @ weights) / (shape**2 @ weights + _TINY)
        centre = weights @ index / total
        evidence = weights @ index**2 - total * centre**2
        covariance = weighted @ index
        prior = _PRIOR_EVIDENCE * evidence.sum() / len(evidence) + _TINY
        shape = (covariance + prior * shape) / (evidence + prior)
        shift = -shape * centre
    beta = structure.blank.copy()
    beta[structure.block[static.index]] = mean + shift
    beta[structure.block[term.index]] = index
    beta[structure.block[term.age_function]] = shape
    variation = weighted.ravel()[cells] @ target
    return beta, float(shape @ (2 * covariance - shape * evidence) / (variation + _TINY))


def principal_shapes(structure: Structure, target: Array, precision: Array) -> tuple[Array, float]:
    """Age functions from the leading factors of what the given terms leave, and the share that they explain."""
    beta = structure.blank.copy()
    age = structure.cell["age"]
    if structure.model.static and all(term.free or term.axis != "year" for term in structure.terms):
        left = target - (np.bincount(age, precision * target) / np.bincount(age, precision))[age]
    else:
        beta[structure.linear : structure.size] = 0
        left = target - structure.predictor(project(structure, beta, target, precision))
    total = precision @ left**2
    ramp = np.linspace(-1, 1, len(structure.labels["age"]))
    for order, position in enumerate(structure.free):
        term = structure.terms[position]
        along = structure.cell[term.axis]
        shape = ramp**order + _TILT * ramp
        for _ in range(_SWEEPS):
            loading = precision * shape[age]
            index = (np.bincount(along, loading * left) / (np.bincount(along, loading * shape[age]) + _TINY))[along]
            evidence = np.bincount(age, precision * index**2)
            # An age with little evidence stays near its last value instead of chasing noise.
            prior = _PRIOR_EVIDENCE * evidence.mean() + _TINY
            shape = (np.bincount(age, precision * index * left) + prior * shape) / (evidence + prior)
        left = left - shape[age] * index
        beta[structure.block[term.age_function]] = _unit(shape)
    return beta, float(1 - precision @ left**2 / (total + _TINY))


def _unit(shape: Array) -> Array:
    return np.asarray(shape / np.sqrt(np.mean(shape**2)) * (1 if shape.sum() >= 0 else -1))


def starts(structure: Structure, principal: Array, maxima: list[Iterate]) -> Iterator[Array]:
    """Set shapes first. Then, without end, arbitrary ones and variations on the best `maxima` found so far."""
    blocks = [structure.block[structure.terms[position].age_function] for position in structure.free]
    first, last = blocks[0], blocks[-1]
    lead = principal[first]
    ramp = np.linspace(-1, 1, len(structure.labels["age"]))
    level = np.ones(len(ramp))
    up = 1 + _STEEP * ramp
    down = 1 - _STEEP * ramp

    if structure.model.cohort is None:
        yield principal
    # Adding a constant to the Lee-Carter shape is what moving its trend into a level cohort effect does to it.
    for one, other in (
        (lead + 2, level),
        (lead, ramp),
        (1 - ramp, up),
        (lead - 3, down),
        (lead, up),
        (1 + ramp, level),
        (1 - ramp, down),
        (ramp, lead),
        (level + 0.01 * ramp, lead),
    ):
        beta = principal.copy()
        beta[last], beta[first] = other, one
        yield beta

    rng = np.random.default_rng(0)
    for variation in cycle(_VARIATIONS):
        yield _varied(maxima, blocks, variation, ramp, rng) if maxima else _arbitrary(principal, blocks, ramp, rng)
        yield _arbitrary(principal, blocks, ramp, rng)


def _random_shape(ramp: Array, rng: np.random.Generator) -> Array:
    smooth = np.polynomial.legendre.legval(ramp, rng.normal(size=len(_POLYNOMIAL_SIZES)) * _POLYNOMIAL_SIZES)
    return _unit(smooth + _ROUGHNESS * rng.normal(size=len(ramp)))


def _arbitrary(principal: Array, blocks: list[slice], ramp: Array, rng: np.random.Generator) -> Array:
    beta = principal.copy()
    for block in blocks:
        beta[block] = _random_shape(ramp, rng)
    return beta


def _varied(maxima: list[Iterate], blocks: list[slice], variation: str, ramp: Array, rng: np.random.Generator) -> Array:
    """One of the two best maxima, with one of its age functions changed."""
    beta = maxima[int(rng.integers(len(maxima[:2])))].beta.copy()
    if variation == "swap":
        beta[blocks[0]], beta[blocks[-1]] = beta[blocks[-1]].copy(), beta[blocks[0]].copy()
    block = blocks[int(rng.integers(len(blocks)))]
    shape = _random_shape(ramp, rng)
    if variation == "replace":
        beta[block] = shape
    elif variation == "flip":
        # Rival maxima often differ in whether an age function changes sign towards one end of the ages.
        beta[block] *= np.where(ramp < rng.uniform(-_STEEP, _STEEP), -1, 1)
    else:
        beta[block] = _unit(beta[block]) + _NUDGE[variation] * shape
    return beta
