"""Likelihood-ratio tests. Nesting is decided from the models themselves, so it covers a user's own."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from .._checks import Array, instance, warn
from .._display import Result
from ..errors import ConvergenceWarning, ModelError
from ..fitting import Fit
from ..fitting._solver import project
from ..fitting._structure import Structure
from ._compare import difference


class LikelihoodRatio(Result):
    """The result of `likelihood_ratio_test`.

    Attributes
    ----------
    smaller, larger : str
        The models' names.
    statistic : float
        Twice the gain in log-likelihood.
    df : int
        The extra parameters.
    p_value : float
    """

    smaller: str
    larger: str
    statistic: float
    df: int
    p_value: float

    def __init__(self, smaller: str, larger: str, statistic: float, df: int, p_value: float) -> None:
        self._set(smaller=smaller, larger=larger, statistic=statistic, df=df, p_value=p_value)

    def to_frame(self) -> pd.DataFrame:
        """Return the test as one row."""
        return pd.DataFrame([vars(self)])

    def _facts(self) -> Mapping[str, object]:
        return vars(self) | {"statistic": f"{self.statistic:.2f}", "p_value": f"{self.p_value:.3g}"}


def likelihood_ratio_test(first: Fit, second: Fit, *, scaled: bool = False) -> LikelihoodRatio:
    """Test a model against a larger one that contains it: ``2 (loglik1 - loglik0)`` against chi-squared.

    Parameters
    ----------
    first, second : Fit
        In either order. They must share their cells and their link.
    scaled : bool
        Allow for overdispersion, by an F test on the larger model's dispersion.

    Examples
    --------
    >>> fits = stm.fit_all(stm.load_denmark(sex="male"), ["M6", "M7"], ages=range(55, 90), clip=3)
    >>> stm.evaluation.likelihood_ratio_test(fits["M6"], fits["M7"]).df
    38
    """
    for fit in first, second:
        instance(fit, Fit, "Each fit", "Pass two results of stm.fit.")._need_converged("Likelihood-ratio tests")
    smaller, larger = sorted((first, second), key=lambda fit: fit.npar)
    names = smaller.model.name, larger.model.name
    pair = " and ".join(names)
    if smaller.model.link != larger.model.link:
        raise ModelError(
            f"{pair} have different likelihoods ({smaller.model.link} and {larger.model.link} links). "
            "Fit both with one link, as in stm.model(name, link='logit')."
        )
    if fault := difference(smaller, larger):
        raise ModelError(f"{pair} are fitted to {fault}. Fit them together with stm.fit_all.")
    structure = larger._problem.structure(larger.xc)
    if isinstance(larger.model.xc, str) and smaller.xc is not None:
        structure = larger._problem.structure(smaller.xc)
    if smaller.npar == larger.npar or (point := _embedding(smaller, larger, structure)) is None:
        raise ModelError(f"{pair} are not nested: neither is a restriction of the other. Rank them with stm.compare.")
    statistic, df = smaller.deviance - larger.deviance, larger.npar - smaller.npar
    if statistic < -1e-6:
        raise ModelError(f"{names[1]} fits worse than {names[0]}, so it is not at its maximum. Refit it with no start.")
    if structure.is_singular(point) or (isinstance(larger.model.xc, str) and smaller.model.cohort is None):
        warn(
            f"If {names[0]} is true, some parameters of {names[1]} are undetermined, and the chi-squared "
            "distribution does not hold. The p-value is likely to be too small; trust only a clear rejection.",
            ConvergenceWarning,
        )
    statistic = max(statistic, 0.0)
    tail = fdtrc(df, larger.nobs - larger.npar, statistic / df / larger.dispersion) if scaled else chdtrc(df, statistic)
    return LikelihoodRatio(*names, statistic, df, float(tail))


def _embedding(smaller: Fit, larger: Fit, outer: Structure) -> Array | None:
    """Parameters of the larger model that give an arbitrary predictor of the smaller; None if there are none."""
    inner, rng = smaller._problem.structure(smaller.xc), np.random.default_rng(0)
    theta = inner.blank.copy()
    theta[: inner.size] = rng.normal(size=inner.size)
    if inner.restriction is not None:
        theta[: inner.linear] -= inner.restriction * (inner.restriction @ theta[: inner.linear])
    target = inner.predictor(theta) + smaller._problem.likelihood.offset - larger._problem.likelihood.offset

    # Estimated age functions take the shapes that the given ones lack. What is left is a linear problem.
    point = outer.blank.copy()
    for axis in "year", "cohort":
        needed = [theta[inner.block[term.age_function]] for term in inner.terms if term.axis == axis]
        terms = [term for term in outer.terms if term.axis == axis]
        held = [point[outer.block[term.age_function]] for term in terms if not term.free]
        for term in (term for term in terms if term.free):
            lacking = (shape for shape in needed if np.linalg.matrix_rank([*held, shape]) > len(held))
            held.append(next(lacking, rng.normal(size=len(outer.labels["age"]))))
            point[outer.block[term.age_function]] = held[-1]
    for _ in range(2):
        point = project(outer, point, target, np.ones(len(target)))
    for position in outer.free:
        # An index that is not needed is zero but for rounding, which must not make its age function look determined.
        if np.ptp(index := point[outer.block[outer.terms[position].index]]) < 1e-7:
            index[:] = index.mean()
    return point if np.abs(outer.predictor(point) - target).max() < 1e-7 * np.abs(target).max() else None
