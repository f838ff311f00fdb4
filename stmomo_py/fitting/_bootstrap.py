"""Parameter uncertainty by the bootstrap."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd

from ..core import limits, parallel
from ..core.checks import Seed, choice, instance, integer, locked, probability, whole_seed
from ..core.diagnostics import Diagnostic, Diagnostics, announce
from ..core.display import Result
from ..errors import ModelError
from ..models import Parameters
from ..models.internal import Values, by_name, labelled
from ._constraints import Constrainer
from ._estimate import Estimate
from ._likelihood import Likelihood
from ._profile import profile
from ._resampling import deaths_with_residuals
from ._result import Fit, estimate_of
from ._solver import curvature_at, evaluate, maximise

_WARM_DAMPING = 1e-9  # a refit starts near its maximum, where full Newton steps are safe
_BATCH = 20
_REMEDY = "Raise clip, fit ages with more deaths, or use a simpler model."


class Bootstrap(Result):
    """The parameters of a model refitted to resampled deaths, from `bootstrap`.

    `simulate` takes it in place of the fit, and then includes the uncertainty of the parameters.

    Attributes
    ----------
    fit : Fit
        The original fit.
    replicates : int
        How many refits converged and are kept.
    failed : int
        How many did not, and are left out.
    method : {"semiparametric", "residual"}
        How the deaths were resampled.
    deaths : {"observed", "fitted"}
        The mean of the semiparametric draws.
    seed : int
        The seed that repeats it.
    """

    fit: Fit
    replicates: int
    failed: int
    method: str
    deaths: str
    seed: int
    _values: Values  # a row for each replicate

    def __init__(self, fit: Fit, values: Values, failed: int, method: str, deaths: str, seed: int) -> None:
        self.fit = fit
        self.replicates = len(next(iter(values.values())))
        self.failed = failed
        self.method = method
        self.deaths = deaths
        self.seed = seed
        self._values = {name: locked(each) for name, each in values.items()}

    @property
    def diagnostics(self) -> Diagnostics:
        """The fit's diagnostics, and one for any replicates that failed. Each has a ``code`` and a ``message``."""
        if not self.failed:
            return self.fit.diagnostics
        message = (
            f"{self.failed} of {self.failed + self.replicates} bootstrap replicates of {self.fit.model.name} found no "
            f"finite maximum and are left out, so the intervals may be too narrow. {_REMEDY}"
        )
        return (*self.fit.diagnostics, Diagnostic("failed_refits", message))

    def _labelled(self, values: Values) -> Parameters:
        return labelled(self.fit.model, estimate_of(self.fit).grid, values)

    def samples(self, parameter: str) -> pd.DataFrame:
        """Return one parameter's value in every replicate.

        Parameters
        ----------
        parameter : str
            One of the model's: "a", "b1", "b2", ..., "k1", "k2", ..., "b0" or "g".

        Returns
        -------
        pandas.DataFrame
            A row for each age, year or cohort, and a column for each replicate.

        Raises
        ------
        StMoMoError
            If the model has no such parameter.
        """
        name = choice(parameter, "parameter", self._values)
        index = by_name(self.fit.parameters)[name].index
        columns = pd.RangeIndex(self.replicates, name="replicate")
        return pd.DataFrame(self._values[name].T, index=index, columns=columns, copy=True)

    def quantile(self, p: float) -> Parameters:
        """Return each parameter's quantile over the replicates.

        Parameters
        ----------
        p : float
            The probability, strictly between 0 and 1.

        Returns
        -------
        Parameters
            A quantile in the place of each parameter. Together they need not meet the constraints.

        Raises
        ------
        StMoMoError
            If `p` is not strictly between 0 and 1.
        """
        p = probability(p, "p")
        return self._labelled({name: np.quantile(each, p, axis=0) for name, each in self._values.items()})

    def standard_errors(self) -> Parameters:
        """Return each parameter's standard deviation over the replicates.

        Returns
        -------
        Parameters
            A standard error in the place of each parameter, with the divisor ``replicates - 1``.
        """
        return self._labelled({name: each.std(axis=0, ddof=1) for name, each in self._values.items()})

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Return a percentile interval for each parameter, with equal tails.

        Parameters
        ----------
        level : float, default 0.95
            The probability that each interval holds, strictly between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            Columns ``estimate`` (the original fit's), ``lower`` and ``upper``, indexed by the parameter's name and its
            age, year or cohort. Those without an estimate are left out.

        Raises
        ------
        StMoMoError
            If `level` is not strictly between 0 and 1.
        """
        tail = (1 - probability(level, "level")) / 2
        parts = {"estimate": self.fit.parameters, "lower": self.quantile(tail), "upper": self.quantile(1 - tail)}
        columns = {name: part.to_frame().set_index(["parameter", "index"])["value"] for name, part in parts.items()}
        return pd.DataFrame(columns).dropna()

    def to_frame(self) -> pd.DataFrame:
        """Return the 95% `intervals`.

        Returns
        -------
        pandas.DataFrame
            Columns ``estimate``, ``lower`` and ``upper``, indexed by the parameter's name and its age, year or cohort.
        """
        return self.intervals()

    def _facts(self) -> Mapping[str, object]:
        facts = {"model": self.fit.model.name, "method": self.method, "replicates": self.replicates}
        return facts | {"failed": self.failed, "seed": self.seed}

    def _preview(self) -> pd.DataFrame:
        return self.intervals()


def replicates_of(bootstrap: Bootstrap) -> Values:
    """Each parameter, with a row for each replicate."""
    return bootstrap._values


class Refit:
    """Refits a model to other deaths in the same cells, from the estimates that it has. Any theta is held still."""

    def __init__(self, estimate: Estimate) -> None:
        self.problem = estimate.problem
        self.xc = estimate.xc
        self.constrain = Constrainer(self.problem.structure(estimate.xc))
        self.beta = self.constrain.structure.vector(estimate.values)
        structure = self.constrain.structure
        fitted = evaluate(structure, self.problem.likelihood, self.beta)
        self.curvature = None if structure.free else curvature_at(structure, fitted)

    def __call__(self, likelihood: Likelihood) -> Values | None:
        constrain = self.constrain
        if isinstance(self.problem.model.xc, str):
            structure, point = profile(self.problem, likelihood, self.xc)
            constrain = Constrainer(structure)
        else:
            point = maximise(
                constrain.structure, likelihood, self.beta, damping=_WARM_DAMPING, curvature=self.curvature
            )
        return constrain.structure.values(constrain(point.beta)) if point.converged else None


class _Replicate:
    """One replicate, by its number. Each has a random stream of its own, so the workers do not matter."""

    def __init__(self, estimate: Estimate, method: str, deaths: str, seed: int) -> None:
        self.refit = Refit(estimate)
        self.likelihood = estimate.problem.likelihood
        self.seed = seed
        self.residuals = self.likelihood.residuals(estimate.eta, "deviance") if method == "residual" else None
        about_observed = deaths == "observed" and self.residuals is None
        self.mean = self.likelihood.observed.deaths if about_observed else self.likelihood.mean(estimate.eta)

    def __call__(self, replicate: int) -> Values | None:
        rng = np.random.default_rng([self.seed, replicate])
        original = self.likelihood
        if self.residuals is None:
            deaths = original.family.draw(rng, self.mean, original.observed.exposure)
        else:
            deaths = deaths_with_residuals(original, self.mean, rng.choice(self.residuals, len(self.residuals)))
        return self.refit(original.with_deaths(deaths))


def bootstrap(
    fit: Fit,
    replicates: int = 500,
    *,
    method: Literal["semiparametric", "residual"] = "semiparametric",
    deaths: Literal["observed", "fitted"] = "observed",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Bootstrap:
    r"""Measure the uncertainty of a model's parameters, by refitting it to resampled deaths.

    Each refit starts from the original estimates. Pass the result to `simulate` to carry that uncertainty into a price.

    Parameters
    ----------
    fit : Fit
        A model's fit that converged. For an ensemble, use ``fit_ensemble(..., replicates=)``.
    replicates : int, default 500
        How many sets of deaths to draw and refit, at least 2.
    method : {"semiparametric", "residual"}, default "semiparametric"
        Draw the deaths from the likelihood, or resample the deviance residuals. The second carries overdispersion;
        the first does so only under the negative binomial family, whose ``theta`` is held at its estimate.
    deaths : {"observed", "fitted"}, default "observed"
        The mean of the semiparametric draws. The residual method always draws about the fitted deaths.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable. Without one, a seed is drawn and kept in the result.
    n_jobs : int, optional
        The number of workers, as in joblib: by default one, and -1 for one a core. The result does not depend on it.
    progress : bool, optional
        Whether to show a progress bar. By default one shows in a terminal or a notebook only.

    Returns
    -------
    Bootstrap
        The parameters of each refit that converged.

    Raises
    ------
    ModelError
        If the fit did not converge, or fewer than two refits do.
    LimitError
        If the replicates would hold more than 250 million numbers.
    StMoMoError
        If `fit` is not a `Fit`, or another argument is out of its range.

    Warns
    -----
    ConvergenceWarning
        If some refits find no finite maximum. They are left out, so the intervals may be too narrow.

    See Also
    --------
    Fit.standard_errors : Quicker errors, from the information matrix.

    Notes
    -----
    For a Poisson model the semiparametric method draws each cell independently:

    .. math:: D^*_{x,t} \sim \operatorname{Poisson}(D_{x,t}),

    or about the fitted :math:`\hat D_{x,t}`. The other families draw from their own distribution with that mean. The
    residual method gives each cell a deviance residual drawn with replacement from all of them, and solves for the
    deaths that would have it.

    References
    ----------
    Brouhns, Denuit and Van Keilegom (2005), for the semiparametric method.

    Koissi, Shapiro and Hognas (2006), for the residual method.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.bootstrap(fit, replicates=20, seed=1)
    <Bootstrap: model M1, method semiparametric, replicates 20, failed 0, seed 1>
    """
    remedy = "Pass a result of stm.fit. For an ensemble, use stm.fit_ensemble(..., replicates=)."
    instance(fit, Fit, "fit", remedy)
    count = integer(replicates, "replicates", least=2)
    resampling = choice(method, "method", ("semiparametric", "residual"))
    mean = choice(deaths, "deaths", ("observed", "fitted"))
    result = resample(fit, count, whole_seed(seed), resampling, mean, n_jobs, progress)
    announce(result.diagnostics, known=fit.diagnostics)
    return result


def resample(
    fit: Fit,
    count: int,
    seed: int,
    method: str = "semiparametric",
    deaths: str = "observed",
    n_jobs: int | None = 1,
    progress: bool | None = False,
) -> Bootstrap:
    """`bootstrap`, from checked arguments."""
    estimate = estimate_of(fit)
    estimate.need_converged("Bootstrap replicates")
    limits.check_values(count * sum(map(len, estimate.values.values())), "This bootstrap", "Use fewer replicates.")
    work = _Replicate(estimate, method, deaths, seed)
    outcomes = parallel.run(work, range(count), "Bootstrap", n_jobs=n_jobs, progress=progress, batch=_BATCH)
    if len(kept := [values for values in outcomes if values is not None]) < 2:
        raise ModelError(
            f"Nearly all of {count} bootstrap replicates of {fit.model.name} found no finite maximum. {_REMEDY}"
        )
    values = {name: np.array([each[name] for each in kept]) for name in estimate.values}
    return Bootstrap(fit, values, count - len(kept), method, deaths, seed)
