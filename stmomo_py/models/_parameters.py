"""A model's parameters, labelled for users."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Parameters:
    """One value for each parameter of a model; None where the model has no such term.

    Attributes
    ----------
    ax, b0x : pandas.Series
        By age.
    bx, kt : pandas.DataFrame
        Age by term and year by term. Terms are numbered from 1.
    gc : pandas.Series
        By cohort.
    """

    ax: pd.Series | None
    bx: pd.DataFrame | None
    kt: pd.DataFrame | None
    b0x: pd.Series | None
    gc: pd.Series | None

    def to_frame(self) -> pd.DataFrame:
        """Return a long table with columns parameter, index (the age, year or cohort) and value."""
        parts = [
            pd.DataFrame({"parameter": name, "index": series.index, "value": series.to_numpy()})
            for name, series in by_name(self).items()
        ]
        return pd.concat(parts, ignore_index=True)

    def __repr__(self) -> str:
        return f"<Parameters: {', '.join(f'{name} ({len(series)})' for name, series in by_name(self).items())}>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(max_rows=12, index=False))


def by_name(parameters: Parameters) -> dict[str, pd.Series]:
    """Each parameter under its name: a, b1, ..., k1, ..., b0 and g."""
    named = {"a": parameters.ax}
    for letter, table in ("b", parameters.bx), ("k", parameters.kt):
        if table is not None:
            named |= {f"{letter}{term}": table[term] for term in table}
    named |= {"b0": parameters.b0x, "g": parameters.gc}
    return {name: series for name, series in named.items() if series is not None}
