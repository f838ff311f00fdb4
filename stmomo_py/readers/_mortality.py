"""Read deaths and exposures."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, TypeAlias

import pandas as pd

from ..core.checks import choice, number
from ..core.diagnostics import warn
from ..data import MortalityData
from ..data.internal import counts_of, data_from
from ..errors import DataError, DataWarning, FileError
from ._adapters import records
from ._columns import Distinct
from ._combine import combine
from ._files import PathLike
from ._headings import plain, split_sex
from ._layouts import Options, Records, life_table_error
from ._measures import is_of_rates
from ._pivot import figures
from ._qualifiers import START_OF_YEAR, position_of
from ._selection import wishes_for
from ._sheet import HEADER_WITHIN, Sheet, listed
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
    per: float | None = None,
    shared_years: bool = False,
) -> MortalityData:
    """Read deaths and exposures from text, a workbook, Parquet, an R file or a DataFrame, long or wide.

    Exports of Eurostat, CDC WONDER and Destatis are recognised. A unit in a heading is converted, Lexis triangles are
    added, and a population counted on one day becomes an exposure, with a warning.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A long table with both measures, a workbook with a sheet for each, or the deaths alone.
    exposures : path or pandas.DataFrame, optional
        The exposures, if `source` has only the deaths.
    sex : {"male", "female", "total"}, optional
        Needed if the data have several. A file's own code, such as ``"1"``, also serves.
    exposure_type : {"central", "initial"}, optional
        By default central, unless the column is headed ``initial_exposure``. If it is given, the figures are
        taken to be of that kind already, and a population counted on one day is not converted.
    columns : dict, optional
        Your headings for "age", "year", "sex", "deaths", "rate" or "exposure", where they are unusual.
    where : dict, optional
        Keep only the rows with these values, such as ``{"region": "North"}``.
    sheet : str or pair of str, optional
        The sheet of a workbook, or those of the deaths and the exposures. In an ``.rda`` file, an object's name.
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
    per : float, optional
        The rates are per this many person-years, such as 1000. It implies `rates`.
    shared_years : bool
        Whether to take just the years that both tables have. Otherwise different years are an error.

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
    per = None if per is None else number(per, "per", above=0)
    options = Options(sex, own, where or {}, decimal, missing, per)
    found = sheets(source, exposures, sheet, own, encoding)
    paired = len(found) == 2
    # The two tables may have one heading, such as "Value", for different things.
    unwanted = [("exposure",), ("deaths", "rate")] if paired else [()]
    tables = [
        records(each, replace(options, columns={role: name for role, name in own.items() if role not in roles}))
        for each, roles in zip(found, unwanted, strict=True)
    ]
    countries, titles = zip(*(titled(table.title, table.sheet.name) for table in tables), strict=True)
    _check_named(tables, own)
    if paired:
        _check_pair(tables, countries)
    first, holds = _deaths_column(tables[0], titles[0], rates or per is not None, paired)
    second, exposure = _column(tables[-1], titles[-1], _exposure_roles(tables[-1], exposure_type), paired)
    kind = exposure_type or ("initial" if exposure == "initial_exposure" else "central")
    wishes = _wishes(tables, options.where)
    died = figures(tables[0], first, holds, replace(options, where=wishes[0]))
    exposure = "initial_exposure" if kind == "initial" else "exposure"
    exposed = figures(tables[-1], second, exposure, replace(options, where=wishes[-1]))
    if exposure_type is not None or kind == "initial":
        exposed = replace(exposed, day=None)
    elif titles[-1] == "population":
        _check_territory(tables[-1])
        exposed = replace(exposed, day=START_OF_YEAR)
    if label is None:
        population = countries[0] or tables[0].sheet.population or died.region
        label = ", ".join(filter(None, [population, died.sex or exposed.sex]))
    try:
        return combine(died, exposed, rates=holds == "rate", kind=kind, shared_years=shared_years, label=label)
    except DataError as error:
        names = " and ".join(dict.fromkeys(table.sheet.name for table in tables))
        raise FileError(f"{names}: {error}") from None


def _roles(table: Records) -> set[str]:
    return {role for role, _ in table.measures}


def _named_roles(table: Records) -> set[str]:
    return {role for (role, _), measure in table.measures.items() if measure.heading.named}


def _check_named(tables: list[Records], own: Mapping[str, str]) -> None:
    """A name that is in no table is a slip, and the usual column must not be read in its place."""
    measures = [each.heading.text for table in tables for each in table.measures.values() if each.heading.named]
    for role, name in own.items():
        if role in ("age", "year"):
            continue
        headings = [cell for table in tables for cell in _opening_cells(table.sheet)] if role == "sex" else measures
        if position_of(name, headings) is None:
            raise FileError(f"{tables[0].sheet.name} has no column {name!r} for the {role}. Check its spelling.")


def _opening_cells(sheet: Sheet) -> list[Any]:
    return [cell for _, cells in sheet.rows[:HEADER_WITHIN] for cell in cells]


