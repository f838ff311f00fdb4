"""A mortality basis for each sex, and how the simulated paths of different bases go together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from .._checks import Array, Integers, number
from ..errors import StMoMoError
from ._law import Law
from ._life import Life
from ._select import SelectTable
from ._surface import Surface
from ._table import LifeTable

Basis = LifeTable | SelectTable | Law | Surface


def life_on(basis: Any, age: int, year: int | None) -> Life:
    """A projection's lives start by default in its first projected year."""
    if not isinstance(basis, Basis):
        raise StMoMoError(f"A basis is a table, law, Rates, forecast or simulation, not a {type(basis).__name__}.")
    if not isinstance(basis, Surface):
        return basis.life(age)
    if (year := basis._first_projected if year is None else year) is None:
        raise StMoMoError("Rates by calendar year need the year of the valuation. Give year=.")
    return basis.life(age, year)


def common_year(bases: Sequence[Any], year: int | None) -> int | None:
    starts = sorted(
        {basis._first_projected for basis in bases if isinstance(basis, Surface) and basis._first_projected}
    )
    if year is None and len(starts) > 1:
        raise StMoMoError(f"The projections start in {starts[0]} and {starts[-1]}. Give the valuation's year=.")
    return year if year is not None or not starts else starts[0]


def pairing(longevity: Sequence[Array], correlation: float, rng: np.random.Generator) -> list[Integers]:
    """For each basis, the order in which to take its paths, given how long people live on each path.

    The ranks follow a Gaussian copula with this correlation between any two bases. The first keeps its own order.
    """
    correlation = number(correlation, "correlation", least=0, most=1)
    if len(counts := {len(each) for each in longevity}) > 1:
        raise StMoMoError(f"The simulations have {min(counts):,} and {max(counts):,} paths. Give them the same number.")
    count, weight = len(longevity[0]), np.sqrt(correlation)
    lead = ndtri((_ranks(longevity[0]) + 0.5) / count)
    shared = weight * lead + np.sqrt(1 - correlation) * rng.standard_normal(count)
    scores = [weight * shared + np.sqrt(1 - correlation) * rng.standard_normal(count) for _ in longevity[1:]]
    return [np.arange(count), *(np.argsort(own)[_ranks(z)] for own, z in zip(longevity[1:], scores, strict=True))]


def _ranks(values: Array) -> Integers:
    return np.argsort(np.argsort(values))
