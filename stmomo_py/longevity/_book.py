"""The policies that share one basis, grouped by age and contract. A group costs the same whatever its size."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers
from ..errors import FileError, StMoMoError, TableError
from ..finance import Interest
from ..life import Life
from ..life.internal import SLACK, Factor, Loading, loaded, reach
from ..pricing import Contract
from ..pricing.internal import KINDS, NOW, Leg, OnDeath, OnSurvival, Outcomes, benefit_legs
from ..readers.internal import Policies, books

Loadings: TypeAlias = Factor | Mapping[str, Factor] | None
LifeAt = Callable[[float, float], Life]  # by age, and years since selection or NaN
TERMS = ["contract", "term", "deferral", "frequency", "timing", "escalation", "guarantee"]
_NO_DURATION = -1  # pandas cannot be relied on to group by NaN
_UNSTATED = {"deferral": 0, "frequency": 1, "timing": "", "escalation": 0, "guarantee": 0}


def contracts(policies: Policies) -> tuple[Integers, list[Contract]]:
    """The distinct contracts, each for a benefit of 1, and the number of each policy's among them."""
    numbers, first = policies.kinds(TERMS)
    found = []
    for line, row in policies.table.iloc[first][TERMS].to_dict("index").items():
        name = row.pop("contract")
        kind, known = KINDS[name]
        stated = {term: value for term, value in row.items() if value == value and value != _UNSTATED.get(term)}
        try:
            if surplus := [term for term in stated if term not in known]:
                raise StMoMoError(f"a contract of type {name} has no {surplus[0]}. Leave it empty.")
            if "term" in known and "term" not in stated and name != "annuity":
                raise StMoMoError(f"a contract of type {name} needs a term. Give the years that remain.")
            if stated.get("timing") == "continuous":
                raise StMoMoError("a portfolio has no continuous payments. Use a frequency of 12.")
            found.append(kind(**stated))
        except StMoMoError as error:
            raise FileError(f"{policies.at(line)}: {error}") from None
    return numbers, found


@dataclass(frozen=True, eq=False)
class Cohort:
    """The policies of one age and duration, over the times of death that matter to any of them."""

    rows: Integers  # in the book
    group: Integers  # by policy
    legs: list[list[Leg]]  # by group
    outcomes: Outcomes
    values: Array  # of a benefit of 1: group by outcome

    def total(self, by_policy: Array) -> Array:
        """By group."""
        return np.bincount(self.group, by_policy[self.rows], len(self.legs)).astype(float)


class Book:
    def __init__(
        self,
        table: pd.DataFrame,
        contracts: list[Contract],
        policies: Policies,
        loadings: Mapping[str, Loading] | None = None,
    ) -> None:
        """`loadings` are by sex."""
        self.table = table
        self.contracts = contracts
        self.policies = policies
        self.loadings = loadings or {}
        self.amounts = table["amount"].to_numpy()
        self.counts = table["count"].to_numpy()

    def loaded(self, loading: Loadings, paths: int | None = None, seed: int = 0) -> "Book":
        """Given `paths`, each has its own draw of a fitted loading."""
        if loading is None:
            return self
        by_sex = isinstance(loading, Mapping) and all(isinstance(key, str) for key in loading)
        own = replace(self.policies, table=self.table)
        factors = books(own, loading if by_sex else dict.fromkeys(self.table["sex"].unique(), loading))
        made = [(Loading.of(factor, "q", paths, seed), table["sex"].unique()) for factor, table in factors]
        return Book(self.table, self.contracts, self.policies, {sex: each for each, sexes in made for sex in sexes})

    def cohorts(
        self, life_at: LifeAt, interest: Interest, shock: Callable[[Life], Life] | None = None
    ) -> Iterator[Cohort]:
        numbers = self.table["number"].to_numpy()
        lives = self.table[["age", "duration"]].fillna({"duration": _NO_DURATION})
        lives["sex"] = self.table["sex"] if self.loadings else ""
        for (age, duration, sex), rows in lives.groupby(["age", "duration", "sex"]).indices.items():
            distinct, first, group = np.unique(numbers[rows], return_index=True, return_inverse=True)
            row, legs, ends = rows[0], [], []
            try:
                life = life_at(float(age), np.nan if duration == _NO_DURATION else float(duration))
                life = loaded(life, self.loadings[sex]) if self.loadings else life
                life = life if shock is None else shock(life)
                for number, row in zip(distinct, rows[first], strict=True):  # noqa: B007  (an error names the row)
                    contract = self.contracts[number]
                    legs.append(benefit_legs(contract, life))
                    ends.append(reach(life, max(leg.edges.max() for leg in legs[-1]), "This policy"))
            except TableError as error:
                raise TableError(f"{self.policies.at(self.table.index[row])}: {error}") from None
            edges = np.unique(np.concatenate([leg.edges for each in legs for leg in each]))
            outcomes = Outcomes(life, edges, max(ends), smooth=False)
            values = [sum(leg.present_value(outcomes.times, interest, NOW) for leg in each) for each in legs]
            yield Cohort(rows, group, legs, outcomes, np.vstack(values))


def payments(legs: list[Leg], alive: Callable[[Array], Array]) -> Array:
    """The expected payments at time 0, and then in the year up to each whole time."""
    times: list[Array] = []
    amounts: list[Array] = []
    for leg in legs:
        if isinstance(leg, OnDeath):
            edges = leg.edges
            years = (edges[:-1] - leg.start + SLACK).astype(np.intp)
            times.append(edges[1:])
            amounts.append(-leg.amounts[years] * np.diff(alive(edges)))
        else:
            assert isinstance(leg, OnSurvival)
            times.append(leg.times)
            amounts.append(leg.amounts * alive(leg.edges))
    return np.bincount(np.ceil(np.concatenate(times) - SLACK).astype(np.intp), np.concatenate(amounts)).astype(float)