def _exposure_roles(table: Records, exposure_type: str | None) -> tuple[str, ...]:
    kind = None if exposure_type is None else choice(exposure_type, "exposure_type", ("central", "initial"))
    if chosen := _named_roles(table) & {"exposure", "initial_exposure"}:
        return tuple(chosen)
    if kind is None:
        return "exposure", "initial_exposure"
    if kind == "central" and _roles(table) & {"exposure", "initial_exposure"} == {"initial_exposure"}:
        raise FileError(f"{table.place}: the exposure is headed as initial, not central. Leave exposure_type out.")
    return ("initial_exposure", "exposure") if kind == "initial" else ("exposure",)


def _deaths_column(table: Records, title: str | None, rates: bool, paired: bool) -> tuple[str, str]:
    chosen = _named_roles(table) & {"deaths", "rate"}
    if rates and (chosen == {"deaths"} or _roles(table) & {"deaths", "rate"} == {"deaths"}):
        return "deaths", "rate"
    if chosen == {"rate"} or (rates and "rate" in _roles(table)):
        return "rate", "rate"
    if (
        paired
        and _roles(table) == {"value"}
        and title in (None, "deaths", "rate")
        and (rates or is_of_rates(table.title))
    ):
        return "value", "rate"
    return _column(table, title, ("rate",) if rates else ("deaths", "rate"), paired)


def _column(table: Records, title: str | None, wanted: tuple[str, ...], paired: bool) -> tuple[str, str]:
    """The column to read, and what it holds. A column of bare values holds what the title or the file's name says."""
    title = "exposure" if title == "population" else title
    roles = _roles(table)
    for role in wanted:
        if role in roles:
            return role, role
    stated = title or named(table.sheet.tab) or named(PurePath(table.sheet.name.split(", sheet ")[0]).name)
    is_wanted = title in (None, *wanted) or (title == "exposure" and "initial_exposure" in wanted)
    if paired and "value" in roles and is_wanted:
        return "value", stated if stated in wanted else wanted[0]
    held = roles - {"value"} or {stated} - {None}
    raise _lacking(table, sorted({_WORDS[str(role)] for role in held}), wanted[0], paired)


def _lacking(table: Records, held: list[str], wanted: str, paired: bool) -> FileError:
    name = table.sheet.name
    if not paired and {"lx", "qx"} & {split_sex(heading)[0] for heading in table.others} and "deaths" not in held:
        return life_table_error(table.place)
    if not held:
        return FileError(
            f"{name} holds one table, and both deaths and exposures are needed. "
            "Give two files: the deaths or death rates, then the exposures."
        )
    lacking = "exposures" if not paired and "exposures" not in held else _WORDS[wanted]
    if paired:
        remedy = "The files may be swapped: give the deaths first and the exposures second."
    elif lacking == "exposures":
        remedy = "Give them as a second file, such as Exposures_1x1.txt."
    else:
        remedy = "Give the deaths first, and this as the second file."
    if table.others:
        role = "exposure" if lacking == "exposures" else wanted
        remedy += f" If they are among {listed(table.others)}, name the column with columns={{{role!r}: ...}}."
    return FileError(f"{name} holds {' and '.join(held)}, and the {lacking} must be given. {remedy}")


def _wishes(tables: list[Records], where: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """`where` for each table. Deaths may be by cause, say, where the exposures are not."""
    shares = [wishes_for(list(table.others), where) for table in tables]
    if any(all(key not in share for share in shares) for key in where):
        return [{key: where[key] for key in where if key in shares[0] or key not in shares[-1]}] * len(tables)
    for table, share in zip(tables, shares, strict=True):
        if lacking := [key for key in where if key not in share]:
            warn(
                f"{table.sheet.name} has no column {lacking[0]!r}, so all of it is used. "
                f"Check that it is for the same lives as {where[lacking[0]]!r} in the other table.",
                DataWarning,
            )
    return list(shares)


def _check_pair(tables: list[Records], countries: tuple[str, ...]) -> None:
    first, second = (table.sheet for table in tables)
    one_measure = len(_roles(tables[0]) | _roles(tables[1])) == 1
    if one_measure and first.bulk is None and first.rows == second.rows:
        raise FileError(
            f"{first.name} and {second.name} are the same table twice. Give the deaths, then the exposures."
        )
    ours, theirs = countries
    if ours and theirs and plain(ours) != plain(theirs):
        raise FileError(
            f"{first.name} is for {ours} and {second.name} for {theirs}: different countries. Use one country's files."
        )


def _check_territory(table: Records) -> None:
    """A year's two counts must be for one territory."""
    if any(str(year).endswith("-") for year in Distinct(table.years).cells):
        raise FileError(
            f"{table.sheet.name} holds the population on 1 January of a territory that changed, "
            "which is not an exposure. Use Exposures_1x1.txt."
        )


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
