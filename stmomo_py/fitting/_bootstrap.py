"""Parameter uncertainty by the bootstrap."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .. import _limits, _parallel
from .._checks import Seed, choice, instance, integer, locked, probability, warn, whole_seed
from .._display import Result
from ..errors import ConvergenceWarning, ModelError
from ..models import Parameters
from ._constraints import Constrainer, Values, labelled
from ._likelihood import Likelihood
from ._profile import profile
from ._resampling import deaths_with_residuals, draw_deaths
from ._result import Fit
from ._solver import climb


class Bootstrap(Result):
    """The parameters of a model refitted to resampled deaths, from `bootstrap`.

    Attributes
    ----------
    fit : Fit
        The original fit.
    replicates, failed : int
        How many refits converged and are kept, and how many did not.
    method, deaths : str
        As in `bootstrap`.
    seed : int
    """

    fit: Fit
    replicates: int
    failed: int
    method: str
    deaths: str
    seed: int
    _values: Values  # a row for each replicate

    def __init__(self, fit: Fit, values: Values, failed: int, method: str, deaths: str, seed: int) -> None:
        self._set(fit=fit, replicates=len(next(iter(values.values()))), failed=failed)
        self._set(method=method, deaths=deaths, seed=seed)
        self._set(_values={name: locked(each) for name, each in values.items()})

    def samples(self, parameter: str) -> pd.DataFrame:
        """Return the replicates of "a", "b1", "k1", ..., "b0" or "g": a row for each age, year or cohort."""
        name = choice(parameter, "parameter", self._values)
        index, columns = self.fit.parameters._by_name()[name].index, pd.RangeIndex(self.replicates, name="replicate")
        return pd.DataFrame(self._values[name].T, index=index, columns=columns, copy=True)

    def quantile(self, p: float) -> Parameters:
        """Return each parameter's quantile over the replicates."""
        p = probability(p, "p")
        return labelled(self.fit._grid, {name: np.quantile(each, p, axis=0) for name, each in self._values.items()})

    def standard_errors(self) -> Parameters:
        """Return each parameter's standard deviation over the replicates."""
        return labelled(self.fit._grid, {name: each.std(axis=0, ddof=1) for name, each in self._values.items()})

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Return percentile intervals: columns estimate, lower and upper, indexed by parameter and its index."""
        tail = (1 - probability(level, "level")) / 2
        parts = {"estimate": self.fit.parameters, "lower": self.quantile(tail), "upper": self.quantile(1 - tail)}
        columns = {name: part.to_frame().set_index(["parameter", "index"])["value"] for name, part in parts.items()}
        return pd.DataFrame(columns).dropna()

    def to_frame(self) -> pd.DataFrame:
        """Return the 95% `intervals`."""
        return self.intervals()

    def _facts(self) -> Mapping[str, object]:
        facts = {"model": self.fit.model.name, "method": self.method, "replicates": self.replicates}
        return facts | {"failed": self.failed, "seed": self.seed}

    def _preview(self) -> pd.DataFrame:
        return self.intervals()


class Refit:
    """Refits a model to other deaths in the same cells, from the estimates that it has."""

    def __init__(self, fit: Fit) -> None:
        self.problem, self.xc = fit._problem, fit.xc
        self.constrain = Constrainer(self.problem.structure(fit.xc))
        self.theta = self.constrain.structure.vector(fit._values)

    def __call__(self, likelihood: Likelihood) -> Values | None:
        constrain = self.constrain
        if isinstance(self.problem.model.xc, str):
            structure, point = profile(self.problem, likelihood, self.xc)
            constrain = Constrainer(structure)
        else:
            point = climb(constrain.structure, likelihood, self.theta, damping=1e-9)
        return constrain.structure.values(constrain(point.theta)) if point.converged else None


class _Replicate:
    """One replicate, by its number. Each has a random stream of its own, so the workers do not matter."""

    def __init__(self, fit: Fit, method: str, deaths: str, seed: int) -> None:
        self.refit, self.likelihood, self.seed = Refit(fit), fit._problem.likelihood, seed
        self.residuals = fit._residuals("deviance") if method == "residual" else None
        observed = deaths == "observed" and self.residuals is None
        self.mean = self.likelihood.deaths if observed else self.likelihood.expected(fit._eta)[0]

    def __call__(self, replicate: int) -> Values | None:
        rng, original = np.random.default_rng([self.seed, replicate]), self.likelihood
        if self.residuals is None:
            deaths = draw_deaths(rng, self.mean, original.exposure, original.poisson)
        else:
            deaths = deaths_with_residuals(original, self.mean, rng.choice(self.residuals, len(self.residuals)))
        return self.refit(original.with_deaths(deaths))


def bootstrap(
    fit: Fit,
    replicates: int = 500,
    *,
    method: str = "semiparametric",
    deaths: str = "observed",
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Bootstrap:
    """Refit a model to resampled deaths, each time starting from the original estimates.

    Parameters
    ----------
    fit : Fit
    replicates : int
    method : {"semiparametric", "residual"}
        Draw the deaths from the likelihood (Brouhns, Denuit and Van Keilegom, 2005), or resample the deviance
        residuals (Koissi, Shapiro and Hognas, 2006). Only the second carries overdispersion.
    deaths : {"observed", "fitted"}
        The mean of the semiparametric draws.
    seed : int, optional
    n_jobs : int, optional
        Workers, as in joblib. The result does not depend on them.
    progress : bool, optional
        By default a bar shows in a terminal or a notebook only.

    Returns
    -------
    Bootstrap

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> stm.bootstrap(fit, replicates=20, seed=1)
    <Bootstrap: model M1, method semiparametric, replicates 20, failed 0, seed 1>
    """
    remedy = "Pass a result of stm.fit. For an ensemble, use stm.fit_ensemble(..., replicates=)."
    instance(fit, Fit, "fit", remedy)._need_converged("Bootstrap replicates")
    count, seed = integer(replicates, "replicates", least=2), whole_seed(seed)
    _limits.check_values(count * sum(map(len, fit._values.values())), "This bootstrap", "Use fewer replicates.")
    method = choice(method, "method", ("semiparametric", "residual"))
    result = resample(fit, count, seed, method, choice(deaths, "deaths", ("observed", "fitted")), n_jobs, progress)
    if result is None or result.failed:
        failed = "Nearly all" if result is None else result.failed
        message = f"{failed} of {count} bootstrap replicates of {fit.model.name} found no finite maximum"
        remedy = "Raise clip, fit ages with more deaths, or use a simpler model."
        if result is None:
            raise ModelError(f"{message}. {remedy}")
        warn(f"{message} and are left out, so the intervals may be too narrow. {remedy}", ConvergenceWarning)
    return result


def resample(
    fit: Fit,
    count: int,
    seed: int,
    method: str = "semiparametric",
    deaths: str = "observed",
    n_jobs: int | None = 1,
    progress: bool | None = False,
) -> Bootstrap | None:
    """`bootstrap` without its warning; None if fewer than two replicates converge."""
    work = _Replicate(fit, method, deaths, seed)
    outcomes = _parallel.run(work, range(count), "Bootstrap", n_jobs=n_jobs, progress=progress, batch=20)
    if len(kept := [values for values in outcomes if values is not None]) < 2:
        return None
    values = {name: np.array([each[name] for each in kept]) for name in fit._values}
    return Bootstrap(fit, values, count - len(kept), method, deaths, seed)
