"""Choose one population's rows: by region or any other label, and by sex."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import Integers
from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ._cells import is_error_mark, listed
from ._columns import Distinct
from ._headings import REGIONS, choose, plain, sex_of, stated_sex
from ._sheet import Sheet


def spelling(label: Any) -> str:
    """The same for labels that differ only in case, accents, spaces and punctuation. A+ is not A-, nor 1.1 11."""
    text = str(label).strip()
    if re.fullmatch(r"-?\d+(\.0*)?", text):
        return str(int(text.split(".")[0]))
    return plain(text) + "".join(re.findall(r"[+<>=]|-$|(?<=\d)[.-](?=\d)\d*", text))


def wishes_for(headings: Sequence[Any], where: Mapping[str, Any]) -> dict[str, Any]:
    """The part of `where` that is about these columns."""
    return {key: value for key, value in where.items() if plain(key) in map(plain, headings)}


def select_rows(
    name: str, count: int, others: Mapping[str, list[Any] | pd.Series], where: Mapping[str, Any]
) -> tuple[Integers, str]:
    """The rows that `where` asks for, and the region's name. Several regions with none chosen is an error."""
    headings = {plain(heading): heading for heading in others}
    if unknown := [key for key in where if plain(key) not in headings]:
        raise FileError(
            f"{name} has no column {unknown[0]!r} to choose from. Besides those of sex, age, year and the figures, "
            f"which have options of their own, its columns are: {listed(others)}."
        )
    wishes = {headings[plain(key)]: value for key, value in where.items()}
    wishes |= {heading: None for heading in others if plain(heading) in REGIONS and heading not in wishes}
    rows = None
    region = []
    for heading, wish in wishes.items():
        column = others[heading]
        column = column if isinstance(column, pd.Series) else pd.Series(column, dtype=object)
        labels = Distinct(column if rows is None else column.iloc[rows])
        label = _chosen_label(name, heading, labels.cells, wish)
        is_chosen = labels.spread([spelling(cell) == spelling(label) for cell in labels.cells], bool)
        rows = np.flatnonzero(is_chosen) if rows is None else rows[is_chosen]
        if plain(heading) in REGIONS:
            region.append(label)
    return np.arange(count) if rows is None else rows, ", ".join(region)


def _chosen_label(name: str, heading: str, cells: list[Any], wish: Any) -> str:
    present: dict[str, str] = {}
    for cell in cells:
        if spelling(cell) not in present or str(cell) == str(wish):
            present[spelling(cell)] = str(cell)
    remedy = f"Choose one with where={{{heading!r}: ...}}."
    if wish is None and len(present) > 1:
        raise FileError(f"{name} has several values of {heading}: {listed(present.values())}. {remedy}")
    if wish is not None and spelling(wish) not in present:
        raise FileError(f"{name} has no {wish!r} among its values of {heading}: {listed(present.values())}. {remedy}")
    if wish not in (None, "") and (lost := [cell for cell in cells if cell == "" or is_error_mark(cell)]):
        fault = lost[0] or "empty"
        warn(f"{name} has rows whose {heading} is {fault}. They are left out; fill in any of {wish}.", DataWarning)
    return next(iter(present.values())) if wish is None else present[spelling(wish)]


def warn_of_renaming(name: str, heading: str, labels: pd.Series, years: pd.Series, rows: Integers) -> None:
    """A label that has none of the chosen rows' years may be the same population under another name."""
    if years.iloc[rows].nunique() == years.nunique():
        return
    dates = Distinct(years)
    is_chosen = np.zeros(len(dates.cells), dtype=bool)
    is_chosen[dates.codes[rows]] = True
    names = Distinct(labels)
    shared = np.bincount(names.codes, is_chosen[dates.codes], len(names.cells))
    if apart := [cell for cell, count in zip(names.cells, shared, strict=True) if not count and cell != ""]:
        warn(
            f"{name}: the {heading} {listed(apart)} has only years that the chosen one lacks, and is left out. "
            "If it is the same population, give both one name.",
            DataWarning,
        )


def pick_sexes(name: str, present: Sequence[Any], wanted: Any, *, add: bool = True) -> list[Any]:
    """The label of the wanted sex; or those of males and females, if the total is wanted and the file has none."""
    wanted = None if wanted is None else sex_of(wanted) or wanted
    if add and wanted == "total" and set(present) == {"male", "female"}:
        return list(present)
    return [choose(name, "sexes", present, wanted, "sex=")]


def check_stated_sex(sheet: Sheet, title: str, wanted: Any) -> str | None:
    """The sex of a table that has no column for it."""
    stated, asked = stated_sex(sheet, title), None if wanted is None else sex_of(wanted)
    if wanted is not None and asked is None:
        raise FileError(f"sex must be 'male', 'female' or 'total', not {wanted!r}.")
    if stated and asked and stated != asked:
        raise FileError(f"{sheet.name} is for {stated}s, by its name or title, but sex={wanted!r}. Use the right file.")
    return asked or stated
