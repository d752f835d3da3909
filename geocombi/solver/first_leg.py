"""The first legs of a prepared network: their costs, and their paths when those are asked for."""

from functools import cached_property

import numpy as np

from geocombi.arrays import Floats, Ints
from geocombi.solver.graph import Places, equal_pairs
from geocombi.solver.hierarchy.priced import PricedHierarchy
from geocombi.solver.legs import FirstLegTable, LegSearch
from geocombi.solver.prepared import Prepared
from geocombi.solver.shape import RoadShape

#: Building the hierarchy takes about as long as this many plain searches.
HIERARCHY_SEARCHES = 16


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
        prepared = self._prepared
        searches = min(len(self._stations.linked()), prepared.zone_count)
        # The hierarchy knows a leg's cost but not its minutes, which `max_drive` needs.
        if prepared.max_drive == np.inf and (self._hierarchy or searches >= HIERARCHY_SEARCHES):
            hierarchy = self._shape.hierarchy
            if hierarchy is not None:
                cost = self._swept(PricedHierarchy(hierarchy, prepared.road.cost, self._threads))
                return cost, cost
        return self.table.costs(prepared.max_drive)

    def _swept(self, priced: PricedHierarchy) -> Floats:
        origins, stations = self._origins, self._stations
        cost = priced.table(origins, stations, self._backward)
        # Where an origin and a station share a road node, try each pair of their links that does not.
        access, transfer = self._shared_nodes
        rows, columns = np.unique([origins.owners()[access], stations.owners()[transfer]], axis=1)
        cost[rows, columns] = np.inf
        pair, access = origins.links_of(rows)
        index, transfer = stations.links_of(columns[pair])
        access, pair = access[index], pair[index]
        starts, ends = origins.node[access].astype(np.int64), stations.node[transfer].astype(np.int64)
        drive = np.where(starts == ends, np.inf, priced.between(starts, ends))
        np.minimum.at(cost, (rows[pair], columns[pair]), origins.cost[access] + drive + stations.cost[transfer])
        return cost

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
        return equal_pairs(self._origins.node.astype(np.int64), self._stations.node.astype(np.int64))
