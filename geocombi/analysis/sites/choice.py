"""The set of car parks that saves most.

A car park never saves more for having others built beside it: the saving is submodular. So what a candidate adds to
a smaller set bounds what it adds to a larger one, which both the greedy choice and the exact search rely on.
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from geocombi.arrays import Floats, Ints

Method = Literal["exact", "greedy"]
#: What each of some candidates (the second argument) adds to a set that is built (the first).
Gains = Callable[[Sequence[int], Sequence[int]], Floats]

#: A set must be better by this share to count as better, rather than as rounded differently.
_BETTER = 1 + 1e-12


class Choice(NamedTuple):
    stations: list[int]
    method: Method


class _OutOfTrials(Exception):
    pass


def choose_set(gains: Gains, candidates: Sequence[int], count: int, trials: int) -> Choice:
    """The best `count` of `candidates`, or the best found if proving it takes more than `trials` stations' pricing."""
    if count >= len(candidates):
        return Choice(list(candidates), "exact")
    search = _Search(gains, candidates, count, trials)
    try:
        if count > 1:
            search.swap()
            search.branch([], 0.0, np.array(candidates), search.alone)
    except _OutOfTrials:
        return Choice(sorted(search.best), "greedy")
    return Choice(sorted(search.best), "exact")


class _Search:
    """It starts from the greedy set, and `best` only ever improves."""

    def __init__(self, gains: Gains, candidates: Sequence[int], count: int, trials: int) -> None:
        self._gains, self._candidates, self._count, self._trials = gains, list(candidates), count, trials
        self.alone = gains([], candidates)
        self.best: list[int] = []
        self._saving = 0.0
        bounds = self.alone.copy()
        for _ in range(count):
            place = self._greatest(self.best, bounds, gains)
            self.best.append(self._candidates[place])
            self._saving += bounds[place]
            bounds[place] = -np.inf

    def _greatest(self, built: list[int], bounds: Floats, gains: Gains) -> int:
        """The place of the candidate that adds most. Only those whose bound may win are priced, in `bounds`."""
        priced = set()
        while (place := int(bounds.argmax())) not in priced:
            bounds[place] = gains(built, [self._candidates[place]])[0]
            priced.add(place)
        return place

    def _tried(self, built: Sequence[int], candidates: Sequence[int]) -> Floats:
        self._trials -= len(built) + len(candidates)
        if self._trials < 0:
            raise _OutOfTrials
        return self._gains(built, candidates)

    def swap(self) -> None:
        """Exchange one station for another for as long as that saves more."""
        unchanged = 0
        while unchanged < self._count:
            leaving, *rest = self.best
            own = self._tried(rest, [leaving])[0]
            rivals = [
                station
                for station, alone in zip(self._candidates, self.alone, strict=True)
                if alone > own and station not in self.best
            ]
            added = self._tried(rest, rivals)
            saving = self._saving - own + added.max(initial=0.0)
            if saving > self._saving * _BETTER:
                self.best, self._saving, unchanged = [*rest, rivals[int(added.argmax())]], saving, 1
            else:
                self.best, unchanged = [*rest, leaving], unchanged + 1

    def branch(self, built: list[int], saving: float, candidates: Ints, added: Floats) -> None:
        """Try every way to complete `built` that might beat the best. `added` is what each candidate adds to it."""
        order = np.argsort(-added, kind="stable")
        candidates, added, missing = candidates[order], added[order], self._count - len(built)
        for place in range(len(candidates) - missing + 1):
            if saving + added[place : place + missing].sum() <= self._saving * _BETTER:
                return
            grown, grown_saving = [*built, int(candidates[place])], saving + added[place]
            if missing == 1:
                self.best, self._saving = grown, grown_saving
                return
            # A later candidate is worth pricing only if it could win in the best of company.
            company = grown_saving + added[place + 1 : place + missing - 1].sum()
            rest = candidates[place + 1 :][company + added[place + 1 :] > self._saving * _BETTER]
            self.branch(grown, grown_saving, rest, self._tried(grown, rest.tolist()))
