"""The data that a forecaster may see, and the rules for which cells count."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..core.checks import Array, integer, integers
from ..core.diagnostics import Diagnostic, Diagnostics
from ..data.internal import Counts, cell_weights, counts_of, selected
from ..fitting import Bootstrap, Fit
from ..fitting.internal import ITERATIONS, Estimate, checked_problem, common_weights, resample, solve
from ..models import Model
from ..models.internal import terms_of


@dataclass(frozen=True, eq=False)
class Training:
    """Forecasters that share one of these share its fits and bootstraps too, so none is made twice."""

    counts: Counts
    clip: int = 0
    exclude_cohorts: tuple[int, ...] = ()
    exclude_years: tuple[int, ...] = ()
    given_weights: Array | None = None
    offset: Any = None
    peers: tuple[Model, ...] = ()  # models that must be fitted to the same cells
    diagnostics: Diagnostics = ()  # from choosing the ages
    iterations: int = ITERATIONS
    replicates: int = 0
    seed: int = 0
    n_jobs: int | None = 1
    _fits: list[Fit] = field(default_factory=list, init=False)
    _bootstraps: dict[tuple[Fit, int], Bootstrap] = field(default_factory=dict, init=False)
    _windows: dict[int, "Training"] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls,
        data: object,
        ages: Iterable[int] | None,
        years: Iterable[int] | None,
        clip: int = 0,
        exclude_cohorts: Iterable[int] = (),
        exclude_years: Iterable[int] = (),
        weights: Any = None,
        offset: Any = None,
    ) -> "Training":
        """From the arguments of `fit`, which it checks."""
        counts = counts_of(selected(data, ages, years))
        training = cls(
            counts,
            integer(clip, "clip", least=0),
            tuple(integers(exclude_cohorts, "exclude_cohorts")),
            tuple(integers(exclude_years, "exclude_years")),
            None if weights is None else counts.grid.align(weights, "weights"),
            None if offset is None else counts.grid.frame(counts.grid.align(offset, "offset")),
        )
        _ = training.weights  # any fault is in the whole of the data, and must show before a window hides it
        return training

    @property
    def years(self) -> list[int]:
        return self.counts.grid.years.tolist()

    @cached_property
    def weights(self) -> Array:
        return cell_weights(self.counts, self.given_weights, self.clip, self.exclude_cohorts, self.exclude_years)

    @property
    def unclipped_weights(self) -> Array:
        """Clipping spares a model the cohorts that it cannot estimate. Other forecasters have no need of it."""
        return cell_weights(self.counts, self.given_weights, 0, self.exclude_cohorts, self.exclude_years)

    @property
    def has_open_group(self) -> bool:
        """Whether one has weight, above some other ages."""
        grid = self.counts.grid
        return bool(np.isinf(grid.widths[-1]) and grid.shape[0] > 1 and self.weights[-1].any())

    def cut(self, first: int, last: int) -> "Training":
        """The same rules for exactly these years. Only a training without weights of its own may lack some."""
        columns = slice(first - self.years[0], last + 1 - self.years[0])
        counts = self.counts.within(first, last)
        return replace(
            self,
            counts=counts,
            exclude_cohorts=tuple(cohort for cohort in self.exclude_cohorts if cohort in counts.grid.cohorts),
            exclude_years=tuple(year for year in self.exclude_years if first <= year <= last),
            given_weights=None if self.given_weights is None else self.given_weights[:, columns],
        )

    def among(self, models: Iterable[Model], *, smooths_ages: bool = False) -> "Training":
        """The training under which these models get the same cells.

        An open group is neither one age nor one cohort. It takes a model with parameters for each age to fit it.
        """
        training = replace(self, peers=tuple(models))
        grid = self.counts.grid
        needs_ages = any(term.axis == "cohort" or not term.free for model in training.peers for term in terms_of(model))
        if not ((needs_ages or smooths_ages) and self.has_open_group):
            training.__dict__["weights"] = self.weights  # the cached property: the cells are the same
            return training
        counts = self.counts.cut(ages=slice(-1))
        message = (
            f"Age {grid.ages[-1]}+ is an open group, not a single age, so it is left out of the fit. "
            "closed() gives the oldest ages."
        )
        return replace(
            training,
            counts=counts,
            exclude_cohorts=tuple(cohort for cohort in self.exclude_cohorts if cohort in counts.grid.cohorts),
            given_weights=None if self.given_weights is None else self.given_weights[:-1],
            offset=None if self.offset is None else self.offset.iloc[:-1],
            diagnostics=(Diagnostic("open_group_dropped", message),),
        )

    def latest(self, window: int | None) -> "Training":
        """At most so many years, counted back from the last that has weight."""
        with_weight = self.counts.grid.years[self.weights.any(axis=0)]
        if window is None or not len(with_weight) or (first := int(with_weight[-1]) - window + 1) <= self.years[0]:
            return self
        if first not in self._windows:
            self._windows[first] = self.cut(first, self.years[-1])
        return self._windows[first]

    @cached_property
    def _common_cells(self) -> tuple[Array, Diagnostics]:
        return common_weights(list(self.peers), self.counts, self.weights)

    @property
    def shared_cells(self) -> tuple[Array, Diagnostics]:
        """The weights for a forecaster that can fit any cell, but is to be ranked beside the `peers`."""
        return self._common_cells if self.peers else (self.weights, ())

    def fit(self, model: Model, start: Estimate | None = None) -> Fit:
        """The fit of one of the `peers`."""
        for known in self._fits:
            if known.model == model:
                return known
        weights, diagnostics = self._common_cells
        problem = checked_problem(model, self.counts, weights, self.offset)
        self._fits.append(Fit(solve(problem, self.diagnostics + diagnostics, start, self.iterations)))
        return self._fits[-1]

    def bootstrap(self, fit: Fit, replicates: int) -> Bootstrap:
        if (fit, replicates) not in self._bootstraps:
            self._bootstraps[fit, replicates] = resample(fit, replicates, self.seed, n_jobs=self.n_jobs)
        return self._bootstraps[fit, replicates]
