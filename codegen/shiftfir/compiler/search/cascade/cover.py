"""Local search for a multiset of columns whose sum reaches a bound in every row, at a given total cost.

A step takes a few columns out and puts the best ones in. Rows that keep falling short weigh ever more, which lifts the
search out of a local minimum: see Morris, "The breakout method for escaping from local minima", AAAI (1993).
"""

import random

import numpy as np

from shiftfir.support.arrays import Floats, Integers

_PATIENCE = 6  # moves without a gain, after which the rows that fall short weigh more
_MEMORY = 100  # such rises, after which old ones count for half
_CALL = 6000  # the overhead of one array operation, in elements
_REMOVALS = (1, 2, 2, 2, 3, 3)  # columns that a step takes out, each as likely


class WeightedCover:
    """Entries and weights are whole numbers, so sums are exact and every machine takes the same path.

    The first `budgets` rows have negative entries and bounds: they cap what the columns may use up.
    """

    def __init__(self, costs: Integers, table: Floats, bounds: Floats, budgets: int) -> None:
        self.table, self.bounds = table, bounds
        self.chosen: list[int] = []
        self.work = 0
        self._costs: list[int] = costs.tolist()  # in rising order
        self._ends: list[int] = np.searchsorted(costs, np.arange(costs[-1] + 1), side="right").tolist()
        self._budgets = budgets
        self._weights = np.ones(len(bounds))
        self._rises = 0
        self._random = random.Random(0)

    def add_rows(self, table: Floats, bounds: Floats) -> None:
        self.table, self.bounds = np.vstack([self.table, table]), np.r_[self.bounds, bounds]
        self._weights = np.r_[self._weights, np.ones(len(bounds))]
        self.work += self.table.size

    def cost(self, columns: list[int]) -> int:
        return sum(self._costs[column] for column in columns)

    def shortfall(self, columns: list[int]) -> Floats:
        return np.asarray(self.bounds - self.table[:, columns].sum(axis=1))

    def seek(self, total: int, until: int) -> bool:
        """Move toward a cover that costs at most `total`, until there is one or `work` reaches `until`."""
        while self.cost(self.chosen) > total:
            self.chosen = min(
                (self.chosen[:at] + self.chosen[at + 1 :] for at in range(len(self.chosen))),
                key=lambda rest: self._penalty(self.shortfall(rest)),
            )
        short = self.shortfall(self.chosen)
        penalty, idle = self._penalty(short), 0
        while penalty and self.work < until:
            trial, trial_short = self._neighbour(short, total)
            trial_penalty = self._penalty(trial_short)
            idle = 0 if trial_penalty < penalty else idle + 1
            if trial_penalty <= penalty:
                self.chosen, short, penalty = trial, trial_short, trial_penalty
            if idle == _PATIENCE:
                self._raise_weights(short)
                penalty, idle = self._penalty(short), 0
        return not penalty

    def _neighbour(self, short: Floats, total: int) -> tuple[list[int], Floats]:
        """Take out a few columns at random, and spend what that frees on the best for what is then missing."""
        kept = self.chosen.copy()
        count = min(len(kept), _REMOVALS[self._below(len(_REMOVALS))])
        removed = [kept.pop(self._below(len(kept))) for _ in range(count)]
        for column in removed:
            short = short + self.table[:, column]
        banned = removed[0] if removed else -1
        for share in self._shares([self._costs[column] for column in removed], total - self.cost(kept)):
            if (best := self._best_column(short, share, banned)) is not None:
                kept.append(best)
                short = short - self.table[:, best]
        self.work += 4 * _CALL + 8 * len(short)
        return kept, short

    def _shares(self, shares: list[int], free: int) -> list[int]:
        """Divide `free` much as before, but at times with a part moved, split off or merged."""
        shares = [*shares, 0]
        spare = free - sum(shares)
        shares[self._below(len(shares))] += min(spare, 1) if self._one_in(2) else spare
        if not self._one_in(3):
            self._move_part(shares)
        largest_first = not self._one_in(4)
        return sorted((share for share in shares if share > 0), reverse=largest_first)

    def _move_part(self, shares: list[int]) -> None:
        giver = self._below(len(shares) - 1)
        moved = 1 if self._one_in(2) else 1 + self._below(shares[giver])
        shares[giver] -= moved
        shares[self._below(len(shares))] += moved

    def _best_column(self, short: Floats, cost: int, banned: int) -> int | None:
        """The column, of the highest cost up to `cost`, that lowers the penalty most, if any does."""
        end = self._ends[min(cost, len(self._ends) - 1)]
        if not end:
            return None
        start = self._ends[self._costs[end - 1] - 1]
        matters = short > 0
        matters[: self._budgets] = True
        rows = matters.nonzero()[0]
        left = short[rows, None] - self.table[rows, start:end]
        penalties = self._weights[rows] @ np.maximum(left, 0, out=left)
        if start <= banned < end:
            penalties[banned - start] = np.inf
        self.work += 3 * _CALL + left.size
        best = int(penalties.argmin())
        return start + best if penalties[best] < self._penalty(short) else None

    def _penalty(self, short: Floats) -> float:
        return float(self._weights @ np.maximum(short, 0))

    def _raise_weights(self, short: Floats) -> None:
        self._weights += short > 0
        self._rises += 1
        if self._rises % _MEMORY == 0:
            self._weights = np.ceil(self._weights / 2)

    def _one_in(self, count: int) -> bool:
        return self._below(count) == 0

    def _below(self, count: int) -> int:
        return int(self._random.random() * count)  # random() alone is promised never to change
