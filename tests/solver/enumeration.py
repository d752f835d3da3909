"""Every route of Definition 1, listed by brute force. For networks of a few nodes; it shares no code with a solver."""

from math import inf
from typing import NamedTuple

import numpy as np

#: Sums of the same numbers in another order may differ by this much.
ROUNDING = 1e-9


class Leg(NamedTuple):
    cost: float
    minutes: float
    arcs: tuple


class Expected(NamedTuple):
    """`through[row, column, station]` is the least cost of the valid routes that board at that station."""

    cost: np.ndarray
    phase: np.ndarray
    through: np.ndarray
    #: The least cost of a continuous route, valid or not.
    continuous: np.ndarray


def simple_paths(arcs, start, visited=()):
    """Each path from `start` that repeats no node, the empty one too, as (last node, arc numbers)."""
    yield start, ()
    for arc in np.flatnonzero((arcs.tail == start) & np.isfinite(arcs.cost)):
        if arcs.head[arc] not in (*visited, start):
            for end, rest in simple_paths(arcs, arcs.head[arc], (*visited, start)):
                yield end, (arc, *rest)


def first_legs(prepared, origin):
    """By station, every access arc, road path (empty or not) and transfer arc."""
    legs = [[] for _ in range(prepared.station_count)]
    for access in np.flatnonzero(prepared.access.tail == origin):
        for end, path in simple_paths(prepared.road, prepared.access.head[access]):
            for transfer in np.flatnonzero(prepared.transfer.tail == end):
                ends = prepared.access.cost[access] + prepared.transfer.cost[transfer]
                cost = ends + sum(prepared.road.cost[arc] for arc in path)
                minutes = sum(prepared.road_minutes[arc] for arc in path)
                legs[prepared.transfer.head[transfer]].append(Leg(cost, minutes, path))
    return legs


def metro_legs(prepared, board):
    """By last station, every metro path from `board`, the empty one too."""
    legs = [[] for _ in range(prepared.station_count)]
    for end, path in simple_paths(prepared.metro, board):
        cost = sum(prepared.metro.cost[arc] for arc in path)
        legs[end].append(Leg(cost, sum(prepared.ride_minutes[arc] for arc in path), path))
    return legs


def cheapest(legs):
    """The legs of at least one arc that no other such leg undercuts."""
    valid = [leg for leg in legs if leg.arcs and leg.cost < inf]
    least = min((leg.cost for leg in valid), default=inf)
    return [leg for leg in valid if leg.cost <= least + ROUNDING]


def least_cost(legs):
    return min((leg.cost for leg in legs), default=inf)


def enumerate_routes(prepared):
    """The two networks share no node, so the routes are all the combinations of their legs with an egress arc."""
    through = np.full((len(prepared.origins), len(prepared.destinations), prepared.station_count), inf)
    continuous = np.full(through.shape[:2], inf)
    rides = [metro_legs(prepared, board) for board in range(prepared.station_count)]
    for row, origin in enumerate(prepared.origins):
        for board, drives in enumerate(first_legs(prepared, origin)):
            drive = least_cost(leg for leg in cheapest(drives) if leg.minutes <= prepared.max_drive + ROUNDING)
            for alight, zone, walk in zip(
                prepared.egress.tail, prepared.egress.head, prepared.egress.cost, strict=True
            ):
                legs = rides[board][alight]
                ride = least_cost(leg for leg in cheapest(legs) if leg.minutes >= prepared.min_ride - ROUNDING)
                for column in np.flatnonzero((prepared.destinations == zone) & (zone != origin)):
                    through[row, column, board] = min(through[row, column, board], drive + ride + walk)
                    continuous[row, column] = min(continuous[row, column], least_cost(drives) + least_cost(legs) + walk)
    cost = through.min(axis=2, initial=inf)
    return Expected(cost, phases(cost, continuous), through, continuous)


def phases(cost, continuous):
    return np.where(np.isinf(cost), 0, np.where(cost <= continuous + ROUNDING, 1, 2))
