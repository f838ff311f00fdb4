"""From a file of the Society of Actuaries, in XTbML or CSV, to the one life table or select table that is meant."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ..life import LifeTable, SelectTable
from ._headings import choose, sex_named_in, sex_of
from ._selection import check_stated_sex
from ._sheet import Sheet
from ._soa_document import Document, Part, objection, warn_of_cause
from ._table_column import GROUPED, Entry, Request, build_table, is_grouped, scaled
from ._table_headings import unit_in_prose
from ._table_select import build_select, ends_by_attained_age, infer_select_ages, infer_ultimate_ages

_NUMBERS_ALIVE = re.compile(r"life table|numbers? (?:alive|living|of lives|surviving)|\bsurvivors\b|\bl\(?x\b", re.I)
_LONG_FALL = 30  # ages; rates never fall for so long, so these are numbers alive
_OPEN_END = re.compile(r"Maximum (?:Ultimate )?Age:? (\d+)(?: and (?:over|older)|\+)", re.I)
_BY_BIRTH = re.compile(r"\bgeneration table|\bcohort\b|\byear of birth", re.I)
_SAYS_ATTAINED = re.compile(r"q ?\[x ?- ?\w\]|\bby attained age", re.I)
_SAYS_ISSUE = re.compile(r"q ?\[x\] ?\+|\bby (?:issue age|age at (?:issue|entry|selection))", re.I)


@dataclass(frozen=True)
class _Table:
    """One life table of a file: a `main` part, which is the ultimate one if there are `select` parts."""

    main: Part
    select: tuple[Part, ...] = ()

    @property
    def first(self) -> Part:
        return self.select[0] if self.select else self.main

    def __str__(self) -> str:
        return f"{self.first.number}: {self.first.title!r}"


def read_document(document: Document, request: Request) -> LifeTable | SelectTable:
    name = document.name
    tables = _tables(document)
    table = _chosen(document, tables, request)
    for part in (*table.select, table.main):
        if reason := objection(part, is_select=part is not table.main):
            raise FileError(f"{name} {reason}")
    label = document.title if len(tables) == 1 else _label(document.title, table.first.title)
    stated = label if sex_named_in(label) else table.first.title
    check_stated_sex(Sheet(name, []), stated, request.sex)
    if request.year is not None and table.main.axes != ("age", "year"):
        raise FileError(f"{name} is not by calendar year. Leave year out.")
    warn_of_cause(document)
    if not table.select:
        return _aggregate(document, table.main, request, label)
    whole = _select(name, table, request, label)
    return whole.ultimate if str(request.table) == str(table.main.number) else whole


def _label(title: str, part: str) -> str:
    return part if title in part else f"{title}, {part}"


def _tables(document: Document) -> list[_Table]:
    """Select rates, which may come in several ranges of ages, belong with the ultimate rates that follow them."""
    parts = _ultimate_last(document.parts)
    if _is_abridged(parts):
        raise FileError(f"{document.name} is by age group. {GROUPED}")
    tables: list[_Table] = []
    waiting: list[Part] = []
    for part, following in zip(parts, [*parts[1:], None], strict=True):
        if part.is_select or (following is not None and _is_first_year(part, following)):
            if waiting and not _continues(waiting[-1], part):
                tables += map(_Table, waiting)
                waiting = []
            waiting.append(part)
        elif waiting and part.is_by_age:
            tables.append(_Table(part, tuple(waiting)))
            waiting = []
        else:
            tables += map(_Table, [*waiting, part])
            waiting = []
    return [*tables, *map(_Table, waiting)]


def _ultimate_last(parts: list[Part]) -> list[Part]:
    return parts[::-1] if len(parts) == 2 and parts[0].is_by_age and parts[1].is_select else parts


def _is_abridged(parts: list[Part]) -> bool:
    """One table in pieces, such as the ages 0 and 1 and then 5, 10, ...; the rate at 1 is for four years."""
    ages = [age for part in parts for age in part.values.index]
    return all(part.is_by_age for part in parts) and bool((np.diff(ages) > 0).all()) and is_grouped(ages)


def _is_first_year(part: Part, following: Part) -> bool:
    """A select period of one year needs no axis of durations."""
    words, next_words = part.description.lower(), following.description.lower()
    named = "select" in words and "ultimate" not in words and "ultimate" in next_words
    by_age = part.is_by_age and following.is_by_age
    return named and by_age and following.values.index[0] - part.values.index[0] in (0, 1)


def _continues(before: Part, part: Part) -> bool:
    return before.values.columns.equals(part.values.columns) and part.values.index[0] > before.values.index[-1]


def _chosen(document: Document, tables: list[_Table], request: Request) -> _Table:
    name, wanted = document.name, request.table
    found = tables if wanted is None else _matching(tables, str(wanted).strip())
    if len(found) > 1 and request.sex is not None:
        found = [table for table in found if sex_named_in(table.first.title) == sex_of(request.sex)] or found
    if len(found) == 1:
        return found[0]
    reasons = [objection(table.main, is_select=False) for table in tables]
    if all(reasons):
        raise FileError(f"{name} {reasons[0]}")
    problem = f"holds {len(found)} tables" if found else f"has no table {wanted!r}. It holds"
    raise FileError(
        f"{name} {problem}: {'; '.join(map(str, found or tables))}. Choose one with table=, by its number or by "
        "words of its name."
    )


def _matching(tables: list[_Table], wanted: str) -> list[_Table]:
    """By number; by the whole name; or by whole words of it, so that "male" does not find "female"."""
    if wanted.isdecimal():
        return [table for table in tables if int(wanted) in (part.number for part in (*table.select, table.main))]
    words = _words(wanted)
    exact = [table for table in tables if _words(table.first.title) == words]
    return exact or [table for table in tables if words in _words(table.first.title)]


def _words(text: str) -> str:
    words = re.findall(r"[^\W_]+", text.lower())
    return f" {' '.join(words)} "


def _aggregate(document: Document, part: Part, request: Request, label: str) -> LifeTable:
    name = document.name
    if request.select_ages or request.ultimate_ages:
        raise FileError(f"{name}: this is not a select table. Leave select_ages and ultimate_ages out.")
    if part.axes == ("age", "year"):
        by_birth = bool(_BY_BIRTH.search(document.title))
        year = choose(name, "years of birth" if by_birth else "years", list(part.values), request.year, "year=")
        part = replace(part, values=part.values[[year]], last_age=None)
        label = f"{label}, born {year}" if by_birth else label
    if _holds_numbers_alive(document, part):
        return build_table(name, _entries(name, part), "l", label)
    return build_table(name, _entries(name, _per_life(name, part, request)), "q", label)


def _holds_numbers_alive(document: Document, part: Part) -> bool:
    """They start at 1 or more and fall. A short run must also be called so, as children's rates per thousand fall."""
    figures = part.values.iloc[:, 0].dropna().to_numpy()
    if len(figures) < 2 or figures[0] < 1 or figures[0] <= figures[-1]:
        return False
    if _NUMBERS_ALIVE.search(f"{document.content} {part.description}"):
        return True
    return len(figures) >= _LONG_FALL and bool((np.diff(figures) <= 0).all())


