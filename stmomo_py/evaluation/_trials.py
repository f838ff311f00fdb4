"""One origin of a backtest."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.diagnostics import is_sound
from ..errors import StMoMoError
from ..forecasters import EnsembleFit, LiLee
from ..forecasters.internal import Forecaster, JointTraining, Scores, Training, score, score_jointly, train, train_joint
from ..projection.internal import Options

Weights = list[tuple[Any, ...]]


@dataclass(frozen=True, eq=False)
class Design:
    window: int | None
    horizon: int
    paths: int
    seed: int
    options: Options

    def seed_at(self, origin: int) -> int:
        """It depends on the origin alone, so that the forecasters share their random numbers."""
        return int(np.random.default_rng([self.seed, origin]).integers(2**32))


def trial(forecasters: dict[str, Forecaster], whole: Training, design: Design, origin: int) -> tuple[Scores, Weights]:
    seed = design.seed_at(origin)
    first = whole.years[0] if design.window is None else origin - design.window + 1
    past = replace(whole.cut(first, origin), seed=seed)
    later = whole.cut(origin + 1, min(origin + design.horizon, whole.years[-1]))
    scores, weights = [], []
    for name, forecaster in forecasters.items():
        with _naming(origin):
            fitted = train(forecaster, past)
            found = score(fitted, later, design.paths, seed, design.options)
        scores.append(_labelled(found, name, origin, is_sound(fitted.diagnostics)))
        if isinstance(fitted, EnsembleFit):
            weights += [(name, origin, *pair) for pair in fitted.weights.items()]
    return _in_common(scores), weights


def joint_trial(
    forecasters: dict[str, Forecaster | LiLee], whole: JointTraining, design: Design, origin: int
) -> tuple[Scores, Weights]:
    seed = design.seed_at(origin)
    past = whole.until(origin, design.window)
    past = replace(past, populations={name: replace(each, seed=seed) for name, each in past.populations.items()})
    last = min(origin + design.horizon, *(each.years[-1] for each in whole.populations.values()))
    later = {name: each.cut(origin + 1, last) for name, each in whole.populations.items()}
    scores = []
    for name, forecaster in forecasters.items():
        with _naming(origin):
            fitted = train_joint(forecaster, past)
            found = score_jointly(fitted, later, design.paths, seed, design.options)
        scores.append(_labelled(found, name, origin, is_sound(fitted.diagnostics)))
    return _in_common(scores), []


@contextmanager
def _naming(origin: int) -> Iterator[None]:
    try:
        yield
    except StMoMoError as error:
        raise type(error)(f"In the backtest from {origin}: {error}") from None


def _labelled(scores: Scores, name: str, origin: int, sound: bool) -> Scores:
    def labelled(table: pd.DataFrame) -> pd.DataFrame:
        columns = {column: values.to_numpy() for column, values in table.items()}
        labels = {"model": name, "origin": origin, "horizon": columns["year"] - origin}
        return pd.DataFrame(labels | columns | {"unsound": not sound})

    return scores.mapped(labelled)


def _in_common(scores: list[Scores]) -> Scores:
    """An age that one forecaster has no rate for is left out for all, so that their scores stay comparable."""

    def shared(rows: pd.DataFrame) -> pd.DataFrame:
        keys = [key for key in ("population", "year", "age") if key in rows]
        return rows[rows.groupby(keys)["model"].transform("size") == len(scores)]

    return Scores.joined(scores).mapped(shared)
