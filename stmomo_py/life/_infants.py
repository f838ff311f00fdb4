"""The mean age at which infants and young children die, which is far below the middle of their age group."""

import math

SEXES = ("male", "female")

# Each is a broken line in the death rate at age 0: (upper bound of that rate, intercept, slope).
_Lines = dict[str, tuple[tuple[float, float, float], ...]]
_ANDREEV_KINGKADE: _Lines = {
    "male": ((0.023, 0.14929, -1.99545), (0.08307, 0.02832, 3.26021), (math.inf, 0.29915, 0.0)),
    "female": ((0.01724, 0.14903, -2.05527), (0.06891, 0.04667, 3.88089), (math.inf, 0.31411, 0.0)),
}
_COALE_DEMENY: _Lines = {
    "male": ((0.107, 1.651, -2.816), (math.inf, 1.352, 0.0)),
    "female": ((0.107, 1.522, -1.518), (math.inf, 1.361, 0.0)),
}


def lived_by_infants(m0: float, sex: str | None) -> float:
    """The years lived by those who die before age 1. With no sex, the mean of the two."""
    return _on_line(_ANDREEV_KINGKADE, m0, sex)


def lived_by_children(m0: float, sex: str | None) -> float:
    """The years lived after age 1 by those who die at ages 1-4. With no sex, the mean of the two."""
    return _on_line(_COALE_DEMENY, m0, sex)


def _on_line(lines: _Lines, m0: float, sex: str | None) -> float:
    if sex is None:
        return sum(_on_line(lines, m0, each) for each in SEXES) / len(SEXES)
    return next(intercept + slope * m0 for bound, intercept, slope in lines[sex] if m0 < bound)
