"""Annuities with a spouse's pension, which is paid on each date of payment that the member misses by death.

Let U be the present value of the member's payments, and V that of the payments that the spouse lives to, each for 1 a
year. The spouse then gets W = max(V - U, 0). The two lives are independent on each path, so every moment of U and W is
one sum over the dates of payment.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.checks import Array, Integers
from ..errors import TableError
from ..finance import Interest
from ..finance.internal import discount_at
from ..life.internal import reach, survival_at
from ..pricing import Contract
from ..pricing.internal import OnSurvival, benefit_legs
from ..readers.internal import Policies
from ._book import Mixture, Mortality

_LIVES_AT_ONCE = 10  # members, and as many spouses: each holds megabytes on many paths
_BLOCK = 40_000  # dates times paths, few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Block:
    """Some of the paths. For each life, a probability by date of payment and path."""

    paths: slice
    members: list[Array]  # that the member is paid
    spouses: list[Array]  # that the spouse is alive


@dataclass(frozen=True, eq=False)
class Group:
    """Couples with one contract. Those whose two lives are the same are one *pair*."""

    rows: Integers  # among all the couples
    pair: Integers  # by policy
    pairs: Integers  # a row for each: its member and its spouse
    members: list[Mixture]
    spouses: list[Mixture]
    payments: OnSurvival  # of 1 a year, for as long as any of them can live
    paid: Array  # the present value of the first 0, 1, 2, ... payments

    @property
    def paths(self) -> int | None:
        return max((life.paths or 0 for each in self.members + self.spouses for life, _ in each), default=0) or None

    def total(self, by_policy: Array) -> Array:
        """By pair, from a value for each of the group's `rows`."""
        return np.bincount(self.pair, by_policy, len(self.pairs)).astype(float)

    def blocks(self) -> Iterator[Block]:
        size = max(_BLOCK // len(self.paid), 1)
        for start in range(0, self.paths or 1, size):
            rows = slice(start, min(start + size, self.paths or 1))
            members = [_alive(member, self.payments.edges, rows) for member in self.members]
            yield Block(rows, members, [_alive(spouse, self.payments.times, rows) for spouse in self.spouses])

    def means(self) -> Array:
        """Of U and of W, by pair and path."""
        values, means = np.diff(self.paid), np.empty((2, len(self.pairs), self.paths or 1))
        for block in self.blocks():
            own = [values @ alive for alive in block.members]
            missed = [1 - alive for alive in block.members]
            for at, (member, spouse) in enumerate(self.pairs):
                means[:, at, block.paths] = own[member], values @ (missed[member] * block.spouses[spouse])
        return means

    def cumulants(self, block: Block) -> tuple[Array, Array, Array]:
        """By pair and path: those of U and W; of UU, UW and WW; and of UUU, UUW, UWW and WWW."""
        members, spouses = block.members, block.spouses
        steps = np.diff(self.paid ** np.arange(1, 4)[:, None])  # what each payment adds to the first three powers
        powers = (self.paid[:-1] ** np.arange(3)[:, None])[:, :, None]
        # By date: the means of 1, U and U squared, over the deaths by which the member misses that payment.
        missed = [np.cumsum(powers * -np.diff(alive, axis=0, prepend=1), axis=1) for alive in members]
        u, uu, uuu = np.stack([steps @ alive for alive in members], axis=1)[:, self.pairs[:, 0]]
        # Entry [p][m] is the mean of U^p (V^(m+1) - U^(m+1)), where V is the greater.
        gaps = np.stack([steps @ (missed[member] * spouses[spouse]) for member, spouse in self.pairs], axis=2)
        w, uw, uuw = gaps[:, 0]
        ww = gaps[0, 1] - 2 * uw
        uww = gaps[1, 1] - 2 * uuw
        www = gaps[0, 2] - 3 * gaps[1, 1] + 3 * uuw
        second = [uu - u * u, uw - u * w, ww - w * w]
        third = [
            uuu - 3 * u * uu + 2 * u**3,
            uuw - 2 * u * uw - w * uu + 2 * u * u * w,
            uww - 2 * w * uw - u * ww + 2 * u * w * w,
            www - 3 * w * ww + 2 * w**3,
        ]
        return np.array([u, w]), np.array(second), np.array(third)

    def expected_payments(self, block: Block, amounts: Array) -> Array:
        """By date, summed over the block's paths. `amounts` are the members' and the spouses', by pair."""
        by_member = np.bincount(self.pairs[:, 0], amounts[0])
        by_member_and_spouse = np.zeros((len(self.members), len(self.spouses)))
        by_member_and_spouse[self.pairs[:, 0], self.pairs[:, 1]] = amounts[1]
        paid = np.array(block.members)
        own = by_member @ paid.sum(axis=2)
        left = np.einsum("mdp,mdp->d", 1 - paid, np.tensordot(by_member_and_spouse, block.spouses, 1))
        return self.payments.amounts * (own + left)

    def drawn(self, block: Block, pair: int, draws: int, rng: np.random.Generator) -> Array:
        """U and W of one couple, when each of its lives ends at a random time."""
        member, spouse = self.pairs[pair]
        u = self.paid[(block.members[member] > rng.random(draws)).sum(axis=0)]
        v = self.paid[(block.spouses[spouse] > rng.random(draws)).sum(axis=0)]
        return np.array([u, np.maximum(v - u, 0)])


def _alive(person: Mixture, times: Array, rows: slice) -> Array:
    parts = (weight * survival_at(life, times, rows if life.paths else slice(None)) for life, weight in person)
    return np.broadcast_to(sum(parts), (len(times), rows.stop - rows.start))


class Couples:
    """The policies with a spouse's pension. The two tables have a row for each, in the same order."""

    def __init__(
        self, members: pd.DataFrame, spouses: pd.DataFrame, contracts: list[Contract], policies: Policies
    ) -> None:
        self.members = members
        self.spouses = spouses
        self.contracts = contracts
        self.policies = policies
        self.amounts = np.array([members["amount"], spouses["amount"]], dtype=float)  # the member's, the spouse's
        self.counts = members["count"].to_numpy()

    def groups(self, mortalities: Sequence[Mortality], interest: Interest) -> Iterator[Group]:
        if not len(self.counts):
            return
        by_sex = {sex: mortality for mortality in mortalities for sex in mortality.book.sexes}
        members, spouses = _numbered(self.members), _numbered(self.spouses)
        numbers = self.members["number"].to_numpy()
        keys = pd.DataFrame(
            {"number": numbers, "member": members // _LIVES_AT_ONCE, "spouse": spouses // _LIVES_AT_ONCE}
        )
        for indices in keys.groupby(list(keys)).indices.values():
            rows = np.asarray(indices)
            own_members, member = _people(self.members.iloc[rows], members[rows], by_sex)
            own_spouses, spouse = _people(self.spouses.iloc[rows], spouses[rows], by_sex)
            pairs, pair = np.unique(np.column_stack([member, spouse]), axis=0, return_inverse=True)
            payments = _longest(self.contracts[numbers[rows[0]]], own_members + own_spouses)
            for at, person in enumerate(own_spouses):
                self._need_survival(person, payments, rows[np.argmax(spouse == at)])
            paid = np.append(0.0, np.cumsum(payments.amounts * discount_at(interest, payments.times)))
            yield Group(rows, pair.ravel(), pairs, own_members, own_spouses, payments, paid)

    def _need_survival(self, spouse: Mixture, payments: OnSurvival, row: int) -> None:
        """A guarantee lets the member's basis end early, but not the spouse's."""
        try:
            for life, _ in spouse:
                reach(life, payments.times.max(initial=0), "The spouse's pension")
        except TableError as error:
            raise TableError(f"{self.policies.at(self.spouses.index[row])}: {error}") from None

    def by_policy(self, mortalities: Sequence[Mortality], interest: Interest) -> Array:
        """The expected present value of each row, where there are no paths."""
        values = np.zeros(len(self.counts))
        for group in self.groups(mortalities, interest):
            values[group.rows] = (self.amounts[:, group.rows] * group.means()[:, group.pair, 0]).sum(axis=0)
        return self.counts * values

    def by_path(self, mortalities: Sequence[Mortality], interest: Interest) -> Array:
        """The expected present value of them all."""
        total: Array = np.zeros(1)
        for group in self.groups(mortalities, interest):
            for amounts, means in zip(self.amounts, group.means(), strict=True):
                total = total + group.total((self.counts * amounts)[group.rows]) @ means
        return total


def _numbered(people: pd.DataFrame) -> Integers:
    """A number for each row, the same for the same life, and near for near ages of one sex."""
    return people.groupby(["sex", "age", "duration"], dropna=False).ngroup().to_numpy().astype(np.intp)


def _people(table: pd.DataFrame, numbers: Integers, by_sex: dict[str, Mortality]) -> tuple[list[Mixture], Integers]:
    """The distinct lives, and the place of each row's among them."""
    _, first, places = np.unique(numbers, return_index=True, return_inverse=True)
    lives = table[["age", "duration", "sex"]].iloc[first].itertuples(index=False)
    return [by_sex[sex].person(age, duration, sex) for age, duration, sex in lives], places


def _longest(contract: Contract, people: list[Mixture]) -> OnSurvival:
    legs = [leg for person in people for life, _ in person for leg in benefit_legs(contract, life)]
    return max((leg for leg in legs if isinstance(leg, OnSurvival)), key=lambda leg: len(leg.times))
