"""How many lives the rates on a sheet are for."""

import numpy as np

from ..core.checks import Array
from ..core.diagnostics import warn
from ..core.labels import parse_age
from ..errors import DataWarning, FileError
from ._headings import plain
from ._sheet import listed
from ._table_column import Request
from ._table_headings import read_heading, split_unit, unit_in_prose
from ._table_rows import Population

_OLD = 85  # from this age, every population loses over one life in a hundred each year
_UNIT_HEADINGS = frozenset({"unit", "units", "per"})
_NO_UNIT = frozenset({"", "1", "nr", "number", "rate", "probability", "fraction", "proportion"})


def unit_of(chosen: Population, request: Request, stated: float | None, values: Array) -> float | None:
    """The user's unit; else that `stated` by the column itself; else that of a column of units, a title or a note."""
    if request.per is not None:
        return request.per
    if per := stated or _in_column(chosen):
        _refuse_probabilities(chosen, values, per)
        return per
    # Figures that rise to exactly 1 are probabilities, whatever else the text around them speaks of.
    known = values[~np.isnan(values)]
    return None if len(known) and known[-1] == known.max() == 1 else _in_prose(chosen)


def _refuse_probabilities(chosen: Population, values: Array, per: float) -> None:
    """A workbook stores a cell that shows 12% as 0.12, so its heading may state a unit that the figures lack."""
    ages = map(parse_age, chosen.cells(chosen.keys["age"]))
    old = [value for age, value in zip(ages, values, strict=True) if age and age[0] >= _OLD and value > 0]
    if old and max(old) <= 1:
        raise FileError(
            f"{chosen.layout.place}: the rates are said to be per {per:,.0f}, but at ages over {_OLD} they look like "
            f"probabilities. If they are, give per=1; if not, per={per:.0f}."
        )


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
    message = f"{layout.sheet.name} says that its rates are per {per:,.0f}, so they are divided. If not, give per=1."
    warn(message, DataWarning)
    return per


def _is_radix(chosen: Population, per: float) -> bool:
    """Whether "per 100,000" speaks of the numbers alive, which start with it."""
    return any(plain(cell) == plain(per) for cell in chosen.layout.rows[0][1])
