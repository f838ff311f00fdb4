"""The Kalman filter and the disturbance smoother.

The comments give the symbols of Durbin and Koopman, Time Series Analysis by State Space Methods (2012).
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from ..core.checks import Array
from ..errors import ModelError
from ._crises import AFTERMATH, Crisis, crisis_in
from ._system import CRISIS_PERSISTENCE_VARIANCE, Covariances, System


@dataclass(frozen=True, eq=False)
class Observations:
    """Logits with normal errors, year by age. A missing one has a precision of 0."""

    values: Array
    precisions: Array


@dataclass(frozen=True, eq=False)
class _Year:
    precision: Array  # of the prediction errors: the inverse of F
    weighted_errors: Array  # that times the errors
    gain: Array  # from the errors to this year's state
    mean: Array  # of the state, given the years up to this one
    covariance: Array


@dataclass(frozen=True, eq=False)
class Filtered:
    years: list[_Year]
    loglik: float  # without its constant
    crises: dict[int, Crisis]  # by the position of the year
    mean: Array  # of the state in the year after the last
    covariance: Array


@dataclass(frozen=True, eq=False)
class Smoothed:
    states: Array  # year x state, given all the years
    logits: Array  # year x age, with their passing noise
    # The log-likelihood's slope in each covariance is half of `squares` less half of `expected`.
    squares: Covariances
    expected: Covariances
    transition_slope: Array


def _error_precision(system: System, covariance: Array, precisions: Array) -> tuple[Array, Array, float]:
    """The state's covariance with the logits; the precision of the prediction errors; and half its log-determinant."""
    cross = system.observe(covariance).T
    roots = np.sqrt(precisions)
    scaled = (system.observe(cross) + system.covariances.noise) * roots * roots[:, None]
    scaled.flat[:: len(roots) + 1] += 1
    factor, failed = dpotrf(scaled, lower=True)
    if failed:
        raise ModelError("These data are too far from human mortality to filter. Check the deaths and exposures.")
    inverse = dtrtri(factor, lower=True)[0] * roots
    return cross, inverse.T @ inverse, -float(np.log(factor.diagonal()).sum())


def filtered(
    system: System,
    observed: Observations,
    known: Collection[int] = (),
    *,
    detect: bool = True,
    crises: Mapping[int, Crisis] | None = None,
    linear: bool = False,
) -> Filtered:
    """The years at the `known` positions are crises, and with `detect` so are any that look it.

    Or the `crises` are given. If `linear`, their persistence is taken as certain.
    """
    crisis_part = system.layout.crisis
    mean = system.first_mean
    covariance = system.covariances.first
    years, found = [], {}
    loglik = 0.0
    running = 0
    for at, (values, precisions) in enumerate(zip(observed.values, observed.precisions, strict=True)):
        errors = values - system.observe(mean)
        cross, precision, log_root = _error_precision(system, covariance, precisions)
        if crises is not None:
            crisis = crises.get(at)
        elif at in known or (detect and at > 0):
            crisis = crisis_in(system, errors, precision, at in known, running)
        else:
            crisis = None
        running = running + 1 if crisis and at not in known else 0
        if crises is None and crisis is None and at - 1 in known:
            crisis = AFTERMATH
        if crisis is not None:
            found[at] = crisis
            covariance = covariance + crisis.covariance(system)
            cross, precision, log_root = _error_precision(system, covariance, precisions)
        weighted = precision @ errors
        loglik += log_root - float(errors @ weighted) / 2
        gain = cross @ precision
        year = _Year(precision, weighted, gain, mean + cross @ weighted, covariance - gain @ cross.T)
        years.append(year)

        mean = system.advance(year.mean) + system.drift
        covariance = system.advance(system.advance(year.covariance).T)
        covariance = (covariance + covariance.T) / 2 + system.covariances.innovation
        if found and not linear:
            remainder = year.mean[crisis_part]
            second_moment = np.outer(remainder, remainder) + year.covariance[crisis_part, crisis_part]
            covariance[crisis_part, crisis_part] += CRISIS_PERSISTENCE_VARIANCE * second_moment
    return Filtered(years, loglik, found, mean, covariance)


def smoothed(system: System, forward: Filtered, *, scales: bool = False, dynamics: bool = False) -> Smoothed:
    """With `scales`, also the slopes in the covariances. With `dynamics` as well, that in the transition."""
    size = system.layout.size
    score = np.zeros(size)  # r
    information: Array = np.zeros((size, size))  # N
    total_information, transition_slope = np.zeros((2, size, size))
    noise_information = np.zeros_like(system.covariances.noise)
    states, state_scores, noise_scores = [], [], []
    for year in reversed(forward.years):
        carried = system.advance_transposed(score)
        noise_score = year.weighted_errors - year.gain.T @ carried  # u
        states.append(year.mean + year.covariance @ carried)
        state_scores.append(score)
        noise_scores.append(noise_score)
        score = carried + system.observe_transposed(noise_score)
        if dynamics:
            transition_slope -= information @ system.advance(year.covariance)
        if scales:
            total_information += information
            information = system.advance_transposed(system.advance_transposed(information).T)
            through_gain = year.gain.T @ information
            own = year.precision + through_gain @ year.gain  # D
            noise_information += own
            half = system.observe_transposed(system.observe_transposed(own).T / 2 - through_gain)
            information += half + half.T

    by_year = np.array(states[::-1])
    of_states = np.array(state_scores[::-1])
    of_noise = np.array(noise_scores[::-1])
    return Smoothed(
        states=by_year,
        logits=system.observe(by_year.T).T + of_noise @ system.covariances.noise,
        squares=Covariances(of_states.T @ of_states, of_noise.T @ of_noise, np.outer(score, score)),
        expected=Covariances(total_information, noise_information, information),
        transition_slope=transition_slope + of_states.T @ by_year,
    )


def updated(system: System, mean: Array, covariance: Array, values: Array, precisions: Array) -> Array:
    """One more step of the filter for each of several scenarios, given as rows of `values`: state by scenario."""
    errors = values - system.observe(mean)
    precision = _error_precision(system, covariance, precisions)[1]
    crises = [crisis_in(system, each, precision) for each in errors]
    states = np.empty((len(mean), len(errors)))
    for crisis in set(crises):
        widened = covariance if crisis is None else covariance + crisis.covariance(system)
        cross, precision, _ = _error_precision(system, widened, precisions)
        scenarios = [at for at, each in enumerate(crises) if each == crisis]
        states[:, scenarios] = mean[:, None] + cross @ (precision @ errors[scenarios].T)
    return states
