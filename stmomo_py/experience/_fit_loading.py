"""A loading on a basis, estimated from a book's deaths and shrunk towards the basis."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, cast, get_args

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ..core import limits, parallel
from ..core.checks import Array, choice, integer, locked, number
from ..core.diagnostics import warn
from ..core.display import spans
from ..errors import DataError, DataWarning, ModelError
from ..life.internal import FittedLoading
from ._expected import Bases, Data, expected_cells

Shape = Literal["level", "fading"]

_FADING_YEARS = 50  # over which a loading fades, slowly at first
_VARIATION = 0.2  # the prior standard deviation of the log loading about its level, at any age
_SMOOTHNESS = 20  # years of age, over which that variation keeps a correlation of 0.6
_NEGLIGIBLE = 1e-6  # a term's variance, as a share of the largest
_WIDEST_PRIOR = 10  # which leaves no shrinkage to speak of

_MOST_STEPS = 100
_LONGEST_STEP = 1  # in the log loading; Newton's method can overshoot on an exponential
_CONVERGED = 1e-10

_BAND = 10  # years of age, for the test of fit
_FEWEST_EXPECTED = 10  # deaths, for a band or a year to enter a chi-squared test
_SIGNIFICANT = 0.001
_CONFLICT = 2  # standard deviations between the experience and the basis
_MATERIAL_SHRINKAGE = 0.02
_IMPLAUSIBLE = 10  # times the basis, or a tenth of it


def fit_loading(
    data: Data,
    basis: Bases,
    *,
    shape: Shape = "level",
    prior_sd: float = 0.3,
    fades_by: int = 110,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
) -> FittedLoading:
    r"""Estimate the multiple of a basis's force of mortality that a book experiences.

    Parameters
    ----------
    data : MortalityData, or dict of MortalityData by group
        The book's deaths and exposures, as from `exposures`. The groups of a dict share one loading.
    basis : table, law, Rates, forecast or simulation; or dict of them by group
        The standard mortality. A simulation gives the mean of its paths, and a select table its ultimate rates.
    shape : {"level", "fading"}, default "level"
        The same factor at every age, or a smooth curve that reaches 1 at the age `fades_by`.
    prior_sd : float, default 0.3
        How far the log of the loading is thought to lie from 0 before the deaths are seen; above 0, and at most 10.
        With 0.3, about two books in three lie between 74% and 135% of the basis. 10 turns the shrinkage of the level
        off.
    fades_by : int, default 110
        The age from which a fading loading is 1, from 50 to 199.
    ages, years : iterable of int, optional
        Those to include; by default all. The basis must cover all of them that have exposure.

    Returns
    -------
    FittedLoading
        For ``scaled``, ``liability`` and ``capital``, on the same basis.

    Raises
    ------
    DataError
        If there is no exposure at those ages and years, the data and the basis group ages differently, or a group has
        no basis; or if a fading loading meets age groups, or no exposure below `fades_by`.
    TableError
        If the basis is of another kind, or has no rate for a cell with exposure.
    ModelError
        If the estimate does not converge.

    Warns
    -----
    DataWarning
        If the shape does not fit the ages, the years or the groups differ by more than chance, or the book is further
        from the basis than `prior_sd` allows for; also if cells are left out, or the basis is a select table.

    See Also
    --------
    actual_to_expected : The ratios, with no shrinkage.

    Notes
    -----
    With the basis's rate :math:`m_{x,t}` and central exposure :math:`E_{x,t}`, the deaths are

    .. math:: D_{x,t} \sim \operatorname{Poisson}(f(x) \, m_{x,t} \, E_{x,t}).

    A level loading has :math:`\log f = a`, with :math:`a \sim N(0, \sigma^2)` and :math:`\sigma` the `prior_sd`. So
    :math:`D` deaths have a credibility of about :math:`D / (D + 1 / \sigma^2)`. A fading one has

    .. math:: \log f(x) = (1 - u^2) \, (a + s(x)),

    where :math:`u` rises from 0 to 1 over the 50 years before `fades_by`. :math:`s` is a Gaussian process with
    correlation :math:`e^{-(d / 20)^2 / 2}` between ages :math:`d` apart, and with deviation 0.2, or :math:`\sigma` if
    that is less.

    The estimate is the posterior mode, and its uncertainty is Laplace's approximation. If the calendar years differ by
    more than chance allows, the deaths count for less by Pearson's dispersion.

    Examples
    --------
    >>> men, women = stm.load_denmark("male"), stm.load_denmark("female")
    >>> loading = stm.experience.fit_loading(women, men.rates, shape="fading", ages=range(60, 90), years=[2010])
    >>> loading.to_frame(ages=[70, 110])["factor"].round(1).tolist()
    [0.7, 1.0]
    """
    shape = cast(Shape, choice(shape, "shape", get_args(Shape)))
    prior_sd = number(prior_sd, "prior_sd", above=0, most=_WIDEST_PRIOR)
    fades_by = integer(fades_by, "fades_by", least=_FADING_YEARS, most=limits.AGES - 1)
    cells = expected_cells(data, basis, ages, years)
    if shape == "fading" and (cells["width"] != 1).any():
        raise DataError("A fading loading needs single ages. Leave out the age groups with ages=, or fit a level one.")
    if shape == "fading" and cells["age"].min() >= fades_by:
        raise DataError(f"All the exposure is above fades_by={fades_by}. Raise it, or fit a level loading.")
    terms = np.full((limits.AGES, 1), prior_sd) if shape == "level" else _fading_terms(prior_sd, fades_by)

    actual = np.bincount(cells["age"], cells["actual"], limits.AGES).astype(float)
    expected = np.bincount(cells["age"], cells["expected"], limits.AGES).astype(float)
    log_factors, root = _posterior(terms, actual, expected)
    dispersion = _dispersion(_with_fitted(cells, log_factors))
    if dispersion > 1:
        log_factors, root = _posterior(terms, actual / dispersion, expected / dispersion)
    cells = _with_fitted(cells, log_factors)
    _check_level(cells, prior_sd)
    _check_shape(cells, shape, dispersion)

    facts = {
        "shape": shape if shape == "level" else f"fading by {fades_by}",
        "ages": f"{cells['age'].min()}-{cells['age'].max()}",
        "years": spans(cells["year"].unique()),
        "deaths": f"{actual.sum():,.0f}",
        "actual to expected": f"{actual.sum() / expected.sum():.3f}",
        "factor" if shape == "level" else "mean factor": f"{cells['fitted'].sum() / expected.sum():.3f}",
    }
    if dispersion > 1:
        facts["dispersion"] = f"{dispersion:.1f}"
    return FittedLoading(log_factors, root, (int(cells["age"].min()), int(cells["age"].max())), facts)


@lru_cache
def _fading_terms(prior_sd: float, fades_by: int) -> Array:
    """Age by term: curves whose sum, with independent standard normal weights, is the prior of the log loading."""
    ages = np.arange(limits.AGES)
    fade = 1 - np.clip(1 - (fades_by - ages) / _FADING_YEARS, 0, 1) ** 2
    correlation = np.exp(-((np.subtract.outer(ages[:fades_by], ages[:fades_by]) / _SMOOTHNESS) ** 2) / 2)
    with parallel.one_thread():
        variances, curves = np.linalg.eigh(correlation)
    kept = variances > _NEGLIGIBLE * variances[-1]
    # The sign of an eigenvector is arbitrary, and would change the draws from one machine to another.
    curves = curves[:, kept] * np.sign(curves[0, kept])
    variation = np.zeros((limits.AGES, kept.sum()))
    variation[:fades_by] = min(_VARIATION, prior_sd) * curves * np.sqrt(variances[kept])
    return locked(fade[:, None] * np.column_stack([np.full(limits.AGES, prior_sd), variation]))


def _posterior(terms: Array, actual: Array, expected: Array) -> tuple[Array, Array]:
    """By Newton's method, the most probable log loading at each age; and a root of its covariance."""
    weights = np.zeros(terms.shape[1])
    for _ in range(_MOST_STEPS):
        fitted = expected * np.exp(terms @ weights)
        information = terms.T @ (fitted[:, None] * terms) + np.eye(len(weights))
        step = np.linalg.solve(information, terms.T @ (actual - fitted) - weights)
        length = np.abs(terms @ step).max()
        weights += step * _LONGEST_STEP / max(length, _LONGEST_STEP)
        if length < _CONVERGED:
            return terms @ weights, np.linalg.solve(np.linalg.cholesky(information), terms.T).T
    raise ModelError("The loading did not converge. Compare the data with the basis in actual_to_expected.")


