"""A life table in a column of a sheet, perhaps beside those of other sexes or years."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.checks import Array
from ..core.diagnostics import warn
from ..core.labels import parse_age
from ..errors import DataWarning, FileError
from ..life import LifeTable
from ._headings import choose
from ._pivot import parse_labels
from ._selection import check_stated_sex, pick_sexes
from ._sheet import listed
from ._soa_document import scale_advice
from ._table_column import Age, Entry, Request, build_table, scaled
from ._table_headings import PART_OF_A_YEAR, Heading, read_heading
from ._table_rows import Layout, Population, named_columns, population
from ._table_units import unit_of

Columns = dict[int, Heading]

MEASURES = ("q", "l", "m")  # in order of preference
_COMMUTATION = frozenset({"Nx", "Cx", "N(x)", "C(x)"})  # beside these, Mx is no death rate
# What a title or a file's name may say of columns that are headed only by a sex or a year.
_SAID = {
    "q": re.compile(r"\bq ?x?\b|probabilit|\bdeath ?probs"),
    "m": re.compile(r"\bm ?x\b|\bcentral\b.{0,12}\brates?\b"),
    "l": re.compile(r"\bl ?x\b|\bsurvivors\b|\bnumbers? (?:alive|surviving)"),
}
_NOT_MORTALITY = re.compile(
    r"(?:improvement|reduction|adjustment|selection) (?:rates|factors|scale)|^scale\b|\bmp ?20\d\d|\blapse rates"
    r"|\bsurvival (?:probabilit|rates)|\bprobabilit\w+ of surviv"
)
_APPLIED = re.compile(r"\b(?:with|without|using|projected)\b.*")


def read_plain(layout: Layout, request: Request) -> LifeTable:
    sheet = layout.sheet
    every = _headings(layout)
    candidates = _named(layout, every, request) or _recognised(layout, every)
    chosen = population(layout, request, list(candidates))
    sex = _sex(chosen, candidates, request)
    year = _year(chosen, _of(candidates, "sex", sex), request)
    at, heading = _only(chosen, _of(_of(candidates, "sex", sex), "year", year))

    ages = parse_labels(sheet, chosen.cells(chosen.keys["age"]), chosen.lines, parse_age, "age")
    values, written = chosen.figures(at, request.decimal)
    measure = heading.function or _implied(layout, heading, values)
    if measure == "l":
        _warn_of_years_lived(layout, heading, values, request)
    else:
        values = scaled(values, unit_of(chosen, request, written or heading.per, values))
    beside = _of(_of(every, "sex", sex), "year", year)
    lived = _years_lived(chosen, beside, ages, values, request) if measure == "q" else np.full(len(ages), np.nan)
    entries = [
        Entry(age, value, sheet.at(line), width, years)
        for (age, width), value, line, years in zip(ages, values, chosen.lines, lived, strict=True)
    ]
    return build_table(sheet.name, entries, measure, layout.label(sex, year))


def _headings(layout: Layout) -> Columns:
    return dict(enumerate(map(_under, map(read_heading, layout.headings), layout.banner)))


def _under(heading: Heading, banner: Heading | None) -> Heading:
    if banner is None:
        return heading
    return replace(
        heading,
        sex=heading.sex or banner.sex,
        year=heading.year or banner.year,
        per=heading.per or banner.per,
        qualifier=heading.qualifier or banner.qualifier,
    )


def _named(layout: Layout, every: Columns, request: Request) -> Columns:
    """The user's column, whatever else the sheet has. There are several if its heading is repeated for each sex."""
    measure = next((measure for measure in MEASURES if measure in request.columns), None)
    if measure is None:
        return {}
    name = request.columns[measure]
    found = named_columns(layout.headings, name)
    if not found:
        raise FileError(f"{layout.place}: there is no column {name!r}. The columns are {listed(layout.headings)}.")
    return {at: replace(every[at], function=measure, qualifier="") for at in found}


def _recognised(layout: Layout, every: Columns) -> Columns:
    measures = [measure for measure in MEASURES if measure != "m" or _COMMUTATION.isdisjoint(layout.headings)]
    stated = {at: heading for at, heading in every.items() if heading.function in measures}
    bare = {at: heading for at, heading in every.items() if heading.function == ""}
    # Beside q, a T or an M is a column of the same table, unless there is an F too.
    has_females = any(heading.sex == "female" for heading in bare.values())
    sexes = [each.text for each in bare.values() if each.sex and (has_females or re.match(r"\w\w", each.text))]
    unsexed = [heading.text for heading in stated.values() if not heading.sex]
    if sexes and unsexed:
        both = listed([unsexed[0], sexes[0]])
        raise FileError(
            f"{layout.place}: either of the columns {both} could be the table. Name one: columns={{'q': ...}}."
        )
    if not stated and not bare:
        raise FileError(f"{layout.place}: found no column of q or l. Name yours with columns={{'q': ...}}.")
    if period := PART_OF_A_YEAR.search(layout.title):
        raise FileError(
            f"{layout.sheet.name} speaks of {period[0].lower()!r}, and a life table is by whole years. Convert the "
            "rates; or if they are yearly, name their column with columns={'q': ...}."
        )
    return stated or bare


def _of(columns: Columns, key: str, wanted: Any) -> Columns:
    return {at: heading for at, heading in columns.items() if getattr(heading, key) in (None, wanted)}


def _sex(chosen: Population, columns: Columns, request: Request) -> str | None:
    sheet = chosen.layout.sheet
    sexes = list(dict.fromkeys(heading.sex for heading in columns.values() if heading.sex))
    if sexes:
        return pick_sexes(sheet.name, sexes, chosen.sex or request.sex, add=False)[0]
    return chosen.sex or check_stated_sex(sheet, chosen.layout.title, request.sex)


