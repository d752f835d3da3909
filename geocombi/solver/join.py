"""Kernels that put legs together. Of equal sums, the lowest station or egress arc wins."""

import numpy as np

from geocombi.arrays import Floats, Ints
from geocombi.solver.graph import Places
from geocombi.solver.kernels import kernel


@kernel
def min_plus(left: Floats, right: Floats) -> Floats:
    """The least `left[row, s] + right[s, column]` over `s`."""
    least = np.empty((len(left), right.shape[1]))
    least[:] = np.inf
    for station in range(len(right)):
        onward = right[station]
        for row in range(len(left)):
            start, best = left[row, station], least[row]
            if start < np.inf:
                for column in range(len(onward)):
                    total = start + onward[column]
                    best[column] = total if total < best[column] else best[column]
    return least


@kernel
def arg_min_plus(left: Floats, right: Floats) -> tuple[Floats, Ints]:
    """`min_plus`, and the `s` that gives it, or -1."""
    least, chosen = np.empty((len(left), right.shape[1])), np.empty((len(left), right.shape[1]), np.int64)
    least[:] = np.inf
    chosen[:] = -1
    for station in range(len(right)):
        onward = right[station]
        for row in range(len(left)):
            start, best, choice = left[row, station], least[row], chosen[row]
            if start < np.inf:
                for column in range(len(onward)):
                    total, old, old_choice = start + onward[column], best[column], choice[column]
                    best[column] = total if total < old else old
                    choice[column] = station if total < old else old_choice
    return least, chosen


@kernel
def walk_out(arrive: Floats, exits: Places, missing: float, cost: Floats) -> None:
    """Fill `cost[row, destination]` with the least `arrive[row, station]` plus an egress arc from that station."""
    first, station, walk, _ = exits
    for row in range(len(arrive)):
        for column in range(len(first) - 1):
            best = np.inf
            for link in range(first[column], first[column + 1]):
                best = min(best, arrive[row, station[link]] + walk[link])
            cost[row, column] = best if best < np.inf else missing


@kernel
def choose_exits(arrive: Floats, boarded: Ints, exits: Places, cost: Floats, board: Ints, egress: Ints) -> None:
    """`walk_out`, with the egress arc and the station `boarded[row, station]` that led to it."""
    first, station, walk, arc = exits
    for row in range(len(arrive)):
        for column in range(len(first) - 1):
            best, chosen = np.inf, -1
            for link in range(first[column], first[column + 1]):
                total = arrive[row, station[link]] + walk[link]
                if total < best:
                    best, chosen = total, int(np.int64(link))
            cost[row, column] = best
            board[row, column] = boarded[row, station[chosen]] if chosen >= 0 else -1
            egress[row, column] = arc[chosen] if chosen >= 0 else -1


@kernel
def choose_exits_from(first_cost: Floats, ride: Floats, exits: Places, cost: Floats, board: Ints, egress: Ints) -> None:
    """The best route that boards at `board[row, destination]`, which becomes -1 if there is none."""
    first, station, walk, arc = exits
    for row in range(len(first_cost)):
        for column in range(len(first) - 1):
            best, chosen, boarded = np.inf, -1, board[row, column]
            if boarded >= 0:
                for link in range(first[column], first[column + 1]):
                    total = first_cost[row, boarded] + ride[boarded, station[link]] + walk[link]
                    if total < best:
                        best, chosen = total, int(np.int64(link))
            cost[row, column] = best
            board[row, column] = boarded if chosen >= 0 else -1
            egress[row, column] = arc[chosen] if chosen >= 0 else -1
