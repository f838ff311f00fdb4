"""What other packages may use of this one, beside its public names."""

from ._parameters import by_name
from ._predictor import Coefficients, Values, labelled, predictor
from ._registry import SEVEN, named_models
from ._specification import (
    Term,
    age_functions,
    arima_order,
    constraint_weights,
    family_of,
    period_terms,
    tabulate,
    terms_of,
    uses_xc,
)

__all__ = [
    "SEVEN",
    "Coefficients",
    "Term",
    "Values",
    "age_functions",
    "arima_order",
    "by_name",
    "constraint_weights",
    "family_of",
    "labelled",
    "named_models",
    "period_terms",
    "predictor",
    "tabulate",
    "terms_of",
    "uses_xc",
]
