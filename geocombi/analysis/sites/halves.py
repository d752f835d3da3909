"""A trip in two halves, to the station and on from it, so that any set of car parks can be priced without a solve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geocombi.analysis.solving.leg_tables import LegTables
from geocombi.analysis.solving.solved import Solved
from geocombi.arrays import Floats, Ints
from geocombi.solver.prepared import within


@dataclass(frozen=True)
class Halves:
    """`first[station, origin] + onward[station, destination]` is the trip that boards there; infinite if none does."""

    first: Floats
    onward: Floats

    def __add__(self, other: "Halves") -> "Halves":
        return Halves(self.first + other.first, self.onward + other.onward)

    def by(self, station: int, rows: slice) -> Floats:
        """The trips of some origins by one station, as origins by destinations."""
        return np.asarray(self.first[station, rows, None] + self.onward[station])

    def best(self, stations: Ints, rows: slice) -> tuple[Floats, Ints]:
        """The least trip by any of `stations`, and which that is, or -1."""
        least = np.full((self.first[:, rows].shape[1], self.onward.shape[1]), np.inf)
        board = np.full(least.shape, -1)
        for station in stations.tolist():
            cost = self.by(station, rows)
            np.copyto(board, station, where=cost < least)
            np.minimum(least, cost, out=least)
        return least, board

    def at(self, board: Ints, rows: slice) -> Floats:
        """Each pair's trip by its own station."""
        origins, destinations = np.arange(rows.start, rows.stop)[:, None], np.arange(board.shape[1])
        return np.where(board >= 0, self.first[board, origins] + self.onward[board, destinations], np.inf)


def open_halves(solved: Solved) -> tuple[Halves, Halves]:
    """Costs and minutes on the clock, were every station to have parking. A round trip counts both ways."""
    everywhere = Solved(solved.network, {"parking": None, "solver": "fast", "threads": solved.settings.threads})
    cost, minutes = _one_way(everywhere.out)
    if everywhere.home and solved.settings.round_trip:
        home_cost, home_minutes = _one_way(everywhere.home)
        return cost + home_cost, minutes + home_minutes
    return cost, minutes


def _one_way(tables: LegTables) -> tuple[Halves, Halves]:
    prepared, solution = tables.prepared, tables.solution
    access, transfer = tables.link_arcs
    first = np.append(prepared.access.cost, np.inf)[access] + np.append(prepared.transfer.cost, np.inf)[transfer]
    first += solution.first_legs.sums(prepared.road.cost[None])[0]
    first[np.isnan(first) | ~within(tables.first["drive_min"], prepared.max_drive)] = np.inf
    ride = solution.metro_legs.sums(prepared.metro.cost[None])[0].copy()
    ride[np.isnan(ride) | ~within(-tables.metro["ride_min"], -prepared.min_ride)] = np.inf
    np.fill_diagonal(ride, np.inf)
    onward, onward_minutes = _onward(tables, ride)
    first_minutes = np.where(np.isfinite(first), tables.first["minutes"], np.inf)
    return Halves(first.T.copy(), onward), Halves(first_minutes.T.copy(), onward_minutes)


def _onward(tables: LegTables, ride: Floats) -> tuple[Floats, Floats]:
    """The cost and the minutes of the cheapest metro leg and egress arc, from each station to each destination."""
    egress, destinations = tables.prepared.egress, tables.prepared.destinations
    cost, minutes = np.full((2, len(ride), len(destinations)), np.inf)
    columns = pd.Series(pd.Index(destinations).get_indexer(egress.head))
    columns = columns[columns >= 0]
    # Each turn takes one more egress arc of every destination.
    for _, turn in columns.groupby(columns.groupby(columns).cumcount()):
        arcs, column = turn.index.to_numpy(), turn.to_numpy()
        by_arc = ride[:, egress.tail[arcs]] + egress.cost[arcs]
        clock = tables.metro["minutes"][:, egress.tail[arcs]] + tables.prices["egress_arcs"].minutes[arcs]
        minutes[:, column] = np.where(by_arc < cost[:, column], clock, minutes[:, column])
        cost[:, column] = np.minimum(by_arc, cost[:, column])
    return cost, minutes
