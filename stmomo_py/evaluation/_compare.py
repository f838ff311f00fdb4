"""Rank fits by information criteria."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ..core.checks import choice
from ..core.diagnostics import warn
from ..core.display import numbered
from ..data.internal import counts_of
from ..errors import DataWarning, ModelError
from ..fitting import Fit
from ..fitting.internal import estimate_of
from ..forecasters import JointFit, PSplineFit
from ..forecasters.internal import Ranked, checked_fit, coefficients_of, model_name
from ..likelihoods import FAMILIES
from ..models.internal import family_of


def difference(first: Ranked, second: Ranked) -> str | None:
    """Why two fits are not to the same cells, or None if they are. Cells without weight do not count."""
    cells = []
    for fit in first, second:
        counts = counts_of(fit.data)
        weights = fit.weights.to_numpy()
        rows, columns = np.nonzero(weights > 0)
        figures = weights, counts.deaths, counts.exposure("central")
        cells.append([counts.grid.ages[rows], counts.grid.years[columns], *(each[rows, columns] for each in figures)])
    if first.nobs != second.nobs:
        return f"different cells ({first.nobs:,} against {second.nobs:,})"
    faults = ["different cells"] * 2 + ["cells with different weights"] + ["different data"] * 2
    return next((fault for fault, a, b in zip(faults, *cells, strict=True) if not np.allclose(a, b, rtol=1e-9)), None)


def same_fit(first: Ranked, second: object) -> bool:
    """Whether they are one fit, though either may have been saved and loaded."""
    if isinstance(first, PSplineFit):
        return isinstance(second, PSplineFit) and np.array_equal(coefficients_of(first), coefficients_of(second))
    if not isinstance(second, Fit) or first.model.name != second.model.name:
        return False
    ours, theirs = estimate_of(first).values, estimate_of(second).values
    return ours.keys() == theirs.keys() and all(np.array_equal(ours[key], theirs[key], equal_nan=True) for key in ours)


@dataclass(frozen=True, eq=False)
class _Entry:
    """A fit, or the fits of several populations as one."""

    name: str
    fits: dict[str, Ranked]  # by population
    npar: float  # whole, except for an effective dimension

    @classmethod
    def of(cls, fit: object, remedy: str) -> "_Entry":
        if isinstance(fit, JointFit):
            return cls(fit.name, dict(fit), fit.npar)
        single = checked_fit(fit, "Each fit", f"{remedy} To compare other forecasters, use stm.backtest.")
        return cls(model_name(single), {"": single}, single.npar)

    def difference(self, other: "_Entry") -> str | None:
        if self.fits.keys() != other.fits.keys():
            return "different populations"
        return next(filter(None, (difference(fit, other.fits[name]) for name, fit in self.fits.items())), None)

    def figures(self) -> dict[str, object]:
        fits = list(self.fits.values())
        loglik = sum(fit.loglik for fit in fits)
        nobs = sum(fit.nobs for fit in fits)
        return {
            "loglik": loglik,
            "npar": self.npar,
            "nobs": nobs,
            "aic": -2 * loglik + 2 * self.npar,
            "bic": -2 * loglik + self.npar * math.log(nobs),
            "dispersion": sum(fit.deviance for fit in fits) / (nobs - self.npar),
            "likelihood": (family_of(fits[0].model) if isinstance(fits[0], Fit) else FAMILIES["poisson"]).title,
            "converged": all(fit.converged for fit in fits),
        }


def compare(
    fits: Mapping[str, Ranked | JointFit] | Iterable[Ranked | JointFit],
    *,
    by: Literal["bic", "aic"] = "bic",
    different_cells: bool = False,
) -> pd.DataFrame:
    r"""Rank fits to the same cells by an information criterion, the best first.

    Fits of different families can be ranked together, as is usual, because all are probabilities of the same deaths;
    but part of their difference is the family, not the predictor. A mixed table says so in ``attrs["note"]``.

    Parameters
    ----------
    fits : dict or list of Fit, PSplineFit or JointFit
        Such as `fit_all` returns. The ``npar`` of M4 is its effective dimension. Joint fits must be of models.
    by : {"bic", "aic"}, default "bic"
        The criterion to sort by.
    different_cells : bool, default False
        Rank fits to different cells, with a warning. Their likelihoods are not comparable, so this is off by default.

    Returns
    -------
    pandas.DataFrame
        A row for each fit, by name. The columns are ``loglik``, ``npar``, ``nobs``, ``aic``, ``bic``, the distance from
        the best (``delta_bic`` or ``delta_aic``), ``dispersion``, ``likelihood`` (the family) and ``converged``.

    Raises
    ------
    ModelError
        If there are no fits, a single one is not in a list, or they differ in cells, weights, data or populations.
    StMoMoError
        If one has no likelihood to rank, as that of ``"auto"`` has not, or `by` is neither criterion.

    Warns
    -----
    DataWarning
        If `different_cells` lets through fits that are not comparable.

    See Also
    --------
    backtest : Rank any forecasters on their forecasts, which the best fit to the past need not win.
    stmomo_py.evaluation.likelihood_ratio_test : Test a model against one that contains it.

    Notes
    -----
    With the log-likelihood :math:`\ell`, :math:`\nu` free parameters and :math:`n` cells with weight,

    .. math:: \mathrm{AIC} = -2 \ell + 2 \nu, \qquad \mathrm{BIC} = -2 \ell + \nu \log n.

    References
    ----------
    Akaike (1974).

    Schwarz (1978).

    Examples
    --------
    >>> fits = stm.fit_all(stm.load_denmark(sex="male"), ["M1", "M3"], ages=range(55, 90), clip=3)
    >>> list(stm.compare(fits).index)
    ['M1', 'M3']
    """
    criterion = choice(by, "by", ("bic", "aic"))
    remedy = "Pass the result of stm.fit_all, or a list of fits."
    if not isinstance(fits, Iterable):
        raise ModelError(f"compare needs several fits, not one {type(fits).__name__}. {remedy}")
    given = list(fits.values() if isinstance(fits, Mapping) else fits)
    entries = [_Entry.of(each, remedy) for each in given]
    names = list(fits) if isinstance(fits, Mapping) else numbered(entry.name for entry in entries)
    named = dict(zip(names, entries, strict=True))
    if not named:
        raise ModelError(f"There are no fits to compare. {remedy}")

    (first_name, first), *others = named.items()
    for name, entry in others:
        if fault := first.difference(entry):
            message = f"{first_name} and {name} are fitted to {fault}, so their likelihoods are not comparable."
            if not different_cells:
                raise ModelError(f"{message} Fit them together with stm.fit_all, or pass different_cells=True.")
            warn(message, DataWarning)
            break
    table = pd.DataFrame([entry.figures() for entry in entries])
    table.insert(5, f"delta_{criterion}", table[criterion] - table[criterion].min())
    table = table.set_axis(pd.Index(named, name="model")).sort_values(criterion, kind="stable")
    if len(families := sorted(set(table["likelihood"]))) > 1:
        table.attrs["note"] = (
            f"The likelihood families differ ({' and '.join(families)}), which explains part of the gaps between "
            "models. Fit them all with one link and family to compare the predictors alone."
        )
    return table
