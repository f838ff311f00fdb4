"""Read deaths and exposures."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..core.checks import choice
from ..data import MortalityData
from ..data.internal import counts_of, data_from
from ..errors import DataError, FileError
from ._files import PathLike
from ._headings import plain
from ._layouts import Records, records
from ._pivot import Figures, Options, figures
from ._sheet import listed
from ._sources import named, sheets, titled

Source: TypeAlias = PathLike | pd.DataFrame
_COLUMNS = ("age", "year", "sex", "deaths", "rate", "exposure")
_WORDS = {"deaths": "deaths", "rate": "death rates", "exposure": "exposures", "initial_exposure": "exposures"}


def read_data(
    source: Source,
    exposures: Source | None = None,
    *,
    sex: str | None = None,
    exposure_type: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | tuple[str, str] | None = None,
    rates: bool = False,
    decimal: str | None = None,
    missing: Collection[str] = (),
    encoding: str | None = None,
    label: str | None = None,
) -> MortalityData:
    """Read deaths and exposures from text, a workbook or a DataFrame, long or wide.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A long table with both measures, a workbook with a sheet for each, or the deaths alone.
    exposures : path or pandas.DataFrame, optional
        The exposures, if `source` has only the deaths.
    sex : {"male", "female", "total"}, optional
        Needed if the data have several. A file's own code, such as ``"1"``, also serves.
    exposure_type : {"central", "initial"}, optional
        By default central, unless the column is headed ``initial_exposure``.
    columns : dict, optional
        Your headings for "age", "year", "sex", "deaths", "rate" or "exposure", where they are unusual.
    where : dict, optional
        Keep only the rows with these values, such as ``{"region": "North"}``.
    sheet : str or pair of str, optional
        The sheet of a workbook, or those of the deaths and the exposures.
    rates : bool
        Whether `source` holds central death rates in place of deaths, when no title or heading says so.
    decimal : {".", ","}, optional
        Needed only if no number in the table settles it.
    missing : list of str
        Marks of a missing value, besides an empty cell, ``.``, ``NA`` and the like.
    encoding : str, optional
        Needed only to match labels in a code page other than Windows-1252.
    label : str, optional
        A name for figures and reports. By default the country and the sex.

    Returns
    -------
    MortalityData

    Examples
    --------
    >>> table = pd.DataFrame({"Year": [2020, 2021] * 2, "Age": [60, 60, 61, 61], "Deaths": 10, "Pop": 900})
    >>> stm.read_data(table)
    <MortalityData: ages 60-61, years 2020-2021, exposure central, deaths 40>
    """
    own = {
        choice("exposure" if key == "exposures" else key, "Each key of columns", _COLUMNS): heading
        for key, heading in (columns or {}).items()
    }
    options = Options(sex, own, where or {}, decimal, missing)
    tables = [records(each, own) for each in sheets(source, exposures, sheet, own, encoding)]
    titles = [titled(table.title, table.sheet.name) for table in tables]
    for role, heading in own.items():
        if not any(
            table.sexes if role == "sex" else role in ("age", "year") or role in _roles(table) for table in tables
        ):
            raise FileError(f"{tables[0].sheet.name} has no column {heading!r} for the {role}. Check its spelling.")
    if len(tables) == 2:
        _check_pair(tables, titles)
    first = _measure(tables[0], titles[0][1], ("rate",) if rates else ("deaths", "rate"), len(tables) == 2)
    second = _measure(tables[-1], titles[-1][1], _exposure_roles(exposure_type), len(tables) == 2)
    died, exposed = figures(tables[0], first[0], options), figures(tables[-1], second[0], options)
    kind = exposure_type or ("initial" if second[1] == "initial_exposure" else "central")
    names = " and ".join(dict.fromkeys(table.sheet.name for table in tables))
    if label is None:
        label = ", ".join(filter(None, [titles[0][0] or died.region, died.sex or exposed.sex]))
    try:
        return _combine(died, exposed, first[1] == "rate", kind, label)
    except DataError as error:
        raise FileError(f"{names}: {error}") from None


def _roles(table: Records) -> set[str]:
    return {role for role, _ in table.measures}


def _exposure_roles(exposure_type: str | None) -> tuple[str, ...]:
    if exposure_type is None:
        return "exposure", "initial_exposure"
    initial = choice(exposure_type, "exposure_type", ("central", "initial")) == "initial"
    return ("initial_exposure", "exposure") if initial else ("exposure",)


def _measure(table: Records, title: str | None, wanted: tuple[str, ...], paired: bool) -> tuple[str, str]:
    """The column to read, and what it holds. A column of bare values holds what the title or the file's name says."""
    roles, sheet = _roles(table), table.sheet
    for role in wanted:
        if role in roles:
            return role, role
    if wanted == ("rate",) and "deaths" in roles:
        return "deaths", "rate"
    if paired and "value" in roles:
        stated = title or named(sheet.tab) or named(PurePath(sheet.name.split(", sheet ")[0]).name)
        if title in (None, *wanted):
            return "value", stated if stated in wanted else wanted[0]
    held = [_WORDS[role] for role in sorted(roles - {"value"} | {title}, key=str) if role]
    holds = f"holds {' and '.join(held)}" if held else "holds one table"
    if paired:
        remedy = "The files may be swapped: give the deaths first and the exposures second."
    elif "value" in roles:
        remedy = "Give two files: the deaths, then the exposures."
    else:
        remedy = f"Name the column with columns={{{wanted[0]!r}: ...}}; the others are: {listed(table.others)}."
    raise FileError(f"{sheet.name} {holds}, and the {_WORDS[wanted[0]] if held else 'other'} must be given. {remedy}")


