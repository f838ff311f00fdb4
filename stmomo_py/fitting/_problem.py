"""A model, its data and its weights, checked and ready to solve."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array, Mask, instance
from ..data import MortalityData
from ..data._weights import cell_weights, drop_uninformative
from ..errors import DataError, ModelError
from ..models import Model
from ._likelihood import Likelihood
from ._structure import Structure

_LEAST_YEARS = 3


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    data: MortalityData
    weights: Array
    offset: Array | None

    @cached_property
    def used(self) -> Mask:
        return self.weights > 0

    @cached_property
    def exposure(self) -> tuple[Array, list[str]]:
        return self.data._exposure_to_fit(self.model._link.exposure, self.weights)

    @cached_property
    def likelihood(self) -> Likelihood:
        used = self.used
        offset = np.zeros(int(used.sum())) if self.offset is None else self.offset[used]
        return Likelihood(self.model._link, self.data._deaths[used], self.exposure[0][used], self.weights[used], offset)

    @property
    def clip(self) -> int:
        """The cohorts without weight at the young end, as far as the old end matches: what ``clip=`` left."""
        grid, years = self.data._grid, self.used.any(axis=0)
        present = np.unique(grid.cohort_positions[self.used])
        possible = grid.cohort_positions[np.ix_(self.used.any(axis=1), years)]
        return 0 if grid.grouped else int(min(present[0] - possible.min(), possible.max() - present[-1]))

    def structure(self, xc: float | None) -> Structure:
        return Structure(self.model, self.data._grid, self.used, xc)


def select(data: Any, ages: Any, years: Any) -> MortalityData:
    remedy = "The model comes first, then data from read_hmd, read_data or MortalityData(deaths, exposures)."
    return instance(data, MortalityData, "data", remedy).select(ages, years)


def common_weights(
    models: list[Model], data: MortalityData, weights: Any, clip: int, exclude_cohorts: Any, exclude_years: Any
) -> tuple[Array, list[str]]:
    """The weights of the cells that all these models can fit, with a note on any that had to be left out."""
    for model in models:
        if model.cohort is not None and data._grid.grouped:
            raise ModelError(
                f"{model.name} has a cohort term, which needs single ages, but the data are in age groups. "
                "Use a period model such as M1 or M5, or single-age data."
            )
    return drop_uninformative(
        data,
        cell_weights(data, weights, clip, exclude_cohorts, exclude_years),
        by_age=any(model.static or "free" in model._age_functions.values() for model in models),
        by_cohort=any(model.cohort is not None for model in models),
        binomial=any(model.link != "log" for model in models),
    )


def pose(model: Model, data: MortalityData, weights: Array, offset: Any) -> Problem:
    grid, used = data._grid, weights > 0
    if not used.any():
        raise DataError("No cell has both weight and deaths. Check the ages, years, clip, exclusions and weights.")
    if (years := int(used.any(axis=0).sum())) < _LEAST_YEARS:
        raise DataError(f"Too few years: a fit needs data for at least {_LEAST_YEARS}, but has {years}. Add years.")
    if used.any(axis=1).sum() < 2:
        raise DataError("Too few ages: a fit needs data for at least 2, but has 1. Add ages.")
    if offset is not None:
        offset = grid.align(offset, "offset")
        if (bad := used & ~np.isfinite(offset)).any():
            raise DataError(f"The offset is missing or infinite at {grid.place(bad)}. Give one, or a weight of 0.")
        offset = np.where(np.isfinite(offset), offset, np.nan)
    return Problem(model, data, weights, offset)