def _select(name: str, table: _Table, request: Request, label: str) -> SelectTable:
    select = pd.concat([_per_life(name, part, request).values for part in table.select])
    durations = [int(duration) for duration in select.columns]
    if durations not in [list(range(start, start + len(durations))) for start in (0, 1)]:
        raise FileError(f"{name}: the durations of the select table must run from 0 or 1 without a gap.")
    ultimate = _per_life(name, table.main, request)
    if "duration" in ultimate.axes and ultimate.durations[0] != durations[-1] + 1:
        raise FileError(
            f"{name}: the select rates end at duration {durations[-1]}, but the ultimate ones start at "
            f"{ultimate.durations[0]}. Download the file again, or add the durations between."
        )
    select = select.set_axis(range(len(durations)), axis=1)
    rates = ultimate.values.iloc[:, 0]
    select_ages = request.select_ages or _select_ages(name, table, select, rates)
    ultimate_ages = request.ultimate_ages or _ultimate_ages(name, table, select, rates, select_ages)
    return build_select(name, select, _entries(name, ultimate), select_ages, ultimate_ages, label)


def _select_ages(name: str, table: _Table, select: pd.DataFrame, ultimate: pd.Series) -> str:
    """XTbML's rows are issue ages. Files that give the ultimate rates a duration, as the CMI's do, come both ways."""
    if _SAYS_ISSUE.search(table.first.description):
        return "issue"
    if _SAYS_ATTAINED.search(table.first.description) or ends_by_attained_age(select):
        return "attained"
    return infer_select_ages(name, select, ultimate) if "duration" in table.main.axes else "issue"


def _ultimate_ages(name: str, table: _Table, select: pd.DataFrame, ultimate: pd.Series, select_ages: str) -> str:
    if select_ages == "attained" or _SAYS_ATTAINED.search(table.main.description):
        return "attained"
    return infer_ultimate_ages(name, select, ultimate)


def _per_life(name: str, part: Part, request: Request) -> Part:
    """Some files that say "per thousand" hold rates per life, so a unit is asked for and never assumed."""
    if request.per is not None:
        return replace(part, values=part.values.apply(lambda column: scaled(column.to_numpy(), request.per)))
    remedy = "Look at its figures, and give per=1 if they are probabilities, or per=1000 if they are per thousand."
    if not re.fullmatch(r"0*(\.0*)?", part.scaling):
        raise FileError(f"{name} has ScalingFactor {part.scaling}, so its figures may be scaled. {remedy}")
    if per := unit_in_prose(part.description):
        raise FileError(f"{name} speaks of rates per {per:,.0f}, but has no ScalingFactor. {remedy}")
    return part


def _entries(name: str, part: Part) -> list[Entry]:
    values = part.values.iloc[:, 0]
    filled = values.dropna().index
    last = int(filled[-1]) if len(filled) else None
    if last is not None and part.last_age is not None and last < part.last_age and 0 < values[last] < 1:
        message = f"{name} declares ages up to {part.last_age}, but ends at {last}. Check that it is not cut short."
        warn(message, DataWarning)
    open_end = _OPEN_END.search(part.description)
    open_age = int(open_end[1]) if open_end else None
    rows = zip(values.index, values, strict=True)
    return [Entry(age, value, name, math.inf if age == last == open_age else 1) for age, value in rows]
