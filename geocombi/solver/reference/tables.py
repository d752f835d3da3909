"""The label tables of each search, as plain data. On the paper's example they are its Tables 1 and 2."""

from collections.abc import Iterator
from math import inf
from typing import Literal, NamedTuple

from geocombi.arrays import Ints
from geocombi.solver.prepared import Prepared
from geocombi.solver.reference.legs import LegFinder
from geocombi.solver.reference.phases import Condition, Fault, TwoPhases
from geocombi.solver.reference.search import Route, Search, cost_of
from geocombi.solver.reference.working_network import Arc, Node, WorkingNetwork
from geocombi.solver.solution import phase_of


class LabelRow(NamedTuple):
    node: Node
    #: None for the origin, and for a node that was not reached.
    predecessor: Node | None
    cost: float
    state: Literal["definitive", "tentative", "unreached"]


class Table(NamedTuple):
    """Every node's label when a search stopped, in the order that breaks ties."""

    iterations: int
    labels: list[LabelRow]


class JudgedRoute(NamedTuple):
    nodes: list[Node]
    cost: float
    #: Why it is not valid; None if it is.
    fault: Fault | None


class Stage(NamedTuple):
    """One search of phase 2. Only the mirror step has an access arc."""

    egress: Arc
    access: Arc | None
    cut: list[Arc]
    table: Table
    route: JudgedRoute | None


class Pair(NamedTuple):
    destination: int
    #: False for the origin itself, and for a zone that no egress arc reaches.
    feasible: bool
    #: The route of phase 1.
    first: JudgedRoute | None
    stages: list[Stage]
    #: The minimum valid route and its phase; None and 0 where there is none.
    best: JudgedRoute | None
    phase: int


class Explanation(NamedTuple):
    phase_1: Table
    #: Each is solved as it is read, since every stage searches the whole network again.
    pairs: Iterator[Pair]


def explain(prepared: Prepared, origin: int, destination: int | None = None, order: Ints | None = None) -> Explanation:
    """The searches from one zone to another, or to each of the other `destinations`.

    Of equal labels, the lower node is pivot first. `order` gives the nodes' ranks for that: those of the zones, then
    of the stations, then of the road nodes. By default they rank in that very order.
    """
    network = WorkingNetwork(prepared, order)
    phases = _RecordingPhases(network, LegFinder(network, prepared), network.zones[origin])
    others = [zone for zone in network.destinations if zone.number != origin]
    zones = others if destination is None else [network.zones[destination]]
    return Explanation(phases.table(phases.phase_1), map(phases.pair, zones))


class _RecordingPhases(TwoPhases):
    _stages: list[Stage]

    def pair(self, zone: Node) -> Pair:
        self._stages = []
        best = self._judged(self.minimum_valid_route(zone))
        first = self._judged(self.phase_1.route_to(zone))
        phase = int(phase_of(best.cost, first.cost)) if best and first else 0
        return Pair(zone.number, zone in self.feasible, first, self._stages, best, phase)

    def conditioned_search(self, condition: Condition) -> Search:
        found = super().conditioned_search(condition)
        network, zone = self.network, condition.egress.head
        links = (*network.leaving[self.origin], *network.transfers, *network.egress_to[zone])
        cut = [arc for arc in links if condition.cuts(arc)]
        route = self._judged(found.route_to(zone))
        self._stages.append(Stage(condition.egress, condition.access, cut, self.table(found), route))
        return found

    def table(self, found: Search) -> Table:
        nodes = sorted(self.network.rank, key=self.network.rank.__getitem__)
        return Table(len(found.pivots), [_row(found, node) for node in nodes])

    def _judged(self, route: Route | None) -> JudgedRoute | None:
        if not route:
            return None
        return JudgedRoute([self.origin, *(arc.head for arc in route)], cost_of(route), self.fault(route))


def _row(found: Search, node: Node) -> LabelRow:
    label = found.labels.get(node)
    if label is None:
        return LabelRow(node, None, inf, "unreached")
    predecessor = label.arc.tail if label.arc else None
    return LabelRow(node, predecessor, label.cost, "definitive" if node in found.pivots else "tentative")
