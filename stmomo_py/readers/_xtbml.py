"""The Society of Actuaries' XTbML files."""

import math
from typing import Any

import pandas as pd

from ..core import limits
from ..errors import FileError
from ._soa_document import Axis, Document, KindCheck, Part, check_kind, make_part, whole_numbers


def parse_xtbml(text: str, name: str, check: KindCheck = check_kind) -> Document:
    root = _parse(text, name)
    title = _text(root, "ContentClassification/TableName")
    content = _text(root, "ContentClassification/ContentType")
    check(name, title, content)
    parts = [_part(element, number, name) for number, element in enumerate(root.findall("Table"), 1)]
    if not parts:
        raise FileError(f"{name} holds no table. Download it again.")
    return Document(name, title, content, parts)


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


def _text(element: Any, path: str) -> str:
    return element.findtext(path, "").strip()


def _part(element: Any, number: int, name: str) -> Part:
    axes = [
        Axis(
            _text(axis, "AxisName") or axis.get("id", ""),
            _text(axis, "MinScaleValue"),
            _text(axis, "MaxScaleValue"),
        )
        for axis in element.findall("MetaData/AxisDef")
    ]
    rows = element.findall("Values/Axis")
    if len(axes) == 2 and any("t" in row.attrib for row in rows):
        cells = [row.findall(".//Y") for row in rows]
        width = len({cell.get("t") for row in cells for cell in row})
        limits.check_grid(min(len(rows), width), max(len(rows), width))
        by_key = {key: _values(row, name) for key, row in zip(_keys(rows, name), cells, strict=True)}
        values = pd.DataFrame.from_dict(by_key, orient="index", dtype=float)
    else:
        # A second axis with a single value is left out of the values.
        (column,) = whole_numbers(name, [axes[1].least]) if len(axes) == 2 else [1]
        values = pd.DataFrame({column: _values(element.findall("Values//Y"), name)}, dtype=float)
    description = _text(element, "MetaData/TableDescription")
    return make_part(name, number, description, _text(element, "MetaData/ScalingFactor"), axes, values)


def _keys(elements: list[Any], name: str) -> list[int]:
    return whole_numbers(name, [element.get("t", "").strip() for element in elements])


def _values(elements: list[Any], name: str) -> dict[int, float]:
    values = {}
    for key, element in zip(_keys(elements, name), elements, strict=True):
        text = (element.text or "").strip()
        try:
            values[key] = float(text) if text else math.nan
        except ValueError:
            raise FileError(f"{name}: the value {text!r} at t={key} is not a number. Correct it.") from None
    return values
