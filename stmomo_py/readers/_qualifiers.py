"""What a heading says beyond its role, as "(months)" or "per 1,000" does. It is converted or refused, never dropped."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ..errors import FileError
from ._cells import listed
from ._headings import Roles, plain

Kind = Literal["per", "scale", "cents", "time", "instalment", "birthday", "day", "initial", "currency"]

START_OF_YEAR = 0.0
END_OF_YEAR = 1.0
_DAYS_A_YEAR = 365.25
_SYMBOLS = {"%": " percent ", "\u2030": " permille ", "\xd7": " x ", "\xb1": " plusminus "}
_CURRENCY = re.compile(
    r"[$\u20ac\xa3\xa5\u20b9]|\b(usd|eur|gbp|chf|jpy|cad|aud|nzd|dkk|sek|nok|pln|czk|huf|zar|inr|cny|hkd|sgd|brl|mxn"
    r"|euros?|dollars?|pounds?|sterling|francs?|kr|kroner|yen)\b"
)
_AT_RISK = r"( person years| years| py| population| pop| persons| people| lives| inhabitants)?"
_POWERS = {"hundred thousand": 1e5, "hundred": 1e2, "thousand": 1e3, "million": 1e6}

# Each phrase with its kind and value, tried in this order. A phrase of no kind changes nothing.
_PHRASES: list[tuple[str, Kind | None, float]] = [
    (r"percent(age)?|per cent|pct", "per", 1e2),
    (r"per ?mille?|promille", "per", 1e3),
    *((rf"per (one )?({word}|{size:.0f}){_AT_RISK}", "per", size) for word, size in _POWERS.items()),
    (rf"per 10000{_AT_RISK}", "per", 1e4),
    (r"per (month|week|quarter|day)|monthly|weekly|quarterly|daily|pcm|p ?m", "instalment", 1),
    (r"per (year|annum|person year)|p ?a|annual|yearly|all causes?|both sexes", None, 1),
    (r"mid year|midyear|0?1 (st )?july?|july? 0?1|30 (th )?june?|june? 30", None, 1),
    (r"01 01|0?1 (st )?jan(uary?)?|jan(uary)? 0?1( st)?|(start|beginning) of (the )?year", "day", START_OF_YEAR),
    (r"31 (st )?de[cz](ember)?|dec(ember)? 31( st)?|31 12|end of (the )?year|year end", "day", END_OF_YEAR),
    (r"last( birthday| bday| *$)|alb|completed( years)?", "birthday", 0.5),
    (r"next( birthday| bday| *$)", "birthday", -0.5),
    (r"nearest( birthday)?", "birthday", 0),
    (r"(x )?100000( s)?|lakhs?", "scale", 1e5),
    (r"(x )?10000( s)?", "scale", 1e4),
    (r"(x )?(millions?|mn|mio|mln|1000000|currency mm?|m currency|meur)", "scale", 1e6),
    (r"(x )?(thousands?|tausend|tsd|ths|k|1?000( s)?|[kt]eur)", "scale", 1e3),
    (r"crores?", "scale", 1e7),
    (r"billions?|bn", "scale", 1e9),
    (r"hundreds|x 100", "scale", 1e2),
    (r"cents?|pence", "cents", 1e-2),
    (r"(person )?(months?|mths?|mos?)", "time", 1 / 12),
    (r"(person )?quarters", "time", 1 / 4),
    (r"(person )?(weeks?|wks?)", "time", 7 / _DAYS_A_YEAR),
    (r"(person )?days?", "time", 1 / _DAYS_A_YEAR),
    (r"initial", "initial", 1),
    (r"((us|au|ca|nz|hk|a|c|s|r) )?currency", "currency", 1),
    (r"(person )?(years|yrs)|remaining|outstanding", None, 1),
]
_PATTERNS = [(re.compile(rf"\b(?:{phrase})\b"), kind, value) for phrase, kind, value in _PHRASES]
_JOINING_WORDS = {"in", "of", "on", "at", "as", "the"}
# In brackets these only describe the column. Outside them they may make it another: "deaths total", "age x".
_DESCRIPTIONS = {
    *("x", "t", "n", "y", "yr", "year", "calendar", "period", "single", "group", "exact", "current", "attained", "now"),
    *("number", "no", "count", "counts", "anzahl", "persons", "people", "lives", "population", "total", "all"),
    *("central", "average", "mean", "py", "crude", "observed", "actual", "registered", "estimate", "estimated"),
    *("dx", "dxt", "ex", "ext", "mx", "d", "e", "left", "optional"),
}
# These change a number's size, so that even a column which the user named cannot be read without them.
_UNITS: set[Kind] = {"per", "scale", "cents", "time", "instalment"}


@dataclass(frozen=True)
class Heading:
    """A column's heading, understood."""

    text: str
    role: str
    rank: int = 0  # the lower is taken where two columns have one role
    units: Mapping[Kind, float] = field(default_factory=dict)
    unknown: tuple[str, ...] = ()
    named: bool = False  # by the user, who thereby vouches for any `unknown` words

    def check(self, place: str, allowed: Collection[Kind], remedy: str, option: str = "") -> None:
        """Refuse any qualifier but those `allowed`. `remedy` says how the column should be given."""
        foreign = {kind for kind in self.units if kind not in allowed and (kind in _UNITS or not self.named)}
        if foreign:
            raise FileError(f"{place}: the heading {self.text!r} has a qualifier that cannot be converted. {remedy}")
        if self.unknown and not self.named:
            option = option or f"columns={{{self.role.removeprefix('initial_')!r}: {self.text!r}}}"
            raise FileError(
                f"{place}: the heading {self.text!r} has a qualifier, {' '.join(self.unknown)!r}, that may change its "
                f"meaning. {remedy} If it is so already, say {option}."
            )