def _with_fitted(cells: pd.DataFrame, log_factors: Array) -> pd.DataFrame:
    return cells.assign(fitted=cells["expected"] * np.exp(log_factors[cells["age"].to_numpy()]))


def _heterogeneity(cells: pd.DataFrame, classes: pd.Series, dispersion: float = 1) -> float:
    """Pearson's statistic for one ratio in all the classes, over its degrees of freedom; 1 if it is not significant."""
    codes = np.unique(classes.to_numpy(), return_inverse=True)[1]
    fitted = np.bincount(codes, cells["fitted"].to_numpy()) / dispersion
    enough = fitted >= _FEWEST_EXPECTED
    actual = np.bincount(codes, cells["actual"].to_numpy())[enough] / dispersion
    freedom = len(actual) - 1
    if freedom < 1 or not actual.any():
        return 1.0
    common = fitted[enough] * actual.sum() / fitted[enough].sum()
    statistic = float(((actual - common) ** 2 / common).sum())
    return statistic / freedom if chdtrc(freedom, statistic) < _SIGNIFICANT else 1.0


def _dispersion(cells: pd.DataFrame) -> float:
    dispersion = _heterogeneity(cells, cells["year"])
    if dispersion > 1:
        warn(
            f"Actual against expected varies between years {dispersion:.1f} times as much as chance allows, so the "
            "loading's uncertainty is widened. It is an average of those years. Look at actual_to_expected(by='year') "
            "for a trend, an epidemic or late reporting, and choose years=.",
            DataWarning,
        )
    return dispersion


