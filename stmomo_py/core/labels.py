"""Ages and years as people write them, and the checks on a run of them."""

import math
import numbers
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import DataError
from .checks import Array, Integers, integers
from .display import spans

_UNIT = r"(?:\s*(?:years? old|years?|yrs?|y))?"
_PREFIX = r"(?:ages?d?[ _]*|x|y)?"
_SINGLE = re.compile(rf"{_PREFIX}(\d{{1,3}})(?:[.,]0+)?{_UNIT}")
_GROUP = re.compile(rf"{_PREFIX}(\d{{1,3}})\s*(?:-+|\u2013|\u2014|to|_)\s*(\d{{1,3}}){_UNIT}")
_OPEN = re.compile(
    rf"{_PREFIX}(\d{{1,3}}){_UNIT}\s*(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up)){_UNIT}"
    rf"|(?:>=|\u2265|y_ge)\s*(\d{{1,3}}){_UNIT}|x(\d{{1,3}})\."
)
_UNDER = re.compile(rf"(?:<|under|less than|y_lt)\s*(\d{{1,3}}){_UNIT}")
_YEAR = re.compile(r"(?:x|y|yr|year[ _]*)?(\d{4})(?:[.,]0+)?[+-]?")


# The package's tables are labelled by whole ages. This key of their ``attrs``, which pandas carries through
# most operations, holds the first age of an open group, so that it is known again if the table comes back.
OPEN_GROUP = "open_age_group"


def with_open_group(table: Any) -> list[Any]:
    """The labels of a Series or a DataFrame by age, with a known open group written as one."""
    labels = table.index.tolist()
    if (age := table.attrs.get(OPEN_GROUP)) is not None and labels and labels[-1] == age:
        labels[-1] = f"{age}+"
    return labels


def parse_age(label: Any) -> tuple[int, float] | None:
    """Return the first age and the width that a label covers, or None. An open group has infinite width."""
    text = str(label).strip().lower()
    if match := _SINGLE.fullmatch(text):
        return int(match[1]), 1.0
    if (match := _GROUP.fullmatch(text)) and int(match[2]) >= int(match[1]):
        return int(match[1]), float(int(match[2]) - int(match[1]) + 1)
    if match := _OPEN.fullmatch(text):
        return int(match[1] or match[2] or match[3]), math.inf
    if (match := _UNDER.fullmatch(text)) and int(match[1]) > 0:
        return 0, float(match[1])
    return None


def parse_year(label: Any) -> int | None:
    match = _YEAR.fullmatch(str(label).strip().lower())
    return int(match[1]) if match else None


def age_label(age: int, width: float) -> str:
    return str(age) if width == 1 else f"{age}+" if math.isinf(width) else f"{age}-{age + int(width) - 1}"


def age_span(ages: Integers, widths: Array) -> str:
    last = f"{ages[-1]}+" if math.isinf(widths[-1]) else str(ages[-1] + int(widths[-1]) - 1)
    return f"{ages[0]}-{last}" + (f" in {len(ages)} groups" if is_grouped(widths) else "")


def is_grouped(widths: Array) -> bool:
    return bool(((widths > 1) & np.isfinite(widths)).any())


def age_axis(labels: Iterable[Any], what: str) -> tuple[Integers, Array, Integers]:
    """Return sorted ages, their widths and the order that sorts the labels. Gaps and overlaps are errors."""
    parsed = []
    for label in labels:
        age = parse_age(label)
        if age is None:
            hint = " Ages go in the rows and years in the columns; transpose with .T." if parse_year(label) else ""
            raise DataError(f"{what}: {label!r} is not an age. Write ages as 65, 65-69 or 85+.{hint}")
        parsed.append(age)
    ages, order = _sorted([age for age, _ in parsed], "age", what)
    widths = np.array([width for _, width in parsed])[order]
    steps = np.diff(ages)
    if (widths[:-1] == 1).all() and _are_group_starts(ages):
        widths = np.append(steps, max(steps[-1], widths[-1])).astype(float)
    for at in np.flatnonzero(widths[:-1] != steps):
        if widths[at] > steps[at]:
            first, second = age_label(ages[at], widths[at]), age_label(ages[at + 1], widths[at + 1])
            raise DataError(f"{what}: ages {first} and {second} overlap. Remove one of them.")
        missing = spans(range(ages[at] + int(widths[at]), ages[at + 1]))
        raise DataError(f"{what}: age {missing} is missing. Add it, with empty values if they are unknown.")
    return ages, widths, order


