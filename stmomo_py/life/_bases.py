"""A mortality basis for each sex, and how the simulated paths of different bases go together."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..core.checks import Array, Integers, number
from ..core.diagnostics import Diagnostic, announce
from ..errors import StMoMoError
from ._law import Law
from ._life import Life
from ._select import SelectTable
from ._surface import Surface
from ._table import LifeTable

Basis = LifeTable | SelectTable | Law | Surface
_NO_DURATION = Diagnostic(
    "no_duration",
    "The basis is a select table, and some policies have no duration, so they are valued as if selected today. "
    "Add a column duration, of the years since each was sold; 0 for a new one.",
)


def life_on(basis: Any, age: float, year: int | None, duration: float = math.nan) -> Life:
    """A projection's lives start by default in its first projected year. Only a select table minds the `duration`."""
    if not isinstance(basis, Basis):
        raise StMoMoError(f"A basis is a table, law, Rates, forecast or simulation, not a {type(basis).__name__}.")
    if isinstance(basis, SelectTable):
        if math.isnan(duration):
            announce([_NO_DURATION])
        return basis.life(age, duration=0 if math.isnan(duration) else duration)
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


def aligned(bases: Sequence[Any]) -> bool:
    """Whether they are several, and all from one joint simulation."""
    marks = {basis._alignment if isinstance(basis, Surface) else None for basis in bases}
    return len(bases) > 1 and len(marks) == 1 and None not in marks


def need_no_correlation(correlation: float) -> None:
    if correlation != 1:
        raise StMoMoError(
            "correlation would have no effect, for a joint model has estimated how the populations move together. "
            "Leave it out, or fit them apart."
        )


def paired(
    longevity: Sequence[Array], correlation: float, rng: np.random.Generator, bases: Sequence[Any] = ()
) -> list[Integers | slice]:
    """For each basis, the order in which to take its paths, given how long people live on each path.

    The ranks follow a Gaussian copula with this correlation between any two bases. The first keeps its own order.
    `bases` from one joint simulation are paired already, and stay together.
    """
    correlation = number(correlation, "correlation", least=0, most=1)
    marks = [basis._alignment if isinstance(basis, Surface) else None for basis in bases]
    leaders = [at if mark is None else marks.index(mark) for at, mark in enumerate(marks)]
    if len(groups := sorted(set(leaders))) < len(leaders):
        if len(groups) == 1:
            need_no_correlation(correlation)
        totals = [
            np.sum([each for each, at in zip(longevity, leaders, strict=True) if at == group], axis=0)
            for group in groups
        ]
        by_group = dict(zip(groups, paired(totals, correlation, rng), strict=True))
        return [by_group[leader] for leader in leaders]

    orders: list[Integers | slice] = [slice(None)] * len(longevity)
    many = [at for at, each in enumerate(longevity) if len(each) > 1]
    if len(counts := {len(longevity[at]) for at in many}) > 1:
        raise StMoMoError(f"The simulations have {min(counts):,} and {max(counts):,} paths. Give them the same number.")

    def near(scores: Array) -> Array:
        return np.sqrt(correlation) * scores + np.sqrt(1 - correlation) * rng.standard_normal(len(scores))

    if len(many) > 1:
        shared = near(ndtri((_ranks(longevity[many[0]]) + 0.5) / counts.pop()))
        for at in many[1:]:
            orders[at] = np.argsort(longevity[at])[_ranks(near(shared))]
    return orders


def _ranks(values: Array) -> Integers:
    return np.argsort(np.argsort(values))
