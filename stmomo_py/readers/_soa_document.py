"""A file of the Society of Actuaries in a form that XTbML and CSV share, and why some are not life tables."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ._table_column import GROUPED, is_grouped
from ._table_headings import PART_OF_A_YEAR

_OTHER_CONTENT = re.compile(
    r"scale|improvement|termination|lapse|claim|incidence|recovery|remarriage|factor|persistency", re.I
)
_OTHER_NAME = re.compile(
    r"\bfactors?\b|\b(?:improvement|projection) (?:scale|rates)|^scale\b|\bremarriage\b"
    r"|\b(?:lapse|withdrawal|turnover|incidence|retirement|recovery) rates",
    re.I,
)
_APPLIED = re.compile(r"\b(?:with|without|using|projected|adjusted|after|before)\b.*", re.I)  # to a mortality table
_NOT_PROBABILITIES = re.compile(r"\bcentral (?:death|mortality) rates?|\bforces? of mortality", re.I)
_OTHER_CAUSES = {
    "deaths by accident only": re.compile(r"\bADB\b|AD&D|\baccident(?:al)? death", re.I),
    "deaths together with claims for disability": re.compile(r"\bdeath plus waiver", re.I),
}
_AGE_RANGE = re.compile(r"Minimum Age:? (\d+)\.? +Maximum Age:? (\d+)", re.I)
_AGES_AND_BASIS = re.compile(r"[.,]?\s*Minimum (?:\w+ )?Age.*", re.I | re.S)
_FIRST_CALENDAR_YEAR = 1000
_OF_IMPROVEMENT = re.compile(r"scale|improvement|\bmp ?20\d\d", re.I)

KindCheck = Callable[[str, str, str], None]  # refuses a file by its name, its title and its type of content


@dataclass(frozen=True)
class Part:
    """One table of a file. The rows of `values` are its first axis, and the columns its second, if it has one."""

    number: int
    description: str
    scaling: str
    axes: tuple[str, ...]
    values: pd.DataFrame
    last_age: int | None  # as the file declares it

    @property
    def title(self) -> str:
        return _AGES_AND_BASIS.sub("", self.description)

    @property
    def is_by_age(self) -> bool:
        """With or without one duration, the first after the select period."""
        return self.axes == ("age",) or (self.axes == ("age", "duration") and not self.is_select)

    @property
    def durations(self) -> list[int]:
        return [int(duration) for duration in self.values.columns]

    @property
    def is_select(self) -> bool:
        if self.axes != ("age", "duration"):
            return False
        durations = self.durations
        return len(durations) > 1 or durations[0] == 0 or (durations[0] == 1 and "ultimate" not in self.title.lower())


@dataclass(frozen=True)
class Document:
    name: str  # of the file
    title: str
    content: str
    parts: list[Part]


@dataclass(frozen=True)
class Axis:
    """As the file declares it."""

    name: str
    least: str
    most: str

    @property
    def kind(self) -> str:
        # "Duation" is the SOA's own spelling in one file.
        words = self.name.lower().replace("duation", "duration")
        return next((kind for kind in ("duration", "age", "year") if kind in words), words.strip())


def make_part(name: str, number: int, description: str, scaling: str, axes: list[Axis], values: pd.DataFrame) -> Part:
    """The part with ages down the rows. A table by age alone has the one column 1."""
    if values.empty or not 1 <= len(axes) <= 2:
        problem = "no values" if values.empty else f"{len(axes)} axes, where one or two can be read"
        raise FileError(f"{name}: table {number} has {problem}. Download it again, or save a table of age and q.")
    kinds = [axis.kind for axis in axes]
    if set(kinds) == {"age", "year"} and max(values.index.min(), int(values.columns.min())) >= _FIRST_CALENDAR_YEAR:
        # The numbers tell which is which, even where the names are swapped.
        kinds = ["year", "age"] if values.index.min() >= _FIRST_CALENDAR_YEAR else ["age", "year"]
    elif "year" in kinds:
        kinds[kinds.index("year")] = "policy year"
    declared = next((axis.most for axis in axes if axis.kind == "age"), "")
    if kinds[1:] == ["age"]:
        values, kinds = values.T, kinds[::-1]
    last_age = int(declared) if declared.isdecimal() else None
    return Part(number, description, scaling, tuple(kinds), values.sort_index().sort_index(axis=1), last_age)


def whole_numbers(name: str, keys: list[str]) -> list[int]:
    for key in keys:
        if not re.fullmatch(r"\d{1,4}", key, re.ASCII):
            raise FileError(f"{name}: {key!r} is not a whole age, duration or year. Correct the file.")
    if len(set(map(int, keys))) < len(keys):
        raise FileError(f"{name}: an age, duration or year appears twice in a table. Remove the duplicate.")
    return list(map(int, keys))


def scale_advice(words: str) -> str:
    """Where to turn, if the words for which a file is refused are those of an improvement scale."""
    return " Read an improvement scale with stm.read_improvement_scale." if _OF_IMPROVEMENT.search(words) else ""


def check_kind(name: str, title: str, content: str) -> None:
    """Refuse a file that is not of mortality, before its tables are looked at."""
    if _OTHER_CONTENT.search(content):
        raise FileError(
            f"{name} is a table of {content!r}, not of mortality rates. Use a mortality table.{scale_advice(content)}"
        )
    if other := _OTHER_NAME.search(_APPLIED.sub("", title)):
        raise FileError(
            f"{name} is a table of {other[0].lower()!r} by its name, {title!r}, not of mortality rates. "
            f"Use a mortality table.{scale_advice(title)}"
        )


def objection(part: Part, *, is_select: bool) -> str | None:
    """Why a part gives no one-year probabilities of dying by single age. `is_select` says that it has an ultimate."""
    description, ages = part.description, list(part.values.index)
    if other := _OTHER_NAME.search(_APPLIED.sub("", part.title)):
        remedy = f"Use a mortality table.{scale_advice(other[0])}"
        return f"holds {other[0].lower()!r} in table {part.number}, not mortality rates. {remedy}"
    if PART_OF_A_YEAR.search(description) or {"month", "week"} & {axis.split()[0] for axis in part.axes if axis}:
        return "has rates for parts of a year. Work out q for each whole year of age, and save that as CSV."
    if other := _NOT_PROBABILITIES.search(_APPLIED.sub("", description)):
        return f"holds {other[0].lower()}, not q. Save them as CSV with the columns age and mx."
    if is_select:
        return None
    if part.is_select:
        return "has select rates but no ultimate ones. Save both as CSV, headed age, q[x], q[x]+1, ... and q(x+n)."
    if not part.is_by_age and part.axes != ("age", "year"):
        return f"is by {' and '.join(part.axes)}, not by age alone or with year. Save a table of age and q as CSV."
    if is_grouped(ages):
        return f"is by age group. {GROUPED}"
    if match := _AGE_RANGE.search(description):
        first, last = int(match[1]), int(match[2])
        if first != ages[0] and last - first == ages[-1] - ages[0]:
            return (
                f"contradicts itself: it names the ages {first}-{last}, but its rows are {ages[0]}-{ages[-1]}. "
                "Check the ages in its source, and save it as CSV."
            )
    return None


def warn_of_cause(document: Document) -> None:
    for cause, pattern in _OTHER_CAUSES.items():
        if any(pattern.search(text) for text in (document.content, document.title, document.parts[0].description)):
            warn(f"{document.name} is of {cause}, so survival on it is not that of a life.", DataWarning)
