"""Deaths and exposures by age and calendar year."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from .._checks import Array, choice, locked
from .._display import Result, spans
from .._grid import Grid, read_frame
from .._labels import age_label, window
from ..errors import DataError
from ..life import Rates

# Among a handful of people, the deaths can exceed twice the years lived by chance alone. Beyond this it is a slip.
_FEW_DEATHS = 25


class MortalityData(Result):
    """Deaths and exposures by age and calendar year.

    Parameters
    ----------
    deaths, exposures : pandas.DataFrame
        Ages in rows and years in columns, NaN where unknown. Ages may be groups, such as ``"5-9"`` or ``"85+"``;
        a group is then named by its first age.
    exposure_type : {"central", "initial"}
        Person-years lived, or the number alive at the start of the year: ``initial = central + deaths / 2``.
    label : str
        A name for figures and reports.

    Examples
    --------
    >>> deaths = pd.DataFrame({2020: [10, 12], 2021: [9, 11]}, index=[60, 61])
    >>> stm.MortalityData(deaths, deaths * 100)
    <MortalityData: ages 60-61, years 2020-2021, exposure central, deaths 42>
    """

    exposure_type: str
    label: str
    _grid: Grid
    _deaths: Array
    _exposures: Array

    def __init__(
        self, deaths: pd.DataFrame, exposures: pd.DataFrame, exposure_type: str = "central", *, label: str = ""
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
        if kind == "initial" and (above := (died > exposed) & (exposed > 0)).any():
            raise DataError(
                f"The deaths exceed the initial exposure at {grid.place(above)}. "
                "Check that the two tables are not swapped, and that the exposure is not central."
            )
        grid = Grid(grid.ages, np.maximum(grid.widths, other.widths), grid.years)
        self._set(_grid=grid, _deaths=locked(died), _exposures=locked(exposed), exposure_type=kind, label=str(label))

    @classmethod
    def _of(cls, grid: Grid, deaths: Array, exposures: Array, exposure_type: str, label: str) -> "MortalityData":
        data = cls.__new__(cls)
        data._set(_grid=grid, _deaths=deaths, _exposures=exposures, exposure_type=exposure_type, label=label)
        return data

    @property
    def ages(self) -> pd.Index:
        """The ages; for groups, the first age of each."""
        return pd.Index(self._grid.ages, name="age", copy=True)

    @property
    def years(self) -> pd.Index:
        """The calendar years."""
        return pd.Index(self._grid.years, name="year", copy=True)

    @property
    def age_widths(self) -> pd.Series:
        """The years of age in each row: 1 for a single age, infinite for an open group."""
        return pd.Series(self._grid.widths, index=self.ages, name="width", copy=True)

    @property
    def deaths(self) -> pd.DataFrame:
        """Deaths, age by year."""
        return self._grid.frame(self._deaths)

    @property
    def exposures(self) -> pd.DataFrame:
        """Exposures of the kind `exposure_type`, age by year."""
        return self._grid.frame(self._exposures)

    @property
    def rates(self) -> Rates:
        """Crude rates: deaths over exposure is ``m`` if central, ``q`` if initial. NaN where there is no exposure."""
        crude = self._deaths / np.where(self._exposures > 0, self._exposures, np.nan)
        return Rates._of(self._grid, crude, "m" if self.exposure_type == "central" else "q")

    def select(self, ages: Iterable[int] | None = None, years: Iterable[int] | None = None) -> "MortalityData":
        """Return the data for some consecutive ages and years, such as ``ages=range(55, 90)``."""
        rows = window(ages, self._grid.ages, "ages", self._grid.widths)
        columns = window(years, self._grid.years, "years")
        deaths, exposures = self._deaths[rows, columns], self._exposures[rows, columns]
        return self._of(self._grid.cut(rows, columns), deaths, exposures, self.exposure_type, self.label)

    def to_frame(self) -> pd.DataFrame:
        """Return a long table with columns year, age, deaths and exposure, which `read_data` reads back."""
        name = "exposure" if self.exposure_type == "central" else "initial_exposure"
        table = self._grid.long(deaths=self._deaths, **{name: self._exposures})
        if (self._grid.widths != 1).any():
            table["age"] = list(map(age_label, self._grid.ages, self._grid.widths)) * len(self._grid.years)
        return table

    def _exposure(self, kind: str) -> Array:
        """Exposure of either kind. A cell that has none of one kind has none of the other."""
        if kind == self.exposure_type:
            return self._exposures
        shift = self._deaths / 2 if kind == "initial" else -self._deaths / 2
        return np.where(self._exposures > 0, self._exposures + shift, 0.0)

    def _exposure_to_fit(self, kind: str, used: Array) -> tuple[Array, list[str]]:
        """Exposure for a likelihood, with a note if a sparse cell had to be adjusted."""
        exposure = self._exposure(kind)
        if kind == "central" or not (above := (self._deaths > exposure) & (used > 0)).any():
            return exposure, []
        if (slips := above & (self._deaths > _FEW_DEATHS)).any():
            raise DataError(
                f"The deaths exceed the initial exposure (central + deaths / 2) at {self._grid.place(slips)}. "
                "Check those figures, leave out those ages, or use link='log'."
            )
        note = (
            f"The deaths exceed the initial exposure (central + deaths / 2) at {self._grid.place(above)}, where very "
            "few were alive. The exposure there is raised to the deaths. Fit younger ages to avoid this."
        )
        return np.where(above, self._deaths, exposure), [note]

    def _facts(self) -> Mapping[str, object]:
        named = {"population": self.label} if self.label else {}
        return (
            named | self._grid.facts() | {"exposure": self.exposure_type, "deaths": f"{np.nansum(self._deaths):,.0f}"}
        )

    def _preview(self) -> pd.DataFrame:
        return self.deaths
