"""What other packages may use of this one, beside its public names."""

from ._answer import MAX_AGE, Answer, Question, default_fit_of, usual_age
from ._arima_orders import compared_index
from ._compare import difference, same_fit
from ._plausibility import check_years, checked_answer
from ._robustness import first_projected
from ._second_opinions import SecondOpinions, second_opinions

__all__ = [
    "MAX_AGE",
    "Answer",
    "Question",
    "SecondOpinions",
    "check_years",
    "checked_answer",
    "compared_index",
    "default_fit_of",
    "difference",
    "first_projected",
    "same_fit",
    "second_opinions",
    "usual_age",
]