def _check_pair(tables: list[Records], titles: list[tuple[str, str | None]]) -> None:
    first, second = (table.sheet for table in tables)
    if first.rows == second.rows and len(_roles(tables[0])) == 1:
        raise FileError(
            f"{first.name} and {second.name} are the same table twice. Give the deaths, then the exposures."
        )
    (ours, _), (theirs, _) = titles
    if ours and theirs and plain(ours) != plain(theirs):
        raise FileError(
            f"{first.name} is for {ours} and {second.name} for {theirs}: different countries. Use one country's files."
        )


def _combine(died: Figures, exposed: Figures, from_rates: bool, kind: str, label: str) -> MortalityData:
    for noun, ours, theirs in ("sexes", died.sex, exposed.sex), ("regions", died.region, exposed.region):
        if ours and theirs and plain(ours) != plain(theirs):
            raise DataError(f"They are for different {noun}, {ours} and {theirs}. Use the files of one population.")
    data = MortalityData(died.table, exposed.table, label=label)
    counts = counts_of(data)
    first = counts.deaths
    exposure = counts.exposures
    known = ~np.isnan(first) & (exposure > 0)
    if not known.any():
        raise DataError("No cell has both deaths and exposure. Check the sex and the columns.")
    if np.array_equal(first[known], exposure[known]):
        raise DataError("The deaths and the exposures are the same table twice. Give one of each.")
    positive = first[known & (first > 0)]
    typical = float(np.median(positive)) if positive.size else 0.0
    if from_rates:
        if typical > 1 or kind == "initial":
            raise DataError("Death rates must be per person-year, with central exposure. Check the units.")
        deaths = np.where(exposure == 0, 0.0, first * exposure)
        return data_from(replace(counts, deaths=deaths))
    if 0 < typical < 0.7:
        raise DataError(
            f"The deaths look like rates (half are below {typical:.2g}). Give counts of deaths, or say rates=True."
        )
    if first[known].sum() > exposure[known].sum():
        raise DataError("There are more deaths than exposure. The two may be swapped: give the deaths first.")
    if (absurd := known & (first > 200) & (first > 3 * exposure)).any():
        raise DataError(
            f"The deaths are over three times the exposure at {counts.grid.place(absurd)}. "
            "Check that the two are for the same country and in the same units."
        )
    return data if kind == "central" else MortalityData(died.table, exposed.table, kind, label=label)


def read_hmd(
    source: PathLike, exposures: PathLike | None = None, *, sex: str | None = None, **options: Any
) -> MortalityData:
    """Read the period files of the Human Mortality Database, or of a database in its format.

    Parameters
    ----------
    source : path
        ``Deaths_1x1.txt`` or ``Mx_1x1.txt`` (or 5x1), or the country's folder or zip.
    exposures : path, optional
        ``Exposures_1x1.txt``, unless `source` is a folder or a zip.
    sex : {"male", "female", "total"}
    **options
        As in `read_data`.

    Returns
    -------
    MortalityData
    """
    return read_data(source, exposures, sex=sex, **options)


def load_denmark(sex: str = "male") -> MortalityData:
    """Return the shipped data: Denmark, ages 0-99+, 1974-2012, from Statistics Denmark.

    Parameters
    ----------
    sex : {"male", "female", "total"}

    Examples
    --------
    >>> float(stm.load_denmark(sex="female").deaths.loc[65, 2012]) > 0
    True
    """
    package = Path(__file__).parent.parent
    # A wheel carries the data inside the package; a checkout has them beside it.
    file = next(filter(Path.exists, [package / "_datasets/denmark.csv"]), package.parent / "datasets/denmark.csv")
    table = pd.read_csv(file, dtype={"age": str}).replace({"age": {"99": "99+"}})
    data = read_data(table, sex=sex)
    return data_from(replace(counts_of(data), label=f"Denmark, {data.label}"))
