"""Lexis triangles: the two halves of a cell of one age and one year, which belong to different years of birth."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..core.checks import Integers
from ..core.labels import parse_year
from ._headings import plain

_BIRTH_HEADINGS = frozenset({"cohort", "birthcohort", "birthyear", "yearofbirth", "yob", "born"})
_TRIANGLE_HEADINGS = frozenset({"triangle", "lexis", "lexistriangle", "tri", "upper", "lower"})
LEXIS_HEADINGS = _BIRTH_HEADINGS | _TRIANGLE_HEADINGS
NEITHER = -1


def triangles(others: Mapping[str, Sequence[Any]], ages: Integers, years: Integers) -> Integers | None:
    """Each row's half of its cell, as 0, 1 or NEITHER; None unless a column tells the two halves apart."""
    for heading, cells in others.items():
        if plain(heading) in _TRIANGLE_HEADINGS:
            kinds = sorted(set(map(plain, cells)) - {""})
            if len(kinds) == 2:
                return np.array([kinds.index(plain(cell)) if plain(cell) else NEITHER for cell in cells])
    for heading, cells in others.items():
        if plain(heading) in _BIRTH_HEADINGS:
            # Someone aged x in the year t was born in t - x or in the year before.
            earlier = years - ages - np.array([parse_year(cell) or 0 for cell in cells])
            if (earlier == 0).any() and (earlier == 1).any():
                return np.where((earlier == 0) | (earlier == 1), earlier, NEITHER)
    return None
