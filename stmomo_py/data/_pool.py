"""Several populations as one."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..core.diagnostics import Diagnostic, Diagnostics, announce
from ..core.display import spans
from ..core.labels import age_span
from ..errors import DataError
from ._counts import Counts
from ._mortality import MortalityData, counts_of, data_from


def pool(populations: Iterable[MortalityData] | Mapping[str, MortalityData], *, label: str = "") -> MortalityData:
    """Return the deaths and the exposures of several populations, added.

    The total can be fitted as one population, or given to `fit_joint` as the `common` trend.

    Parameters
    ----------
    populations : list or dict of MortalityData
        They must have the same ages, and some years in common.
    label : str, optional
        A name for the total, in figures and reports.

    Returns
    -------
    MortalityData
        For the years that all have. A cell that is missing in one is missing in the total.

    Raises
    ------
    DataError
        If there is no population, their ages differ, or they have no year in common.

    Warns
    -----
    DataWarning
        If some years are left out; or if the kinds of exposure differ, and the initial ones are made central.

    Examples
    --------
    >>> total = stm.pool([stm.load_denmark("male"), stm.load_denmark("female")])
    >>> total.deaths.equals(stm.load_denmark("total").deaths)
    True
    """
    given = list(populations.values()) if isinstance(populations, Mapping) else populations
    given = list(given) if isinstance(given, Iterable) else []
    if not given or not all(isinstance(each, MortalityData) for each in given):
        raise DataError("populations must be a list of MortalityData, with at least one in it.")
    counts, diagnostics = pooled([counts_of(each) for each in given], str(label))
    announce(diagnostics)
    return data_from(counts)


def need_same_ages(populations: Sequence[Counts]) -> None:
    first = populations[0].grid
    for grid in (each.grid for each in populations[1:]):
        if not (np.array_equal(first.ages, grid.ages) and np.array_equal(first.widths, grid.widths)):
            raise DataError(
                f"The populations have different ages: {age_span(first.ages, first.widths)} in {len(first.ages)} rows, "
                f"against {age_span(grid.ages, grid.widths)} in {len(grid.ages)}. Choose ages that all "
                "have, with ages= or select()."
            )


def shared_years(populations: Sequence[Counts]) -> tuple[int, int]:
    """The first and the last."""
    first = max(int(each.grid.years[0]) for each in populations)
    last = min(int(each.grid.years[-1]) for each in populations)
    if first > last:
        given = "; ".join(dict.fromkeys(spans(each.grid.years) for each in populations))
        raise DataError(f"The populations have no year in common: they have {given}. Give data that overlap.")
    return first, last


def pooled(populations: Sequence[Counts], label: str) -> tuple[Counts, Diagnostics]:
    need_same_ages(populations)
    first, last = shared_years(populations)
    parts = [each.within(first, last) for each in populations]
    found = []
    if any(each.grid.shape != parts[0].grid.shape for each in populations):
        message = f"The populations have different years, so only the shared ones, {first}-{last}, are pooled."
        found.append(Diagnostic("populations_converted", message))
    kind = parts[0].exposure_type
    if any(each.exposure_type != kind for each in parts):
        kind = "central"
        message = "Some exposures are initial and some central. The initial ones are converted: less half the deaths."
        found.append(Diagnostic("populations_converted", message))
    deaths = np.sum([each.deaths for each in parts], axis=0)
    exposures = np.sum([np.where(np.isnan(each.exposures), np.nan, each.exposure(kind)) for each in parts], axis=0)
    return Counts(parts[0].grid, deaths, exposures, kind, label), tuple(found)
