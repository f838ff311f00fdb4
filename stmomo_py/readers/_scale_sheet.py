"""A scale of improvement in a plain sheet, with ages down the rows."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..core import limits
from ..core.checks import Array
from ..core.labels import parse_age, parse_year
from ..errors import FileError
from ._headings import KEYS, assign, choose, role_of, sex_of, split_sex
from ._numbers import read_numbers
from ._scale_figures import NOT_A_SCALE, Figures, names_a_scale
from ._selection import check_stated_sex
from ._sheet import HEADER_WITHIN, Row, Sheet, listed

_AND_UNDER = re.compile(r"(?:<=|\u2264)\s*(\d+)|(\d+) (?:and|or|&) (?:under|younger|below)", re.I)
_MORTALITY_HEADING = re.compile(r"(?:\d+|per\d+)?(?:[qmlpde]x?|mux?)(?:\d+|per\d+)?|.*(?:death|mortality|surviv).*")
_MORTALITY_TITLE = re.compile(r"life tables?|mortality (?:table|rate)|death (?:rate|prob)|of dying|\b[qm]x\b", re.I)
_NOT_YEARLY = re.compile(r"cumulative|(?:reduction|adjustment) factor", re.I)


def find_header(sheet: Sheet) -> int | None:
    """The position of the row that has a heading of age, or years across, and an age in the row below."""
    for at, (_, cells) in enumerate(sheet.rows[: min(HEADER_WITHIN, len(sheet.rows) - 1)]):
        has_age = any((role_of(cell, KEYS) or ("",))[0] == "age" for cell in cells)
        year_count = sum(parse_year(cell) is not None for cell in cells)
        if (has_age or year_count > 1) and any(_age_of(cell) is not None for cell in sheet.rows[at + 1][1]):
            return at
    return None


def read_sheet(sheet: Sheet, sex: str | None, decimal: str | None) -> Figures:
    header = find_header(sheet)
    if header is None:
        raise FileError(
            f"{sheet.name} has no column of ages. Give a table headed age and improvement, with any year and sex; "
            "or one with ages down the rows and years across."
        )
    title = sheet.title(header)
    headings, rows = sheet.body(header)
    keys = assign(sheet.name, headings, KEYS)
    years = {column: year for column, heading in enumerate(headings) if (year := parse_year(heading))}
    if "age" not in keys:
        keys = _with_unheaded_ages(sheet, keys, years)
    others = [column for column, heading in enumerate(headings) if column not in keys.values() and heading != ""]
    if "sex" in keys:
        rows = _rows_of_sex(sheet, rows, keys["sex"], sex)
    if years:
        _check_all_are_years(sheet, [headings[column] for column in others if column not in years], "year" in keys)
        columns = list(years)
        heading = ""
    else:
        columns = [_column_of_rates(sheet, headings, others, sex)]
        heading = str(headings[columns[0]])
    if "sex" not in keys and split_sex(heading)[1] is None:
        check_stated_sex(sheet, title, sex)
    _check_wording(sheet, title, heading)

    values, has_signs = _numbers(sheet, rows, columns, decimal)
    ages = [_age(sheet, line, cells[keys["age"]]) for line, cells in rows]
    if years:
        table: Any = _labelled(sheet, rows, pd.Index(ages), values).set_axis(list(years.values()), axis=1)
    elif "year" in keys:
        labels = [_year(sheet, line, cells[keys["year"]]) for line, cells in rows]
        limits.check_grid(len(set(ages)), len(set(labels)))
        table = _labelled(sheet, rows, pd.MultiIndex.from_arrays([ages, labels]), values)[0].unstack()
    else:
        table = _labelled(sheet, rows, pd.Index(ages), values)[0]
    is_named = any(map(names_a_scale, (heading, title, sheet.tab)))
    wording = f"{heading}; {headings[keys['age']]}; {title}"
    return Figures(sheet.name, table, "", wording, is_named, has_signs)


def _with_unheaded_ages(sheet: Sheet, keys: dict[str, int], years: dict[int, int]) -> dict[str, int]:
    """The ages stand just left of the first year, whatever is in the corner."""
    column = min(years, default=0) - 1
    if column < 0:
        raise FileError(f"{sheet.name} has no column of ages. Put one left of the years, headed age.")
    return {role: at for role, at in keys.items() if at != column} | {"age": column}


def _check_all_are_years(sheet: Sheet, other_headings: list[Any], has_year_column: bool) -> None:
    """A column such as "Ultimate" must not be passed over."""
    if other_headings or has_year_column:
        raise FileError(
            f"{sheet.name} has years across, and also the columns {listed(other_headings or ['year'])}. Head each "
            "column of rates with one year, and remove the others. The last year's rates hold ever after."
        )


def _rows_of_sex(sheet: Sheet, rows: list[Row], column: int, sex: str | None) -> list[Row]:
    sexes = [sex_of(cells[column]) or str(cells[column]) for _, cells in rows]
    wanted = choose(sheet.name, "sexes", sorted(set(sexes)), sex and sex_of(sex), "sex=")
    return [row for row, each in zip(rows, sexes, strict=True) if each == wanted]


def _column_of_rates(sheet: Sheet, headings: list[Any], columns: list[int], sex: str | None) -> int:
    columns = [column for column in columns if names_a_scale(str(headings[column]))] or columns
    sexes = {column: split_sex(headings[column])[1] or sex_of(headings[column]) for column in columns}
    if len(columns) == 1:
        sexes = {column: split_sex(headings[column])[1] for column in columns}  # a lone f or m is a symbol
    if present := sorted({each for each in sexes.values() if each}):
        wanted = choose(sheet.name, "sexes", present, sex and sex_of(sex), "sex=")
        columns = [column for column in columns if sexes[column] == wanted]
    if len(columns) != 1:
        for column in columns:
            _check_wording(sheet, "", str(headings[column]))
        raise FileError(
            f"{sheet.name} needs one column of rates, but has {listed(headings[column] for column in columns)}. "
            "Head the one that you mean improvement, and no other."
        )
    return columns[0]


def _check_wording(sheet: Sheet, title: str, heading: str) -> None:
    if other := _NOT_YEARLY.search(f"{heading} {title}"):
        raise FileError(f"{sheet.name} speaks of {other[0]!r}. Give each year's own rate, such as 0.015 for 1.5%.")
    if names_a_scale(heading):
        return
    if _MORTALITY_HEADING.fullmatch(split_sex(heading)[0]):
        raise FileError(f"{sheet.name} has the column {heading!r}, so it is of mortality, {NOT_A_SCALE}")
    if not names_a_scale(title) and (other := _MORTALITY_TITLE.search(f"{title} {sheet.tab}")):
        raise FileError(f"{sheet.name} is of mortality by its title ({other[0]!r}), {NOT_A_SCALE}")


def _numbers(sheet: Sheet, rows: list[Row], columns: list[int], decimal: str | None) -> tuple[Array, bool]:
    """The figures by row and column, and whether they are written with % signs."""
    cells = [row[column] for _, row in rows for column in columns]
    lines = [line for line, _ in rows for _ in columns]
    signed = np.array([isinstance(cell, str) and cell.endswith("%") for cell in cells])
    bare = [cell[:-1].strip() if has_sign else cell for cell, has_sign in zip(cells, signed, strict=True)]
    values = read_numbers(sheet, bare, lines, decimal)
    if signed.any():
        for at in np.flatnonzero(~signed & (np.abs(values) > 0)):
            raise FileError(
                f"{sheet.at(lines[at])}: {cells[at]!r} has no % sign, but others have. Write them all in one way."
            )
    return values.reshape(len(rows), len(columns)), bool(signed.any())


def _labelled(sheet: Sheet, rows: list[Row], labels: pd.Index, values: Array) -> pd.DataFrame:
    for at in np.flatnonzero(labels.duplicated()):
        raise FileError(
            f"{sheet.at(rows[at][0])}: this age already has a rate. Keep one scale in the sheet, or tell the rows "
            "apart by columns headed year and sex."
        )
    return pd.DataFrame(values, index=labels).sort_index()


def _age_of(cell: Any) -> tuple[int, float] | None:
    """The first row of a scale may be for an age and under, as the last may be for an age and over."""
    if match := _AND_UNDER.fullmatch(str(cell)):
        return int(match[1] or match[2]), 1.0
    return parse_age(cell)


def _age(sheet: Sheet, line: int, cell: Any) -> int:
    age = _age_of(cell)
    if age is None or age[1] not in (1, np.inf):
        raise FileError(f"{sheet.at(line)}: {cell!r} is not a single age. Give a row for each whole age.")
    return age[0]


def _year(sheet: Sheet, line: int, cell: Any) -> int:
    if (year := parse_year(cell)) is None:
        raise FileError(f"{sheet.at(line)}: {cell!r} is not a calendar year. Give a row for each year, as in 2025.")
    return year
