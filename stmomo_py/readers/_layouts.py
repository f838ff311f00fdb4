"""Recognise a long or a wide table of figures by age and year, and flatten it to records."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ..core.labels import parse_age, parse_year
from ..errors import FileError
from ._headings import KEYS, Roles, assign, plain, role_of, sex_of, split_sex
from ._sheet import Row, Sheet, listed

MEASURES: Roles = {
    "deaths": ["deaths death dx dxt dtx ndeaths numberofdeaths deathcount deathcounts dth dths died deces", "d"],
    "exposure": [
        "exposure exposures exposuretorisk exposedtorisk centralexposure personyears pyears pyrs py expo expos "
        "ext etx ecx exc",
        "population pop midyearpopulation",
        "ex e nx n exp",
    ],
    "initial_exposure": ["initialexposure initialexposures initialexposedtorisk"],
    "rate": ["mx mxt rate rates deathrate deathrates mortalityrate centraldeathrate"],
    "value": ["value values obsvalue", "count number"],
}
TOTALS = frozenset(["total", "totals", "all", "allages", "sum", "tot", "grandtotal", "agetotal"])
_HEADER_WITHIN = 60
_NOT_A_COUNT = re.compile(r"000|thousand|million|per |%|^qx?$", re.I)


@dataclass(frozen=True)
class Records:
    """A table in long form, its cells still as the file had them."""

    sheet: Sheet
    title: str
    lines: list[int]
    ages: list[Any]
    years: list[Any]
    sexes: list[Any] | None
    others: dict[str, list[Any]]  # by heading: the columns that might tell regions apart
    measures: dict[tuple[str, str | None], list[Any]]  # by role, and by the sex that the heading names


def is_table(sheet: Sheet, columns: Mapping[str, str]) -> bool:
    return _find_header(sheet, columns) is not None


def _find_header(sheet: Sheet, columns: Mapping[str, str]) -> tuple[int, str] | None:
    """The header's position, and what runs across it: "year", "age", or "" in a long table."""
    own = {plain(heading): role for role, heading in columns.items()}
    filled = [[cell for cell in cells if cell != ""] for _, cells in sheet.rows[:_HEADER_WITHIN]]
    for at, (cells, below) in enumerate(pairwise(filled)):
        for across, parse, parse_down in ("year", parse_year, parse_age), ("age", parse_age, parse_year):
            if _is_axis(cells, parse, parse_down) and any(
                parse_down(cell) is not None for cell in below[:6] + below[-2:]
            ):
                return at, across
        roles = {own.get(plain(cell)) or (role_of(cell, KEYS) or [None])[0] for cell in cells[:40]}
        # Split at its spaces, a title such as "Deaths by age and year" would pass for a header.
        if {"age", "year"} <= roles and (sheet.delimiter != " " or any(map(parse_year, below))):
            return at, ""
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


def records(sheet: Sheet, columns: Mapping[str, str]) -> Records:
    found = _find_header(sheet, columns)
    if found is None:
        start = f"{sheet.at(sheet.rows[0][0])} has {listed(sheet.rows[0][1], 6)}" if sheet.rows else "It is empty"
        raise FileError(
            f"{sheet.name}: found neither columns for age and year nor a header of years or ages. {start}. "
            "Name your columns with columns={'age': ..., 'year': ..., 'deaths': ..., 'exposure': ...}."
        )
    header, across = found
    headings, rows = sheet.body(header)
    place, title = sheet.at(sheet.rows[header][0]), sheet.title(header)
    if across:
        return _wide(sheet, place, title, headings, rows, across, columns)
    return _long(sheet, place, title, headings, rows, columns)


def _long(
    sheet: Sheet, place: str, title: str, headings: list[Any], rows: list[Row], columns: Mapping[str, str]
) -> Records:
    table = [list(column) for column in zip(*(cells for _, cells in rows), strict=True)]
    roles = assign(place, headings, {**KEYS, **MEASURES}, columns)
    measures: dict[tuple[str, str | None], int] = {(role, None): at for role, at in roles.items() if role in MEASURES}
    for at, heading in enumerate(headings):
        rest, sex = split_sex(heading)
        role = (role_of(rest, MEASURES) or [None])[0] if rest else "value"
        if at not in roles.values() and sex and role and measures.setdefault((role, sex), at) != at:
            raise FileError(f"{place}: two columns are headed {heading!r}. Remove or rename one of them.")
    rest_of = [at for at in range(len(headings)) if at not in {*roles.values(), *measures.values()}]
    if not measures and len(rest_of) == 1 and not _NOT_A_COUNT.search(str(headings[rest_of[0]])):
        measures["value", None] = rest_of.pop()
    if not measures:
        raise FileError(
            f"{place}: none of the columns {listed(headings)} is known to hold deaths or exposures. "
            "Name yours with columns={'deaths': ..., 'exposure': ...}."
        )
    return Records(
        sheet=sheet,
        title=title,
        lines=[line for line, _ in rows],
        ages=table[roles["age"]],
        years=table[roles["year"]],
        sexes=table[roles["sex"]] if "sex" in roles else None,
        others={str(headings[at]): table[at] for at in rest_of},
        measures={key: table[at] for key, at in measures.items()},
    )


def _wide(
    sheet: Sheet, place: str, title: str, headings: list[Any], rows: list[Row], across: str, columns: Mapping[str, str]
) -> Records:
    parse, down, parse_down = (parse_year, "age", parse_age) if across == "year" else (parse_age, "year", parse_year)
    spread = [at for at, heading in enumerate(headings) if parse(heading) is not None]
    roles = assign(place, headings, KEYS, columns)
    leading = [at for at in range(len(headings)) if at not in spread and any(cells[at] != "" for _, cells in rows)]
    for at in (at for at in leading if at > spread[0] and at not in roles.values()):
        # Remarks are harmless, but numbers under an unknown heading may be a mistyped year.
        if plain(headings[at]) in TOTALS:
            continue
        if any(re.fullmatch(r"[\d\s.,'+-]*\d[\d\s.,]*", str(cells[at])) for _, cells in rows):
            raise FileError(
                f"{place}: the heading {str(headings[at])!r} is not a{'n' * (across == 'age')} {across}. "
                "Correct it, or remove the column."
            )
    if down not in roles:
        fitting = [at for at in leading if at < spread[0] and parse_down(rows[0][1][at]) is not None]
        if not fitting:
            raise FileError(f"{place}: there is no column of {down}s before the {across}s. Add one headed {down}.")
        roles = {role: at for role, at in roles.items() if at != fitting[-1]} | {down: fitting[-1]}
    for at in leading:
        if at != roles[down] and all(sex_of(cells[at]) for _, cells in rows):
            roles.setdefault("sex", at)

    def repeated(at: int) -> list[Any]:
        return [cells[at] for _, cells in rows for _ in spread]

    axes = {across: [headings[at] for at in spread] * len(rows), down: repeated(roles[down])}
    return Records(
        sheet=sheet,
        title=title,
        lines=[line for line, _ in rows for _ in spread],
        ages=axes["age"],
        years=axes["year"],
        sexes=repeated(roles["sex"]) if "sex" in roles else None,
        others={str(headings[at]): repeated(at) for at in leading if at not in roles.values()},
        measures={("value", None): [cells[at] for _, cells in rows for at in spread]},
    )
