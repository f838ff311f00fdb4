"""How results show themselves, in a terminal and in a notebook."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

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


class Result:
    """A read-only object that describes itself by a few facts and, if it has one, a table."""

    def _facts(self) -> Mapping[str, object]:
        raise NotImplementedError

    def _preview(self) -> pd.DataFrame | None:
        return None

    def _title(self) -> str:
        return next(kind.__name__ for kind in type(self).__mro__ if not kind.__name__.startswith("_"))

    def _set(self, **attributes: Any) -> None:
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A {self._title()} cannot be changed. Make a new one instead.")

    def __repr__(self) -> str:
        return f"<{self._title()}: {', '.join(f'{key} {value}' for key, value in self._facts().items())}>"

    def _repr_html_(self) -> str:
        table = self._preview()
        preview = "" if table is None else str(table.to_html(max_rows=12, max_cols=10))
        return _facts_html(self._title(), self._facts()) + preview


class Summary(str):
    """Text that prints as it reads, and shows as a table in a notebook."""

    _html: str

    @classmethod
    def of(cls, title: str, facts: Mapping[str, object], notes: Iterable[str] = ()) -> "Summary":
        notes = list(notes)
        width = max(map(len, facts))
        lines = [title, *(f"  {key:<{width}}  {value}" for key, value in facts.items())]
        summary = cls("\n".join([*lines, *(f"Warning: {note}" for note in notes)]))
        summary._html = _facts_html(title, facts) + "".join(f"<p>Warning: {escape(note)}</p>" for note in notes)
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html
