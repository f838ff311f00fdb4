"""Person-years from counts of people."""

import numpy as np
import pandas as pd

from ..core.checks import Array, Mask
from ..core.diagnostics import warn
from ..core.display import spans
from ..core.labels import age_axis
from ..errors import DataWarning
from ._qualifiers import START_OF_YEAR


def neighbouring_year(day: float) -> int:
    """Which year's count is at a year's other end: the next one's for counts on 1 January, else the last one's."""
    return 1 if day == START_OF_YEAR else -1


def from_one_day(counts: pd.DataFrame, deaths: pd.DataFrame, day: float, name: str) -> pd.DataFrame:
    """The mean of the counts at the two ends of each year of `deaths`. `counts` may have more years."""
    step = neighbouring_year(day)
    near = counts[deaths.columns].to_numpy()
    far = counts.reindex(columns=deaths.columns.to_numpy() + step).to_numpy(copy=True)
    uncounted = np.isnan(far).all(axis=0) & ~np.isnan(near).all(axis=0)
    is_single = age_axis(counts.index, name)[1] == 1
    far[:, uncounted] = _other_end(near, deaths.to_numpy(), is_single, step)[:, uncounted]
    date, end = ("1 January", "end") if step > 0 else ("31 December", "start")
    message = (
        f"{name} is taken as the population on {date}, which is not an exposure. "
        "It is converted to the mean of the counts at the start and the end of each year."
    )
    if uncounted.any():
        message += f" The count at the {end} of {spans(deaths.columns[uncounted])} is estimated from the deaths."
    warn(f"{message} If the figures are person-years already, say exposure_type='central'.", DataWarning)
    return pd.DataFrame((near + far) / 2, index=counts.index, columns=deaths.columns)


def _other_end(counts: Array, deaths: Array, is_single: Mask, step: int) -> Array:
    """The counts a year later or earlier: each cohort with half the deaths at both its ages, and no migration.

    An age whose cohort is not in the table, such as the first or a group, keeps its count.
    """
    cohort_deaths = (deaths[:-1] + deaths[1:]) / 2
    moved = np.full(counts.shape, np.nan)
    followed = (is_single[:-1] & is_single[1:])[:, None]
    if step > 0:
        moved[1:] = np.where(followed, np.maximum(counts[:-1] - cohort_deaths, 0), np.nan)
    else:
        moved[:-1] = np.where(followed, counts[1:] + cohort_deaths, np.nan)
    return np.where(np.isnan(moved), counts, moved)


def from_triangles(entrants: pd.DataFrame, deaths: pd.DataFrame, name: str) -> pd.DataFrame:
    """Those who enter a Lexis triangle would spend half a year in it, and a death takes a third of a year off."""
    warn(
        f"{name}: the population is taken as the number who enter each Lexis triangle, and converted to an exposure "
        "of half their sum less a third of the deaths. If it is person-years, head it exposure, and they are added.",
        DataWarning,
    )
    return (entrants / 2 - deaths.to_numpy() / 3).clip(lower=0)
