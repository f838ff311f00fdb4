"""Settle what the figures of a supposed scale are: fractions, percentages, or mortality after all."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.checks import Array
from ..errors import FileError
from ..life import ImprovementScale
from ..life.internal import looks_like_percentages, scale_of_fractions, typical_size
from ._table_column import scaled

NOT_A_SCALE = "not a scale of improvement. Read a mortality table with stm.read_life_table."
PERCENT = 100

_SCALE = re.compile(r"improvement|(?<![a-z])(?:scales?|mp[ _-]?20\d\d)(?![a-z])", re.I)
_APPLIED = re.compile(r"\b(?:with|without|using|projected|adjusted|after|before)\b.*", re.I)  # to a mortality table
_SAYS_PERCENT = re.compile(r"(?<![\d\s])\s*%|^\s*%|(?<![a-z])(?:per ?cent(?:ages?)?|pct)(?![a-z])", re.I)
_RISING_SHARE = 0.75  # of the steps from one age to the next, among the older half, at which mortality rises
_HIGH_MORTALITY = 0.2  # no improvement rises steadily with age to this


@dataclass(frozen=True)
class Figures:
    """The numbers of one table, and what its file says of them."""

    name: str  # of the file
    values: pd.Series | pd.DataFrame  # by age, or by age and year; in order of age
    label: str
    wording: str  # the title and heading, which may state a unit
    is_named_a_scale: bool
    has_percent_signs: bool = False


def names_a_scale(text: str) -> bool:
    """Whether a title is that of a scale, and not of a table projected with one."""
    return bool(_SCALE.search(_APPLIED.sub("", text)))


def scale_from(figures: Figures, per: float | None) -> ImprovementScale:
    table = pd.DataFrame(figures.values)
    values = table.to_numpy(dtype=float)
    if not figures.is_named_a_scale and _rises_with_age(values):
        raise FileError(
            f"{figures.name} has figures that rise with age, so it looks like mortality, {NOT_A_SCALE} "
            "If it is a scale, put the word improvement in its heading or in a title above it."
        )
    unit = _unit(figures, values, per)
    fractions = scaled(values.ravel(), unit).reshape(values.shape)
    if _rises_with_age(fractions) and fractions[-1].min() > _HIGH_MORTALITY:
        raise FileError(f"{figures.name} rises with age to {fractions[-1].min():g}, so it is mortality, {NOT_A_SCALE}")
    table = pd.DataFrame(fractions, index=table.index, columns=table.columns)
    return scale_of_fractions(table.iloc[:, 0] if figures.values.ndim == 1 else table, figures.label)


def _rises_with_age(values: Array) -> bool:
    """As mortality does from middle age on, while improvement fades. Empty cells are passed over."""
    by_age = pd.DataFrame(values).mean(axis=1).dropna().to_numpy()
    if len(by_age) < 2 or (values < 0).any():
        return False
    older = by_age[(len(by_age) - 1) // 2 :]
    steps = np.diff(older)
    steps = steps[steps != 0]  # some tables level off at the oldest ages
    return len(steps) > 0 and older[-1] > older[0] and bool((steps > 0).mean() >= _RISING_SHARE)


def _unit(figures: Figures, values: Array, per: float | None) -> float:
    """What to divide by. A workbook may hold 0.015 where it shows 1.5%, so a heading alone does not settle it."""
    if figures.has_percent_signs:
        if per not in (None, PERCENT):
            raise FileError(f"{figures.name} has figures with a % sign, but per={per:g}. Leave per out.")
        return PERCENT
    if per is not None:
        return per
    said = bool(_SAYS_PERCENT.search(figures.wording))
    large = looks_like_percentages(values)
    size = typical_size(values)
    remedy = "Give per=100 if they are percentages, or per=1 if they are fractions."
    if large and not said:
        raise FileError(
            f"{figures.name} has figures of about {size:.3g}, up to {np.nanmax(values):.3g}, which is too much for a "
            f"year's improvement. {remedy} Turn factors such as 0.985 into rates such as 0.015 first."
        )
    if said and not large and size > 0:
        raise FileError(f"{figures.name} speaks of percentages, but its figures are only about {size:.3g}. {remedy}")
    return PERCENT if said else 1
