"""A model, its data and its weights, checked and ready to solve."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..core.checks import Array, Mask
from ..core.diagnostics import Diagnostics
from ..core.grid import Grid
from ..data.internal import Counts, drop_uninformative
from ..errors import DataError, ModelError
from ..likelihoods import LINKS, Family, Link, Observed
from ..models import Model
from ..models.internal import family_of, terms_of
from ._likelihood import Likelihood
from ._rectangle import lay_out
from ._structure import Structure

_LEAST_YEARS = 3


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    counts: Counts
    weights: Array
    offset: Array | None
    family: Family  # the model's, at some value of any parameter of its own

    @property
    def grid(self) -> Grid:
        return self.counts.grid

    @property
    def link(self) -> Link:
        return LINKS[self.model.link]

    @cached_property
    def used(self) -> Mask:
        return self.weights > 0

    @cached_property
    def _exposure(self) -> tuple[Array, Diagnostics]:
        return self.counts.exposure_to_fit(self.family.exposure, self.used)

    @property
    def exposure(self) -> Array:
        """Of the kind that the family needs."""
        return self._exposure[0]

    @property
    def diagnostics(self) -> Diagnostics:
        return self._exposure[1]

    @cached_property
    def likelihood(self) -> Likelihood:
        used = self.used
        offset = np.zeros(int(used.sum())) if self.offset is None else self.offset[used]
        observed = Observed(self.counts.deaths[used], self.exposure[used])
        return Likelihood(self.family, self.link, observed, self.weights[used], offset)

    @property
    def clip(self) -> int:
        """The cohorts without weight at the young end, as far as the old end matches: what ``clip=`` left."""
        if self.grid.grouped:
            return 0
        positions = self.grid.cohort_positions
        present = positions[self.used]
        possible = positions[np.ix_(self.used.any(axis=1), self.used.any(axis=0))]
        return int(min(present.min() - possible.min(), possible.max() - present.max()))

    def structure(self, xc: float | None) -> Structure:
        return lay_out(self.model, self.grid, self.used, xc)

    def with_next_year(self, last: int, m: Array) -> "Problem":
        """The problem up to the year `last` and one year more, whose deaths are those that `m` leads us to expect.

        The clipped young cohorts move on by one.
        """
        kept = slice(last + 1 - self.grid.years[0])
        past = self.counts.cut(years=kept)
        exposures = past.next_exposures(m)
        counts = past.with_next_year(m * exposures, exposures)

        weights = self.weights[:, kept]
        used = weights > 0
        cohort = counts.grid.cohort_positions
        known = np.bincount(cohort[:, :-1][used], minlength=len(counts.grid.cohorts)) > 0
        youngest = np.flatnonzero(known)[-1] + 1
        known[youngest] = True
        fresh = (cohort == youngest) & np.append(used.any(axis=0), True)
        fresh[:, -1] = known[cohort[:, -1]]
        fresh &= ~np.isnan(counts.deaths) & (counts.exposures > 0)
        latest = weights[np.arange(len(weights)), -1 - used[:, ::-1].argmax(axis=1)]
        weights = np.where(fresh, latest[:, None], np.column_stack([weights, np.zeros(len(weights))]))
        offset = None if self.offset is None else np.repeat(self.offset[:, :1], counts.grid.shape[1], axis=1)
        return replace(self, counts=counts, weights=weights, offset=offset)


def common_weights(models: list[Model], counts: Counts, weights: Array) -> tuple[Array, Diagnostics]:
    """The weights of the cells that all these models can fit, with a diagnostic for any that had to be left out."""
    for model in models:
        if model.cohort is not None and counts.grid.grouped:
            raise ModelError(
                f"{model.name} has a cohort term, which needs single ages, but the data are in age groups. "
                "Use a period model such as M1 or M5, or single-age data."
            )
    return drop_uninformative(
        counts,
        weights,
        by_age=any(model.static or any(term.free for term in terms_of(model)) for model in models),
        by_cohort=any(model.cohort is not None for model in models),
        needs_survivors=any(family_of(model).exposure == "initial" for model in models),
    )


def checked_problem(model: Model, counts: Counts, weights: Array, offset: Any) -> Problem:
    used = weights > 0
    if not used.any():
        raise DataError("No cell has both weight and deaths. Check the ages, years, clip, exclusions and weights.")
    if (years := int(used.any(axis=0).sum())) < _LEAST_YEARS:
        raise DataError(f"Too few years: a fit needs data for at least {_LEAST_YEARS}, but has {years}. Add years.")
    if used.any(axis=1).sum() < 2:
        raise DataError("Too few ages: a fit needs data for at least 2, but has 1. Add ages.")
    if offset is not None:
        offset = counts.grid.align(offset, "offset")
        if (bad := used & ~np.isfinite(offset)).any():
            place = counts.grid.place(bad)
            raise DataError(f"The offset is missing or infinite at {place}. Give one, or a weight of 0.")
        offset = np.where(np.isfinite(offset), offset, np.nan)
    return Problem(model, counts, weights, offset, family_of(model))
