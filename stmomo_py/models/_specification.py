"""The generalised age-period-cohort model, as a specification."""

import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.checks import Array, choice, integer, number
from ..errors import ModelError
from ..likelihoods import FAMILIES, LINKS, Family, usual_family
from . import _formula
from ._parameters import Parameters

AgeFunction: TypeAlias = (
    str | float | Callable[[Array], ArrayLike] | Mapping[float, float] | Mapping[int, float] | pd.Series
)
LinkName = Literal["log", "logit", "cloglog"]
FamilyName = Literal["poisson", "negative_binomial", "binomial"]
FREE = "free"
ESTIMATE = "estimate"
_VARIABLE = {"age": "x", "year": "t", "cohort": "c"}  # of a formula along each axis


@dataclass(frozen=True)
class Term:
    """One product in the predictor: an age function times an index along an `axis`, each by its parameter's name."""

    index: str
    age_function: str
    axis: str  # "year" or "cohort"; "age" for the static term
    free: bool  # whether the age function is estimated


@dataclass(frozen=True)
class Constraint:
    r"""A linear constraint that identifies a model's parameters, for the ``constraints`` of a `Model`.

    It chooses among parameters that give the same rates. One that would change the rates is an error in `fit`.

    Parameters
    ----------
    parameter : str
        ``"a"``, ``"b1"``, ``"b2"``, ..., ``"k1"``, ``"k2"``, ..., ``"b0"`` or ``"g"``.
    total : float, default 0.0
        What the weighted sum equals.
    weight : str, default "1"
        A formula in the age ``x``, the year ``t`` or the year of birth ``c``, whichever indexes the parameter. It may
        use that axis's mean and ends too, such as ``tbar``, ``tmin`` and ``tmax``, and its variance ``s2``.

    Raises
    ------
    ModelError
        If `parameter` is no such name, or `weight` is not a formula of its axis.

    Notes
    -----
    For the parameter :math:`\theta`, over the ages, years or cohorts :math:`j` with data,

    .. math:: \sum_j \text{weight}_j \, \theta_j = \text{total}.

    Examples
    --------
    >>> stm.Constraint("k1", weight="t == tmax")  # the index is zero in the last year
    Constraint(parameter='k1', total=0.0, weight='t == tmax')
    """

    parameter: str
    total: float = 0.0
    weight: str = "1"

    def __post_init__(self) -> None:
        if not re.fullmatch(r"a|g|b0|[bk][1-9]\d*", str(self.parameter)):
            raise ModelError(f"A constraint cannot be on {self.parameter!r}. Name one of a, b1, k1, ..., b0 or g.")
        object.__setattr__(self, "total", number(self.total, "total"))
        object.__setattr__(self, "weight", str(self.weight))
        constraint_weights(self, {"k": "year", "g": "cohort"}.get(self.parameter[0], "age"), [0.0])


def constraint_weights(constraint: Constraint, axis: str, labels: Any) -> Array:
    """The constraint's weight at each of some ages, years or cohorts."""
    if constraint.weight == "1":
        return np.ones(len(labels))
    return _formula.evaluate(constraint.weight, _formula.axis_names(_VARIABLE[axis], labels), len(labels))


