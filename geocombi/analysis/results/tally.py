"""One pass over every pair, which counts the routes and trips on each leg and sums up each zone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geocombi.analysis.results.pairs import Block, Routes, each_block
from geocombi.analysis.results.zone_summary import ZoneSums
from geocombi.analysis.solving.leg_tables import LegTables
from geocombi.analysis.solving.solved import Solved
from geocombi.arrays import Floats


class Usage:
    """How many routes, or trips, use each first leg, metro leg and egress arc of one direction."""

    def __init__(self, tables: LegTables) -> None:
        prepared = tables.prepared
        self.first = np.zeros((len(prepared.origins), prepared.station_count))
        self.metro = np.zeros((prepared.station_count, prepared.station_count))
        self.egress = np.zeros(len(prepared.egress.tail))

    def add(self, routes: Routes, trips: Floats | None = None) -> None:
        found = routes.found
        weights = 1.0 if trips is None else trips[found]
        np.add.at(self.first.reshape(-1), routes.first_leg[found], weights)
        np.add.at(self.metro.reshape(-1), routes.metro_leg[found], weights)
        np.add.at(self.egress, routes.choices.egress[found], weights)

    @property
    def total(self) -> float:
        return float(self.egress.sum())


@dataclass
class Flow:
    """The use of one direction. `trips` is None without a demand."""

    tables: LegTables
    routes: Usage
    trips: Usage | None

    def add(self, routes: Routes, block: Block) -> None:
        self.routes.add(routes)
        if self.trips:
            self.trips.add(routes, block["trips"])


class Tally:
    def __init__(self, solved: Solved) -> None:
        def flow(tables: LegTables) -> Flow:
            return Flow(tables, Usage(tables), Usage(tables) if solved.trips else None)

        self.out = flow(solved.out)
        self.home = flow(solved.home) if solved.home else None
        self.zones = ZoneSums(solved)
        self.phase_1 = 0
        #: For each destination, the origins that reach it and the sum of their costs.
        self.reached_from = np.zeros(len(solved.destinations), dtype=np.int64)
        self.cost_to = np.zeros(len(solved.destinations))
        unrouted = [solved.trips.outside] if solved.trips else []

        for block in each_block(solved, "Finding the routes"):
            routes = block.out
            self.out.add(routes, block)
            if self.home and block.home:
                self.home.add(block.home, block)
            self.zones.add(block)
            self.phase_1 += int(np.count_nonzero(routes.choices.phase == 1))
            self.reached_from += routes.found.sum(axis=0)
            self.cost_to += routes.choices.cost.sum(axis=0, where=routes.found)
            if solved.trips:
                unrouted.append(_stranded(block))
        #: The trips that no route carries, each with its reason.
        self.unrouted = pd.concat(unrouted, ignore_index=True) if unrouted else None

    @property
    def best_connected(self) -> int:
        """The column of the destination that most origins reach, and among those at the least cost."""
        return int(np.lexsort((self.cost_to, -self.reached_from))[0])


def _stranded(block: Block) -> pd.DataFrame:
    solved, trips = block.solved, block["trips"]
    row, column = np.nonzero(~block.out.found & (trips > 0))
    return pd.DataFrame(
        {
            "origin": solved.zone_ids.take(solved.origins[block.rows][row]),
            "destination": solved.zone_ids.take(solved.destinations[column]),
            "trips": trips[row, column],
            "reason": pd.array(["no_route"] * len(row), dtype="str"),
        }
    )
