"""The measures of a portfolio's capital, side by side."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..core.checks import Array
from ..core.diagnostics import Diagnostics
from ..core.display import Result
from ._liability import Liability
from ._standard_formula import combined


class Capital(Result):
    """Capital by several methods, from `capital`.

    Attributes
    ----------
    best_estimate : float
        The present value on the central projection. Each capital is the excess over it.
    year : int
        The valuation is at its start.
    run_off : Liability
        The present value over whole simulated futures, with its cash flows.
    level : float
        Of the quantiles.
    failed : int
        The one-year refits that found no maximum, and are left out.
    seed : int
        Give it to `capital` to repeat the result.
    diagnostics : tuple
        Those of the fits, their projections and the scenarios. Each has a ``code`` and a ``message``.
    """

    best_estimate: float
    year: int
    run_off: Liability
    level: float
    failed: int
    seed: int
    diagnostics: Diagnostics
    _one_year: Array
    _by_loading: Array
    _shocks: Array

    def __init__(
        self,
        year: int,
        best: float,
        shocks: Array,
        run_off: Liability,
        one_year: Array,
        by_loading: Array,
        level: float,
        failed: int,
        seed: int,
        diagnostics: Diagnostics,
    ) -> None:
        self.year = year
        self.best_estimate = best
        self.run_off = run_off
        self.level = level
        self.failed = failed
        self.seed = seed
        self.diagnostics = diagnostics
        self._one_year = one_year
        self._by_loading = by_loading
        self._shocks = shocks

    @property
    def one_year(self) -> pd.Series:
        """The present value, as it would be seen after each simulated year."""
        return pd.Series(self._one_year, name="value", copy=True).rename_axis("scenario")

    def summary(self) -> pd.DataFrame:
        """Return each method's capital, and its share of the best estimate.

        ``run_off``, ``one_year`` and ``standard_formula`` cover the risk in the rates. The other rows add individual
        risk to the first, and give the three shocks that the last combines. The shocks are 99.5% at any `level`. The
        standard formula's charges for lapses, expenses, disability and revision are left out, as are all market risks.
        With a fitted loading, ``loading`` is the run-off capital for its uncertainty alone.

        Returns
        -------
        pandas.DataFrame
            A row for each method, with its ``capital`` and that as a ``share`` of the best estimate.
        """
        longevity, mortality, catastrophe = self._shocks
        amounts = {
            "run_off": np.quantile(self.run_off._expected, self.level) - self.best_estimate,
            "one_year": np.quantile(self._one_year, self.level) - self.best_estimate,
            "standard_formula": combined(self._shocks),
            "run_off_with_individual": self.run_off.quantile(self.level) - self.best_estimate,
            "longevity_shock": longevity,
            "mortality_shock": mortality,
            "catastrophe_shock": catastrophe,
        }
        if len(self._by_loading) > 1:
            amounts["loading"] = np.quantile(self._by_loading, self.level) - self.best_estimate
        table = pd.Series(amounts).rename_axis("method").to_frame("capital")
        return table.assign(share=table["capital"] / self.best_estimate)

    def to_frame(self) -> pd.DataFrame:
        """Return the `summary`.

        Returns
        -------
        pandas.DataFrame
            A row for each method, with its ``capital`` and that as a ``share`` of the best estimate.
        """
        return self.summary()

    def _facts(self) -> Mapping[str, object]:
        shares = {
            str(name).replace("_", " "): f"{share:.2%}" for name, share in self.summary()["share"].iloc[:3].items()
        }
        return {
            "at the start of": self.year,
            "best estimate": f"{self.best_estimate:,.2f}",
            "level": f"{self.level:g}",
        } | shares

    def _preview(self) -> pd.DataFrame:
        return self.summary()
