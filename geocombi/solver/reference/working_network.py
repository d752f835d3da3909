"""Step a.0 of Figure 3: one graph, whose arcs lead only from zones to roads, on to the metro, and out to zones."""

from collections import defaultdict
from math import inf
from typing import Literal, NamedTuple

from geocombi.arrays import Floats, Ints
from geocombi.solver.prepared import Arcs, Prepared

NodeKind = Literal["zone", "station", "road"]
ArcKind = Literal["access", "road", "transfer", "metro", "egress"]


class Node(NamedTuple):
    kind: NodeKind
    number: int


class Arc(NamedTuple):
    kind: ArcKind
    #: Its row among the arcs of its kind.
    number: int
    tail: Node
    head: Node
    cost: float
    #: The drive on a road arc, or the ride on a metro arc.
    minutes: float


class WorkingNetwork:
    """`order` ranks the zones, then the stations, then the road nodes; of equal labels, the lowest rank is pivot."""

    def __init__(self, prepared: Prepared, order: Ints | None = None) -> None:
        self.zones = [Node("zone", number) for number in range(prepared.zone_count)]
        self.stations = [Node("station", number) for number in range(prepared.station_count)]
        roads = [Node("road", number) for number in range(prepared.road_node_count)]
        nodes = self.zones + self.stations + roads
        self.rank = dict(zip(nodes, range(len(nodes)) if order is None else order.tolist(), strict=True))
        self.destinations = [self.zones[number] for number in prepared.destinations]

        self.leaving: dict[Node, list[Arc]] = {node: [] for node in nodes}
        self.transfers = _arcs("transfer", prepared.transfer, roads, self.stations)
        wanted = set(self.destinations)
        egress = [arc for arc in _arcs("egress", prepared.egress, self.stations, self.zones) if arc.head in wanted]
        for arc in (
            *_arcs("access", prepared.access, self.zones, roads),
            *_arcs("road", prepared.road, roads, roads, prepared.road_minutes),
            *self.transfers,
            *_arcs("metro", prepared.metro, self.stations, self.stations, prepared.ride_minutes),
            *egress,
        ):
            self.leaving[arc.tail].append(arc)
        self.egress_to: dict[Node, list[Arc]] = defaultdict(list)
        for arc in egress:
            self.egress_to[arc.head].append(arc)


def _arcs(kind: ArcKind, arcs: Arcs, tails: list[Node], heads: list[Node], minutes: Floats | None = None) -> list[Arc]:
    times = [0.0] * len(arcs.cost) if minutes is None else minutes.tolist()
    rows = enumerate(zip(arcs.tail.tolist(), arcs.head.tolist(), arcs.cost.tolist(), times, strict=True))
    return [
        Arc(kind, row, tails[tail], heads[head], cost, time) for row, (tail, head, cost, time) in rows if cost < inf
    ]
