"""Read deaths and exposures."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, Literal, TypeAlias, TypedDict, Unpack, cast

import pandas as pd

from ..core.checks import choice, number
from ..core.diagnostics import warn
from ..data import MortalityData
from ..data.internal import counts_of, data_from
from ..errors import DataError, DataWarning, FileError
from ..life.internal import ExposureType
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


class _ReadOptions(TypedDict, total=False):
    """What `read_hmd` passes on to `read_data`."""

    exposure_type: Literal["central", "initial"] | None
    columns: Mapping[str, str] | None
    where: Mapping[str, object] | None
    sheet: str | tuple[str, str] | None
    rates: bool
    decimal: str | None
    missing: Collection[str]
    encoding: str | None
    label: str | None
    per: float | None
    shared_years: bool


def read_data(
    source: Source,
    exposures: Source | None = None,
    *,
    sex: str | None = None,
    exposure_type: Literal["central", "initial"] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | tuple[str, str] | None = None,
    rates: bool = False,
    decimal: str | None = None,
    missing: Collection[str] = (),
    encoding: str | None = None,
    label: str | None = None,
    per: float | None = None,
    shared_years: bool = False,
) -> MortalityData:
    r"""Read deaths and exposures from text, a workbook, Parquet, an R file or a DataFrame, long or wide.

    A long table has a row for each age and year; a wide one has ages down and years across, or the reverse. Exports of
    Eurostat, CDC WONDER and Destatis are recognised. A unit in a heading is converted, and Lexis triangles are added.
    Most files need no option but `sex`: where one is ambiguous, the error names the option that settles it.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A long table with both measures, a workbook with a sheet for each, a country's folder or zip from the Human
        Mortality Database, an R file that holds a ``StMoMoData`` or a ``demogdata``, or the deaths alone.
    exposures : path or pandas.DataFrame, optional
        The exposures, if `source` has only the deaths. Beside one ``StMoMoData``, it may be that of the other sex.
    sex : {"male", "female", "total"}, optional
        Needed if the data have several. "total" adds the two if there is none. A file's own code, such as ``"1"``,
        also serves.
    exposure_type : {"central", "initial"}, optional
        Person-years, or lives at the start of the year. By default central, unless the column is headed
        ``initial_exposure`` or an R object says so. If it is given, the figures are taken to be of that kind already,
        and a population counted on one day is not converted.
    columns : dict of str to str, optional
        Your headings for "age", "year", "sex", "deaths", "rate" or "exposure", where they are unusual, as in
        ``{"deaths": "Tote"}``.
    where : dict, optional
        Keep only the rows with these values, such as ``{"region": "North"}``.
    sheet : str or pair of str, optional
        The sheet of a workbook, or those of the deaths and the exposures. In an ``.rda`` file, an object's name.
    rates : bool, default False
        Whether `source` holds central death rates in place of deaths, when no title or heading says so.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if no number in the table settles it.
    missing : list of str, optional
        Marks of a missing value, besides an empty cell, ``.``, ``NA`` and the like.
    encoding : str, optional
        Of a text file, such as "cp1250". By default UTF-8, UTF-16 or Windows-1252, whichever it is found to be.
    label : str, optional
        A name for figures and reports. By default the country and the sex.
    per : float, optional
        The rates are per this many person-years, such as 1000. It implies `rates`.
    shared_years : bool, default False
        Whether to take just the years that both tables have. Otherwise different years are an error.

    Returns
    -------
    MortalityData
        Deaths and exposures by age and year, with NaN where a figure is missing.

    Raises
    ------
    FileError
        If a file cannot be read, is ambiguous, or has duplicate rows or a gap in its ages or years; or if the two
        tables are swapped, the same, or for different populations, ages or years. R files need the extra ``r``, and
        Parquet the extra ``parquet``.
    LimitError
        If a file exceeds 200 MB unpacked, or the table 200 ages or 1,000 years.
    StMoMoError
        If an option is out of range.

    Warns
    -----
    DataWarning
        If a population counted on one day is converted to an exposure, a unit is taken from a title, or some figures
        are flagged, suppressed or left out.

    See Also
    --------
    MortalityData : From tables that are already in order.
    experience.exposures : From the dates of single lives.
    read_life_table : For rates that come without exposures.

    Notes
    -----
    Death rates :math:`m` become deaths, and counts :math:`P` on 1 January become exposures, by

    .. math:: D_{x,t} = m_{x,t} E_{x,t}, \qquad E_{x,t} = \frac{P_{x,t} + P_{x,t+1}}{2}.

    Examples
    --------
    >>> table = pd.DataFrame({"Year": [2020, 2021] * 2, "Age": [60, 60, 61, 61], "Deaths": 10, "Pop": 900})
    >>> stm.read_data(table)
    <MortalityData: ages 60-61, years 2020-2021, exposure central, deaths 40>
    >>> german = table.rename(columns={"Deaths": "Tote", "Pop": "Bestand"})
    >>> stm.read_data(german, columns={"deaths": "Tote", "exposure": "Bestand"})
    <MortalityData: ages 60-61, years 2020-2021, exposure central, deaths 40>
    """
    own = {
        choice("exposure" if key == "exposures" else key, "Each key of columns", _COLUMNS): heading
        for key, heading in (columns or {}).items()
    }
    per = None if per is None else number(per, "per", above=0)
    stated = None if exposure_type is None else choice(exposure_type, "exposure_type", ("central", "initial"))
    options = Options(sex, own, where or {}, decimal, missing, per)
    found = sheets(source, exposures, sheet, own, encoding, sex)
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
    second, exposure = _column(tables[-1], titles[-1], _exposure_roles(tables[-1], stated), paired)
    kind = cast(ExposureType, stated or ("initial" if exposure == "initial_exposure" else "central"))
    wishes = _wishes(tables, options.where)
    died = figures(tables[0], first, holds, replace(options, where=wishes[0]))
    exposure = "initial_exposure" if kind == "initial" else "exposure"
    exposed = figures(tables[-1], second, exposure, replace(options, where=wishes[-1]))
    if stated is not None or kind == "initial":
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


def _exposure_roles(table: Records, kind: str | None) -> tuple[str, ...]:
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
    source: PathLike, exposures: PathLike | None = None, *, sex: str | None = None, **options: Unpack[_ReadOptions]
) -> MortalityData:
    r"""Read the period files of the Human Mortality Database, or of a database in its format.

    Parameters
    ----------
    source : path
        ``Deaths_1x1.txt`` or ``Mx_1x1.txt`` (or 5x1, for age groups), or the country's folder or zip.
    exposures : path, optional
        ``Exposures_1x1.txt``, unless `source` is a folder or a zip. ``Population.txt`` also serves, with a warning.
    sex : {"male", "female", "total"}, optional
        The column to read. It is needed for the database's own files, which have all three.
    **options : keyword arguments
        Those of `read_data`, such as `label` or `shared_years`.

    Returns
    -------
    MortalityData
        Deaths and central exposures by age and year. The last age, 110+, is an open group.

    Raises
    ------
    FileError
        If a file is missing, cut short, by year of birth or by five-year periods, or is a saved login page; if the two
        are swapped or for different countries; or if `sex` is needed.
    LimitError
        If a file exceeds 200 MB unpacked.

    Warns
    -----
    DataWarning
        If the population on 1 January is converted to an exposure.

    See Also
    --------
    download_hmd : Fetches the files too.
    read_life_table : For the database's life tables.

    Examples
    --------
    >>> header = "Year  Age  Female  Male  Total"
    >>> deaths, exposures = folder / "Deaths_1x1.txt", folder / "Exposures_1x1.txt"
    >>> _ = deaths.write_text(f"{header}\n2020  60  6  9  15\n2020  61  7  11  18\n")
    >>> _ = exposures.write_text(f"{header}\n2020  60  1000  900  1900\n2020  61  990  880  1870\n")
    >>> stm.read_hmd(deaths, exposures, sex="male").rates.m[2020].tolist()
    [0.01, 0.0125]
    """
    return read_data(source, exposures, sex=sex, **options)


def load_denmark(sex: str = "male") -> MortalityData:
    """Return the shipped data: Denmark, ages 0-99+, 1974-2012, from Statistics Denmark.

    Parameters
    ----------
    sex : {"male", "female", "total"}, default "male"
        The population. "total" is the sum of the other two.

    Returns
    -------
    MortalityData
        Deaths and central exposures by single age and year. The last age, 99+, is an open group.

    Raises
    ------
    FileError
        If `sex` is none of these.

    Examples
    --------
    >>> data = stm.load_denmark(sex="female")
    >>> data.label, data.deaths.shape
    ('Denmark, female', (100, 39))
    """
    package = Path(__file__).parent.parent
    # A wheel carries the data inside the package; a checkout has them beside it.
    file = next(filter(Path.exists, [package / "_datasets/denmark.csv"]), package.parent / "datasets/denmark.csv")
    table = pd.read_csv(file, dtype={"age": str}).replace({"age": {"99": "99+"}})
    data = read_data(table, sex=sex)
    return data_from(replace(counts_of(data), label=f"Denmark, {data.label}"))
