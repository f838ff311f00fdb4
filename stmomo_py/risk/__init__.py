"""Aggregate claims and ruin. A claim size is a frozen scipy.stats distribution, a `Mixture`, or a sample of losses."""

from ._aggregate import aggregate, pool
from ._counts import ClaimCount, schroeter, truncated_negative_binomial, zero_modified
from ._death_claims import death_claims
from ._families import burr, exponential, gamma, log_gamma, lognormal, pareto, single_pareto, weibull
from ._loss_fits import ClaimSizeFits, fit_claim_sizes
from ._measures import is_heavy_tailed, is_subexponential, mean_excess, premium, tail_index
from ._mixture import Mixture
from ._processes import PoissonProcess, RenewalProcess
from ._renewal import solve_renewal
from ._ruin import RiskProcess
from ._surplus import RuinSimulation
from ._total import AggregateClaims

__all__ = [
    "AggregateClaims",
    "ClaimCount",
    "ClaimSizeFits",
    "Mixture",
    "PoissonProcess",
    "RenewalProcess",
    "RiskProcess",
    "RuinSimulation",
    "aggregate",
    "burr",
    "death_claims",
    "exponential",
    "fit_claim_sizes",
    "gamma",
    "is_heavy_tailed",
    "is_subexponential",
    "log_gamma",
    "lognormal",
    "mean_excess",
    "pareto",
    "pool",
    "premium",
    "schroeter",
    "single_pareto",
    "solve_renewal",
    "tail_index",
    "truncated_negative_binomial",
    "weibull",
    "zero_modified",
]
