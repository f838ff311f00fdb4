"""An ensemble as a specification, and how its weights are learned."""

from collections.abc import Mapping
from functools import partial
from typing import Literal

import numpy as np

from ..core import parallel
from ..core.checks import Array, choice
from ..core.diagnostics import is_sound
from ..errors import DataError, ModelError
from ..models import Model
from ..projection.internal import Options
from ._coercion import Candidates, named_forecasters
from ._ensemble_fit import EnsembleFit, ensemble_with, shares
from ._forecaster import Fitted, Forecaster, with_peers
from ._projection import ProjectionFit
from ._scoring import score
from ._training import Training

# docs/evaluation.md has the evidence against M2 and M6.
STEADY = ("M1", "M3", "M5", "M7", "M8")

# The backtest that learns the weights.
_TRIALS = 4
_TRIAL_PATHS = 200
_LONGEST_TRIAL = 10
_LEAST_YEARS = 15


class Ensemble(Forecaster):
    """Several forecasters and a rule for weighting them. `fit` and `backtest` take it as one.

    A member whose fit did not converge, or whose trends nearly cancel, gets no weight.

    Parameters
    ----------
    models : list or dict of str, Model or forecaster, default ("M1", "M3", "M5", "M7", "M8")
        The members; a dict gives them names of your own. The default is the usual seven without M2 and M6, whose
        projections are often wild.
    weights : {"equal", "backtest", "bic"} or dict of str to float, default "equal"
        "backtest" weights by the inverse square of the CRPS in a backtest inside the fitted years: four origins, up
        to ten years ahead, each with its own projection. It needs 15 years. "bic" puts all the weight on the best BIC.
        A dict has a weight for each member, and is scaled to sum to 1.
    name : str, default "Ensemble"
        What it is called in tables and figures.

    Raises
    ------
    ModelError
        If a member is unknown, two have the same name, or a dict of weights does not match them or is all 0.
    StMoMoError
        If a weight is negative, or the rule is none of the three.

    See Also
    --------
    fit_ensemble : Fit it with a bootstrap of each model.
    EnsembleFit : Combine fits that you have already.

    Examples
    --------
    >>> stm.Ensemble(["M1", "M7"], weights="backtest")
    <Ensemble: name Ensemble, models M1 M7, weights backtest>
    """

    _members: dict[str, Forecaster]
    _rule: str | Array

    def __init__(
        self,
        models: Candidates = STEADY,
        weights: Literal["equal", "backtest", "bic"] | Mapping[str, float] = "equal",
        *,
        name: str = "Ensemble",
    ) -> None:
        self.name = str(name)
        self._members = named_forecasters(models)
        rules = ("equal", "backtest", "bic")
        self._rule = choice(weights, "weights", rules) if isinstance(weights, str) else shares(weights, self._members)

    @property
    def _models(self) -> list[Model]:
        return [model for member in self._members.values() for model in member._models]

    @property
    def _smooths_ages(self) -> bool:
        return any(member._smooths_ages for member in self._members.values())

    def _fit(self, training: Training) -> EnsembleFit:
        fitted = {name: member._fit(training) for name, member in self._members.items()}
        weights = self._weigh(list(fitted.values()), training)
        if not weights.any():
            raise ModelError(f"No model of {self.name} can be projected soundly. Add a simpler one, such as M1 or M5.")
        return ensemble_with(fitted, weights / weights.sum())

    def _weigh(self, fitted: list[Fitted], training: Training) -> Array:
        """The weights may depend on nothing but the training data."""
        sound = np.array([is_sound(each.diagnostics) for each in fitted])
        if not isinstance(self._rule, str):
            return self._rule * sound
        weights = sound.astype(float)
        if self._rule == "bic":
            weights *= np.arange(len(fitted)) == np.where(sound, _bics(fitted), np.inf).argmin()
        elif self._rule == "backtest" and sound.sum() > 1:
            members = [member for member, keep in zip(self._members.values(), sound, strict=True) if keep]
            weights[sound] = _past_crps(members, training) ** -2
        return weights

    def _facts(self) -> Mapping[str, object]:
        rule = self._rule if isinstance(self._rule, str) else "given"
        return {"name": self.name, "models": " ".join(self._members), "weights": rule}


def _bics(fitted: list[Fitted]) -> list[float]:
    fits = [each.fit for each in fitted if isinstance(each, ProjectionFit)]
    if len(fits) < len(fitted) or len({fit.nobs for fit in fits}) > 1:
        raise ModelError("BIC ranks only models that are fitted to the same years. Use weights='backtest' or 'equal'.")
    return [fit.bic for fit in fits]


def _past_crps(members: list[Forecaster], training: Training) -> Array:
    if (count := len(training.years)) < _LEAST_YEARS:
        raise DataError(f"Backtest weights need {_LEAST_YEARS} years to learn from, not {count}. Use weights='equal'.")
    horizon = min(count // 4, _LONGEST_TRIAL)
    step = max(count // 20, 1)
    origins = [training.years[-1] - horizon - step * trial for trial in range(_TRIALS)]
    work = partial(_trial, members, with_peers(training, members), horizon)
    totals = np.sum(parallel.run(work, origins, "Weights", n_jobs=training.n_jobs), axis=0)
    if not totals.all():
        raise DataError(
            "The last years have no data to learn the weights from. Leave them out, or use weights='equal'."
        )
    return totals


def _trial(members: list[Forecaster], training: Training, horizon: int, origin: int) -> list[float]:
    past = training.cut(training.years[0], origin)
    later = training.cut(origin + 1, origin + horizon)
    options = Options(offset=training.offset)
    return [float(score(each._fit(past), later, _TRIAL_PATHS, origin, options).cells["crps"].sum()) for each in members]
