"""Which columns hold deaths, rates and exposures, and in what units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ._columns import Distinct
from ._headings import Roles, plain, sex_of, split_sex
from ._qualifiers import Heading, Kind, as_named, best_of, position_of, understand, units_in, words_of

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
Key = tuple[str, str | None]  # a role, and the sex that the heading names

_PERCENT = 100
_LONGEST_EXPECTANCY = 130
_COUNTS_OF_A_TABLE = {"lx", "nlx", "tx"}
_CHANCES_OF_A_TABLE = {"qx", "nqx", "px", "npx", "ax", "nax"}
_TITLE_SCALE = re.compile(
    r"\b(thousands|millions|tausend)\b|\((thousand|million|1?[,. ]?000s?)\)|(?<![\d'\u2019])['\u2019]000\b"
    r"|[$\u20ac\xa3] ?(000s?|k|m)\b|\b(in|x|unit:?) (thousand|million|1[,. ]?000s?\b(?![,. ]\d))",
    re.I,
)
_TITLE_PER = re.compile(
    r"\bper (100+|(one )?(hundred )?thousand|million|mille)\b|\bpermille\b|(?<=\brates )(in )?percent"
)
_TITLE_DAY = re.compile(r"\b(?:population|pop|lives|in force)\b((?: (?!modified|updated|released|published)\w+){1,8})")


@dataclass(frozen=True, eq=False)
class Measure:
    cells: pd.Series
    heading: Heading


@dataclass(frozen=True)
class Unit:
    factor: float  # to persons, person-years or deaths per person-year
    day: float | None = None  # for a population counted on one day, how far through the year that is


def find_measures(place: str, headings: Mapping[int, Any], named: Mapping[str, str]) -> dict[Key, tuple[int, Heading]]:
    """The position and the heading of each measure. A role that the user named is looked for nowhere else."""
    positions = list(headings)
    found: dict[Key, tuple[int, Heading]] = {}
    for role, name in named.items():
        if role in MEASURES and (at := position_of(name, list(headings.values()))) is not None:
            heading = _refined(as_named(headings[positions[at]], role))
            found[heading.role, None] = positions[at], heading
    taken = {at for at, _ in found.values()}
    by_sex = any(split_sex(text)[1] in ("male", "female") for text in headings.values())
    rivals: dict[Key, dict[int, Heading]] = {}
    for at, text in headings.items():
        meaning, sex = _meaning(text, by_sex)
        if meaning and at not in taken and not any(role == meaning.role for role, _ in found):
            rivals.setdefault((meaning.role, sex), {})[at] = meaning
    for key, columns in rivals.items():
        at = best_of(place, columns)
        found[key] = at, columns[at]
    return found


def _meaning(text: Any, by_sex: bool) -> tuple[Heading | None, str | None]:
    """In "Deaths (total)" the total is a sex only if the table is `by_sex`."""
    whole = understand(text, MEASURES)
    rest, sex = split_sex(text)
    if sex is None or (whole and not whole.unknown and (not by_sex or "all cause" in words_of(text))):
        return whole and _refined(whole), None
    word = next(each for each in re.finditer(r"[^\W_]+", str(text)) if sex_of(each[0]) == sex)
    remainder = str(text)[: word.start()] + str(text)[word.end() :]
    part = understand(remainder, MEASURES)
    if part is None and not (units := units_in(words_of(remainder)))[1]:
        part = Heading("", "value", units=units[0])
    elif part is None and whole and rest:
        return _refined(whole), None
    return part and _refined(replace(part, text=str(text))), sex


def _refined(heading: Heading) -> Heading:
    """Deaths per 1,000 are a rate, but deaths in percent may be shares of all deaths."""
    per = heading.units.get("per")
    if per and heading.role in ("deaths", "value") and (per != _PERCENT or heading.named):
        return replace(heading, role="rate")
    if per and heading.role != "rate":
        return replace(heading, unknown=(*heading.unknown, "per"))
    if "initial" in heading.units and heading.role == "exposure":
        return replace(heading, role="initial_exposure")
    return heading


def without_life_table(measures: dict[Key, Measure], headings: list[Any]) -> dict[Key, Measure]:
    """In a life table dx is not the deaths that were seen, and ex is the expectation of life."""
    names = {split_sex(heading)[0] for heading in headings}
    if not names & (_COUNTS_OF_A_TABLE | _CHANCES_OF_A_TABLE):
        return measures
    symbols = {key: split_sex(each.heading.text)[0] for key, each in measures.items() if not each.heading.named}
    ex = [key for key, symbol in symbols.items() if symbol in ("ex", "e")]
    if ex and not all(_could_be_expectancy(measures[key].cells) for key in ex):
        return measures
    if not ex and not names & _COUNTS_OF_A_TABLE:
        return measures
    return {key: each for key, each in measures.items() if symbols.get(key) not in ("dx", "d", "ex", "e", "n", "nx")}


def _could_be_expectancy(column: pd.Series) -> bool:
    wholes = (re.match(r"\d+", str(cell)) for cell in Distinct(column).cells)
    return all(int(whole[0]) <= _LONGEST_EXPECTANCY for whole in wholes if whole)


def is_head_count(heading: Heading) -> bool:
    """Whether the heading speaks of people, where an exposure would be person-years."""
    return not heading.named and plain(heading.text).startswith("pop")


def unit_of(place: str, heading: Heading, holds: str, title: str, everything: list[Heading], per: float | None) -> Unit:
    """The unit of a column that `holds` deaths, a rate or an exposure, among `everything` that the table measures."""
    if holds == "rate":
        heading.check(place, {"per", "scale"}, "Give central death rates, headed rate or 'rate per 1000'.")
        return Unit(1 / _rate_base(place, heading, title, per))
    allowed: set[Kind] = {"scale"} if holds == "deaths" else {"scale", "time", "day", "initial"}
    heading.check(
        place, allowed, f"Give the {'deaths as a count' if holds == 'deaths' else 'exposure in person-years'}."
    )
    scale = heading.units.get("scale") or _title_scale(place, title, everything)
    if holds == "deaths":
        return Unit(scale)
    day = heading.units.get("day")
    counts_people = heading.role == "value" or is_head_count(heading)
    if day is None and counts_people and (phrase := _TITLE_DAY.search(words_of(title))):
        day = units_in(phrase[1])[0].get("day")
    return Unit(scale * heading.units.get("time", 1), day)


def scale_in(title: str) -> str | None:
    """The words of a title that say that its figures are in thousands or millions."""
    phrase = _TITLE_SCALE.search(title)
    return phrase[0] if phrase else None


def is_of_rates(title: str) -> bool:
    """Whether a title says that its table is per thousand or the like, and does not speak of both deaths and rates."""
    words = words_of(title).split()
    return title_base(title) is not None and not ("deaths" in words and {"rate", "rates"} & set(words))


def title_base(title: str) -> float | None:
    """The 1,000 of a title such as "Deaths per 1,000"."""
    phrase = _TITLE_PER.search(words_of(title))
    return units_in(phrase[0])[0].get("per") if phrase else None


def _rate_base(place: str, heading: Heading, title: str, per: float | None) -> float:
    stated = heading.units.get("per") or heading.units.get("scale")
    if stated is None and (stated := title_base(title)) and per is None:
        warn(
            f"{place}: the rates are taken as per {stated:,.0f}, as the title says. Overrule it with per=.", DataWarning
        )
    if per and stated and per != stated:
        warn(f"{place}: the table says that its rates are per {stated:,.0f}, but per={per:g} is used.", DataWarning)
    return per or stated or 1


def _title_scale(place: str, title: str, everything: list[Heading]) -> float:
    phrase = scale_in(title)
    if not phrase or any("scale" in heading.units for heading in everything):
        return 1
    if len({heading.role for heading in everything} - {"rate"}) > 1:
        raise FileError(
            f"{place}: the title says {phrase!r}, but not of which columns. "
            "Put the unit in their headings, as in 'Population (thousands)'."
        )
    scale = units_in(words_of(phrase))[0].get("scale", 1)
    warn(f"{place}: the figures are multiplied by {scale:,.0f}, since the title says {phrase!r}.", DataWarning)
    return scale
