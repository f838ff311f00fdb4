"""The named models."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

from ..core.checks import instance
from ..errors import ModelError
from ._specification import Constraint, FamilyName, LinkName, Model

_B = Constraint("b1", total=1)
_B0 = Constraint("b0", total=1)
_K = Constraint("k1")
_G = Constraint("g"), Constraint("g", weight="c - cbar"), Constraint("g", weight="(c - cbar)^2")
_CBD = "1", "x - xbar"

_BUILT_IN = (
    Model("M1", period=["free"], constraints=[_B, _K]),
    Model("M2", period=["free"], cohort="free", constraints=[_B, _K, _B0, _G[0]]),
    Model("H1", period=["free"], cohort=1, constraints=[_B, _K, _G[0]]),
    Model("M3", period=[1], cohort=1, constraints=[_K, *_G[:2]]),
    Model("M5", link="logit", static=False, period=_CBD, constraints=[]),
    Model("M6", link="logit", static=False, period=_CBD, cohort=1, constraints=_G[:2]),
    Model(
        "M7",
        link="logit",
        static=False,
        period=[*_CBD, "(x - xbar)^2 - s2"],
        cohort=1,
        constraints=_G,
        cohort_order=(2, 0, 0),
    ),
    Model("M8", link="logit", static=False, period=_CBD, cohort="xc - x", constraints=_G[:1], cohort_order=(2, 0, 0)),
    Model(
        "Plat",
        period=[1, "xbar - x", "max(xbar - x, 0)"],
        cohort=1,
        constraints=[_K, Constraint("k2"), Constraint("k3"), *_G],
        cohort_order=(2, 0, 0),
    ),
)
_ALIASES = {"LC": "M1", "RH": "M2", "APC": "M3", "CBD": "M5"}
_registry = {specification.name.upper(): specification for specification in _BUILT_IN}

SEVEN = ("M1", "M2", "M3", "M5", "M6", "M7", "M8")


def model(
    name: str | Model,
    *,
    link: LinkName | None = None,
    xc: float | Literal["estimate"] | None = None,
    cohort_trend: bool | None = None,
    family: FamilyName | None = None,
) -> Model:
    r"""Return a named model, with any options changed.

    Parameters
    ----------
    name : str or Model
        M1 (LC), M2 (RH), H1, M3 (APC), M5 (CBD), M6, M7, M8, Plat or a registered name, in any case. Or a model to copy
        with other options.
    link : {"log", "logit", "cloglog"}, optional
        Makes the predictor the log of m, or the logit or complementary log-log of q. By default the model's own.
    xc : float or "estimate", optional
        For M8: the age at which the cohort effect vanishes. By default the oldest fitted age. Estimating it costs one
        parameter.
    cohort_trend : bool, optional
        False gives the variant of M2 or H1 with no linear trend in the cohort effect (Hunt and Villegas, 2015).
    family : {"poisson", "negative_binomial", "binomial"}, optional
        The distribution of the deaths. By default Poisson under the log link, and binomial under the others. The
        negative binomial needs the log link.

    Returns
    -------
    Model
        The specification, which `fit` takes. The registered model is not changed.

    Raises
    ------
    ModelError
        If the name is unknown (``"auto"``, ``"M4"`` and ``"Li-Lee"`` are forecasters, not models), the family does not
        go with the link, or `xc` or `cohort_trend` does not apply to the model.
    StMoMoError
        If an option is none of its choices.

    See Also
    --------
    fit : Each model's predictor and paper, and the likelihoods.
    Model : Specify a model of your own.

    Notes
    -----
    The constraints are sums over the ages, years or years of birth :math:`c` that have data. The last column is the
    ARIMA that projects the cohort effect by default.

    ===== ====== ===================================================================== =========
    Name  Link   Constraints                                                           Cohort
    ===== ====== ===================================================================== =========
    M1    log    :math:`\sum b = 1`, :math:`\sum k = 0`
    M2    log    As M1, :math:`\sum b^{(0)} = 1`, :math:`\sum g = 0`                   (1, 1, 0)
    H1    log    As M1, :math:`\sum g = 0`                                             (1, 1, 0)
    M3    log    :math:`\sum k = 0`, :math:`\sum g = \sum c g = 0`                     (1, 1, 0)
    M5    logit  None
    M6    logit  :math:`\sum g = \sum c g = 0`                                         (1, 1, 0)
    M7    logit  :math:`\sum g = \sum c g = \sum c^2 g = 0`                            (2, 0, 0)
    M8    logit  :math:`\sum g = 0`                                                    (2, 0, 0)
    Plat  log    As M7, and each :math:`\sum k^{(i)} = 0`                              (2, 0, 0)
    ===== ====== ===================================================================== =========

    Examples
    --------
    >>> stm.model("cbd", link="log")
    <Model M5: log m = k1(t) + (x - xbar) k2(t)>
    """
    if isinstance(name, Model):
        found = name
    elif (key := _ALIASES.get(str(name).strip().upper(), str(name).strip().upper())) in _registry:
        found = _registry[key]
    else:
        aliases = {target: f" ({alias})" for alias, target in _ALIASES.items()}
        known = ", ".join(each + aliases.get(each, "") for each in model_names())
        shown = repr(name) if isinstance(name, str) else f"of type {type(name).__name__}"
        others = 'Forecasters such as "auto" and "M4" go to stm.fit, and "Li-Lee" to stm.fit_joint.'
        raise ModelError(f"Unknown model {shown}. The known models are {known}. {others}")
    options: dict[str, Any] = {"link": link, "xc": xc, "cohort_trend": cohort_trend, "family": family}
    changes = {option: value for option, value in options.items() if value is not None}
    return replace(found, **changes) if changes else found


def model_names() -> list[str]:
    """Return the names of the built-in and registered models.

    Returns
    -------
    list of str
        The built-in ones first. Aliases such as "LC" are left out, as are the forecasters "auto" and "M4".

    Examples
    --------
    >>> stm.model_names()[:4]
    ['M1', 'M2', 'H1', 'M3']
    """
    return [specification.name for specification in _registry.values()]


def register_model(model: Model, *, replace: bool = False) -> Model:
    """Make a model available by its name, wherever a built-in name is taken, until Python exits.

    Parameters
    ----------
    model : Model
        The specification. Its ``name`` is matched in any case.
    replace : bool, default False
        Whether to replace another model registered under that name. Built-in models cannot be replaced.

    Returns
    -------
    Model
        The same model.

    Raises
    ------
    ModelError
        If the name is that of a built-in model, or of a different registered one and `replace` is false.
    StMoMoError
        If `model` is not a `Model`.

    Examples
    --------
    >>> _ = stm.register_model(stm.Model("Age-cohort", cohort=1))
    >>> stm.model("age-cohort").formula
    'log m = a(x) + g(t-x)'
    """
    key = instance(model, Model, "model", "Build one with stm.Model(...).").name.strip().upper()
    if key in _ALIASES or any(key == built_in.name.upper() for built_in in _BUILT_IN):
        raise ModelError(f"{model.name} is a built-in model. Give yours another name.")
    if not replace and _registry.get(key, model) != model:
        raise ModelError(f"A model named {model.name} is already registered. Use another name, or replace=True.")
    _registry[key] = model
    return model


def named_models(models: Any) -> dict[str, Model]:
    """Resolve one model, a list of them or a dict of them to a dict by name."""
    if isinstance(models, dict):
        named = {str(name): model(each) for name, each in models.items()}
    else:
        given = list(models) if isinstance(models, Iterable) and not isinstance(models, str) else [models]
        named = {(found := model(each)).name: found for each in given}
        if len(named) < len(given):
            raise ModelError("Two of the models have the same name. Give a dict with a different name for each.")
    if not named:
        raise ModelError("No models were given. Name at least one, such as 'M1'.")
    return named
