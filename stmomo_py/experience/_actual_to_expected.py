"""Actual deaths against those that a basis expects."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from ..core.checks import choice, integer, integers, probability
from ..errors import DataError
from ._expected import Bases, Data, expected_cells

Breakdown = Literal["age", "year", "group"]

_SUMS = ["exposure", "actual", "expected"]


def actual_to_expected(
    data: Data,
    basis: Bases,
    *,
    by: Breakdown | Sequence[Breakdown] | None = None,
    bands: int | Sequence[int] = 5,
    level: float = 0.95,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
) -> pd.DataFrame:
    r"""Compare the deaths in some data with those that a basis expects.

    Parameters
    ----------
    data : MortalityData, or dict of MortalityData by group
        The book's deaths and exposures, as from `exposures`.
    basis : table, law, Rates, forecast or simulation; or dict of them by group
        The standard mortality. A simulation gives the mean of its paths, and a select table its ultimate rates.
    by : {"age", "year", "group"}, or list of them, optional
        What the rows are. By default there is one row, "total".
    bands : int or sequence of int, default 5
        The width of the age bands in years, or the age at which each begins.
    level : float, default 0.95
        The coverage of the intervals, strictly between 0 and 1.
    ages, years : iterable of int, optional
        Those to include; by default all. The basis must cover all of them that have exposure.

    Returns
    -------
    pandas.DataFrame
        Indexed as `by` says, with the columns ``exposure``, ``actual``, ``expected``, ``ratio``, and the ratio's limits
        ``lower`` and ``upper``. `plots.actual_to_expected` draws it.

    Raises
    ------
    DataError
        If there is no exposure at those ages and years, the data and the basis group ages differently, a group has no
        basis, or ``by="group"`` is asked without a dict of data.
    TableError
        If the basis is of another kind, or has no rate for a cell with exposure.

    Warns
    -----
    DataWarning
        If a cell lacks its deaths or its exposure and is left out, or the basis is a select table.

    See Also
    --------
    fit_loading : The multiple of the basis to price with.

    Notes
    -----
    With central exposure :math:`E_{x,t}`, the expected deaths are

    .. math:: e = \sum_{x,t} E_{x,t} \, m_{x,t}, \qquad m_{x,t} = -\log(1 - q_{x,t}).

    The interval is the exact one for a Poisson count :math:`A`, and takes the basis as known. With :math:`G_a` the
    gamma distribution of shape :math:`a`, and :math:`\alpha` one less `level`, it is

    .. math:: \left[\frac{G_A^{-1}(\alpha / 2)}{e}, \; \frac{G_{A+1}^{-1}(1 - \alpha / 2)}{e}\right].

    References
    ----------
    Garwood (1936).

    Examples
    --------
    >>> men, women = stm.load_denmark("male"), stm.load_denmark("female")
    >>> table = stm.experience.actual_to_expected(women, men.rates, ages=range(60, 80), years=[2010], by="age")
    >>> list(table.index), bool((table["upper"] < 1).all())
    (['60-64', '65-69', '70-74', '75-79'], True)
    """
    names = [] if by is None else by if isinstance(by, list | tuple) else [by]
    keys = list(dict.fromkeys(choice(name, "by", get_args(Breakdown)) for name in names))
    tail = (1 - probability(level, "level")) / 2
    if "group" in keys and not isinstance(data, Mapping):
        raise DataError("by='group' needs a dict of data, such as {'male': men, 'female': women}.")
    cells = expected_cells(data, basis, ages, years)

    if keys:
        starts, labels = _age_bands(cells, bands)
        table = cells.assign(age=starts).groupby(keys)[_SUMS].sum()
        if "age" in keys:
            table = table.rename(index=labels, level="age")
        if "group" in keys and isinstance(data, Mapping):
            table = table.rename(index=dict(enumerate(data)), level="group")
    else:
        table = cells[_SUMS].sum().to_frame("total").T
    actual = table["actual"].to_numpy()
    expected = table["expected"].to_numpy()
    return table.assign(
        ratio=actual / expected,
        lower=np.where(actual > 0, gammaincinv(actual, tail), 0) / expected,
        upper=gammaincinv(actual + 1, 1 - tail) / expected,
    )


def _age_bands(cells: pd.DataFrame, bands: int | Sequence[int]) -> tuple[pd.Series, dict[int, str]]:
    """The first age of each cell's band, and each band's label: the ages of it that have exposure."""
    ages = cells["age"]
    if isinstance(bands, Iterable):
        edges = np.unique([0, *integers(bands, "bands")])
        starts = pd.Series(edges[np.searchsorted(edges, ages, side="right") - 1])
    else:
        starts = ages - ages % integer(bands, "bands", least=1)
    youngest = ages.groupby(starts).min()
    oldest = (ages + cells["width"] - 1).groupby(starts).max()
    labels = {
        start: f"{low}+" if np.isinf(high) else f"{low}" if low == high else f"{low}-{high:.0f}"
        for start, low, high in zip(youngest.index, youngest, oldest, strict=True)
    }
    return starts, labels
