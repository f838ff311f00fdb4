"""What other packages may use of this one, beside its public names."""

from ._files import DAMAGE, PathLike, as_path
from ._mortality import Source
from ._policies import Policies, books, read_policies

__all__ = ["DAMAGE", "PathLike", "Policies", "Source", "as_path", "books", "read_policies"]
