"""The model as one dense normal distribution, and data drawn from it. Nothing here filters."""

import numpy as np
import pandas as pd

import stmomo_py as stm
from stmomo_py.core.grid import Grid
from stmomo_py.state_space import shipped, system_of


def small_system(ages=range(60, 72), constants=None):
    grid = Grid(np.array(ages), np.ones(len(ages)), np.arange(3))
    return system_of(constants or shipped(), grid), grid


def observation_matrix(system):
    identity = np.eye(len(system.basis))
    return np.hstack([identity, identity, 0 * system.basis, 0 * system.basis, system.basis])


def joint(system, years):
    """The mean and covariance of the logits of all the years, as one vector."""
    covariances, observation = system.covariances, observation_matrix(system)
    means, variances = [system.first_mean], [covariances.first]
    for _ in range(years - 1):
        means.append(system.transition @ means[-1] + system.drift)
        variances.append(system.transition @ variances[-1] @ system.transition.T + covariances.innovation)

    def block(s, t):
        if s < t:
            return block(t, s).T
        between = observation @ np.linalg.matrix_power(system.transition, s - t) @ variances[t] @ observation.T
        return between + covariances.noise * (s == t)

    return (np.array(means) @ observation.T).ravel(), np.block(
        [[block(s, t) for t in range(years)] for s in range(years)]
    )


def drawn(system, ages, years, exposure, rng):
    """A population that follows the model, without crises."""

    def normal(covariance):
        return rng.multivariate_normal(np.zeros(len(covariance)), covariance, method="eigh")

    first = system.covariances.first.copy()
    first[system.layout.level] *= 0.1  # of a prior that is wider than any real population
    state, logits = system.first_mean + normal(first), []
    for _ in years:
        logits.append(observation_matrix(system) @ state + normal(system.covariances.noise))
        state = system.transition @ state + system.drift + normal(system.covariances.innovation)
    deaths = rng.poisson(exposure / (1 + np.exp(-np.array(logits).T)))
    return stm.MortalityData(pd.DataFrame(deaths, ages, years), pd.DataFrame(float(exposure), ages, years))
