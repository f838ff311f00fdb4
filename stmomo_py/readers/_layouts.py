"""Recognise a long or a wide table of figures by age and year, and flatten it to records."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..core.labels import parse_age, parse_year
from ..errors import FileError
from ._columns import Distinct, columns_of
from ._headings import KEYS, REGIONS, plain, sex_of
from ._lexis import LEXIS_HEADINGS
from ._measures import Key, Measure, find_measures, without_life_table
from ._numbers import MISSING
from ._qualifiers import Heading, as_named, find_columns, roles_in, words_of
from ._sheet import HEADER_WITHIN, Sheet, listed

TOTALS = frozenset(["total", "totals", "all", "allages", "sum", "tot", "grandtotal", "agetotal"])
_NOT_A_COUNT = re.compile(r"\bper|probab|^n?[qlp] ?x?\b")
_PERIOD = re.compile(r"[xy]?(\d{4})\s*(?:[-\u2013\u2014/_.]|to)\s*(\d{4}|\d\d)", re.I)
_AFFIXED_YEAR = re.compile(r"(\D*?)[\s_.-]*(1[6-9]\d\d|2[01]\d\d)[\s_.-]*(\D*)")
_SHORT_AFFIXES = {"p": "population"}
_BY_BIRTH = re.compile(r"birth\b|born|cohort|\byob\b")
_LAST_BIRTHDAY = 0.5


@dataclass(frozen=True)
class Options:
    sex: Any = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)
    decimal: str | None = None
    missing: Collection[str] = ()
    per: float | None = None


@dataclass(frozen=True, eq=False)
class Records:
    """A table in long form, its cells still as the file had them. Each column is indexed by line."""

    sheet: Sheet
    place: str  # of the header
    title: str
    ages: pd.Series
    years: pd.Series
    sexes: pd.Series | None
    others: dict[str, pd.Series]  # by heading: the columns that might tell regions apart
    measures: dict[Key, Measure]
    # What a source's adapter knows, and its files do not say.
    day: float | None = None  # how far through the year it counts a population
    decimal: str | None = None
    unavailable: Collection[str] = ("#n/a",)  # marks that are read as missing, with a warning


def find_header(sheet: Sheet, columns: Mapping[str, str]) -> tuple[int, str] | None:
    """The header's position, and what runs across it: "year", "age", "affixed year", or "" in a long table."""
    filled = [[cell for cell in cells if cell != ""] for _, cells in sheet.rows[:HEADER_WITHIN]]
    for at, (cells, below) in enumerate(pairwise(filled)):
        ends = below[:6] + below[-2:]
        for across, parse, parse_down in ("year", parse_year, parse_age), ("age", parse_age, parse_year):
            if _is_axis(cells, parse, parse_down) and any(parse_down(cell) is not None for cell in ends):
                return at, across
        # Split at its spaces, a title such as "Deaths by age and year" would pass for a header.
        dated = sheet.delimiter != " " or any(parse_year(cell) or years_in_period(cell) for cell in below)
        if dated and {"age", "year"} <= roles_in(cells[:40], KEYS, columns):
            return at, ""
    for at, (cells, below) in enumerate(pairwise(filled)):
        if _is_axis(cells, lambda cell: _affixed_year(cell)[1], parse_age) and any(map(parse_age, below[:6])):
            return at, "affixed year"
    return None


def _is_axis(cells: list[Any], parse: Callable[[Any], Any], parse_down: Callable[[Any], Any]) -> bool:
    """Whether a row is a run of labels after a few headings. A row of data starts with a label of the other kind."""
    starts = [label[0] if isinstance(label, tuple) else label for cell in cells if (label := parse(cell)) is not None]
    steps = [abs(after - before) for before, after in pairwise(starts)]
    return (
        len(starts) >= 2
        and len(cells) - len(starts) <= min(len(starts) + 2, 6)
        and sum(step <= 10 for step in steps) * 3 >= len(steps) * 2
        and parse_down(cells[0]) is None
    )


def _affixed_year(heading: Any) -> tuple[str, int | None]:
    """A heading such as "deaths_2018" as its words and its year."""
    match = _AFFIXED_YEAR.fullmatch(str(heading))
    return (f"{match[1]} {match[3]}".strip(), int(match[2])) if match else ("", None)


def years_in_period(label: Any) -> int | None:
    """The number of calendar years in a label such as 1970-1974 or 1970-74."""
    match = _PERIOD.fullmatch(str(label).strip())
    if not match:
        return None
    years = int(match[1][: -len(match[2])] + match[2]) - int(match[1]) + 1
    return years if years > 1 else None


