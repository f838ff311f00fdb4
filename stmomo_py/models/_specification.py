"""The generalised age-period-cohort model, as a specification."""

import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, choice, integer, number
from ..errors import ModelError
from . import _formula
from ._links import LINKS, Link

AgeFunction = str | float | Callable[[Array], Any] | Mapping[float, float]
FREE = "free"
ESTIMATE = "estimate"


@dataclass(frozen=True, eq=False)
class Parameters:
    """One value for each parameter of a model; None where the model has no such term.

    Attributes
    ----------
    ax, b0x : pandas.Series
        By age.
    bx, kt : pandas.DataFrame
        Age by term and year by term. Terms are numbered from 1.
    gc : pandas.Series
        By cohort.
    """

    ax: pd.Series | None
    bx: pd.DataFrame | None
    kt: pd.DataFrame | None
    b0x: pd.Series | None
    gc: pd.Series | None

    def to_frame(self) -> pd.DataFrame:
        """Return a long table with columns parameter, index (the age, year or cohort) and value."""
        parts = [
            pd.DataFrame({"parameter": name, "index": series.index, "value": series.to_numpy()})
            for name, series in self._by_name().items()
        ]
        return pd.concat(parts, ignore_index=True)

    def _by_name(self) -> dict[str, pd.Series]:
        named = {"a": self.ax}
        for letter, table in ("b", self.bx), ("k", self.kt):
            named |= {} if table is None else {f"{letter}{term}": table[term] for term in table}
        return {name: series for name, series in (named | {"b0": self.b0x, "g": self.gc}).items() if series is not None}

    def __repr__(self) -> str:
        return f"<Parameters: {', '.join(f'{name} ({len(series)})' for name, series in self._by_name().items())}>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(max_rows=12, index=False))


