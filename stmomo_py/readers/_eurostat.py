"""Eurostat's downloads, such as demo_magec and demo_pjan: TSV, with the years across, and SDMX-CSV."""

import math
import re
from dataclasses import replace
from itertools import product
from typing import Any

import pandas as pd

from ..core import limits
from ..core.diagnostics import warn
from ..core.labels import age_label, parse_age, parse_year
from ..errors import DataWarning, FileError
from ._cells import listed
from ._columns import Distinct, cells_of, columns_of
from ._layouts import Options, Records, long_records
from ._qualifiers import START_OF_YEAR
from ._selection import select_rows, wishes_for
from ._sheet import Sheet
from ._workbooks import CELL_BYTES

_TIME_ACROSS = re.compile(r"\\time(_period)?$", re.I)
_FLAGGED = re.compile(r"(:|[\d.]+)\s*([a-z|@]+)", re.I)
_CODE_AND_LABEL = re.compile(r"([A-Z][A-Z\d_-]*): ?.+")
_OPEN = ("Y_OPEN", "Open-ended age class")
_UNAVAILABLE = ("", ":")
_VALUE_HEADINGS = {"nr": "value", "number": "value", "per": "value", "person": "value"} | dict.fromkeys(
    ("ths", "thousand", "ths_per", "thousand persons"), "value (thousands)"
)


def recognises(sheet: Sheet) -> bool:
    headings = [str(cell) for cell in sheet.rows[0][1]] if sheet.rows else []
    is_sdmx = {"geo", "age", "TIME_PERIOD", "OBS_VALUE"} <= set(headings)
    # Other agencies publish SDMX too, and count their populations on other days.
    is_own = headings[:1] not in (["DATAFLOW"], ["STRUCTURE"]) or "ESTAT" in str(sheet.rows[1:2])
    return (is_sdmx and is_own) or any(map(_TIME_ACROSS.search, headings))


def records(sheet: Sheet, options: Options) -> Records:
    place = sheet.at(sheet.rows[0][0])
    headings, table = columns_of(sheet, 0)
    labels = _dimensions(place, headings, table)
    if "age" not in labels:
        raise FileError(
            f"{place}: this Eurostat table is not by age. Use one that is, such as demo_magec or demo_pjan."
        )
    others = {name: column for name, column in labels.items() if name not in ("age", "sex")}
    rows, _ = select_rows(sheet.name, len(table), others, wishes_for(list(others), options.where))
    long = pd.DataFrame({name: column.iloc[rows].astype(object) for name, column in labels.items()})
    long = _observations(long, headings, table.iloc[rows])
    if flags := sorted(set(long.pop("flag")) - {""}):
        warn(
            f"{sheet.name}: Eurostat flags some figures {listed(flags)}, as provisional or otherwise. They are used.",
            DataWarning,
        )
    long = _with_every_cell(_with_open_age(long, sheet.name), sheet.name)
    names = [_value_heading(place, long) if name == "value" else name for name in long.columns]
    found = long_records(sheet, place, "", names, long.set_axis(range(len(names)), axis="columns"), {})
    return replace(found, day=START_OF_YEAR, decimal="." if sheet.delimiter in (",", "\t") else None)


def _dimensions(place: str, headings: list[Any], table: pd.DataFrame) -> dict[str, pd.Series]:
    """The codes of each dimension but time. A TSV file has them all in its first column, between commas."""
    if "OBS_VALUE" in headings:
        leading = [at for at, heading in enumerate(headings) if re.fullmatch(r"[a-z][a-z\d_]*", str(heading))]
    else:
        leading = [at for at, heading in enumerate(headings) if parse_year(heading) is None]
    labels = {}
    for at in leading:
        names = _TIME_ACROSS.sub("", str(headings[at])).split(",")
        distinct = Distinct(table[at])
        parts = [str(cell).split(",") if len(names) > 1 else [str(cell)] for cell in distinct.cells]
        if wrong := [cell for cell, codes in zip(distinct.cells, parts, strict=True) if len(codes) != len(names)]:
            raise FileError(
                f"{place}: {wrong[0]!r} does not have a code for each of {listed(names)}. Download it again."
            )
        for name, codes in zip(names, zip(*parts, strict=True), strict=True):
            bare = [match[1] if (match := _CODE_AND_LABEL.fullmatch(code)) else code for code in codes]
            labels[name] = pd.Series(distinct.spread(bare), table.index, dtype=object)
    return labels


