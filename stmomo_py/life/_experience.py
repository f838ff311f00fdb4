"""Deaths and exposures at single ages, and the search for the law that fits them best."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.checks import Array, Mask, choice, floats, instance
from ..core.diagnostics import warn
from ..core.grid import Grid
from ..core.labels import parse_age, with_open_group
from ..errors import DataError, DataWarning
from ..likelihoods import LINKS, Observed, usual_family
from ._human import check_counts

_RATES = (1e-200, 200)  # a trial step can give any rate, and outside these the likelihood overflows
_NEAR = 1e-4  # a relative gap between observed and expected deaths


_ANY_YEAR = 2000


class Start(NamedTuple):
    """Rough figures from which a law finds its starting values: a Gompertz line, and the range of the data."""

    b: float
    c: float
    lowest: float
    oldest: float


def _single_ages(series: pd.Series) -> pd.Series:
    """Without any open group, and with labels such as "65" as numbers."""
    labels = with_open_group(series)
    parsed = [parse_age(label) if isinstance(label, str) else None for label in labels]
    single = [each is None or np.isfinite(each[1]) for each in parsed]
    return series.set_axis([label if each is None else each[0] for label, each in zip(labels, parsed, strict=True)])[
        single
    ]


class Experience:
    def __init__(self, deaths: Any, exposures: Any, exposure_type: str, link: str) -> None:
        remedy = "Give one year by age, such as data.deaths[2012], or pool years with sum(axis=1)."
        pair = [instance(each, pd.Series, "Each of deaths and exposures", remedy) for each in (deaths, exposures)]
        if pair[0].index.has_duplicates or set(pair[0].index) != set(pair[1].index) or len(pair[0]) != len(pair[1]):
            raise DataError("The deaths and the exposures must have the same ages, each once.")
        table = pd.concat([_single_ages(each) for each in pair], axis=1).dropna().sort_index()
        if len(table) < len(pd.concat(pair, axis=1).dropna()):
            warn("The last row is an open group, not a single age, so it is left out of the fit.", DataWarning)
        ages, (died, exposed) = floats(table.index, "The ages", least=0), floats(table, "The counts", least=0).T
        if len(ages) > 2 and np.median(np.diff(ages)) > 1:
            raise DataError("These look like age groups, and a law is fitted to single years of age.")
        self.ages, self.deaths, exposed = (each[exposed > 0] for each in (ages, died, exposed))
        check_counts(
            Grid(self.ages.astype(np.intp), np.ones(len(self.ages)), np.array([_ANY_YEAR])),
            self.deaths[:, None],
            exposed[:, None],
        )
        given = choice(exposure_type, "exposure_type", ("central", "initial"))
        if not self.deaths.any():
            raise DataError("There are no deaths, so no law can be fitted. Add ages or years.")
        # A law gives m, and under both of these links the predictor is log m.
        self.link = LINKS["log" if link == "log" else "cloglog"]
        self.family = usual_family(link)
        initial = exposed if given == "initial" else exposed + self.deaths / 2
        central = exposed if given == "central" else exposed - self.deaths / 2
        self.exposure = initial if self.family.exposure == "initial" else central
        if "initial" in (given, self.family.exposure) and (above := self.deaths > initial).any():
            raise DataError(f"The deaths exceed the initial exposure at age {self.ages[above][0]:g}. Leave it out.")
        self.observed = Observed(self.deaths, self.exposure)

    def residuals(self, m: Array) -> Array:
        """Deviance residuals, whose sum of squares is least at the maximum of the likelihood."""
        eta = np.log(np.clip(m, *_RATES))
        half_deviance, score, weight = self.family.terms(self.observed, self.link, eta)
        # Near a perfect fit the deviance is lost to rounding, and its quadratic approximation is not.
        near = np.abs(score) < _NEAR * weight
        squares = np.divide(score**2, weight, out=2 * np.maximum(half_deviance, 0), where=near)
        return np.sign(score) * np.sqrt(squares)

    def goodness(self, m: Array) -> tuple[float, float]:
        """The log-likelihood, with the same constants as a mortality model's, and the deviance."""
        deviance = float((self.residuals(m) ** 2).sum())
        return float(self.family.saturated(self.observed).sum()) - deviance / 2, deviance

    def gompertz_line(self, rows: Mask | slice) -> tuple[float, float]:
        """Rough values of b and c at some of the ages, by weighted least squares."""
        died = self.deaths[rows] + 0.5
        design = np.column_stack([np.ones(len(died)), self.ages[rows] + 0.5]) * np.sqrt(died)[:, None]
        target = np.log(died / self.exposure[rows]) * np.sqrt(died)
        level, growth = np.exp(np.linalg.lstsq(design, target, rcond=None)[0])
        return level, growth

    def maximise(
        self, rates: Callable[[Array], Array], kinds: list[str], starts: Callable[[Start], list[tuple[float, ...]]]
    ) -> tuple[Array, bool]:
        from scipy.optimize import least_squares

        crude = (self.deaths + 0.5) / self.exposure
        level, growth = self.gompertz_line(slice(None))
        logged, found = np.array(kinds) == "positive", []
        lower = np.where(np.array(kinds) == "non-negative", 0, -np.inf)
        for start in map(np.array, starts(Start(level, growth, crude.min(), self.ages[-1]))):
            # Each unknown is 1 at the start, so that one step size suits them all.
            def values(unknowns: Array, start: Array = start) -> Array:
                return start * np.where(logged, np.exp(np.clip(unknowns - 1, -300, 300)), unknowns)

            result = least_squares(
                lambda unknowns, values=values: self.residuals(rates(values(unknowns))),
                np.ones(len(start)),
                jac="3-point",
                bounds=(lower, np.inf),
                x_scale="jac",
                ftol=1e-13,
                xtol=1e-13,
                gtol=1e-11,
                max_nfev=600,
            )
            found.append((result.cost, values(result.x), bool(result.success)))
        return min(found, key=lambda each: each[0] - 1e-6 * each[2])[1:]