def _check_level(cells: pd.DataFrame, prior_sd: float) -> None:
    actual, expected, fitted = (cells[name].to_numpy().sum() for name in ("actual", "expected", "fitted"))
    # Half a death keeps the logarithm finite when there are none.
    deaths = actual + 0.5
    distance = abs(np.log(deaths / (expected + 0.5)))
    found = f"The deaths are {actual / expected:.3g} times those expected"
    if distance > np.log(_IMPLAUSIBLE):
        warn(f"{found}. Check the basis, and that the data hold both the living and the dead.", DataWarning)
    elif distance > _CONFLICT * np.sqrt(prior_sd**2 + 1 / deaths) and abs(actual / fitted - 1) > _MATERIAL_SHRINKAGE:
        warn(
            f"{found}, further from the basis than prior_sd={prior_sd:g} allows for. Shrinking that to "
            f"{fitted / expected:.3g} may mislead. Choose a nearer basis, or raise prior_sd.",
            DataWarning,
        )


def _check_shape(cells: pd.DataFrame, shape: str, dispersion: float) -> None:
    if _heterogeneity(cells, cells["age"] // _BAND, dispersion) > 1:
        remedy = "Try shape='fading'" if shape == "level" else "Try a later fades_by, another basis"
        warn(
            f"A {shape} loading does not fit: it is too high at some ages and too low at others. {remedy} or fewer "
            "ages, and look at actual_to_expected(by='age').",
            DataWarning,
        )
    if _heterogeneity(cells, cells["group"], dispersion) > 1:
        warn("The groups differ by more than chance, so one loading does not suit them. Fit each apart.", DataWarning)
