"""The agencies whose exports have a layout or a meaning of their own. Each adapter ends in the common `Records`."""

from collections.abc import Mapping

from . import _destatis, _eurostat, _layouts, _wonder
from ._layouts import Options, Records
from ._sheet import Sheet

_ADAPTERS = (_eurostat, _wonder, _destatis)


def is_table(sheet: Sheet, columns: Mapping[str, str]) -> bool:
    return any(adapter.recognises(sheet) for adapter in _ADAPTERS) or _layouts.find_header(sheet, columns) is not None


def records(sheet: Sheet, options: Options) -> Records:
    for adapter in _ADAPTERS:
        if adapter.recognises(sheet):
            return adapter.records(sheet, options)
    return _layouts.records(sheet, options)
