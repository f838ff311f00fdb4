"""What column headings, labels and titles mean."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from ..errors import FileError
from ._sheet import Sheet, listed

# For each role, its headings in groups: a table that has two takes the one from the earlier group.
Roles = Mapping[str, Sequence[str]]

KEYS: Roles = {
    "year": ["year years calendaryear yr yearofdeath jahr annee ano anno aar ar", "period time timeperiod t"],
    "age": ["age ages agex ageyears ageinyears agelastbirthday attainedage alter edad eta alder", "agegroup ageband x"],
    "sex": ["sex gender sexe sexo geschlecht kon"],
}
REGIONS = frozenset(
    {"country", "countrycode", "region", "state", "province", "prefecture", "popname", "geo", "area", "location"}
)
_SEXES = {
    "male": "male males m men man masculine hommes homme manner mannlich hombres maend",
    "female": "female females f women woman w feminine femmes femme frauen weiblich mujeres kvinder",
    "total": "total totals both bothsexes all persons allpersons t b",
}
_SEX_OF = {word: sex for sex, words in _SEXES.items() for word in words.split()}


def plain(label: Any) -> str:
    """Lower-case letters and digits only, without accents."""
    text = str(int(label)) if isinstance(label, float) and label.is_integer() else str(label)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def sex_of(label: Any) -> str | None:
    return _SEX_OF.get(plain(label))


def sex_named_in(text: str) -> str | None:
    """The one sex that a title or a file name mentions, if it mentions just one."""
    found = {_SEX_OF[word] for word in re.findall(r"(?<![a-z])((?:fe)?males?|(?:wo)?men)(?![a-z])", text.lower())}
    return found.pop() if len(found) == 1 else None


def stated_sex(sheet: Sheet, title: str) -> str | None:
    file = PurePath(sheet.name.split(", sheet ")[0]).name
    return sex_named_in(title) or sex_named_in(sheet.tab) or sex_named_in(file)


def split_sex(heading: Any) -> tuple[str, str | None]:
    """``"deaths_male"`` is deaths for males. A single letter counts as a sex only beside another word."""
    words = re.findall(r"[^\W_]+", str(heading))
    for at, word in enumerate(words):
        rest = "".join(words[:at] + words[at + 1 :])
        if (sex := sex_of(word)) and (len(word) > 1 or (len(rest) > 1 and sex != "total")):
            return plain(rest), sex
    return plain(heading), None


def role_of(heading: Any, roles: Roles) -> tuple[str, int] | None:
    """The role of a heading and its rank. A remark in brackets is ignored, unless it scales the numbers."""
    text = str(heading)
    readings = [plain(text)]
    if not re.search(r"000|thousand|million|per |%", text, re.I):
        readings.append(plain(re.sub(r"[(\[].*", "", text)))
    for reading in readings:
        for role, groups in roles.items():
            for rank, group in enumerate(groups):
                if reading in group.split():
                    return role, rank
    return None


def assign(place: str, headings: Sequence[Any], roles: Roles, named: Mapping[str, str] | None = None) -> dict[str, int]:
    """The column of each role that the headings have. `named` gives the user's own headings, by role."""
    own = {plain(heading): role for role, heading in (named or {}).items()}
    ranked: dict[str, list[tuple[int, int]]] = {}
    for column, heading in enumerate(headings):
        found = (own[plain(heading)], -1) if plain(heading) in own else role_of(heading, roles)
        if found and (found[1] < 0 or found[0] not in (named or {})):
            ranked.setdefault(found[0], []).append((found[1], column))
    for role, columns in ranked.items():
        columns.sort()
        if len(columns) > 1 and columns[0][0] == columns[1][0]:
            both = listed(headings[column] for _, column in columns[:2])
            raise FileError(f"{place}: the columns {both} could both be the {role}. Remove or rename one of them.")
    return {role: columns[0][1] for role, columns in ranked.items()}


def choose(place: str, noun: str, present: Sequence[Any], wanted: Any, option: str) -> Any:
    """The one of the `present` labels that the user wants. With no wish there must be only one."""
    if wanted is None:
        if len(present) > 1:
            raise FileError(f"{place} has several {noun}: {listed(present)}. Choose one with {option}.")
        return present[0]
    for label in present:
        if plain(label) == plain(wanted):
            return label
    raise FileError(f"{place} has no {wanted!r} among its {noun}: {listed(present)}. Choose one with {option}.")
