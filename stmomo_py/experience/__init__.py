"""A book's own mortality: its exposures, how it compares with a basis, and graduation."""

from ..life.internal import FittedLoading
from ._actual_to_expected import actual_to_expected
from ._exposures import exposures
from ._fit_loading import fit_loading
from ._graduation import Graduation, graduate

__all__ = ["FittedLoading", "Graduation", "actual_to_expected", "exposures", "fit_loading", "graduate"]
