"""Likelihood-ratio tests. Nesting is decided from the models themselves, so it covers a user's own."""

from collections.abc import Mapping

import pandas as pd
from scipy.special import chdtrc, fdtrc

from ..core.checks import instance
from ..core.diagnostics import warn
from ..core.display import Result
from ..errors import ConvergenceWarning, ModelError
from ..fitting import Fit
from ..fitting.internal import Nesting, estimate_of, nesting
from ..models.internal import family_of
from ._compare import difference

_ROUNDING = 1e-6


class LikelihoodRatio(Result):
    """The result of `likelihood_ratio_test`.

    Attributes
    ----------
    smaller : str
        The name of the model with fewer parameters: the null hypothesis.
    larger : str
        The name of the model that contains it.
    statistic : float
        Twice the gain in log-likelihood.
    df : int
        The number of extra parameters.
    p_value : float
        The chance of so large a gain if the smaller model is true.
    """

    smaller: str
    larger: str
    statistic: float
    df: int
    p_value: float

    def __init__(self, smaller: str, larger: str, statistic: float, df: int, p_value: float) -> None:
        self.smaller = smaller
        self.larger = larger
        self.statistic = statistic
        self.df = df
        self.p_value = p_value

    def to_frame(self) -> pd.DataFrame:
        """Return the test as a table.

        Returns
        -------
        pandas.DataFrame
            One row, with columns ``smaller``, ``larger``, ``statistic``, ``df`` and ``p_value``.
        """
        return pd.DataFrame([vars(self)])

    def _facts(self) -> Mapping[str, object]:
        return vars(self) | {"statistic": f"{self.statistic:.2f}", "p_value": f"{self.p_value:.3g}"}


def likelihood_ratio_test(first: Fit, second: Fit, *, scaled: bool = False) -> LikelihoodRatio:
    r"""Test a model against a larger one that contains it.

    Nesting is decided from the models themselves, so models of your own can be tested too.

    Parameters
    ----------
    first, second : Fit
        In either order. They must share their cells and their link. A Poisson fit can be tested against a
        negative binomial one.
    scaled : bool, default False
        Allow for overdispersion, by an F test on the larger model's dispersion.

    Returns
    -------
    LikelihoodRatio
        The statistic, its degrees of freedom and its p-value.

    Raises
    ------
    ModelError
        If a fit did not converge; they differ in link or cells; neither contains the other; or the larger fits worse,
        and so is not at its maximum.
    StMoMoError
        If either is not a `Fit`.

    Warns
    -----
    ConvergenceWarning
        If the smaller model leaves some parameters of the larger undetermined. The p-value is then likely too small.

    See Also
    --------
    compare : Rank models that are not nested.

    Notes
    -----
    With :math:`d` extra parameters, the statistic :math:`\Lambda = 2 (\ell_1 - \ell_0)` is set against
    :math:`\chi^2_d`. If `scaled`, :math:`\Lambda / (d \phi_1)` is set against :math:`F_{d,\, n - \nu_1}`, where the
    larger model has dispersion :math:`\phi_1` and :math:`\nu_1` parameters for :math:`n` cells.

    Poisson lies on the boundary of the negative binomial, so between those families the p-value is the mean of those
    with :math:`d` and :math:`d - 1` degrees of freedom.

    References
    ----------
    Wilks (1938).

    Self and Liang (1987), for the boundary.

    Examples
    --------
    >>> fits = stm.fit_all(stm.load_denmark(sex="male"), ["M6", "M7"], ages=range(55, 90), clip=3)
    >>> stm.evaluation.likelihood_ratio_test(fits["M6"], fits["M7"]).df
    38
    """
    for fit in first, second:
        estimate_of(instance(fit, Fit, "Each fit", "Pass two results of stm.fit.")).need_converged(
            "Likelihood-ratio tests"
        )
    smaller, larger = sorted((first, second), key=lambda fit: fit.npar)
    pair = f"{smaller.model.name} and {larger.model.name}"
    if smaller.model.link != larger.model.link:
        raise ModelError(
            f"{pair} have different likelihoods ({smaller.model.link} and {larger.model.link} links). "
            "Fit both with one link, as in stm.model(name, link='logit')."
        )
    if fault := difference(smaller, larger):
        raise ModelError(f"{pair} are fitted to {fault}. Fit them together with stm.fit_all.")
    df = larger.npar - smaller.npar
    family_df = family_of(larger.model).npar - family_of(smaller.model).npar
    relation = nesting(estimate_of(smaller), estimate_of(larger))
    if df == 0 or family_df < 0 or relation is Nesting.NONE:
        raise ModelError(f"{pair} are not nested: neither is a restriction of the other. Rank them with stm.compare.")
    # Deviances have more digits, but only those with the same theta are comparable.
    same_theta = smaller.theta == larger.theta
    statistic = smaller.deviance - larger.deviance if same_theta else 2 * (larger.loglik - smaller.loglik)
    if statistic < -_ROUNDING:
        raise ModelError(
            f"{larger.model.name} fits worse than {smaller.model.name}, so it is not at its maximum. "
            "Refit it with no start."
        )
    if relation is Nesting.SINGULAR:
        warn(
            f"If {smaller.model.name} is true, some parameters of {larger.model.name} are undetermined, and the "
            "chi-squared distribution does not hold. The p-value is likely to be too small; trust only a clear "
            "rejection.",
            ConvergenceWarning,
        )
    statistic = max(statistic, 0.0)

    def tail(degrees: int) -> float:
        if not degrees:
            return float(statistic <= _ROUNDING)
        if scaled:
            return float(fdtrc(degrees, larger.nobs - larger.npar, statistic / degrees / larger.dispersion))
        return float(chdtrc(degrees, statistic))

    # Poisson lies on the boundary of the negative binomial, so half of the time theta adds nothing.
    p_value = (tail(df) + tail(df - 1)) / 2 if family_df else tail(df)
    return LikelihoodRatio(smaller.model.name, larger.model.name, statistic, df, p_value)
