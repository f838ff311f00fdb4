"""The policies that share one basis, grouped by age and contract. A group costs the same whatever its size."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers
from ..errors import FileError, StMoMoError, TableError
from ..finance import Interest
from ..life import Life
from ..life.internal import Basis, Factor, Loading, life_on, loaded, reach
from ..pricing import Contract
from ..pricing.internal import KINDS, NOW, Leg, Outcomes, benefit_legs
from ..readers.internal import Policies, books

Loadings: TypeAlias = Factor | Mapping[str, Factor] | None
LifeAt = Callable[[float, float], Life]  # by age, and years since selection or NaN
Change = Callable[[Life], Life]
Mixture = list[tuple[Life, float]]  # one person on each component of a forecaster, with its weight
TERMS = ["contract", "term", "deferral", "frequency", "timing", "escalation", "guarantee"]
_NO_DURATION = -1  # pandas cannot be relied on to group by NaN
_UNSTATED = {"deferral": 0, "frequency": 1, "timing": "", "escalation": 0, "guarantee": 0}


def unchanged(life: Life) -> Life:
    return life


def lives_on(basis: Basis, year: int | None) -> LifeAt:
    return lambda age, duration: life_on(basis, age, year, duration)


def contracts(policies: Policies) -> tuple[Integers, list[Contract]]:
    """The distinct contracts, each for a benefit of 1, and the number of each policy's among them."""
    numbers, first = policies.kinds(TERMS)
    found = []
    for line, *terms in policies.table.iloc[first][TERMS].itertuples():
        row = dict(zip(TERMS, terms, strict=True))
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

    @property
    def sexes(self) -> list[str]:
        return self.table["sex"].unique().tolist()

    def life(self, life_at: LifeAt, age: float, duration: float, sex: str) -> Life:
        """With any loading."""
        life = life_at(age, duration)
        return loaded(life, self.loadings[sex]) if self.loadings else life

    def loaded(self, loading: Loadings, paths: int | None = None, seed: int = 0) -> "Book":
        """Given `paths`, each has its own draw of a fitted loading."""
        if loading is None:
            return self
        by_sex = isinstance(loading, Mapping) and all(isinstance(key, str) for key in loading)
        own = replace(self.policies, table=self.table)
        factors = books(own, loading if by_sex else dict.fromkeys(self.sexes, loading))
        made = [(Loading.of(factor, "q", paths, seed), table["sex"].unique()) for factor, table in factors]
        return Book(self.table, self.contracts, self.policies, {sex: each for each, sexes in made for sex in sexes})

    def cohorts(self, life_at: LifeAt, interest: Interest, change: Change = unchanged) -> Iterator[Cohort]:
        numbers = self.table["number"].to_numpy()
        lives = self.table[["age", "duration"]].fillna({"duration": _NO_DURATION})
        lives["sex"] = self.table["sex"] if self.loadings else ""
        for indices in lives.groupby(["age", "duration", "sex"]).indices.values():
            rows = np.asarray(indices)
            age, duration, sex = lives.iloc[rows[0]]
            distinct, first, group = np.unique(numbers[rows], return_index=True, return_inverse=True)
            row, legs, ends = rows[0], [], []
            try:
                since_selection = np.nan if duration == _NO_DURATION else float(duration)
                life = change(self.life(life_at, float(age), since_selection, sex))
                for number, row in zip(distinct, rows[first], strict=True):  # noqa: B007  (an error names the row)
                    contract = self.contracts[number]
                    legs.append(benefit_legs(contract, life))
                    ends.append(reach(life, max(leg.edges.max(initial=0) for leg in legs[-1]), "This policy"))
            except TableError as error:
                raise TableError(f"{self.policies.at(self.table.index[row])}: {error}") from None
            edges = np.unique(np.concatenate([leg.edges for each in legs for leg in each]))
            outcomes = Outcomes(life, edges, max(ends), smooth=False)
            values = [sum(leg.present_value(outcomes.times, interest, NOW) for leg in each) for each in legs]
            yield Cohort(rows, group, legs, outcomes, np.vstack(values))


def years_lived(book: Book, cohort: Cohort) -> Array:
    """By outcome: the years that the cohort's people live, while any of their policies lasts."""
    return book.counts[cohort.rows].sum() * np.minimum(cohort.outcomes.times, cohort.outcomes.edges[-1])


@dataclass(frozen=True, eq=False)
class Mortality:
    """That of a book's people: on each component of a forecaster, with its weight."""

    book: Book
    components: Sequence[tuple[LifeAt, float]]
    change: Change = unchanged  # a shock, or another order of the paths

    def person(self, age: float, duration: float, sex: str) -> Mixture:
        return [(self.change(self.book.life(at, age, duration, sex)), weight) for at, weight in self.components]

    def by_group(self, interest: Interest) -> Array:
        """Where there are no paths: the expected present value of each group, on each component times its weight."""
        benefits = self.book.counts * self.book.amounts
        return np.concatenate(
            [
                weight * cohort.total(benefits) * cohort.outcomes.expect(cohort.values)[:, 0]
                for cohort, weight in self._cohorts(interest)
            ]
        )

    def by_path(self, interest: Interest) -> Array:
        """The expected present value of the book, and the years that its people live."""
        benefits = self.book.counts * self.book.amounts
        total: Array = np.zeros((2, 1))
        for cohort, weight in self._cohorts(interest):
            by_outcome = np.array([cohort.total(benefits) @ cohort.values, years_lived(self.book, cohort)])
            total = total + weight * cohort.outcomes.expect(by_outcome)
        return total

    def _cohorts(self, interest: Interest) -> Iterator[tuple[Cohort, float]]:
        for life_at, weight in self.components:
            yield from ((cohort, weight) for cohort in self.book.cohorts(life_at, interest, self.change))
