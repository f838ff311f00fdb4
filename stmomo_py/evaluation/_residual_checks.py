"""Whether the residuals look like the noise that the likelihood assumes."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from ..core.checks import instance
from ..fitting import Fit
from ..fitting.internal import estimate_of

_NEIGHBOURS = {
    "signs along ages": (np.s_[1:, :], np.s_[:-1, :]),
    "signs along years": (np.s_[:, 1:], np.s_[:, :-1]),
    "signs along cohorts": (np.s_[1:, 1:], np.s_[:-1, :-1]),
}


def residual_checks(fit: Fit) -> pd.DataFrame:
    r"""Check a fit's residuals for overdispersion and for clustering of their signs.

    The dispersion is Pearson's chi-squared over its degrees of freedom. Clustering is the share of neighbouring
    cells whose residuals have the same sign: from age to age in a year, from year to year at an age, and along a
    cohort. Fitting makes neighbours a little less alike, so these tests err towards passing.

    Parameters
    ----------
    fit : Fit
        The fit of a model.

    Returns
    -------
    pandas.DataFrame
        Rows "dispersion", "signs along ages", "signs along years" and, for single ages, "signs along cohorts". Columns
        ``observed``, ``expected`` and the one-sided ``p_value``. A small one points to structure that the model lacks.

    Raises
    ------
    StMoMoError
        If `fit` is not a `Fit`.

    See Also
    --------
    stmomo_py.plots.residual_heatmap : See where the structure lies.

    Notes
    -----
    Let :math:`s_i = \pm 1` be the sign of a residual and :math:`u_i` its mean under the likelihood, which is not 0 in
    a sparse cell. Over the pairs of neighbours, clustering is tested by the nearly standard normal

    .. math:: z = \frac{\sum (s_i - u_i)(s_j - u_j)}{\sqrt{\sum (1 - u_i^2)(1 - u_j^2)}}.

    Examples
    --------
    >>> checks = stm.evaluation.residual_checks(stm.fit("M5", stm.load_denmark(sex="female"), ages=range(55, 90)))
    >>> bool(checks.loc["signs along cohorts", "p_value"] < 0.001)
    True
    """
    estimate = estimate_of(instance(fit, Fit, "fit", "Pass a result of stm.fit."))
    likelihood = estimate.problem.likelihood
    used = estimate.problem.used
    pearson = likelihood.residuals(estimate.eta, "pearson")
    total = float(pearson @ pearson)
    df = fit.nobs - fit.npar
    rows = {"dispersion": (total / df, 1.0, chdtrc(df, total))}
    signs, means = np.zeros((2, *used.shape))
    signs[used] = np.where(pearson > 0, 1, -1)
    # In a sparse cell, more deaths than fitted are much less likely than fewer.
    means[used] = (
        2 * likelihood.family.chance_of_excess(likelihood.mean(estimate.eta), likelihood.observed.exposure) - 1
    )
    for name, (one, other) in _NEIGHBOURS.items():
        pairs = used[one] & used[other]
        if pairs.any() and not (estimate.grid.grouped and "cohorts" in name):
            (s, t), (u, v) = ((each[one][pairs], each[other][pairs]) for each in (signs, means))
            # Products of centred signs are uncorrelated, even where two pairs share a cell.
            z = (s - u) @ (t - v) / np.sqrt((1 - u**2) @ (1 - v**2))
            rows[name] = ((s == t).mean(), (1 + u * v).mean() / 2, ndtr(-z))
    return pd.DataFrame.from_dict(rows, "index", columns=["observed", "expected", "p_value"]).rename_axis("check")