def _observations(labels: pd.DataFrame, headings: list[Any], table: pd.DataFrame) -> pd.DataFrame:
    """The labels with a year, a value and a flag on each row."""
    if "OBS_VALUE" in headings:
        flags = cells_of(table[headings.index("OBS_FLAG")]) if "OBS_FLAG" in headings else ""
        years, values = (cells_of(table[headings.index(name)]) for name in ("TIME_PERIOD", "OBS_VALUE"))
        return labels.assign(year=years, value=pd.array(values, dtype=object), flag=flags)
    parts = []
    for at, heading in enumerate(headings):
        if parse_year(heading) is not None:
            values, flags = zip(*map(_value_and_flag, cells_of(table[at])), strict=True)
            parts.append(labels.assign(year=heading, value=pd.array(values, dtype=object), flag=flags))
    if not parts:
        raise FileError(f"The Eurostat table has no columns of years among {listed(headings)}. Use annual data.")
    return pd.concat(parts)


def _value_and_flag(cell: Any) -> tuple[Any, str]:
    match = _FLAGGED.fullmatch(str(cell))
    return (match[1], "" if match[1] == ":" else match[2]) if match else (cell, "")


def _with_open_age(long: pd.DataFrame, name: str) -> pd.DataFrame:
    """Y_OPEN is everyone above the oldest age that has a figure, which differs between countries and years."""
    parsed = {label: age for label in set(long["age"]) if (age := parse_age(label))}
    ends = long["age"].map({label: age + width for label, (age, width) in parsed.items()}).astype(float)
    is_known = ~long["value"].isin(_UNAVAILABLE)
    top = ends[is_known & (ends < math.inf)].max()
    if math.isnan(top):
        raise FileError(f"{name} has no figures by age for that choice. Choose another with where=.")
    # Tables by age group also have sums such as Y_GE65, which overlap the groups.
    kept = (~(ends > top) | long["age"].map(parsed).map((top, math.inf).__eq__).eq(True)).to_numpy()
    series = list(zip(long.get("sex", [""] * len(long)), long["year"], strict=True))
    complete = {each for each, reaches in zip(series, is_known & (ends == top), strict=True) if reaches}
    is_open = long["age"].isin(_OPEN).to_numpy()
    is_wider = is_open & is_known.to_numpy() & [each not in complete for each in series]
    if is_wider.any():
        years = listed(sorted(set(long["year"][is_wider])))
        warn(f"{name}: in {years} the open age group starts below {top:.0f}, so it is left empty there.", DataWarning)
    ages = long["age"].mask(is_open, age_label(int(top), math.inf))
    return long.assign(age=ages.to_numpy(), value=long["value"].mask(is_wider, "").to_numpy())[kept]


def _with_every_cell(long: pd.DataFrame, name: str) -> pd.DataFrame:
    """SDMX has no row for a figure that is not available."""
    keys = [key for key in ("sex", "age", "year") if key in long]
    limits.check_grid(long["age"].nunique(), long["year"].nunique())
    limits.check_file(math.prod(long[key].nunique() for key in keys) * long.shape[1] * CELL_BYTES, name)
    present = set(long[keys].itertuples(index=False, name=None))
    absent = [cell for cell in product(*(long[key].unique() for key in keys)) if cell not in present]
    if not absent:
        return long
    added = long.iloc[[0] * len(absent)].assign(value="", **dict(zip(keys, zip(*absent, strict=True), strict=True)))
    return pd.concat([long, added])


def _value_heading(place: str, long: pd.DataFrame) -> str:
    units = list(dict.fromkeys(long.get("unit", ["NR"])))
    if len(units) > 1:
        raise FileError(f"{place}: there are several units, {listed(units)}. Choose one with where={{'unit': ...}}.")
    if units[0].lower() not in _VALUE_HEADINGS:
        raise FileError(
            f"{place}: the unit {units[0]!r} is not a count of people. Download the table with the unit NR."
        )
    return _VALUE_HEADINGS[units[0].lower()]