def period_error(place: str, label: Any) -> FileError:
    length = {5: "five-year periods", 10: "ten-year periods"}.get(
        years_in_period(label) or 0, "periods of several years"
    )
    return FileError(
        f"{place}: the table is by {length}, such as {str(label)!r}, and the models need single calendar years. "
        "Use the table by single years, such as the HMD's 1x1 or 5x1."
    )


def records(sheet: Sheet, options: Options) -> Records:
    found = find_header(sheet, options.columns)
    for line, cells in sheet.rows[: HEADER_WITHIN if found is None else found[0] + 1]:
        periods = list(filter(years_in_period, cells))
        if len(periods) > (found is not None or sheet.delimiter == " " or not any(cells[1:])):
            raise period_error(sheet.at(line), periods[0])
    if found is None:
        start = f"{sheet.at(sheet.rows[0][0])} has {listed(sheet.rows[0][1], 6)}" if sheet.rows else "It is empty"
        raise FileError(
            f"{sheet.name}: found neither columns for age and year nor a header of years or ages. {start}. "
            "Name your columns with columns={'age': ..., 'year': ..., 'deaths': ..., 'exposure': ...}."
        )
    header, across = found
    headings, table = columns_of(sheet, header, decimal=options.decimal, blanks=MISSING)
    place, title = sheet.at(sheet.rows[header][0]), sheet.title(header)
    if across:
        return _wide(sheet, place, title, headings, table, across, options.columns)
    return long_records(sheet, place, title, headings, table, options.columns)


def _check_key(place: str, heading: Heading) -> None:
    if heading.role == "year":
        heading.check(place, (), "Give calendar years.")
    elif heading.role == "age":
        if heading.units.get("birthday", _LAST_BIRTHDAY) != _LAST_BIRTHDAY:
            heading = replace(heading, unknown=("birthday",))
        heading.check(place, {"birthday"}, "Give the age last birthday, in years.")


def long_records(
    sheet: Sheet, place: str, title: str, headings: list[Any], table: pd.DataFrame, columns: Mapping[str, str]
) -> Records:
    """The records of a table with one row to each age and year. Every adapter ends here."""
    keys = find_columns(place, headings, KEYS, columns)
    for role in "age", "year":
        if role not in keys:
            raise FileError(f"{place}: there is no column of {role}s among {listed(headings)}. Add one headed {role}.")
        _check_key(place, keys[role][1])
    rest = {at: heading for at, heading in enumerate(headings) if at not in {at for at, _ in keys.values()}}
    found = find_measures(place, rest, columns) or _lone_measure(place, rest)
    measures = without_life_table({key: Measure(table[at], each) for key, (at, each) in found.items()}, headings)
    if len(measures) < len(found) and not ({"deaths", "rate", "exposure"} & {role for role, _ in measures}):
        raise life_table_error(place)
    used = {found[key][0] for key in measures}
    return Records(
        sheet=sheet,
        place=place,
        title=title,
        ages=table[keys["age"][0]],
        years=table[keys["year"][0]],
        sexes=table[keys["sex"][0]] if "sex" in keys else None,
        others={str(heading): table[at] for at, heading in rest.items() if at not in used},
        measures=measures,
    )


def life_table_error(place: str) -> FileError:
    return FileError(
        f"{place}: this is a life table, whose dx and ex are not observed deaths and exposures. "
        "Read it with read_life_table; or, to fit its central rates mx, give the exposures as a second table."
    )


def _lone_measure(place: str, headings: Mapping[int, Any]) -> dict[Key, tuple[int, Heading]]:
    """A table's only column of figures needs no known heading."""
    left = [at for at, heading in headings.items() if plain(heading) not in REGIONS | LEXIS_HEADINGS]
    if len(left) != 1 or _NOT_A_COUNT.search(words_of(headings[left[0]])):
        raise FileError(
            f"{place}: none of the columns {listed(headings.values())} is known to hold deaths or exposures. "
            "Name yours with columns={'deaths': ..., 'exposure': ...}, or 'rate' for central death rates. "
            "Probabilities of death are for read_life_table."
        )
    return {("value", None): (left[0], replace(as_named(headings[left[0]], "value"), rank=0))}