@dataclass(frozen=True)
class Constraint:
    """An identifiability constraint: ``sum(weight * parameter) = total`` over the ages, years or cohorts with data.

    Parameters
    ----------
    parameter : str
        ``"a"``, ``"b1"``, ``"b2"``, ..., ``"k1"``, ``"k2"``, ..., ``"b0"`` or ``"g"``.
    total : float
        What the sum equals.
    weight : str
        A formula in ``x``, ``t`` or ``c``, whichever indexes the parameter.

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
        self._weights([0.0])

    def _weights(self, labels: Any) -> Array:
        if self.weight == "1":
            return np.ones(len(labels))
        letter = {"k": "t", "g": "c"}.get(self.parameter[0], "x")
        return _formula.evaluate(self.weight, _formula.axis_names(letter, labels), len(labels))


@dataclass(frozen=True, repr=False)
class Model:
    """A mortality model: ``eta(x,t) = offset + a(x) + sum_i b_i(x) k_i(t) + b_0(x) g(t - x)``.

    An age function is ``"free"`` (estimated), a number, a formula, a function of the array of fitted ages, or a
    mapping from age to value. A formula may use ``x``, ``xbar``, ``xmin``, ``xmax``, ``s2`` and ``xc``.

    Parameters
    ----------
    name : str
    link : {"log", "logit", "cloglog"}
        Log is Poisson on central exposure. The others are binomial on initial exposure.
    static : bool
        Whether there is an ``a(x)``.
    period : sequence of age functions
        ``b_1(x)``, ``b_2(x)``, ...
    cohort : age function, optional
        ``b_0(x)``. None means no cohort term.
    constraints : sequence of Constraint, or callable, optional
        They choose among parameters that give the same rates. A callable takes and returns `Parameters`. By
        default each free age function sums to 1, and the indices are centred and the cohort effect is cleared of
        polynomial trends as far as the rates allow.
    cohort_trend : bool
        False restricts the cohort effect to have no linear trend (Hunt and Villegas, 2015).
    cohort_order : tuple of int
        The ARIMA order, with a constant, that projects the cohort effect by default.
    xc : float or "estimate", optional
        The value of ``xc`` in formulas. By default the oldest fitted age.

    Examples
    --------
    >>> stm.Model("Two-factor", period=["free", "x - xbar"], cohort=1)
    <Model Two-factor: log m = a(x) + b1(x) k1(t) + (x - xbar) k2(t) + g(t-x)>
    """

    name: str = "Custom"
    _: KW_ONLY
    link: str = "log"
    static: bool = True
    period: Sequence[AgeFunction] = ()
    cohort: AgeFunction | None = None
    constraints: Sequence[Constraint] | Callable[[Parameters], Parameters] | None = None
    cohort_trend: bool = True
    cohort_order: tuple[int, int, int] = (1, 1, 0)
    xc: float | str | None = None
    _link: Link = field(init=False, compare=False)

    def __post_init__(self) -> None:
        def put(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        if not isinstance(self.name, str) or not self.name.strip():
            raise ModelError(f"A model's name must be some text, not {self.name!r}.")
        put("link", choice(self.link, "link", LINKS))
        put("_link", LINKS[self.link])
        terms = self.period if isinstance(self.period, list | tuple) else [self.period]
        put("period", tuple(map(_age_function, terms)))
        put("cohort", None if self.cohort is None else _age_function(self.cohort))
        put("cohort_order", arima_order(self.cohort_order, "cohort_order"))
        if not (self.static or self.period or self.cohort is not None):
            raise ModelError("The model has no terms. Give it a static term, period terms or a cohort term.")
        if not self.cohort_trend and self.cohort is None:
            raise ModelError(f"{self.name} has no cohort term, so cohort_trend does not apply. Leave it out.")
        if self.xc is not None:
            if not self._uses_xc:
                raise ModelError(f"No formula of {self.name} uses xc. Leave it out, or use M8.")
            put("xc", choice(self.xc, "xc", [ESTIMATE]) if isinstance(self.xc, str) else number(self.xc, "xc"))
        if self.constraints is not None and not callable(self.constraints):
            put("constraints", self._checked_constraints(self.constraints))

    def _checked_constraints(self, given: Any) -> tuple[Constraint, ...]:
        constraints = tuple(given) if isinstance(given, list | tuple) else (given,)
        known = ["a"] * self.static + [f"k{term + 1}" for term in range(len(self.period))]
        known += ["g"] * (self.cohort is not None)
        known += [name for name, function in self._age_functions.items() if function == FREE]
        for constraint in constraints:
            if not isinstance(constraint, Constraint):
                raise ModelError(f"{constraint!r} is not a constraint. Write, for example, Constraint('b1', total=1).")
            if constraint.parameter not in known:
                raise ModelError(
                    f"{self.name} estimates no {constraint.parameter} to constrain. It has {', '.join(known)}."
                )
        return constraints

    @property
    def _age_functions(self) -> dict[str, AgeFunction]:
        named = {f"b{term}": function for term, function in enumerate(self.period, 1)}
        return named if self.cohort is None else named | {"b0": self.cohort}

    @property
    def _uses_xc(self) -> bool:
        return any(isinstance(f, str) and re.search(r"\bxc\b", f) for f in self._age_functions.values())

    @property
    def formula(self) -> str:
        """The predictor, as text."""
        parts = ["a(x)"] * self.static
        for name, function in self._age_functions.items():
            index = "g(t-x)" if name == "b0" else f"k{name[1:]}(t)"
            if function == FREE or not isinstance(function, str):
                parts.append(f"{name if function == FREE else 'f' + name[1:]}(x) {index}")
            else:
                bare = re.fullmatch(r"\w+(\([^()]*\))?", function)
                parts.append(index if function == "1" else f"{function if bare else f'({function})'} {index}")
        return f"{self.link} {self._link.scale} = {' + '.join(parts)}"

    def _tabulate(self, ages: Array, xc: float | None) -> list[Array | None]:
        """Each age function's values at these ages, the cohort's last; None for one that is estimated."""
        names = _formula.axis_names("x", ages) | {"xc": ages[-1] if xc is None else xc}
        return [
            None if function == FREE else _values(function, name, names)
            for name, function in self._age_functions.items()
        ]

    def __repr__(self) -> str:
        extras = ([] if self.xc is None else [f"xc = {self.xc}"]) + ["no cohort trend"] * (not self.cohort_trend)
        return f"<Model {self.name}: {', '.join([self.formula, *extras])}>"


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
        result: Callable[[Array], Any] = function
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
