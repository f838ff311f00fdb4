"""What other packages may use of this one, beside its public names."""

from ._answer import MAX_AGE, Answer, Question, usual_age
from ._arima_orders import compared_index
from ._compare import difference, same_fit
from ._plausibility import check_years, checked_answer
from ._robustness import first_projected

__all__ = [
    "MAX_AGE",
    "Answer",
    "Question",
    "check_years",
    "checked_answer",
    "compared_index",
    "difference",
    "first_projected",
    "same_fit",
    "usual_age",
]
