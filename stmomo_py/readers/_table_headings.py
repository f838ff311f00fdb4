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
    r"|graduated|smoothed|crude|anb|alb|note|both|sexes|unisex"
)
_ONE_YEAR = re.compile(r"between (?:exact )?ages? x (?:and|to) x \+ 1")
_FOOTNOTE = re.compile(r"(?:note )?\d")
_SIZE = re.compile(r"(?:in )?(?:thousands|millions|000s?)")  # of numbers alive, whose ratios alone matter
_SURVIVAL = re.compile(r"1 ?[-\u2013] ?q")
_NAMED_UNITS = {
    r"\u2031|\bbasis points?|\bbps?\b|\bper ten thousand": 10_000,
    r"\bper (?:one )?hundred thousand": 100_000,
    r"\u2030|\b(?:o/oo|0/00)\b|\bper ?mill?e?\b|\bpro ?mille\b|\bpour mille\b|\b(?:per|in) (?:one )?thousands?": 1000,
    r"(?<![\d.])(?<!\d )%|(?<!\d )\bper ?cent(?:age)?\b|(?<!\d )\bpct\b|\bper hundred": 100,
    r"\bper million|\bppm\b": 1_000_000,
}
_POWER_OF_TEN = re.compile(
    r"(?<![\d.])(?:(?P<digits>1(?:[ ,.']?0){2,6})(?![\d%k])s?|(?P<thousands>10{0,2})k\b"
    r"|(?:10\^|10\*\*|1e)-?(?P<power>[2-6])\b)"
)
_LEADS_TO_UNIT = re.compile(r"(?:per|\bpro|\bje|\bpour|\bin|\bx|[*/\xd7]) ?$")
_FOLLOWS_UNIT = re.compile(r" ?(?:[*\xd7]|x(?= ?[qm]))? ?(?=[qm](?:x|\b))")
_ENDS_IN_RATE = re.compile(r"(?:\b[qm] ?x?|[)(\[]) ?$")
_CALENDAR = range(1500, 2300)
_SUPERSCRIPT_POWER = re.compile("10(?=[\u207b\xb2\xb3\u2074-\u2076])")
_BRACKETS = re.compile(r"[(\[].*")
_WORDS = re.compile(r"[^\W_]+|[^\w\s()\[\],.:;*'\"-]")
_UNIT_IN_PROSE = re.compile(
    r"(?:\b(?:per|pro|je|pour)\b|\u2030|\bpromille|\bpermille).{0,30}|\bin (?:%|percent)|\(%\)"
    r"|\b1[0,]{2,7} ?[*\xd7]? ?qx?\b|\bqx? ?[x*\xd7] ?1[0,]{2,7}"
)
PART_OF_A_YEAR = re.compile(r"\b(?:monthly|quarterly|weekly)\b[^.]{0,20}\b(?:rates?|probabilit)", re.I)
_OF_SOMETHING_ELSE = re.compile(r"\bborn\b|\bsum\b|\bassured\b|\bface\b|\bof insurance|\bper ?cent")


@dataclass(frozen=True)
class Heading:
    """`function` is "q", "l", "m", "a" or "e"; "" for a heading that is only a sex or a year; None for any other."""

    text: str
    function: str | None
    sex: str | None = None
    year: int | str | None = None  # or a period, such as "2017-2019"
    per: float | None = None
    qualifier: str = ""  # what is left, and may change the meaning


def read_heading(cell: Any) -> Heading:
    text = str(cell).strip()
    if _is_year(text):
        return Heading(text, "", year=parse_year(text))
    per, rest = split_unit(text)
    if _SURVIVAL.match(rest):
        return Heading(text, None)
    words = _WORDS.findall(rest)
    sex = next(filter(None, (_sex(word, words) for word in words)), None) or sex_of(rest)
    years = [parse_year(word) for word in words if _is_year(word)]
    year = years[0] if len(years) == 1 else "-".join(map(str, years)) or None
    named = [word for word in words if not _sex(word, words) and not _is_year(word)]
    if (sex_of(rest) and "(" not in rest) or (not named and (sex or year)):
        return Heading(text, "", sex, year, per)
    # The longest start of the heading that names a function: "q(x) loaded" is qx, and leaves "loaded".
    for length in range(len(named), 0, -1):
        start = "".join(named[:length])
        if start.isalnum() and (function := _FUNCTION_OF.get(plain(start))):
            return Heading(text, function, sex, year, per, _qualifier(named[length:], function))
    before_remark = _BRACKETS.sub("", rest)
    if sex_of(before_remark) or _is_year(before_remark):
        left = [word for word in named if word != before_remark.strip()]
        return Heading(text, "", sex or sex_of(before_remark), year, per, _qualifier(left))
    return Heading(text, None, sex, year, per)


def _is_year(text: str) -> bool:
    return parse_year(text) in _CALENDAR


def _sex(word: str, words: list[str]) -> str | None:
    """A single letter is a sex only beside a longer word: "qx_m" is for males, but "m(x)" is a rate."""
    sex = sex_of(word)
    if len(word) > 1 or (sex != "total" and any(len(other) > 1 and not other.isdigit() for other in words)):
        return sex
    return None


def _qualifier(words: list[str], function: str = "") -> str:
    text = " ".join(word for word in words if _FUNCTION_OF.get(word) != function)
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
    for match in _POWER_OF_TEN.finditer(text):
        per = _size(match)
        before, after = text[: match.start()], text[match.end() :]
        follows = _FOLLOWS_UNIT.match(after)
        # A bare 100 is as likely a loading or a class of risk, as in q_100 and RR100.
        if follows or _LEADS_TO_UNIT.search(before) or (per > 100 and _ENDS_IN_RATE.search(before)):
            return per, f"{_LEADS_TO_UNIT.sub('', before)} {after[follows.end() if follows else 0 :]}"
    return None, text


def _size(match: re.Match[str]) -> int:
    if match["digits"]:
        return 10 ** match["digits"].count("0")
    return 1000 * int(match["thousands"]) if match["thousands"] else 10 ** int(match["power"])


def _without(match: re.Match[str]) -> str:
    return f"{match.string[: match.start()]} {match.string[match.end() :]}"


def unit_in_prose(text: str) -> float | None:
    """The unit that a title or a note gives the rates. "80% male" and "per 100,000 born" are none."""
    for match in _UNIT_IN_PROSE.finditer(text.lower()):
        is_ours = match[0].startswith("in ") or not _OF_SOMETHING_ELSE.search(match[0])
        if is_ours and (per := split_unit(match[0])[0]):
            return per
    return None
