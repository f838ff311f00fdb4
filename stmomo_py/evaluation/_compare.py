"""Rank fits by information criteria."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..core.checks import choice, instance
from ..core.diagnostics import warn
from ..core.display import numbered
from ..errors import DataWarning, ModelError
from ..fitting import Fit
from ..fitting.internal import estimate_of
from ..models.internal import family_of


def difference(first: Fit, second: Fit) -> str | None:
    """Why two fits are not to the same cells, or None if they are. Cells without weight do not count."""
    cells = []
    for fit in first, second:
        problem = estimate_of(fit).problem
        rows, columns = np.nonzero(problem.used)
        figures = problem.weights, problem.counts.deaths, problem.counts.exposure("central")
        cells.append([problem.grid.ages[rows], problem.grid.years[columns], *(each[problem.used] for each in figures)])
    if first.nobs != second.nobs:
        return f"different cells ({first.nobs:,} against {second.nobs:,})"
    faults = ["different cells"] * 2 + ["cells with different weights"] + ["different data"] * 2
    return next((fault for fault, a, b in zip(faults, *cells, strict=True) if not np.allclose(a, b, rtol=1e-9)), None)


def same_fit(first: Fit, second: object) -> bool:
    """Whether they are one fit, though either may have been saved and loaded."""
    if not isinstance(second, Fit) or first.model.name != second.model.name:
        return False
    ours, theirs = estimate_of(first).values, estimate_of(second).values
    return ours.keys() == theirs.keys() and all(np.array_equal(ours[key], theirs[key], equal_nan=True) for key in ours)


def compare(fits: Mapping[str, Fit] | Iterable[Fit], *, by: str = "bic", different_cells: bool = False) -> pd.DataFrame:
    """Rank fits, the best first.

    The column ``likelihood`` names each one's family. Fits of different families can be ranked together, as is usual,
    because all are probabilities of the same deaths; but part of their difference is the family, not the predictor.
    A mixed table says so in ``attrs["note"]``.

    Parameters
    ----------
    fits : dict or list of Fit
    by : {"bic", "aic"}
    different_cells : bool
        Rank fits to different cells, with a warning. Their likelihoods are not comparable, so this is off by default.

    Returns
    -------
    pandas.DataFrame
        By name: loglik, npar, nobs, aic, bic, the distance from the best, dispersion, likelihood and converged.

    Examples
    --------
    >>> fits = stm.fit_all(stm.load_denmark(sex="male"), ["M1", "M3"], ages=range(55, 90), clip=3)
    >>> list(stm.compare(fits).index)
    ['M1', 'M3']
    """
    by = choice(by, "by", ("bic", "aic"))
    remedy = "Pass the result of stm.fit_all, or a list of fits."
    if not isinstance(fits, Mapping | list | tuple) and not isinstance(fits, Iterable):
        raise ModelError(f"compare needs several fits, not one {type(fits).__name__}. {remedy}")
    given = [instance(fit, Fit, "Each fit", remedy) for fit in (fits.values() if isinstance(fits, Mapping) else fits)]
    names = list(fits) if isinstance(fits, Mapping) else numbered(fit.model.name for fit in given)
    named = dict(zip(names, given, strict=True))
    if not named:
        raise ModelError(f"There are no fits to compare. {remedy}")

    (first_name, first), *others = named.items()
    for name, fit in others:
        if fault := difference(first, fit):
            message = f"{first_name} and {name} are fitted to {fault}, so their likelihoods are not comparable."
            if not different_cells:
                raise ModelError(f"{message} Fit them together with stm.fit_all, or pass different_cells=True.")
            warn(message, DataWarning)
            break
    figures = ("loglik", "npar", "nobs", "aic", "bic", "dispersion")
    table = pd.DataFrame({column: [getattr(fit, column) for fit in named.values()] for column in figures})
    table.insert(5, f"delta_{by}", table[by] - table[by].min())
    table["likelihood"] = [family_of(fit.model).title for fit in named.values()]
    table["converged"] = [fit.converged for fit in named.values()]
    table = table.set_axis(pd.Index(named, name="model")).sort_values(by, kind="stable")
    if len(families := sorted(set(table["likelihood"]))) > 1:
        table.attrs["note"] = (
            f"The likelihood families differ ({' and '.join(families)}), which explains part of the gaps between "
            "models. Fit them all with one link and family to compare the predictors alone."
        )
    return table
