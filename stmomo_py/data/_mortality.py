"""Deaths and exposures by age and calendar year."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..core.checks import choice, instance, integer, locked
from ..core.display import Result, spans
from ..core.grid import Grid, read_frame
from ..core.labels import age_label, window
from ..errors import DataError
from ..life import Rates
from ..life.internal import ExposureType, Sex, abridged_from_counts, check_counts, rates_from
from ._counts import Counts, at_least_the_deaths


class MortalityData(Result):
    """Deaths and exposures by age and calendar year.

    Parameters
    ----------
    deaths, exposures : pandas.DataFrame
        Ages in rows and years in columns, NaN where unknown. Ages may be groups, such as ``"5-9"`` or ``"85+"``;
        a group is then named by its first age.
    exposure_type : {"central", "initial"}, default "central"
        Person-years lived, or the number alive at the start of the year.
    label : str, optional
        A name for figures and reports.

    Raises
    ------
    DataError
        If the two differ in their ages or years, or these are not consecutive; if a value is negative or infinite; or
        if the numbers cannot be human deaths and exposures, as when they are swapped or are rates.
    LimitError
        If there are too many ages or years.

    Warns
    -----
    DataWarning
        If the rates are unlike any population's, the labels look like row or column numbers, or the last age looks like
        an open group. Also if, among the very few at 90 or over, an initial exposure had to be raised to the deaths.

    See Also
    --------
    stmomo_py.read_data, stmomo_py.read_hmd : Read them from files.

    Notes
    -----
    With deaths :math:`D`, central exposure :math:`E^c` and initial exposure :math:`E^0`, the crude rates are
    :math:`m = D / E^c` and :math:`q = D / E^0`. A model that needs the other kind of exposure converts it by
    :math:`E^0 = E^c + D / 2`.

    Examples
    --------
    >>> deaths = pd.DataFrame({2020: [10, 12], 2021: [9, 11]}, index=[60, 61])
    >>> stm.MortalityData(deaths, deaths * 100)
    <MortalityData: ages 60-61, years 2020-2021, exposure central, deaths 42>
    """

    _counts: Counts

    def __init__(
        self,
        deaths: pd.DataFrame,
        exposures: pd.DataFrame,
        exposure_type: ExposureType = "central",
        *,
        label: str = "",
    ) -> None:
        kind = choice(exposure_type, "exposure_type", ("central", "initial"))
        grid, died = read_frame(deaths, "deaths")
        other, exposed = read_frame(exposures, "exposures")
        for noun, ours, theirs in ("ages", grid.ages, other.ages), ("years", grid.years, other.years):
            if not np.array_equal(ours, theirs):
                raise DataError(
                    f"The deaths and the exposures have different {noun}: {spans(ours)} against {spans(theirs)}. "
                    f"Give both for the same {noun}."
                )
        for name, values in ("deaths", died), ("exposures", exposed):
            for fault, cells in ("negative", values < 0), ("infinite", np.isinf(values)):
                if cells.any():
                    raise DataError(
                        f"The {name} are {fault} at {grid.place(cells)}. Correct the value, or mark it missing."
                    )
        if kind == "initial":
            exposed = at_least_the_deaths(grid, died, exposed)
        grid = Grid(grid.ages, np.maximum(grid.widths, other.widths), grid.years)
        check_counts(grid, died, exposed)
        self._counts = Counts(grid, locked(died), locked(exposed), kind, str(label))

    @property
    def exposure_type(self) -> str:
        """The kind of the exposures: "central" or "initial"."""
        return self._counts.exposure_type

    @property
    def label(self) -> str:
        """The name for figures and reports."""
        return self._counts.label

    @property
    def ages(self) -> pd.Index:
        """The ages; for groups, the first age of each."""
        return pd.Index(self._counts.grid.ages, name="age", copy=True)

    @property
    def years(self) -> pd.Index:
        """The calendar years."""
        return pd.Index(self._counts.grid.years, name="year", copy=True)

    @property
    def age_widths(self) -> pd.Series:
        """The years of age in each row: 1 for a single age, infinite for an open group."""
        return pd.Series(self._counts.grid.widths, index=self.ages, name="width", copy=True)

    @property
    def deaths(self) -> pd.DataFrame:
        """Deaths, age by year."""
        return self._counts.grid.frame(self._counts.deaths)

    @property
    def exposures(self) -> pd.DataFrame:
        """Exposures of the kind `exposure_type`, age by year."""
        return self._counts.grid.frame(self._counts.exposures)

    @property
    def rates(self) -> Rates:
        """Crude rates: deaths over exposure is ``m`` if central, ``q`` if initial. NaN where there is no exposure."""
        crude = self._counts.deaths / np.where(self._counts.exposures > 0, self._counts.exposures, np.nan)
        return rates_from(self._counts.grid, crude, "m" if self.exposure_type == "central" else "q")

    def select(self, ages: Iterable[int] | None = None, years: Iterable[int] | None = None) -> "MortalityData":
        """Return the data for some of the ages and years.

        Parameters
        ----------
        ages, years : iterable of int, optional
            Consecutive ones, such as ``range(55, 90)``, which ends at 89. By default all.

        Returns
        -------
        MortalityData
            With the same label and kind of exposure.

        Raises
        ------
        DataError
            If the ages or years are not consecutive, or the data lack some of them.

        Examples
        --------
        >>> stm.load_denmark(sex="male").select(ages=range(55, 90), years=range(2000, 2013)).deaths.shape
        (35, 13)
        """
        rows = window(ages, self._counts.grid.ages, "ages", self._counts.grid.widths)
        columns = window(years, self._counts.grid.years, "years")
        return data_from(self._counts.cut(rows, columns))

    def abridged_table(self, year: int, *, sex: Sex | None = None, radix: float = 100_000) -> pd.DataFrame:
        """Return one year's abridged life table, with the period expectation of life at the start of each age group.

        The last group must be open. Groups from age 90 up join it until it has ten deaths and none is empty.

        Parameters
        ----------
        year : int
            A calendar year of the data.
        sex : {"male", "female"}, optional
            Sets the mean age at death of children under 5. By default, the mean of the two sexes' figures.
        radix : float, default 100000
            The number alive at the first age.

        Returns
        -------
        pandas.DataFrame
            The columns width, m, a, q, l, d, L, T and e, indexed by the first age of each group.

        Raises
        ------
        DataError
            If the data lack the year.
        TableError
            If the last group is not open or has next to no deaths, or a group has no rate.

        See Also
        --------
        stmomo_py.life.abridged_table : The same from death rates, with the columns and the method in full.

        Examples
        --------
        >>> table = stm.load_denmark(sex="male").abridged_table(2012, sex="male")
        >>> round(float(table["e"][0]), 1)
        78.1
        """
        counts = self.select(years=[integer(year, "year")])._counts
        deaths, exposures = counts.deaths[:, 0], counts.exposure("central")[:, 0]
        return abridged_from_counts(counts.grid.ages, counts.grid.widths, deaths, exposures, sex, radix)

    def to_frame(self) -> pd.DataFrame:
        """Return the data as a long table, which `read_data` reads back.

        Returns
        -------
        pandas.DataFrame
            A row for each cell, with columns year, age, deaths, and exposure or initial_exposure.
        """
        name = "exposure" if self.exposure_type == "central" else "initial_exposure"
        table = self._counts.grid.long(deaths=self._counts.deaths, **{name: self._counts.exposures})
        if (self._counts.grid.widths != 1).any():
            table["age"] = list(map(age_label, self._counts.grid.ages, self._counts.grid.widths)) * len(
                self._counts.grid.years
            )
        return table

    def _facts(self) -> Mapping[str, object]:
        named = {"population": self.label} if self.label else {}
        return (
            named
            | self._counts.grid.facts()
            | {"exposure": self.exposure_type, "deaths": f"{np.nansum(self._counts.deaths):,.0f}"}
        )

    def _preview(self) -> pd.DataFrame:
        return self.deaths


def counts_of(data: MortalityData) -> Counts:
    return data._counts


def grid_of(data: MortalityData) -> Grid:
    return data._counts.grid


def data_from(counts: Counts) -> MortalityData:
    """Data from counts that need no checks."""
    data = MortalityData.__new__(MortalityData)
    data._counts = counts
    return data


def selected(data: object, ages: Iterable[int] | None, years: Iterable[int] | None) -> MortalityData:
    """The part of a function's `data` argument that its `ages` and `years` ask for."""
    remedy = "The model comes first, then data from read_hmd, read_data or MortalityData(deaths, exposures)."
    return instance(data, MortalityData, "data", remedy).select(ages, years)


def agree(first: MortalityData, second: MortalityData) -> bool:
    """Whether they share some ages and years, and have the same deaths wherever both have any."""
    ours, theirs = first.deaths.align(second.deaths, join="inner")
    return not ours.empty and not (np.abs(ours.to_numpy() - theirs.to_numpy()) > 0).any()
