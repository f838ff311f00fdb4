"""How results show themselves, in a terminal and in a notebook."""

from collections.abc import Iterable, Mapping
from functools import cache
from html import escape
from inspect import get_annotations
from typing import TYPE_CHECKING, Any

import pandas as pd


def spans(values: Iterable[Any], most: int = 6) -> str:
    """Write whole numbers as runs: ``1914-1918, 1940``."""
    runs: list[list[int]] = []
    for value in sorted({int(value) for value in values}):
        if runs and value == runs[-1][1] + 1:
            runs[-1][1] = value
        else:
            runs.append([value, value])
    parts = [str(low) if low == high else f"{low}-{high}" for low, high in runs]
    return ", ".join(parts if len(parts) <= most else [*parts[: most - 1], "...", parts[-1]])


def _facts_html(title: str, facts: Mapping[str, object]) -> str:
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(key)}</th><td style="text-align:left">{escape(str(value))}</td></tr>'
        for key, value in facts.items()
    )
    return f"<table><caption><b>{escape(title)}</b></caption>{rows}</table>"


@cache
def _fields(kind: type) -> frozenset[str]:
    return frozenset(name for base in kind.__mro__ for name in get_annotations(base))


def numbered(names: Iterable[str]) -> list[str]:
    """The names, with its place added to each that repeats an earlier one."""
    result: list[str] = []
    for place, name in enumerate(names, 1):
        result.append(f"{name} ({place})" if name in result else name)
    return result


class Result:
    """A read-only object that describes itself by a few facts and, if it has one, a table."""

    def _facts(self) -> Mapping[str, object]:
        raise NotImplementedError

    def _preview(self) -> pd.DataFrame | None:
        return None

    def _title(self) -> str:
        return next(kind.__name__ for kind in type(self).__mro__ if not kind.__name__.startswith("_"))

    if not TYPE_CHECKING:  # a visible __setattr__ would stop mypy from checking the names of fields

        def __setattr__(self, name: str, value: object) -> None:
            """Each declared field is set once, when the result is built."""
            if name in self.__dict__ or name not in _fields(type(self)):
                raise AttributeError(f"A {self._title()} cannot be changed. Make a new one instead.")
            self.__dict__[name] = value

    def __repr__(self) -> str:
        return f"<{self._title()}: {', '.join(f'{key} {value}' for key, value in self._facts().items())}>"

    def _repr_html_(self) -> str:
        table = self._preview()
        preview = "" if table is None else str(table.to_html(max_rows=12, max_cols=10))
        return _facts_html(self._title(), self._facts()) + preview


def description(result: Result) -> tuple[str, Mapping[str, object]]:
    """The title and the facts by which a result shows itself."""
    return result._title(), result._facts()


class Summary(str):
    """Text that prints as it reads, and shows as a table in a notebook."""

    html: str

    @classmethod
    def of(cls, title: str, facts: Mapping[str, object], notes: Iterable[str] = ()) -> "Summary":
        notes = list(notes)
        width = max(map(len, facts))
        lines = [title, *(f"  {key:<{width}}  {value}" for key, value in facts.items())]
        summary = cls("\n".join([*lines, *(f"Warning: {note}" for note in notes)]))
        summary.html = _facts_html(title, facts) + "".join(f"<p>Warning: {escape(note)}</p>" for note in notes)
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html
