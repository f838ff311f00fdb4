"""Deaths and exposures as plain arrays."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.checks import Array, Mask
from ..core.diagnostics import Diagnostic, Diagnostics, warn
from ..core.grid import Grid
from ..errors import DataError, DataWarning

# Among a handful of people, the deaths can exceed twice the years lived by chance alone. Beyond this it is a slip.
_FEW_DEATHS = 25
_HANDFULS_FROM_AGE = 90


def at_least_the_deaths(grid: Grid, deaths: Array, initial: Array) -> Array:
    """An initial exposure, checked. One made as central + deaths / 2 can fall short at the oldest ages."""
    above = (deaths > initial) & (initial > 0)
    is_handful = (deaths <= _FEW_DEATHS) & (deaths <= 2 * initial) & (grid.ages >= _HANDFULS_FROM_AGE)[:, None]
    if (slips := above & ~is_handful).any():
        raise DataError(
            f"The deaths exceed the initial exposure at {grid.place(slips)}. "
            "Check that the two tables are not swapped, and that the exposure is not central."
        )
    if above.any():
        warn(
            f"The deaths exceed the initial exposure at {grid.place(above)}, where very few were alive. The exposure "
            "there is raised to the deaths, which changes nothing at other ages.",
            DataWarning,
        )
    return np.where(above, deaths, initial)


_LATEST_YEARS = 10
_FIRST_DOUBTFUL = 90
_OLDEST_RELIABLE = 100
_CLEARLY = 2  # standard errors
_TOLERATED_DIP = 0.95


@dataclass(frozen=True, eq=False)
class Counts:
    """What a `MortalityData` holds. The arrays are age by year, and NaN where unknown."""

    grid: Grid
    deaths: Array
    exposures: Array
    exposure_type: str
    label: str

    def cut(self, ages: slice = slice(None), years: slice = slice(None)) -> "Counts":
        grid = self.grid.cut(ages, years)
        return replace(self, grid=grid, deaths=self.deaths[ages, years], exposures=self.exposures[ages, years])

    def within(self, first: int, last: int) -> "Counts":
        """For exactly these years. Any that it lacks are missing."""
        grid = self.grid.with_years(first, last)
        figures = np.full((2, *grid.shape), np.nan)
        figures[:, :, np.isin(grid.years, self.grid.years)] = np.array([self.deaths, self.exposures])[
            :, :, np.isin(self.grid.years, grid.years)
        ]
        return replace(self, grid=grid, deaths=figures[0], exposures=figures[1])

    def exposure(self, kind: str) -> Array:
        """Exposure of either kind. A cell that has none of one kind has none of the other."""
        if kind == self.exposure_type:
            return self.exposures
        shift = self.deaths / 2 if kind == "initial" else -self.deaths / 2
        return np.where(self.exposures > 0, self.exposures + shift, 0.0)

    def exposure_to_fit(self, kind: str, used: Mask) -> tuple[Array, Diagnostics]:
        """Exposure for a likelihood, with a diagnostic if a sparse cell had to be adjusted."""
        exposure = self.exposure(kind)
        if kind == "central" or not (above := (self.deaths > exposure) & used).any():
            return exposure, ()
        if (slips := above & (self.deaths > _FEW_DEATHS)).any():
            raise DataError(
                f"The deaths exceed the initial exposure (central + deaths / 2) at {self.grid.place(slips)}. "
                "Check those figures, leave out those ages, or use link='log'."
            )
        message = (
            f"The deaths exceed the initial exposure (central + deaths / 2) at {self.grid.place(above)}, where very "
            "few were alive. The exposure there is raised to the deaths. Fit younger ages to avoid this."
        )
        return np.where(above, self.deaths, exposure), (Diagnostic("exposure_raised", message),)

    def next_exposures(self, m: Array) -> Array:
        """Central exposure by age in the year after the last, if its rates are `m`.

        The survivors grow a year older, and as many enter at the youngest age as did before. An open group stays as
        large as it was.
        """
        last = self.exposure("central")[:, -1]
        ahead = np.append(last[0], (last * np.exp(-m))[:-1])
        if np.isinf(self.grid.widths[-1]):
            ahead[-1] = last[-1]
        return ahead

    def with_next_year(self, deaths: Array, exposures: Array) -> "Counts":
        """These counts and one more year's, with central exposure."""
        grid = self.grid.with_years(self.grid.years[0], self.grid.years[-1] + 1)
        all_deaths = np.column_stack([self.deaths, deaths])
        all_exposures = np.column_stack([self.exposure("central"), exposures])
        return Counts(grid, all_deaths, all_exposures, "central", self.label)


def oldest_reliable_age(counts: Counts) -> int:
    """The first age of the oldest row to fit, judged by the latest years.

    That is at most 100, and never an open group. From 90 on, it stops before an age that nobody reached, or whose rate
    is clearly below that of younger ages, as happens where ages are overstated.
    """
    grid = counts.grid
    known = ~np.isnan(counts.deaths) & (counts.exposures > 0)
    latest = np.flatnonzero(known.any(axis=0))[-_LATEST_YEARS:]
    deaths, exposures = (
        np.where(known, each, 0)[:, latest].sum(axis=1) for each in (counts.deaths, counts.exposure("central"))
    )
    oldest = int(grid.ages[0])
    highest = 0.0
    for age, width, died, lived in zip(grid.ages.tolist(), grid.widths, deaths, exposures, strict=True):
        if age + width - 1 > _OLDEST_RELIABLE:
            break
        if age >= _FIRST_DOUBTFUL:
            if not lived or (died + _CLEARLY * died**0.5) / lived < _TOLERATED_DIP * highest:
                break
            highest = max(highest, (died - _CLEARLY * died**0.5) / lived)
        oldest = age
    return oldest
