"""An ensemble as a specification, and how its weights are learned."""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from .. import _parallel
from .._checks import Array, Seed, choice, integer, warn, whole_seed
from .._display import Result
from ..data import MortalityData
from ..errors import DataError, ModelError, ProjectionWarning
from ..fitting import Fit, bootstrap
from ..fitting._fit import Models
from ..fitting._problem import select
from ..models import Model
from ..models._registry import named_models
from ..projection import EnsembleFit
from ..projection._mixture import Member, shares
from ._scoring import Window, score

# docs/evaluation.md has the evidence against M2 and M6.
STEADY = ("M1", "M3", "M5", "M7", "M8")
_TRIALS, _TRIAL_PATHS, _LONGEST_TRIAL, _LEAST_YEARS = 4, 200, 10, 15


class Ensemble(Result):
    """Several models and a rule for weighting them. `fit_ensemble` fits it, and `backtest` takes it as a model.

    A member whose fit did not converge, or whose trends nearly cancel, gets no weight.

    Parameters
    ----------
    models : list or dict of names or Models
        By default M1, M3, M5, M7 and M8: the usual seven without M2 and M6, whose projections are often wild.
    weights : {"equal", "backtest", "bic"} or dict
        "backtest" weights by the inverse square of the CRPS in a backtest inside the fitted years: four origins, up
        to ten years ahead, with the default projection. "bic" puts all the weight on the best BIC.
    name : str

    Examples
    --------
    >>> stm.Ensemble(["M1", "M7"], weights="backtest")
    <Ensemble: name Ensemble, models M1 M7, weights backtest>
    """

    name: str
    _models: dict[str, Model]
    _rule: str | Array

    def __init__(
        self, models: Models = STEADY, weights: str | Mapping[str, float] = "equal", *, name: str = "Ensemble"
    ) -> None:
        self._set(name=str(name), _models=named_models(models))
        rules = ("equal", "backtest", "bic")
        self._set(
            _rule=choice(weights, "weights", rules) if isinstance(weights, str) else shares(weights, self._models)
        )

    def _weigh(self, fits: list[Fit], window: Window, n_jobs: int | None = 1) -> dict[str, float]:
        """The weights of these fits to this window, which is all of the data that they may depend on."""
        sound = np.array([fit._projectable for fit in fits])
        if not isinstance(self._rule, str):
            weights = self._rule * sound
        elif self._rule == "bic":
            weights = sound * (np.arange(len(fits)) == np.where(sound, [fit.bic for fit in fits], np.inf).argmin())
        else:
            weights = 1.0 * sound
            if self._rule == "backtest" and sound.sum() > 1:
                models = [fit.model for fit in fits if fit._projectable]
                weights[sound] = _past_crps(models, window, n_jobs) ** -2
        if not weights.any():
            raise ModelError(f"No model of {self.name} can be projected soundly. Add a simpler one, such as M1 or M5.")
        return dict(zip(self._models, map(float, weights), strict=True))

    def _facts(self) -> Mapping[str, object]:
        rule = self._rule if isinstance(self._rule, str) else "given"
        return {"name": self.name, "models": " ".join(self._models), "weights": rule}


def _past_crps(models: list[Model], window: Window, n_jobs: int | None) -> Array:
    if (count := len(window.years)) < _LEAST_YEARS:
        raise DataError(f"Backtest weights need {_LEAST_YEARS} years to learn from, not {count}. Use weights='equal'.")
    horizon, step = min(count // 4, _LONGEST_TRIAL), max(count // 20, 1)
    origins = [window.years[-1] - horizon - step * trial for trial in range(_TRIALS)]
    totals = np.sum(_parallel.run(partial(_trial, models, window, horizon), origins, "Weights", n_jobs=n_jobs), axis=0)
    if not totals.all():
        raise DataError(
            "The last years have no data to learn the weights from. Leave them out, or use weights='equal'."
        )
    return totals


def _trial(models: list[Model], window: Window, horizon: int, origin: int) -> list[float]:
    solved, later = window.cut(window.years[0], origin).fit(models), window.cut(origin + 1, origin + horizon)
    return [float(score(fit, later, _TRIAL_PATHS, origin, {})["crps"].sum()) for fit, _ in solved]


def fit_ensemble(
    ensemble: Ensemble | Models,
    data: MortalityData,
    *,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
    clip: int = 0,
    exclude_cohorts: Iterable[int] = (),
    exclude_years: Iterable[int] = (),
    replicates: int = 0,
    seed: Seed = None,
    n_jobs: int | None = None,
) -> EnsembleFit:
    """Fit an ensemble's models to the same cells, and weight them.

    Parameters
    ----------
    ensemble : Ensemble, or a list of models to weight equally
    data, ages, years, clip, exclude_cohorts, exclude_years
        As in `fit`.
    replicates : int
        If given, each member is a bootstrap of so many replicates, for parameter uncertainty.
    seed, n_jobs
        As in `bootstrap`. The weights do not depend on them.

    Examples
    --------
    >>> fitted = stm.fit_ensemble(["M1", "M7"], stm.load_denmark(sex="male"), ages=range(55, 90), clip=3)
    >>> stm.simulate(fitted, horizon=20, seed=1)
    <Simulation: model M1+M7, ages 55-89, years 2013-2032, paths 1000, seed 1>
    """
    ensemble = ensemble if isinstance(ensemble, Ensemble) else Ensemble(ensemble)
    window = Window.of(select(data, ages, years), clip, exclude_cohorts, exclude_years)
    replicates, seed = integer(replicates, "replicates", least=0), whole_seed(seed)
    solved = window.fit(list(ensemble._models.values()))
    fits = dict(zip(ensemble._models, (fit for fit, _ in solved), strict=True))
    weights = ensemble._weigh(list(fits.values()), window, n_jobs)
    for message, category in dict.fromkeys(note for fit, notes in solved if fit._projectable for note in notes):
        warn(message, category)
    members: dict[str, Member] = {}
    for name, fit in fits.items():
        if not fit._projectable:
            warn(f"{name} gets no weight in the ensemble. {' '.join(fit.warnings)}", ProjectionWarning)
        members[name] = bootstrap(fit, replicates, seed=seed, n_jobs=n_jobs) if replicates and weights[name] else fit
    return EnsembleFit(members, weights)