def _are_group_starts(ages: Integers) -> bool:
    """Whether bare numbers follow a usual abridged pattern: 0, 1, 5, 10, ... or 50, 60, 70, ..."""
    steps = np.diff(ages[2:] if list(ages[:3]) == [0, 1, 5] else ages)
    return len(steps) >= 2 and steps[0] in (5, 10) and bool((steps == steps[0]).all())


def year_axis(labels: Iterable[Any], what: str) -> tuple[Integers, Integers]:
    """Return sorted, consecutive years and the order that sorts the labels."""
    parsed = []
    for label in labels:
        year = int(label) if isinstance(label, numbers.Integral) else parse_year(label)
        if year is None:
            raise DataError(f"{what}: {label!r} is not a calendar year. Give one column to each single year.")
        parsed.append(year)
    years, order = _sorted(parsed, "year", what)
    for at in np.flatnonzero(np.diff(years) != 1):
        low, high = years[at] + 1, years[at + 1] - 1
        missing = str(low) if low == high else f"{low}-{high}"
        raise DataError(f"{what}: year {missing} is missing. Add it, with empty values if they are unknown.")
    return years, order


def _sorted(values: list[int], noun: str, what: str) -> tuple[Integers, Integers]:
    if not values:
        raise DataError(f"{what}: there are no {noun}s. Give a table with ages in rows and years in columns.")
    order = np.argsort(values, kind="stable")
    result = np.array(values, dtype=np.intp)[order]
    if len(repeated := result[1:][np.diff(result) == 0]):
        raise DataError(f"{what}: {noun} {spans(repeated)} appears more than once. Keep one of each.")
    return result, order


def window(wanted: Any, starts: Integers, name: str, widths: Array | None = None) -> slice:
    """Return the slice of an axis that ``ages=`` or ``years=`` selects."""
    if wanted is None:
        return slice(None)
    if isinstance(wanted, range) and len(wanted) > 100_000:
        raise DataError(f"{name}={wanted} is far outside the data, which have {name} {starts[0]}-{starts[-1]}.")
    values = sorted(set(wanted if isinstance(wanted, range) else integers(wanted, name)))
    if not values:
        raise DataError(f"{name} is empty. Write, for example, {name}=range({starts[0]}, {starts[-1] + 1}).")
    low, high = values[0], values[-1]
    if len(values) == 2 and high - low > 1:
        raise DataError(
            f"{name}={wanted!r} names just those two {name}. For all from {low} to {high}, "
            f"write {name}=range({low}, {high + 1})."
        )
    ends = starts if widths is None else starts + np.where(np.isinf(widths), 1, widths).astype(np.intp) - 1
    if low < starts[0] or high > ends[-1]:
        unknown = spans(value for value in values if not starts[0] <= value <= ends[-1])
        raise DataError(f"The data have no {name} {unknown}. Choose {name} within {starts[0]}-{ends[-1]}.")
    chosen = slice(int(np.searchsorted(starts, low)), int(np.searchsorted(starts, high, side="right")))
    if values != starts[chosen].tolist():
        if len(values) != high - low + 1:
            remedy = "exclude_years=" if name == "years" else "weights="
            raise DataError(f"{name} must be consecutive, but are {spans(values)}. Leave some out with {remedy}.")
        if low not in starts or high not in ends:
            raise DataError(f"{name} {low}-{high} cut through an age group. Groups start at {spans(starts, 30)}.")
    return chosen