def words_of(text: Any) -> str:
    """Lower-case words and numbers with one space between them. Symbols become words, and 1,000 becomes 1000."""
    text = re.sub(r"10([\xb3\u2074-\u2076])", lambda power: f"10^{unicodedata.digit(power[1])}", str(text))
    text = re.sub(r"10(?:\^|\*\*)([2-6])|\b1e([2-6])\b", lambda power: str(10 ** int(power[1] or power[2])), text)
    text = re.sub(r"/(?=\s*(\d|thousand|day|w(ee)?k|mo|mth|quarter|y(ea)?r))", " per ", text, flags=re.I)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", text)
    text = "".join(_SYMBOLS.get(sign, sign) for sign in unicodedata.normalize("NFKD", text.casefold()))
    text = "".join(sign for sign in text if not unicodedata.combining(sign))
    text = re.sub(r"(?<=\d)[ ,.'\u2019_](?=000)", "", re.sub(r"(?<=\d)k\b", "000", text)).replace("_", " ")
    text = re.sub(r"\bage(last|next|nearest)", r"age \1 ", _CURRENCY.sub(" currency ", text))
    return " ".join(re.findall(r"[^\W\d]+|\d+", text))


def units_in(words: str) -> tuple[dict[Kind, float], list[str]]:
    """The units that some words state, and the words that are left."""
    units: dict[Kind, float] = {}
    for pattern, kind, value in _PATTERNS:
        if kind not in units:
            words, found = pattern.subn(" ", words, count=1 if kind else 0)
            if found and kind:
                units[kind] = value
    return units, [word for word in words.split() if word not in _JOINING_WORDS]


def understand(heading: Any, roles: Roles) -> Heading | None:
    """A heading has a role if it starts with one of the role's names, and goes on only with units or in brackets."""
    text = str(heading)
    words = words_of(text).removeprefix("currency ").split()
    before_bracket = len(words_of(re.split(r"[(\[]", text)[0]).removeprefix("currency ").split())
    names = {
        name: (role, rank)
        for role, groups in roles.items()
        for rank, group in enumerate(groups)
        for name in group.split()
    }
    for cut in range(len(words), 0, -1):
        if found := names.get("".join(words[:cut])):
            units, unknown = units_in(" ".join(words[cut:]))
            if not set(unknown) & set(units_in(" ".join(words[cut:before_bracket]))[1]):
                return Heading(text, *found, units, tuple(word for word in unknown if word not in _DESCRIPTIONS))
    return None


def as_named(heading: Any, role: str) -> Heading:
    """A heading that the user gave a role. Its units count wherever they stand; a lone letter is only a name."""
    words = words_of(heading)
    units, unknown = units_in(words) if len(words) > 2 else ({}, [])
    return Heading(str(heading), role, -1, units, tuple(unknown), named=True)


def position_of(name: Any, headings: Sequence[Any]) -> int | None:
    """Where the user's name for a column is, spelt exactly or else loosely."""
    spellings: list[Callable[[Any], str]] = [lambda text: str(text).strip(), words_of, plain]
    for spelling in spellings:
        for at, heading in enumerate(headings):
            if spelling(heading) == spelling(name) and (spelling(name) or heading == name):
                return at
    return None


def best_of(place: str, rivals: Mapping[int, Heading]) -> int:
    """The column to take among those with one role: the best known name, and then the plainest."""

    def merit(at: int) -> tuple[int, bool, bool]:
        return rivals[at].rank, bool(rivals[at].unknown), "scale" in rivals[at].units

    first, *others = sorted(rivals, key=merit)
    if others and merit(first) == merit(others[0]):
        both = listed(rivals[at].text for at in (first, others[0]))
        raise FileError(
            f"{place}: the columns {both} could both be the {rivals[first].role}. Remove or rename one of them."
        )
    return first


def find_columns(
    place: str, headings: Sequence[Any], roles: Roles, named: Mapping[str, str]
) -> dict[str, tuple[int, Heading]]:
    """The position and the heading of each role that is present. The user's own names, by role, come first."""
    found = {
        role: (at, as_named(headings[at], role))
        for role, name in named.items()
        if role in roles and (at := position_of(name, headings)) is not None
    }
    taken = {position_of(name, headings) for name in named.values()}
    rivals: dict[str, dict[int, Heading]] = {}
    for at, text in enumerate(headings):
        if at not in taken and (heading := understand(text, roles)) and heading.role not in named:
            rivals.setdefault(heading.role, {})[at] = heading
    for role, columns in rivals.items():
        at = best_of(place, columns)
        found[role] = at, columns[at]
    return found


def roles_in(cells: Sequence[Any], roles: Roles, named: Mapping[str, str]) -> set[str]:
    """The roles that a row would have if it were the header."""
    worded = [cell for cell in cells if any(map(str.isalpha, str(cell)))]
    found = {heading.role for cell in worded if (heading := understand(cell, roles))}
    return found | {role for role, name in named.items() if position_of(name, cells) is not None}