def _wide(
    sheet: Sheet,
    place: str,
    title: str,
    headings: list[Any],
    table: pd.DataFrame,
    across: str,
    columns: Mapping[str, str],
) -> Records:
    if across == "affixed year":
        across = "year"
        labels, blocks = _affixed_blocks(place, headings, columns)
        spread = [at for at, heading in enumerate(headings) if _affixed_year(heading)[1]]
    else:
        parse = parse_year if across == "year" else parse_age
        spread = [at for at, heading in enumerate(headings) if parse(heading) is not None]
        labels = [headings[at] for at in spread]
        blocks = {("value", None): (spread, Heading("", "value"))}
    down = "age" if across == "year" else "year"
    beside = {
        at: cells for at in range(len(headings)) if at not in spread and (cells := Distinct(table[at]).cells) != [""]
    }
    keys = _wide_keys(place, headings, beside, spread[0], across, columns)
    lines = np.repeat(table.index, len(labels))

    def repeated(at: int) -> pd.Series:
        return table[at].repeat(len(labels))

    def stacked(block: list[int]) -> pd.Series:
        return pd.Series(table[block].to_numpy(dtype=object).ravel(), lines, dtype=object)

    axes = {across: pd.Series(labels * len(table), lines, dtype=object), down: repeated(keys[down])}
    return Records(
        sheet=sheet,
        place=place,
        # The corner of a wide table is a place for its unit.
        title=" ".join([title, *(str(heading) for heading in headings[: spread[0]])]).strip(),
        ages=axes["age"],
        years=axes["year"],
        sexes=repeated(keys["sex"]) if "sex" in keys else None,
        others={str(headings[at]): repeated(at) for at in beside if at not in keys.values()},
        measures={key: Measure(stacked(block), heading) for key, (block, heading) in blocks.items()},
    )


def _wide_keys(
    place: str,
    headings: list[Any],
    beside: Mapping[int, list[Any]],
    first: int,
    across: str,
    columns: Mapping[str, str],
) -> dict[str, int]:
    """The columns that label the rows. `beside` has the cells of all but the figures, which start at `first`."""
    down, parse_down = ("age", parse_age) if across == "year" else ("year", parse_year)
    found = find_columns(place, headings, KEYS, columns)
    keys = {role: at for role, (at, _) in found.items()}
    for at, cells in beside.items():
        # Remarks are harmless, but numbers under an unknown heading may be a mistyped year.
        is_unknown = at > first and at not in keys.values() and plain(headings[at]) not in TOTALS
        if is_unknown and any(re.fullmatch(r"[\d\s.,'+-]*\d[\d\s.,]*", str(cell)) for cell in cells):
            if years_in_period(headings[at]):
                raise period_error(place, headings[at])
            raise FileError(
                f"{place}: the heading {str(headings[at])!r} is not a{'n' * (across == 'age')} {across}. "
                "Correct it, or remove the column."
            )
    if down in found:
        _check_key(place, found[down][1])
    else:
        fitting = [at for at, cells in beside.items() if at < first and parse_down(cells[0]) is not None]
        if not fitting:
            raise FileError(f"{place}: there is no column of {down}s before the {across}s. Add one headed {down}.")
        if _BY_BIRTH.search(words_of(headings[fitting[-1]])):
            raise FileError(f"{place}: the table is by year of birth (cohort). Give it by age and calendar year.")
        keys = {role: at for role, at in keys.items() if at != fitting[-1]} | {down: fitting[-1]}
    for at, cells in beside.items():
        if at != keys[down] and all(map(sex_of, cells)):
            keys.setdefault("sex", at)
    return keys


def _affixed_blocks(
    place: str, headings: list[Any], columns: Mapping[str, str]
) -> tuple[list[Any], dict[Key, tuple[list[int], Heading]]]:
    """The years of headings such as d2018 and pop_2018, and each measure's columns. The affix is its heading."""
    by_affix: dict[str, list[tuple[int, int]]] = {}
    for at, (affix, year) in enumerate(map(_affixed_year, headings)):
        if year is not None:
            by_affix.setdefault(affix, []).append((year, at))
    affixes = list(by_affix)
    spelt = [affix if affix in columns.values() else _SHORT_AFFIXES.get(affix.lower(), affix) for affix in affixes]
    found = find_measures(place, dict(enumerate(spelt)), columns)
    if not found:
        raise FileError(
            f"{place}: the years are headed {listed(affixes)}, which is not known to mean deaths or exposures. If it "
            f"does, and they are calendar years, say columns={{'deaths': {affixes[0]!r}}}, or 'exposure' or 'rate'."
        )
    blocks = {key: sorted(by_affix[affixes[at]]) for key, (at, _) in found.items()}
    years = [[year for year, _ in block] for block in blocks.values()]
    if any(each != years[0] for each in years) or any(each[0][0] not in years[0] for each in by_affix.values()):
        raise FileError(f"{place}: the columns headed {listed(affixes)} are for different years. Make them agree.")
    return years[0], {key: ([at for _, at in block], found[key][1]) for key, block in blocks.items()}
