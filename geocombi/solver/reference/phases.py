"""Figure 3 of the paper, for one origin, with the mirror step that Definition 1 needs."""

from functools import cached_property
from typing import Literal, NamedTuple

from geocombi.solver.reference.legs import LegFinder
from geocombi.solver.reference.search import Label, Route, Search, cost_of, search
from geocombi.solver.reference.working_network import Arc, Node, WorkingNetwork

Fault = Literal["no_metro_arc", "no_road_arc", "drive_too_long", "ride_too_short"]


class Condition(NamedTuple):
    """How one stage of phase 2 changes the network (Proposition 2)."""

    #: The only egress arc left to its zone.
    egress: Arc
    #: The stations that lose their transfer arcs.
    closed: frozenset[Node]
    #: In the mirror step, the only access arc left. The transfer arcs at its road node are cut.
    access: Arc | None = None

    def cuts(self, arc: Arc) -> bool:
        if arc.kind == "egress":
            return arc.head == self.egress.head and arc != self.egress
        if arc.kind == "transfer":
            return arc.head in self.closed or (self.access is not None and arc.tail == self.access.head)
        return arc.kind == "access" and self.access is not None and arc != self.access


def boarding_station(route: Route) -> Node:
    return next(arc.head for arc in route if arc.kind == "transfer")


class TwoPhases:
    def __init__(self, network: WorkingNetwork, legs: LegFinder, origin: Node) -> None:
        self.network, self.legs, self.origin = network, legs, origin

    @cached_property
    def feasible(self) -> list[Node]:
        """Step a.0: the other zones that the metro leads to."""
        return [zone for zone in self.network.destinations if zone != self.origin and self.network.egress_to[zone]]

    @cached_property
    def phase_1(self) -> Search:
        """Step a.1: one tree to them all. Its routes are continuous, but need not be valid."""
        return search(self.network, {self.origin: Label(0.0)}, self.feasible)

    def fault(self, route: Route) -> Fault | None:
        """The validity test. A tree's route is continuous and repeats no node, which leaves (b) and (d) to test."""
        kinds = {arc.kind for arc in route}
        if "metro" not in kinds:
            return "no_metro_arc"
        if "road" not in kinds:
            return "no_road_arc"
        if boarding_station(route) in self.legs.too_far(self.origin):
            return "drive_too_long"
        if boarding_station(route) in self.legs.too_near(route[-1].tail):
            return "ride_too_short"
        return None

    def minimum_valid_route(self, destination: Node) -> Route | None:
        route = self.phase_1.route_to(destination)
        if not route:
            return None
        return route if self.fault(route) is None else self.phase_2(destination)

    def phase_2(self, destination: Node) -> Route | None:
        """Each valid route takes one egress arc (Proposition 1), so the best of the stages is the best (3)."""
        return _cheapest([self.stage(egress) for egress in self.network.egress_to[destination]])

    def stage(self, egress: Arc) -> Route | None:
        """The minimum valid route that takes this egress arc."""
        # Boarding where we alight rides nothing (Theorem 1). The limits close further stations.
        closed = self.legs.too_far(self.origin) | self.legs.too_near(egress.tail) | {egress.tail}
        route = self.conditioned_route(Condition(egress, closed))
        if route is None or self.fault(route) is None:
            return route
        # The route drives nowhere, which Figure 3 lets pass. Mirror the stage over the access arcs.
        accesses = self.network.leaving[self.origin]
        return _cheapest([self.conditioned_route(Condition(egress, closed, access)) for access in accesses])

    def conditioned_search(self, condition: Condition) -> Search:
        return search(self.network, {self.origin: Label(0.0)}, [condition.egress.head], condition.cuts)

    def conditioned_route(self, condition: Condition) -> Route | None:
        return self.conditioned_search(condition).route_to(condition.egress.head)


def _cheapest(routes: list[Route | None]) -> Route | None:
    return min((route for route in routes if route), key=cost_of, default=None)


class SharingPhases(TwoPhases):
    """The same steps without repeating a search, so that a whole town can be solved.

    No arc leads back to the roads, so the stages share their road labels; and up to its last arc, a stage is the
    same for every zone that its station leads to.
    """

    def __init__(self, network: WorkingNetwork, legs: LegFinder, origin: Node) -> None:
        super().__init__(network, legs, origin)
        self._roads: dict[Arc | None, Search] = {}
        self._to_station: dict[tuple[Node, Arc | None], Route | None] = {}

    def conditioned_route(self, condition: Condition) -> Route | None:
        key = (condition.egress.tail, condition.access)
        if key not in self._to_station:
            self._to_station[key] = self._route_to_station(condition)
        route = self._to_station[key]
        return route and (*route, condition.egress)

    def _route_to_station(self, condition: Condition) -> Route | None:
        if condition.access not in self._roads:
            self._roads[condition.access] = search(
                self.network, {self.origin: Label(0.0)}, None, lambda arc: arc.kind == "transfer" or condition.cuts(arc)
            )
        roads = self._roads[condition.access]
        starts = {
            arc.tail: Label(roads.labels[arc.tail].cost) for arc in self.network.transfers if arc.tail in roads.pivots
        }
        station = condition.egress.tail
        metro = search(
            self.network, starts, [station], lambda arc: arc.kind in ("road", "egress") or condition.cuts(arc)
        )
        ride = metro.route_to(station)
        return ride and (*(roads.route_to(ride[0].tail) or ()), *ride)