def _year(chosen: Population, columns: Columns, request: Request) -> Any:
    name = chosen.layout.sheet.name
    if chosen.year is not None:
        return chosen.year
    if years := list(dict.fromkeys(heading.year for heading in columns.values() if heading.year)):
        return choose(name, "years", years, request.year, "year=")
    if request.year is not None:
        raise FileError(f"{name} has no column of years. Leave year out; for a workbook, choose with sheet=.")
    return None


def _only(chosen: Population, columns: Columns) -> tuple[int, Heading]:
    """The column to read: q before l before m, and one whose heading leaves no doubt."""
    place = chosen.layout.place
    if not columns:
        raise FileError(f"{place}: no column is for that sex and year. Name yours with columns={{'q': ...}}.")
    best = min(map(_rank, columns.values()))
    found = {at: heading for at, heading in columns.items() if _rank(heading) == best}
    at, heading = next(iter(found.items()))
    measure = heading.function or "q"
    if len(found) > 1:
        texts = [each.text for each in found.values()]
        if len(set(texts)) == 1:
            raise FileError(f"{place}: two columns are headed {texts[0]!r}. Rename one, and choose with columns=.")
        raise FileError(
            f"{place}: the columns {listed(texts)} could each be {measure}. Choose with columns={{{measure!r}: ...}}."
        )
    if heading.qualifier:
        raise FileError(
            f"{place}: in the heading {heading.text!r}, {heading.qualifier!r} may change what the figures mean. "
            f"If they are {measure} for one year of age, name the column: columns={{{measure!r}: {heading.text!r}}}. "
            "If they are per thousand, say, give per=1000 as well; if anything else, convert them first."
        )
    return at, heading


def _rank(heading: Heading) -> tuple[int, bool, bool, bool]:
    """Lower is better. The capital in Lx is the years lived, not the number alive."""
    capital = heading.function == "l" and heading.text.startswith("L")
    return MEASURES.index(heading.function or "q"), bool(heading.qualifier), heading.sex is None, capital


def _implied(layout: Layout, heading: Heading, values: Array) -> str:
    """The function in a column that is headed only by a sex or a year."""
    if layout.implied:
        return layout.implied
    texts = [
        " ".join(re.findall(r"[^\W_]+", text.lower())) for text in (layout.title, layout.sheet.tab, layout.file_stem)
    ]
    remedy = f"columns={{'q': {heading.text!r}}} for probabilities of dying, or 'm' for central death rates"
    for text in texts:
        if other := _NOT_MORTALITY.search(_APPLIED.sub("", text)):
            raise FileError(
                f"{layout.sheet.name} is not of mortality rates, by its title or name ({other[0]!r}). "
                f"If it is, name the column: {remedy}.{scale_advice(other[0])}"
            )
        if len(said := [measure for measure, pattern in _SAID.items() if pattern.search(text)]) == 1:
            return said[0]
    # A surface by age and year is more often of m than of q, unless it ends as only q does.
    lone_m = heading.text == "m" and "f" not in layout.headings
    doubtful = heading.year is not None or "death rates" in texts[0] or lone_m
    if doubtful and 1 not in values and not (values > 1).any():
        message = (
            f"{layout.sheet.name} does not say what its rates are, and they are read as q. To be sure, give {remedy}."
        )
        warn(message, DataWarning)
    return "q"


def _warn_of_years_lived(layout: Layout, heading: Heading, values: Array, request: Request) -> None:
    """A lone Lx is the number alive if it starts with a round radix, and else may be the years lived."""
    if heading.text not in ("Lx", "L(x)") or "l" in request.columns or not values[0] > 0:
        return
    if not math.log10(values[0]).is_integer():
        warn(
            f"{layout.place}: {heading.text} is read as the number alive, though with a capital it often means the "
            f"years lived. If it is the number alive, give columns={{'l': {heading.text!r}}}; if not, use lx or qx.",
            DataWarning,
        )


def _years_lived(chosen: Population, columns: Columns, ages: list[Age], q: Array, request: Request) -> Array:
    """The years lived in each row by those who die in it, where the sheet gives them; NaN elsewhere."""

    def column(function: str) -> Array:
        found = [at for at, each in columns.items() if each.function == function and not each.qualifier]
        # With a capital, Ax is an assurance and Mx a commutation column.
        found = [at for at in found if not re.fullmatch(r"[AM]\(?x\)?", columns[at].text)]
        if len(found) != 1:
            return np.full(len(q), np.nan)
        return scaled(chosen.figures(found[0], request.decimal)[0], columns[found[0]].per)

    lived = column("a")
    if _is_annuity(lived, q):
        lived = np.full(len(q), np.nan)
    for at in np.flatnonzero((lived < 0) | np.isinf(lived) | ((lived > 1) & (q < 1))):
        place = chosen.layout.sheet.at(chosen.lines[at])
        raise FileError(f"{place}: ax is {lived[at]:g}, but is the part of a year lived. Correct it, or remove ax.")
    for row, (_, width) in enumerate(ages):
        # Those who die in an open group live for its expectation of life, which is 1/m.
        if math.isinf(width) and not lived[row] > 1:
            rate = column("m")[row]
            sources = column("e")[row], lived[row], 1 / rate if rate > 0 else np.nan
            lived[row] = next((years for years in sources if years > 0), np.nan)
    return lived


def _is_annuity(a: Array, q: Array) -> bool:
    """The actuary's ax, not the demographer's: it is mostly above 1, or ends at 0 if it is paid in arrears."""
    within = a[(q < 1) & ~np.isnan(a)]
    return bool((a[q == 1] == 0).any() or (len(within) and np.mean(within > 1) >= 1 / 2))
