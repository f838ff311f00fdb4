"""What a user must be told about a result, as data; and the one way in which the package warns."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from os import sep
from pathlib import Path

from ..errors import ConvergenceWarning, DataWarning, ProjectionWarning, StMoMoWarning

# Each code with the class of its warning. Codes are saved in files and read by users' programs, so none may change.
CODES: dict[str, type[StMoMoWarning]] = {
    "not_converged": ConvergenceWarning,
    "unbounded_likelihood": ConvergenceWarning,
    "no_overdispersion": ConvergenceWarning,
    "failed_refits": ConvergenceWarning,
    "cells_dropped": DataWarning,
    "exposure_raised": DataWarning,
    "undetermined_parameters": DataWarning,
    "cancelling_trends": ProjectionWarning,
    "extreme_projection": ProjectionWarning,
    "model_passed_over": ProjectionWarning,
    "unsound_forecasts": ProjectionWarning,
    "few_scenarios": ProjectionWarning,
    "long_history": ProjectionWarning,
    "pandemic_jump_off": ProjectionWarning,
    "worse_than_period": ProjectionWarning,
    "far_above_period": ProjectionWarning,
    "models_disagree": ProjectionWarning,
    "closed_from_young_ages": ProjectionWarning,
    "oldest_rates_replaced": ProjectionWarning,
    "known_drift": ProjectionWarning,
    "open_group_dropped": DataWarning,
    "no_duration": DataWarning,
    "model_failed": ConvergenceWarning,
    "populations_converted": DataWarning,
    "not_coherent": ProjectionWarning,
    "least_smoothing": DataWarning,
    "high_dispersion": DataWarning,
    "ages_rounded": DataWarning,
    "falls_with_age": ProjectionWarning,
    "rate_above_one": ProjectionWarning,
    "sudden_fall": DataWarning,
    "figure_missing": ProjectionWarning,
}
UNSOUND = frozenset({"not_converged", "cancelling_trends", "extreme_projection", "not_coherent"})

_PACKAGE = f"{Path(__file__).parent.parent}{sep}"
_ANNOUNCED: ContextVar[list["Diagnostic"]] = ContextVar("announced")
_QUIET: ContextVar[bool] = ContextVar("quiet", default=False)


@dataclass(frozen=True)
class Diagnostic:
    """One finding about a result: a `code` for programs, and a `message` for people."""

    code: str
    message: str

    def __post_init__(self) -> None:
        if self.code not in CODES:
            raise ValueError(f"unknown diagnostic {self.code!r}")


Diagnostics = tuple[Diagnostic, ...]


def is_sound(diagnostics: Iterable[Diagnostic]) -> bool:
    """Whether a result with these diagnostics may be priced on. This is the only meaning of "sound"."""
    return not any(diagnostic.code in UNSOUND for diagnostic in diagnostics)


def distinct(*groups: Iterable[Diagnostic]) -> Diagnostics:
    """The diagnostics of all the groups in order, each once."""
    return tuple(dict.fromkeys(diagnostic for group in groups for diagnostic in group))


def announce(diagnostics: Iterable[Diagnostic], *, known: Iterable[Diagnostic] = ()) -> None:
    """Warn of each diagnostic once, unless it is `known` from an earlier result."""
    known = set(known)
    announced = _ANNOUNCED.get([])
    for diagnostic in distinct(diagnostics):
        if diagnostic not in known and diagnostic not in announced:
            announced.append(diagnostic)
            if not _QUIET.get():
                warn(diagnostic.message, CODES[diagnostic.code])


@contextmanager
def once(known: Iterable[Diagnostic] = ()) -> Iterator[list[Diagnostic]]:
    """For work of many steps: warn of nothing twice, and yield the list of all that is `known` or announced."""
    announced = _ANNOUNCED.get([])  # inside other such work, go on with its list
    announced += [diagnostic for diagnostic in known if diagnostic not in announced]
    token = _ANNOUNCED.set(announced)
    try:
        yield announced
    finally:
        _ANNOUNCED.reset(token)


@contextmanager
def quietly() -> Iterator[None]:
    """For results that are shown beside the answer with their diagnostics, and that the answer does not rest on."""
    token = _QUIET.set(True)
    own = _ANNOUNCED.set([])
    try:
        yield
    finally:
        _ANNOUNCED.reset(own)
        _QUIET.reset(token)


def warn(message: str, category: type[StMoMoWarning]) -> None:
    """Issue a warning that points at the user's own line."""
    level = 1
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith((_PACKAGE, "<string>")):
        level += 1
        frame = frame.f_back
    warnings.warn(message, category, stacklevel=level)
