"""What new car parks save, summed over the pairs in blocks."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geocombi.analysis.sites.halves import open_halves
from geocombi.analysis.solving.solved import Solved
from geocombi.arrays import Bools, Floats, Ints
from geocombi.progress import track
from geocombi.solver.prepared import TOLERANCE

#: The columns of an effect.
EFFECTS = ("saved_min", "saved_clock_min", "trips", "new_trips")

#: Pairs worked on at once: few enough to stay in a core's cache while every candidate is tried on them.
_BLOCK_PAIRS = 32_768
#: In choosing, a pair with no route is given a cost beyond any route's, and so small a weight that a trip's first
#: route is worth `_FIRST_ROUTE_MIN`. That decides only between sets that save the same.
_NO_ROUTE_COST = 1e12
_FIRST_ROUTE_MIN = 1e-7


class _Today(NamedTuple):
    """Some origins' pairs with the car parks that there are."""

    rows: slice
    trips: Floats
    cost: Floats
    board: Ints


class Savings:
    def __init__(self, solved: Solved) -> None:
        self._solved = solved
        self.cost, self._clock = open_halves(solved)
        self.pair_count = len(solved.origins) * len(solved.destinations)

    def alone(self, stations: Ints) -> Floats:
        """The `EFFECTS` of a car park at each of `stations`, were it the only new one."""
        effects = np.zeros((len(stations), len(EFFECTS)))
        for today in self._today("Trying a car park at each station"):
            rows, routed = today.rows, today.board >= 0
            kept, new = today.trips * routed, today.trips * ~routed
            cost = np.where(routed, today.cost, 0.0)
            to_beat, clock = cost * (1 - TOLERANCE), np.where(routed, self._clock.at(today.board, rows), 0.0)
            if new.any():
                first, onward = self.cost.first[stations, rows], self.cost.onward[stations]
                effects[:, 3] += ((np.isfinite(first) @ new) * np.isfinite(onward)).sum(axis=1)
            for place, station in enumerate(stations.tolist()):
                drawn = kept * (self.cost.by(station, rows) < to_beat)
                if drawn.any():
                    leaving, arriving = drawn.sum(axis=1), drawn.sum(axis=0)
                    for column, (before, after) in enumerate(((cost, self.cost), (clock, self._clock))):
                        spent = _total(leaving, after.first[station, rows]) + _total(arriving, after.onward[station])
                        effects[place, column] += _dot(drawn, before) - spent
                    effects[place, 2] += leaving.sum()
        effects[:, 2] += effects[:, 3]
        return effects

    def together(self, stations: Ints) -> Floats:
        """The part of the `EFFECTS` that falls to each of `stations`, when all of them are built."""
        effects = np.zeros((len(self.cost.first), len(EFFECTS)))
        for today in self._today("Adding up the chosen set"):
            cost, board = self.cost.best(stations, today.rows)
            drawn = cost < today.cost * (1 - TOLERANCE)
            moved, new = drawn & (today.board >= 0), drawn & (today.board < 0)
            clock_before, clock = self._clock.at(today.board, today.rows), self._clock.at(board, today.rows)
            parts: tuple[tuple[Bools, Floats | float], ...] = (
                (moved, today.cost[moved] - cost[moved]),
                (moved, clock_before[moved] - clock[moved]),
                (drawn, 1.0),
                (new, 1.0),
            )
            for column, (pairs, each) in enumerate(parts):
                effects[:, column] += np.bincount(board[pairs], today.trips[pairs] * each, len(effects))
        return np.asarray(effects[stations])

    def gains(self, built: Sequence[int], candidates: Sequence[int]) -> Floats:
        """What each of the `candidates` would save, over and above the car parks `built`."""
        gains = np.zeros(len(candidates))
        for rows, weights, least in self._stakes:
            for station in built:
                least = np.minimum(least, self.cost.by(station, rows))
            for place, station in enumerate(candidates):
                saving = self.cost.by(station, rows)
                np.subtract(least, np.minimum(saving, least, out=saving), out=saving)
                gains[place] += _dot(weights, saving)
        return gains

    @cached_property
    def _stakes(self) -> list[tuple[slice, Floats, Floats]]:
        return [
            (
                today.rows,
                today.trips * np.where(today.board >= 0, 1.0, _FIRST_ROUTE_MIN / _NO_ROUTE_COST),
                np.minimum(today.cost, _NO_ROUTE_COST),
            )
            for today in self._today("Pricing today's trips")
        ]

    def _today(self, message: str) -> Iterator[_Today]:
        solved, parking = self._solved, np.flatnonzero(self._solved.terms.has_parking)
        size = max(1, _BLOCK_PAIRS // max(1, len(solved.destinations)))
        for start in track(range(0, len(solved.origins), size), message):
            rows = slice(start, min(start + size, len(solved.origins)))
            is_pair = solved.origins[rows, None] != solved.destinations
            trips = solved.trips.block(rows) if solved.trips else is_pair.astype(np.float64)
            yield _Today(rows, trips, *self.cost.best(parking, rows))


def _dot(one: Floats, other: Floats) -> float:
    # BLAS would share so short a sum among threads, which is slower and rounds differently with their number.
    return float(np.einsum("ij,ij->", one, other))


def _total(trips: Floats, each: Floats) -> float:
    used = trips > 0
    return float((trips[used] * each[used]).sum())
