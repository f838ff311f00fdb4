"""Types that the signatures of several packages share."""

from typing import Literal, TypeAlias

import pandas as pd

from .checks import Array

# A value for each cell: a table of age by year, a Series by age, or one number for all. `Grid.align` reads it.
ByCell: TypeAlias = pd.DataFrame | pd.Series | Array | float

JumpOff: TypeAlias = Literal["fit", "actual"]
ResidualKind: TypeAlias = Literal["deviance", "pearson"]
