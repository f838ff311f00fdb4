"""How many lives the rates on a sheet are for."""

from ..core.diagnostics import warn
from ..errors import DataWarning, FileError
from ._headings import plain
from ._sheet import listed
from ._table_column import Request
from ._table_headings import read_heading, split_unit, unit_in_prose
from ._table_rows import Population

_UNIT_HEADINGS = frozenset({"unit", "units", "per"})
_NO_UNIT = frozenset({"", "1", "nr", "number", "rate", "probability", "fraction", "proportion"})


def unit_of(chosen: Population, request: Request, stated: float | None) -> float | None:
    """The user's unit; else that `stated` by the column itself; else that of a column of units, a title or a note."""
    return request.per or stated or _in_column(chosen) or _in_prose(chosen)


def _in_column(chosen: Population) -> float | None:
    layout = chosen.layout
    for at, heading in enumerate(layout.headings):
        if plain(heading) not in _UNIT_HEADINGS:
            continue
        units = list(dict.fromkeys(str(cell) for cell in chosen.cells(at) if cell != "")) or [""]
        per = split_unit(units[0])[0]
        if len(units) > 1 or not (per or units[0].lower() in _NO_UNIT):
            raise FileError(
                f"{layout.place}: the column {heading!r} holds {listed(units)}, which is not one known unit. "
                "Give per=1 for probabilities, or per=1000 for rates per thousand."
            )
        return per
    return None


def _in_prose(chosen: Population) -> float | None:
    layout = chosen.layout
    per = unit_in_prose(layout.prose)
    if per is None:
        return None
    if any(read_heading(heading).function == "l" for heading in layout.headings) and _is_radix(chosen, per):
        return None
    message = f"{layout.sheet.name} says that its rates are per {per:,g}, so they are divided. If not, give per=1."
    warn(message, DataWarning)
    return per


def _is_radix(chosen: Population, per: float) -> bool:
    """Whether "per 100,000" speaks of the numbers alive, which start with it."""
    return any(plain(cell) == plain(per) for cell in chosen.layout.rows[0][1])
