"""What the headings of a life table say: the function, the sex, the year, the unit, and anything else."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from ..core.labels import parse_year
from ._headings import plain, sex_of

_FUNCTIONS = {
    "q": "q qx nqx 1qx probabilityofdeath deathprobability probabilityofdying sterbewahrscheinlichkeit",
    "l": "l lx survivors numberalive numbersurviving numberoflives uberlebende",
    "m": "mx nmx 1mx centraldeathrate centralmortalityrate centralrateofmortality",
    "a": "ax nax",
    "e": "ex lifeexpectancy expectationoflife",
}
_FUNCTION_OF = {word: function for function, words in _FUNCTIONS.items() for word in words.split()}

# Words that leave the figures what the rest of the heading says that they are.
_HARMLESS = re.compile(
    r"x|1|[a-d]|annual|yearly|one|year|per|annum|in|within|of|at|the|exact|ages?|probability|dying"
    r"|death|rates?|mortality|fraction|decimal|number|alive|lives|persons|births|radix|ultimate|aggregate|period"
    r"|graduated|smoothed|crude|anb|alb|note|both|sexes"
)
_ONE_YEAR = re.compile(r"between (?:exact )?ages? x (?:and|to) x \+ 1")
_FOOTNOTE = re.compile(r"(?:note )?\d")
_SIZE = re.compile(r"(?:in )?(?:thousands|millions|000s?)")  # of numbers alive, whose ratios alone matter
_SURVIVAL = re.compile(r"1 ?[-\u2013] ?q")
_NAMED_UNITS = {
    r"\u2031|\bbasis points?|\bbps?\b|\bper ten thousand": 10_000,
    r"\bper (?:one )?hundred thousand": 100_000,
    r"\u2030|\bper ?mill?e?\b|\bpro ?mille\b|\bpour mille\b|\b(?:per|in) (?:one )?thousands?": 1000,
    r"(?<![\d.])(?<!\d )%|(?<!\d )\bper ?cent(?:age)?\b|\bpct\b|\bper hundred": 100,
    r"\bper million": 1_000_000,
}
_POWER_OF_TEN = (
    r"(?P<digits>1(?:[ ,.']?0){2,6})(?![\d%k])|(?P<thousands>10{0,2})k\b|(?:10\^|10\*\*|1e)-?(?P<power>[2-6])\b"
)
_NUMBERED_UNIT = re.compile(
    rf"(?:\b(?:per|pro|je|pour) ?|[*/\xd7] ?|\bx ?)?(?<![\d.])(?:{_POWER_OF_TEN})(?: ?[*\xd7])?"
)
_SUPERSCRIPT_POWER = re.compile("10(?=[\u207b\xb2\xb3\u2074-\u2076])")
_BRACKETS = re.compile(r"[(\[].*")
_WORDS = re.compile(r"[^\W_]+|[^\w\s()\[\],.:;*'\"-]")
_RATES_PER = re.compile(
    r"(?:\brates?|probabilit\w+|\bdeaths|mortality|\bqx?\b|\bvalues|\bfigures|\bunit)[^.;]{0,30}?"
    r"(?P<unit>(?:\bper\b|\u2030|\bin (?:%|percent)|\(%\)).{0,20})|^(?P<alone>\(?(?:per\b|\u2030).{0,20})|"
    r"(?P<factor>\b10[0,]+ ?\*? ?qx?\b)",
    re.M,
)


@dataclass(frozen=True)
class Heading:
    """`function` is "q", "l", "m", "a" or "e"; "" for a heading that is only a sex or a year; None for any other."""

    text: str
    function: str | None
    sex: str | None = None
    year: int | None = None
    per: float | None = None
    qualifier: str = ""  # what is left, and may change the meaning


def read_heading(cell: Any) -> Heading:
    text = str(cell).strip()
    if year := parse_year(text):
        return Heading(text, "", year=year)
    per, rest = split_unit(text)
    if _SURVIVAL.match(rest):
        return Heading(text, None)
    remark = _BRACKETS.search(rest)
    words = _WORDS.findall(rest)
    sex = next((each for each in (_sex(word, words) for word in words) if each), None) or sex_of(rest)
    year = next(filter(None, map(parse_year, words)), None)
    named = [word for word in words if not _sex(word, words) and not parse_year(word)]
    if sex_of(rest) or (not named and (sex or year)):
        return Heading(text, "", sex, year, per)
    # The longest start of the heading that names a function: "q(x) loaded" is qx, and leaves "loaded".
    for length in range(len(named), 0, -1):
        start = "".join(named[:length])
        if start.isalnum() and (function := _FUNCTION_OF.get(plain(start))):
            return Heading(text, function, sex, year, per, _qualifier(named[length:], function))
    if remark and (sex_of(rest[: remark.start()]) or parse_year(rest[: remark.start()])):
        return Heading(text, "", sex, year, per, _qualifier(named))
    return Heading(text, None, sex, year, per)


def _sex(word: str, words: list[str]) -> str | None:
    """A single letter is a sex only beside a longer word: "qx_m" is for males, but "m(x)" is a rate."""
    sex = sex_of(word)
    if len(word) > 1 or (sex != "total" and any(len(other) > 1 and not other.isdigit() for other in words)):
        return sex
    return None


def _qualifier(words: list[str], function: str = "") -> str:
    text = " ".join(words)
    if _FOOTNOTE.fullmatch(text) or (function == "l" and _SIZE.fullmatch(text)):
        return ""
    return "" if all(map(_HARMLESS.fullmatch, _ONE_YEAR.sub("", text).split())) else text


def split_unit(text: str) -> tuple[float | None, str]:
    """How many lives the rates under a heading are for, if it says; and the rest of it, in lower case."""
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT_POWER.sub("10^", text))
    text = text.replace("\u2212", "-").replace("_", " ").lower()
    for pattern, per in _NAMED_UNITS.items():
        if match := re.search(pattern, text):
            return per, _without(match)
    if not (match := _NUMBERED_UNIT.search(text)):
        return None, text
    if match["digits"]:
        return 10 ** match["digits"].count("0"), _without(match)
    return 1000 * int(match["thousands"]) if match["thousands"] else 10 ** int(match["power"]), _without(match)


def _without(match: re.Match[str]) -> str:
    return f"{match.string[: match.start()]} {match.string[match.end() :]}"


def unit_in_prose(text: str) -> float | None:
    """The unit that a title or a note gives the rates. "80% male" and "a cohort of 100,000" are none."""
    for match in _RATES_PER.finditer(text.lower()):
        if per := split_unit(match["unit"] or match["alone"] or match["factor"])[0]:
            return per
    return None
