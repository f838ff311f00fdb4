"""The present value of a portfolio's benefits: its distribution, and where the risk comes from."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers, probability
from ..core.display import Result
from ._run_off import Valued


class Liability(Result):
    r"""The present value of a portfolio's benefits, from `Portfolio.liability`.

    Systematic risk is the uncertainty of the rates, which no number of policies removes. Individual risk is the
    chance of who dies, given the rates. Their variances add up to the total.

    Attributes
    ----------
    correlation : float
        Between the bases of the sexes. Under a joint model, that of the years that their people live.
    seed : int
        Give it to `Portfolio.liability` to repeat the result.

    Notes
    -----
    With :math:`L` the present value and :math:`m` the future rates,

    .. math:: \operatorname{Var} L = \operatorname{Var} \operatorname{E}[L \mid m]
              + \operatorname{E} \operatorname{Var}[L \mid m] .

    The mean and the variance on each path are exact. For the quantiles, the deaths of the 200 largest policies on each
    basis, and of the 200 largest with a spouse, are drawn one by one. The rest are drawn together, from a translated
    gamma distribution with their first three moments on that path.
    """

    correlation: float
    seed: int
    _expected: Array
    _individual: Array
    _variance: float
    _cash_flows: pd.Series

    def __init__(self, parts: Sequence[tuple[Valued, Integers | slice]], correlation: float, seed: int) -> None:
        """Each part comes with the order in which to take its paths."""
        individual = np.sum([part.deviation[order] for part, order in parts], axis=0)
        expected = sum((part.mean[order] for part, order in parts), np.zeros(len(individual)))
        flows = pd.concat([part.cash_flows for part, _ in parts], axis=1).sum(axis=1)
        self.correlation = correlation
        self.seed = seed
        self._expected = expected
        self._individual = individual
        self._variance = float(sum(part.variance.mean() for part, _ in parts))
        self._cash_flows = flows

    @property
    def cash_flows(self) -> pd.Series:
        """The expected benefits by time: those at 0, then those in the year up to each time."""
        return self._cash_flows.rename("cash_flow").rename_axis("time").copy()

    def mean(self) -> float:
        """Return the expected present value.

        Returns
        -------
        float
            The mean over the paths.
        """
        return float(self._expected.mean())

    def quantile(self, p: float) -> float:
        """Return a quantile of the present value, with both risks.

        Parameters
        ----------
        p : float
            The level, strictly between 0 and 1.

        Returns
        -------
        float
            The whole present value, and not its excess over the mean.

        Raises
        ------
        StMoMoError
            If `p` is outside that range.
        """
        return float(np.quantile(self._expected + self._individual, probability(p, "p")))

    def summary(self, level: float = 0.995) -> pd.DataFrame:
        """Return the systematic, individual and total risk.

        Parameters
        ----------
        level : float, default 0.995
            Of the value at risk and the expected shortfall, strictly between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            A row for each risk, with its ``standard_deviation``, and its ``value_at_risk`` and ``expected_shortfall``
            above the mean.

        Raises
        ------
        StMoMoError
            If `level` is outside that range.
        """
        level, systematic = probability(level, "level"), self._expected - self.mean()
        risks = {
            "systematic": (systematic, systematic.var()),
            "individual": (self._individual, self._variance),
            "total": (systematic + self._individual, systematic.var() + self._variance),
        }
        rows = {}
        for name, (draws, variance) in risks.items():
            threshold = np.quantile(draws, level)
            rows[name] = variance**0.5, threshold, threshold + np.maximum(draws - threshold, 0).mean() / (1 - level)
        columns = ["standard_deviation", "value_at_risk", "expected_shortfall"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("risk")

    def to_frame(self) -> pd.DataFrame:
        """Return the present value on each path.

        Returns
        -------
        pandas.DataFrame
            By path: the ``expected`` value given its rates, and a ``realised`` one, from one draw of the deaths.
        """
        columns = {"expected": self._expected, "realised": self._expected + self._individual}
        return pd.DataFrame(columns, copy=True).rename_axis("path")

    def _facts(self) -> Mapping[str, object]:
        facts = {"mean": f"{self.mean():,.2f}", "paths": len(self._expected)}
        return facts | {"correlation of bases": f"{self.correlation:g}", "seed": self.seed}

    def _preview(self) -> pd.DataFrame:
        return self.summary()
