"""What other packages may use of this one, beside its public names."""

from ._counts import Counts
from ._mortality import counts_of, data_from, grid_of, selected
from ._weights import cell_weights, drop_uninformative

__all__ = ["Counts", "cell_weights", "counts_of", "data_from", "drop_uninformative", "grid_of", "selected"]