@dataclass(frozen=True, repr=False)
class Model:
    r"""The specification of a generalised age-period-cohort mortality model, which `fit` takes.

    An age function is ``"free"`` (estimated), a number, a formula, a function of the array of fitted ages, or a
    mapping or Series from age to value. A formula is text, such as ``"max(xbar - x, 0)"``. It may use the age ``x``;
    the mean ``xbar``, ends ``xmin`` and ``xmax`` and variance ``s2`` of the fitted ages; ``xc``; arithmetic and
    comparisons; and ``max``, ``min``, ``abs``, ``exp``, ``log`` and ``sqrt``.

    Parameters
    ----------
    name : str, default "Custom"
        What it is called in tables, in figures and by `register_model`.
    link : {"log", "logit", "cloglog"}, default "log"
        Makes the predictor the log of m, or the logit or complementary log-log of q. By default log is Poisson on
        central exposure, and the others are binomial on initial exposure.
    static : bool, default True
        Whether there is a static age function :math:`a_x`.
    period : sequence of age functions, default ()
        :math:`b_x^{(1)}, b_x^{(2)}, \dots`: each multiplies a period index of its own.
    cohort : age function, optional
        :math:`b_x^{(0)}`, which multiplies the cohort effect. None means no cohort term.
    constraints : sequence of Constraint, or callable, optional
        They choose among parameters that give the same rates. A callable takes and returns `Parameters`. By
        default each free age function sums to 1, and the indices are centred and the cohort effect is cleared of
        polynomial trends as far as the rates allow.
    cohort_trend : bool, default True
        False restricts the cohort effect to have no linear trend.
    cohort_order : tuple of int, default (1, 1, 0)
        The ARIMA order, with a constant, that projects the cohort effect by default.
    xc : float or "estimate", optional
        The value of ``xc`` in formulas. By default the oldest fitted age.
    family : {"poisson", "negative_binomial", "binomial"}, optional
        The distribution of the deaths; None stands for the link's own. The negative binomial needs the log link. With
        mean :math:`M` its variance is :math:`M + M^2 / \theta`, and :math:`\theta` is estimated.

    Raises
    ------
    ModelError
        If the model has no terms; an age function or a formula cannot be read; a constraint is on a parameter that is
        not estimated; the family does not go with the link; or `xc` or `cohort_trend` does not apply.
    StMoMoError
        If an option is none of its choices.

    See Also
    --------
    model : The named models.
    fit : The likelihoods.

    Notes
    -----
    At age :math:`x` in year :math:`t`, the predictor is any offset plus

    .. math:: \eta_{x,t} = a_x + \sum_i b_x^{(i)} k_t^{(i)} + b_x^{(0)} g_{t-x}.

    References
    ----------
    Villegas, Kaishev and Millossovich (2018), for this form.

    Hunt and Villegas (2015), for the restriction of the cohort trend.

    Examples
    --------
    >>> stm.Model("Two-factor", period=["free", "x - xbar"], cohort=1)
    <Model Two-factor: log m = a(x) + b1(x) k1(t) + (x - xbar) k2(t) + g(t-x)>
    """

    name: str = "Custom"
    _: KW_ONLY
    link: LinkName = "log"
    static: bool = True
    period: Sequence[AgeFunction] = ()
    cohort: AgeFunction | None = None
    constraints: Sequence[Constraint] | Callable[[Parameters], Parameters] | None = None
    cohort_trend: bool = True
    cohort_order: tuple[int, int, int] = (1, 1, 0)
    xc: float | Literal["estimate"] | None = None
    family: FamilyName | None = None

    def __post_init__(self) -> None:
        def put(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        if not isinstance(self.name, str) or not self.name.strip():
            raise ModelError(f"A model's name must be some text, not {self.name!r}.")
        put("link", choice(self.link, "link", LINKS))
        put("family", self._checked_family())
        terms = self.period if isinstance(self.period, list | tuple) else [self.period]
        put("period", tuple(map(_age_function, terms)))
        put("cohort", None if self.cohort is None else _age_function(self.cohort))
        put("cohort_order", arima_order(self.cohort_order, "cohort_order"))
        if not (self.static or self.period or self.cohort is not None):
            raise ModelError("The model has no terms. Give it a static term, period terms or a cohort term.")
        if not self.cohort_trend and self.cohort is None:
            raise ModelError(f"{self.name} has no cohort term, so cohort_trend does not apply. Leave it out.")
        if self.xc is not None:
            if not uses_xc(self):
                raise ModelError(f"No formula of {self.name} uses xc. Leave it out, or use M8.")
            put("xc", choice(self.xc, "xc", [ESTIMATE]) if isinstance(self.xc, str) else number(self.xc, "xc"))
        if self.constraints is not None and not callable(self.constraints):
            put("constraints", self._checked_constraints(self.constraints))

    def _checked_family(self) -> str | None:
        """None for the link's own family, so that a change of link changes the family with it."""
        if self.family is None:
            return None
        family = FAMILIES[choice(self.family, "family", FAMILIES)]
        if self.link not in family.links:
            raise ModelError(
                f"The {family.title} family does not go with the {self.link} link of {self.name}. "
                f"Give link={family.links[0]!r} too."
            )
        return None if family == usual_family(self.link) else family.name

    def _checked_constraints(self, given: Any) -> tuple[Constraint, ...]:
        constraints = tuple(given) if isinstance(given, list | tuple) else (given,)
        known = ["a"] if self.static else []
        known += [term.index for term in terms_of(self)]
        known += [term.age_function for term in terms_of(self) if term.free]
        for constraint in constraints:
            if not isinstance(constraint, Constraint):
                raise ModelError(f"{constraint!r} is not a constraint. Write, for example, Constraint('b1', total=1).")
            if constraint.parameter not in known:
                raise ModelError(
                    f"{self.name} estimates no {constraint.parameter} to constrain. It has {', '.join(known)}."
                )
        return constraints

    @property
    def formula(self) -> str:
        """The link and the predictor as text, such as ``log m = a(x) + b1(x) k1(t)``."""
        parts = ["a(x)"] if self.static else []
        for term, function in zip(terms_of(self), age_functions(self).values(), strict=True):
            index = f"{term.index}({'t-x' if term.axis == 'cohort' else 't'})"
            if term.free:
                parts.append(f"{term.age_function}(x) {index}")
            elif not isinstance(function, str):
                parts.append(f"{term.age_function.replace('b', 'f')}(x) {index}")
            elif function == "1":
                parts.append(index)
            else:
                bare = re.fullmatch(r"\w+(\([^()]*\))?", function)
                parts.append(f"{function} {index}" if bare else f"({function}) {index}")
        return f"{self.link} {LINKS[self.link].scale} = {' + '.join(parts)}"

    def __repr__(self) -> str:
        parts = [self.formula]
        if self.xc is not None:
            parts.append(f"xc = {self.xc}")
        if not self.cohort_trend:
            parts.append("no cohort trend")
        if self.family is not None:
            parts.append(family_of(self).title)
        return f"<Model {self.name}: {', '.join(parts)}>"


def family_of(model: Model) -> Family:
    return usual_family(model.link) if model.family is None else FAMILIES[model.family]


def period_terms(model: Model) -> list[Term]:
    return [Term(f"k{at}", f"b{at}", "year", bool(function == FREE)) for at, function in enumerate(model.period, 1)]


def terms_of(model: Model) -> list[Term]:
    """The period terms, and then any cohort term."""
    cohort = [] if model.cohort is None else [Term("g", "b0", "cohort", bool(model.cohort == FREE))]
    return period_terms(model) + cohort


def age_functions(model: Model) -> dict[str, AgeFunction]:
    """By name, in the order of `terms_of`."""
    functions = [*model.period] if model.cohort is None else [*model.period, model.cohort]
    return {term.age_function: function for term, function in zip(terms_of(model), functions, strict=True)}


def uses_xc(model: Model) -> bool:
    return any(
        isinstance(function, str) and re.search(r"\bxc\b", function) for function in (*model.period, model.cohort)
    )


def tabulate(model: Model, ages: Array, xc: float | None) -> dict[str, Array | None]:
    """Each age function's values at these ages; None for one that is estimated."""
    names = _formula.axis_names("x", ages) | {"xc": ages[-1] if xc is None else xc}
    return {
        name: None if function == FREE else _values(function, name, names)
        for name, function in age_functions(model).items()
    }


def arima_order(order: Any, name: str) -> tuple[int, int, int]:
    if not isinstance(order, list | tuple) or len(order) != 3:
        raise ModelError(f"{name} must be three whole numbers (p, d, q), such as (1, 1, 0), not {order!r}.")
    p, d, q = (
        integer(value, f"Each of {name}", least=0, most=most) for value, most in zip(order, (10, 2, 10), strict=True)
    )
    return p, d, q


def _age_function(function: Any) -> AgeFunction:
    if isinstance(function, str):
        if function.strip().lower() == FREE:
            return FREE
        _formula.evaluate(function, _formula.axis_names("x", [0.0]) | {"xc": 0.0}, 1)
        return function.strip()
    if isinstance(function, numbers.Real):
        return repr(float(function)).removesuffix(".0")
    if isinstance(function, Mapping | pd.Series):
        return {number(age, "Each age"): number(value, "Each value") for age, value in function.items()}
    if callable(function):
        result: Callable[[Array], ArrayLike] = function
        return result
    raise ModelError(f"An age function is 'free', a number, a formula, a function or a Series, not {function!r}.")


def _values(function: AgeFunction, name: str, names: Mapping[str, Any]) -> Array:
    ages = names["x"]
    if isinstance(function, Mapping):
        values = np.array([function.get(age, np.nan) for age in ages])
    elif callable(function):
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(function(ages.copy()), dtype=float) + np.zeros(len(ages))
        except (TypeError, ValueError) as error:
            raise ModelError(
                f"The age function {name} failed: {error}. It gets one array of ages and returns a value for each."
            ) from error
    else:
        values = _formula.evaluate(str(function), names, len(ages))
    if values.shape != ages.shape:
        raise ModelError(f"The age function {name} returned shape {values.shape}. Return one value for each age.")
    if not np.isfinite(values).all():
        age = ages[~np.isfinite(values)][0]
        raise ModelError(f"The age function {name} has no finite value at age {age:g}. Change it, or fit other ages.")
    if not values.any():
        raise ModelError(f"The age function {name} is zero at every fitted age. Remove the term, or fit more ages.")
    return values
