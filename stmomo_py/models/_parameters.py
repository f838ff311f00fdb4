"""A model's parameters, labelled for users."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Parameters:
    """One value for each parameter of a model: an estimate, a standard error or a quantile.

    A field is None where the model has no such term. Terms are numbered from 1.

    Attributes
    ----------
    ax : pandas.Series or None
        The static age function, by age.
    bx : pandas.DataFrame or None
        The age functions of the period terms, age by term.
    kt : pandas.DataFrame or None
        The period indices, year by term.
    b0x : pandas.Series or None
        The age function of the cohort term, by age.
    gc : pandas.Series or None
        The cohort effect, by year of birth.
    """

    ax: pd.Series | None
    bx: pd.DataFrame | None
    kt: pd.DataFrame | None
    b0x: pd.Series | None
    gc: pd.Series | None

    def to_frame(self) -> pd.DataFrame:
        """Return all the values as one long table.

        Returns
        -------
        pandas.DataFrame
            A row for each value, with columns ``parameter`` ("a", "b1", ..., "k1", ..., "b0" or "g"), ``index`` (the
            age, year or cohort) and ``value``.
        """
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
