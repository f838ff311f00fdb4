"""Which cells a fit uses."""

from typing import Any

import numpy as np

from ..core.checks import Array, Mask, integer, integers
from ..core.diagnostics import Diagnostic, Diagnostics
from ..core.display import spans
from ..errors import DataError
from ._counts import Counts


def cell_weights(counts: Counts, weights: Any, clip: int, exclude_cohorts: Any, exclude_years: Any) -> Array:
    """The user's weights, zero in cells that are missing, without exposure, clipped or excluded."""
    grid = counts.grid
    result = np.array(1.0) if weights is None else grid.align(weights, "weights")
    usable = ~np.isnan(counts.deaths) & (counts.exposures > 0)
    if weights is not None and (bad := usable & ~(np.isfinite(result) & (result >= 0))).any():
        raise DataError(f"The weight at {grid.place(bad)} is negative or missing. Use 0 to leave a cell out.")

    clip = integer(clip, "clip", least=0)
    cohorts = integers(exclude_cohorts, "exclude_cohorts")
    years = integers(exclude_years, "exclude_years")
    if grid.grouped and (clip or cohorts):
        raise DataError("Age groups have no single cohorts. Leave out clip and exclude_cohorts, or use single ages.")
    for noun, given, known in ("cohorts", cohorts, grid.cohorts), ("years", years, grid.years):
        if unknown := [value for value in given if not known[0] <= value <= known[-1]]:
            raise DataError(f"exclude_{noun} names {spans(unknown)}, but the {noun} being fitted are {spans(known)}.")
    if clip or cohorts:
        kept = np.zeros(len(grid.cohorts), dtype=bool)
        kept[clip : max(len(kept) - clip, 0)] = True
        kept[np.array(cohorts, dtype=np.intp) - grid.cohorts[0]] = False
        usable &= kept[grid.cohort_positions]
    if years:
        usable[:, np.array(years) - grid.years[0]] = False
    return np.where(usable, result, 0.0)


def drop_uninformative(
    counts: Counts, weights: Array, *, by_age: bool, by_cohort: bool, needs_survivors: bool
) -> tuple[Array, Diagnostics]:
    """Take the weight from each age, year or cohort whose own parameter would run to infinity.

    That happens when nobody in it dies or, under a binomial likelihood, when nobody survives.
    """
    grid = counts.grid
    used = weights > 0
    events: dict[str, Mask] = {"deaths": counts.deaths > 0}
    if needs_survivors:
        events["survivors"] = counts.deaths < counts.exposure("initial")
    if all(happened[used].all() for happened in events.values()):
        return weights, ()

    rows, columns = np.indices(grid.shape)
    axes = [("year", grid.years, columns)]
    axes += [("age", grid.ages, rows)] if by_age else []
    axes += [("cohort", grid.cohorts, grid.cohort_positions)] if by_cohort else []
    dropped: dict[tuple[str, str], list[int]] = {}
    count = -1
    while count != (count := int(used.sum())):
        for noun, labels, positions in axes:
            for event, happened in events.items():
                empty = np.bincount(positions[used], minlength=len(labels)) > 0
                empty &= np.bincount(positions[used & happened], minlength=len(labels)) == 0
                if empty.any():
                    dropped.setdefault((noun, event), []).extend(labels[empty])
                    used &= ~empty[positions]
    messages = [
        f"There are no {event} at all in {noun} {spans(labels)}, so no finite estimate exists there. Those cells get "
        f"no weight and the {noun}'s parameters are NaN. To avoid this, "
        + ("raise clip or fit fewer ages." if noun == "cohort" else "fit other ages or years, or group the ages.")
        for (noun, event), labels in dropped.items()
    ]
    return np.where(used, weights, 0.0), tuple(Diagnostic("cells_dropped", message) for message in messages)
