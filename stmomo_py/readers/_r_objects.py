"""R's .rds and .rda files as DataFrames: data frames, matrices, and the data objects of StMoMo and demography."""

import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core import limits
from ..core.labels import parse_age
from ..errors import FileError, StMoMoError
from ._workbooks import CELL_BYTES

_MARK = re.compile(rb"(RD[XAB][23]\r?\n)|[XB]\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n")
_R_EPOCH = "1970-01-01"
_STMOMO_FIELDS = {"Dxt", "Ext", "ages", "years"}
_DEMOGRAPHY_FIELDS = {"rate", "pop", "age", "year"}


@dataclass(frozen=True, eq=False)
class RTable:
    frame: pd.DataFrame
    population: str = ""
    series: str = ""  # of a StMoMoData, which is for one sex


def is_r_file(content: bytes) -> bool:
    return bool(_MARK.match(content))


def read_r_tables(content: bytes, name: str) -> dict[str, RTable]:
    """The tables in the file by their names in R. The one object of an .rds file has the name ""."""
    try:
        import rdata
    except ImportError:
        raise FileError(
            f"{name} is an R file, which needs rdata. Install it with: pip install 'stmomo-py[r]'"
        ) from None
    sequences = dict(rdata.parser.DEFAULT_ALTREP_MAP)
    for kind in b"compact_intseq", b"compact_realseq":
        sequences[kind] = partial(_bounded_sequence, sequences[kind], name)
    classes: dict[Any, Any] = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates}
    try:
        with warnings.catch_warnings():
            # rdata warns of each class that it has no constructor for, and gives its fields, which is all we need.
            warnings.simplefilter("ignore", UserWarning)
            parsed = rdata.parser.parse_data(content, altrep_constructor_dict=sequences)
            _empty_functions(parsed.object, rdata.parser.RObjectType)
            tables = _tables("", rdata.conversion.convert(parsed, classes), name)
    except StMoMoError:
        raise
    except Exception as error:  # rdata raises whatever its parser meets
        raise FileError(
            f"{name} is not a readable R file ({type(error).__name__}). Save the data alone again, with saveRDS."
        ) from None
    if not tables:
        raise FileError(
            f"{name} holds no StMoMoData, demogdata, data frame or matrix with dimnames. Save one of those in R."
        )
    return tables


def _empty_functions(root: Any, types: Any) -> None:
    """Turn each function into NULL. A workspace or a fit holds some beside the data, and rdata fails on most."""
    pending = [root]
    while pending:
        node = pending.pop()
        if node.info.type is types.CLO:
            node.info.type = types.NILVALUE
        elif node.info.type in (types.LIST, types.VEC):
            pending.extend(node.value)


def _bounded_sequence(expand: Callable[[Any], Any], name: str, state: Any) -> Any:
    """R stores 1:n as three numbers, of which the first is its length."""
    limits.check_file(int(state.value[0]) * CELL_BYTES, name)
    return expand(state)


def _dates(days: Any, attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(np.ma.filled(days.astype(float), np.nan), unit="D", origin=_R_EPOCH)


def _tables(key: str, value: Any, name: str) -> dict[str, RTable]:
    if isinstance(value, pd.DataFrame):
        return {key: RTable(value.reset_index(drop=_is_numbered(value.index)).rename(columns={"index": ""}))}
    if len(getattr(value, "coords", ())) == 2 and value.ndim == 2:
        return {key: RTable(value.to_pandas().rename_axis(index=None, columns=None))}
    if not isinstance(value, Mapping):
        return {}
    if value.keys() >= _STMOMO_FIELDS:
        return {key: _from_stmomo(value, name)}
    if value.keys() >= _DEMOGRAPHY_FIELDS:
        # A workspace may hold fertility or migration beside the mortality.
        return {key: _from_demography(value, name)} if _text(value, "type") == "mortality" else {}
    found: dict[str, RTable] = {}
    for field, member in value.items():
        found |= _tables(f"{key}${field}" if key else str(field), member, name)
    return found


def _is_numbered(row_names: pd.Index) -> bool:
    """R gives numbers as row names where the user gave none, and keeps them in a subset."""
    return pd.api.types.is_integer_dtype(row_names)


def _text(fields: Mapping[str, Any], field: str) -> str:
    return str(np.ravel(fields[field])[0]) if fields.get(field) is not None else ""


def _from_stmomo(fields: Mapping[str, Any], name: str) -> RTable:
    exposure = "initial_exposure" if _text(fields, "type") == "initial" else "exposure"
    frame = _long(fields["ages"], fields["years"], {"deaths": fields["Dxt"], exposure: fields["Ext"]}, name)
    if series := _text(fields, "series"):
        frame["sex"] = series
    return RTable(frame, _text(fields, "label"), series)


def _from_demography(fields: Mapping[str, Any], name: str) -> RTable:
    parts = [
        _long(fields["age"], fields["year"], {"rate": rate, "exposure": fields["pop"][series]}, name).assign(sex=series)
        for series, rate in fields["rate"].items()
        if series in fields["pop"]
    ]
    return RTable(pd.concat(parts, ignore_index=True), _text(fields, "label"))


def _long(ages: Any, years: Any, matrices: Mapping[str, Any], name: str) -> pd.DataFrame:
    labels = [f"{age:g}" for age in np.ravel(ages)]
    limits.check_grid(len(labels), np.size(years))
    columns = {}
    for heading, matrix in matrices.items():
        if np.shape(matrix) != (len(labels), np.size(years)):
            raise FileError(
                f"{name}: the {heading} is not a matrix of the object's ages by its years. Correct it in R."
            )
        if hasattr(matrix, "coords") and matrix.dims[0] in matrix.coords:
            # Only a row's name says that the last age is an open group.
            oldest = str(matrix.coords[matrix.dims[0]].values[-1])
            if parse_age(oldest) == (np.ravel(ages)[-1], np.inf):
                labels[-1] = oldest
        values = np.ma.asarray(getattr(matrix, "values", matrix)).astype(float)
        columns[heading] = np.ma.filled(values, np.nan).ravel(order="F")
    return pd.DataFrame({"year": np.repeat(np.ravel(years), len(labels)), "age": labels * np.size(years), **columns})
