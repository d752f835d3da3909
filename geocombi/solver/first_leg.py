"""The first legs of a prepared network: their costs, and their paths when those are asked for."""

from functools import cached_property

import numpy as np

from geocombi.arrays import Floats, Ints
from geocombi.solver.graph import Places
from geocombi.solver.legs import FirstLegTable, LegSearch
from geocombi.solver.prepared import Prepared
from geocombi.solver.shape import RoadShape


class FirstLeg:
    def __init__(self, prepared: Prepared, shape: RoadShape, hierarchy: bool, threads: int) -> None:
        self._prepared, self._shape, self._hierarchy, self._threads = prepared, shape, hierarchy, threads
        access, transfer, stations = prepared.access, prepared.transfer, prepared.station_count
        self._origins = Places.of(prepared.origins, prepared.zone_count, access.tail, access.head, access.cost)
        self._stations = Places.of(np.arange(stations), stations, transfer.head, transfer.tail, transfer.cost)
        # Search from the smaller side. All zones count, so that a subset of origins gets the very same legs.
        self._backward = len(self._stations.linked()) <= prepared.zone_count

    @property
    def boarding_stations(self) -> Ints:
        return self._stations.linked()

    @cached_property
    def table(self) -> FirstLegTable:
        shape, prepared = self._shape, self._prepared
        graph = shape.backward if self._backward else shape.forward
        origins, stations = self._origins.renumbered(shape.number), self._stations.renumbered(shape.number)
        sources, targets = (stations, origins) if self._backward else (origins, stations)
        cost, minutes = graph.by_slot(prepared.road.cost), graph.by_slot(prepared.road_minutes)
        return FirstLegTable(LegSearch(graph, cost, minutes, sources, targets, self._backward), self._threads)

    @cached_property
    def _costs(self) -> tuple[Floats, Floats]:
        return self.table.costs(self._prepared.max_drive)

    @property
    def allowed(self) -> Floats:
        """The cost `[origin row, station]` of the legs that `max_drive` leaves."""
        return self._costs[1]

    @cached_property
    def continuous(self) -> Floats:
        """The same with no limit, and with no need of a road arc."""
        cost = self._costs[0].copy()
        access, transfer = self._shared_nodes
        pairs = (self._origins.owners()[access], self._stations.owners()[transfer])
        np.minimum.at(cost, pairs, self._origins.cost[access] + self._stations.cost[transfer])
        return cost

    @cached_property
    def _shared_nodes(self) -> tuple[Ints, Ints]:
        """Every pair of an origin's link and a station's link that meet on one road node."""
        stations = self._stations
        count = self._prepared.road_node_count
        meeting = Places.of(self._origins.node, count, stations.node, stations.node, stations.cost)
        return meeting.owners(), meeting.arc.astype(np.int64)
