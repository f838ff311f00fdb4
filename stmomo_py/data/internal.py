"""What other packages may use of this one, beside its public names."""

from ._counts import Counts, oldest_reliable_age
from ._mortality import agree, counts_of, data_from, grid_of, selected
from ._pool import need_same_ages, pooled, shared_years
from ._weights import cell_weights, drop_uninformative

__all__ = [
    "Counts",
    "agree",
    "cell_weights",
    "counts_of",
    "data_from",
    "drop_uninformative",
    "grid_of",
    "need_same_ages",
    "oldest_reliable_age",
    "pooled",
    "selected",
    "shared_years",
]
