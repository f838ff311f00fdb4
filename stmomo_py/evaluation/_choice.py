"""The classical choice of one model to project."""

from collections.abc import Mapping

from ..core.checks import instance
from ..core.diagnostics import Diagnostic, announce, is_sound
from ..errors import ModelError
from ..forecasters.internal import Ranked, as_fitted, central
from ..projection.internal import Options, Period
from ._compare import compare


def best_by_bic(fits: Mapping[str, Ranked], horizon: int = 50, *, period: Period = None) -> str:
    """Return the name of the fit with the best BIC among those whose projection is sound.

    If no projection is sound, it is the best of the sound fits. The best fit to the past is often a poor forecast: see
    `backtest`.

    Parameters
    ----------
    fits : dict of str to Fit or PSplineFit
        Fits to the same cells, such as `fit_all` returns.
    horizon : int, default 50
        The years over which each projection must stay believable, from 1 to 500.
    period : RandomWalk, ARIMA or list of ARIMA, optional
        The dynamics of the period indices, as in `forecast`. By default a random walk with drift.

    Returns
    -------
    str
        A key of `fits`.

    Raises
    ------
    ModelError
        If the fits are to different cells, or none is sound: each did not converge, or has trends that nearly cancel.
    StMoMoError
        If `fits` is not a dict of fits, or a candidate cannot be projected as asked.

    Warns
    -----
    ProjectionWarning
        If a better fit is passed over. It names that fit.

    Examples
    --------
    >>> fits = stm.fit_all(stm.load_denmark(sex="male"), ["M1", "M3"], ages=range(55, 90), clip=3)
    >>> stm.evaluation.best_by_bic(fits)
    'M1'
    """
    instance(fits, Mapping, "fits", "Pass the result of stm.fit_all.")  # type: ignore[type-abstract]
    ranked: list[str] = list(compare(fits).index)
    usable = [name for name in ranked if is_sound(fits[name].diagnostics)]
    if not usable:
        raise ModelError("None of the fits can be projected soundly. Try other models, or insist on one by its name.")
    options = Options(period)
    sound = (name for name in usable if is_sound(central(as_fitted(fits[name]), horizon, options).diagnostics))
    best = next(sound, usable[0])
    if passed := ranked[: ranked.index(best)]:
        message = (
            f"{best} is chosen, because the better fit of {' and '.join(passed)} cannot be projected soundly. "
            f"To see why, simulate {passed[0]}."
        )
        announce([Diagnostic("model_passed_over", message)])
    return best
