"""Deaths or rates, and exposures or counts of people, as one `MortalityData`."""

import numpy as np
import pandas as pd

from ..core.display import spans
from ..core.labels import age_axis
from ..data import MortalityData
from ..errors import DataError
from ..life.internal import ExposureType
from . import _head_counts
from ._headings import plain
from ._pivot import Figures

_OLDEST_JUDGED = 100  # above it, a rate over 1 is ordinary


def combine(
    died: Figures, exposed: Figures, *, rates: bool, kind: ExposureType, shared_years: bool, label: str
) -> MortalityData:
    """`died` holds central death rates if `rates` is true."""
    for noun, ours, theirs in ("sexes", died.sex, exposed.sex), ("regions", died.region, exposed.region):
        if ours and theirs and plain(ours) != plain(theirs):
            raise DataError(f"They are for different {noun}, {ours} and {theirs}. Use the files of one population.")
    _check_ages(died.table, exposed.table)
    years = _years(died.table.columns, exposed.table.columns, exposed.day, shared_years)
    first = died.table[years]
    exposures = exposed.table[years]
    known = first.notna().to_numpy() & (exposures > 0).to_numpy()
    if not known.any():
        raise DataError("No cell has both deaths and exposure. Check the sex and the columns.")
    if np.array_equal(first.to_numpy()[known], exposures.to_numpy()[known]):
        raise DataError("The deaths and the exposures are the same table twice. Give one of each.")
    if rates and kind == "initial":
        raise DataError("Death rates are per person-year, and need central exposure. Give that, or counts of deaths.")
    deaths = _deaths(first, exposures) if rates else first
    if rates and _is_above_one(deaths, exposures):
        raise DataError(
            "The death rates average more than 1 a year. For rates per thousand, say per=1000; "
            "if they are counts of deaths, leave out rates and per."
        )
    if exposed.entrants:
        exposures = _head_counts.from_triangles(exposures, deaths, exposed.name)
    elif exposed.day is not None:
        exposures = _head_counts.from_one_day(exposed.table, deaths, exposed.day, exposed.name)
    return MortalityData(_deaths(first, exposures) if rates else first, exposures, kind, label=label)


def _deaths(rates: pd.DataFrame, exposures: pd.DataFrame) -> pd.DataFrame:
    """Where nobody was exposed the rate is undefined, and there were no deaths."""
    return (rates * exposures.to_numpy()).mask(exposures.to_numpy() == 0, 0.0)


def _is_above_one(deaths: pd.DataFrame, exposures: pd.DataFrame) -> bool:
    """`MortalityData` would take this for swapped tables, as it cannot know that the deaths came from rates."""
    judged = deaths.notna().to_numpy() & (age_axis(deaths.index, "rates")[0] < _OLDEST_JUDGED)[:, None]
    return bool(deaths.to_numpy()[judged].sum() > exposures.to_numpy()[judged].sum())


def _check_ages(deaths: pd.DataFrame, exposures: pd.DataFrame) -> None:
    ours, theirs = age_axis(deaths.index, "deaths")[0], age_axis(exposures.index, "exposures")[0]
    if not np.array_equal(ours, theirs):
        raise DataError(
            f"The deaths and the exposures have different ages: {spans(ours)} against {spans(theirs)}. "
            "Give both for the same ages."
        )


def _years(ours: pd.Index, theirs: pd.Index, day: float | None, shared: bool) -> list[int]:
    """Counts on one day may have one more year, which gives the other end of the first or the last."""
    both = [year for year in ours if year in theirs]
    needed = {*ours, *(() if day is None else ours + _head_counts.neighbouring_year(day))}
    if both and (shared or (len(both) == len(ours) and set(theirs) <= needed)):
        return both
    remedy = f"Take {spans(both)} with shared_years=True." if both else "Give both for the same years."
    raise DataError(
        f"The deaths and the exposures have different years: {spans(ours)} against {spans(theirs)}. {remedy}"
    )
