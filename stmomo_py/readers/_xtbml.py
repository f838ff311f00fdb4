"""The Society of Actuaries' XTbML tables."""

import re
from typing import Any

import pandas as pd

from ..core import limits
from ..errors import FileError
from ..life import LifeTable, SelectTable
from ._headings import choose

_NOT_MORTALITY = re.compile(r"scale|improvement|termination|lapse|claim|incidence|recovery|remarriage|factor", re.I)


def read_xtbml(text: str, name: str, year: int | None) -> LifeTable | SelectTable:
    root = _parse(text, name)
    label, content = (root.findtext(f"ContentClassification/{tag}", "").strip() for tag in ("TableName", "ContentType"))
    if _NOT_MORTALITY.search(content):
        raise FileError(f"{name} is a table of {content!r}, not of mortality rates. Use a mortality table.")
    tables = [_table(element, name) for element in root.findall("Table")]
    shapes = [shape for shape, _ in tables]
    if shapes == ["age by year"]:
        by_year = tables[0][1]
        return LifeTable(_trimmed(by_year[choose(name, "years", list(by_year), year, "year=")]), label=label)
    if year is not None:
        raise FileError(f"{name} is not by calendar year. Leave year out.")
    if shapes == ["age"]:
        return LifeTable(_trimmed(tables[0][1]), label=label)
    if sorted(shapes) == ["age", "age by duration"]:
        parts = dict(tables)
        return SelectTable(parts["age by duration"], LifeTable(_trimmed(parts["age"])), label=label)
    raise FileError(
        f"{name} holds {len(shapes)} table(s), by: {'; '.join(shapes)}. Only a table by age, by age and year, or a "
        "select table with its ultimate one can be read. Save the one that you need as a table of age and q."
    )


def _parse(text: str, name: str) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise FileError(f"{name} declares XML entities, which are never expanded. Remove its DOCTYPE.") from None
    except ElementTree.ParseError as error:
        raise FileError(f"{name} is not well-formed XML ({error}). Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "XTbML":
        raise FileError(f"{name} is XML, but not an XTbML table. Save the table as CSV with columns age and q.")
    return root


def _table(element: Any, name: str) -> tuple[str, Any]:
    scaling = element.findtext("MetaData/ScalingFactor", "").strip()
    if not re.fullmatch(r"0*(\.0*)?", scaling):
        raise FileError(f"{name} has ScalingFactor {scaling}, which is not supported. Save its q, unscaled, as CSV.")
    definitions = element.findall("MetaData/AxisDef")
    words = [f"{axis.get('id', '')} {axis.findtext('AxisName', '')}".lower() for axis in definitions]
    axes = [next((kind for kind in ("duration", "age", "year") if kind in each), each.strip()) for each in words]
    if len(axes) == 1:
        values = _values(element.findall("Values//Y"), name)
    else:
        rows = element.findall("Values/Axis")
        limits.check_grid(min(len(rows), len(rows[0]) if rows else 0), len(rows))
        keys = _keys(rows, name)
        values = pd.DataFrame({key: _values(row.findall(".//Y"), name) for key, row in zip(keys, rows, strict=True)}).T
        if axes[1:] == ["age"]:
            values, axes = values.T, axes[::-1]
        values = values.sort_index().sort_index(axis=1)
        columns = list(values.columns)
        if axes[-1:] == ["duration"] and columns not in (list(range(start, start + len(columns))) for start in (0, 1)):
            raise FileError(f"{name}: the durations of the select table must run from 0 or 1 without a gap.")
    return " by ".join(axes), values


def _keys(elements: list[Any], name: str) -> list[int]:
    keys = [element.get("t", "").strip() for element in elements]
    for key in keys:
        if not re.fullmatch(r"\d{1,4}", key, re.ASCII):
            raise FileError(f"{name}: t={key!r} is not a whole age, duration or year. Correct the file.")
    if len(set(map(int, keys))) < len(keys):
        raise FileError(f"{name}: an age, duration or year appears twice in a table. Remove the duplicate.")
    return list(map(int, keys))


def _values(elements: list[Any], name: str) -> pd.Series:
    values = {}
    for key, element in zip(_keys(elements, name), elements, strict=True):
        try:
            values[key] = float((element.text or "").strip() or "nan")
        except ValueError:
            raise FileError(f"{name}: the value {element.text!r} at t={key} is not a number. Correct it.") from None
    return pd.Series(values, dtype=float).sort_index()


def _trimmed(q: pd.Series) -> pd.Series:
    return q.loc[q.first_valid_index() : q.last_valid_index()]
