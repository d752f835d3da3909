"""A network under its terms, solved. Everything else in the analysis is read off this, in blocks of origins."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geocombi.analysis.solving.demand import Trips, settle_demand
from geocombi.analysis.solving.leg_tables import LegTables
from geocombi.analysis.solving.numbering import Way, number_nodes
from geocombi.analysis.solving.road_times import with_road_minutes
from geocombi.analysis.solving.terms import resolve_terms
from geocombi.arrays import Floats, Ints
from geocombi.builder.service.scenario import apply_scenario
from geocombi.errors import InputError
from geocombi.network import Network
from geocombi.settings import SOLVING, checked
from geocombi.settings.questions import QuestionSettings
from geocombi.settings.sections import ScenarioSettings
from geocombi.solver.car import CarCosts, car_costs
from geocombi.solver.kernels import spans
from geocombi.solver.prepared import Arcs

#: Pairs worked on at once: enough to keep NumPy busy, and few enough that a metropolis fits in memory.
_BLOCK_PAIRS = 500_000


def row_blocks(rows: int, columns: int, cells: int) -> list[slice]:
    """The rows of a matrix in slices of about `cells`. There is always at least one."""
    return spans(rows, max(1, cells // max(1, columns))) or [slice(0, 0)]


class Solved:
    """Rows are the feasible `origins` and columns the feasible `destinations`, both as rows of the zones.

    `network` is the one that was solved: it holds the scenario, the road times, the demand and the settings.
    """

    def __init__(self, base: Network, settings: Mapping[str, Any]) -> None:
        # These two may be arrays or frames, which no declared setting holds.
        given = dict(settings)
        road_minutes, demand = given.pop("road_minutes", None), given.pop("demand", None)
        given = checked(given, *SOLVING)
        if "catchments" in given:
            # Both ask for the one layer, so a word on it now overrides a stored destination.
            given.setdefault("catchment_to", None)

        network = apply_scenario(base, ScenarioSettings.pick({**base.settings, **given}))
        if road_minutes is not None:
            network = with_road_minutes(network, road_minutes)
        network = settle_demand(network, demand)
        self.terms = resolve_terms(network, given)
        self.settings = self.terms.settings
        self.questions = QuestionSettings.pick({**network.settings, **given})
        for flag, asked in (("--car-only", self.questions.car_only), ("--drop-off", self.settings.drop_off)):
            if asked and network.first_leg != "car":
                raise InputError(
                    f"{flag} needs a car, and this network's first leg is by {network.first_leg}. Leave it out."
                )
        self.network = network = replace(
            network,
            settings={**network.settings, **self.settings.as_dict(), **self.questions.as_dict(), "threads": None},
            problems=self.terms.problems,
            sources=self.terms.sources,
        )

        numbering = number_nodes(network, Way(), keeper=base)
        self.zone_ids = pd.Index(network.zones["id"], dtype="str")
        self.station_ids = pd.Index(network.stations["id"], dtype="str")
        self.asked_origins = self._zone_rows(self.settings.origins)
        self.asked_destinations = self._zone_rows(self.settings.destinations)
        self.origins = self._linked(self.asked_origins, numbering.ends["access_arcs"][0])
        self.destinations = self._linked(self.asked_destinations, numbering.ends["egress_arcs"][1])

        def tables(way: Way, **options: Any) -> LegTables:
            numbers = number_nodes(network, way, keeper=base) if way.mirrored else numbering
            return LegTables(network, way, numbers, self.terms, self.origins, self.destinations, **options)

        self.home = tables(Way.home(network)) if "return_arcs" in network.support else None
        round_trip = self.home.prepared if self.home and self.settings.round_trip else None
        # New times are the sign of a loop, in which the hierarchy repays its preparation.
        self.out = tables(Way(), hierarchy=road_minutes is not None, home=round_trip)

    def __reduce__(self) -> tuple[Any, ...]:
        # The network holds all the terms, and solving it again is quicker than carrying the searches along.
        return Solved, (self.network, {"threads": self.settings.threads})

    def _zone_rows(self, ids: tuple[str, ...] | None) -> Ints:
        return np.arange(len(self.zone_ids)) if ids is None else np.unique(self.zone_ids.get_indexer(ids))

    def _linked(self, zones: Ints, arc_ends: Ints) -> Ints:
        linked = np.bincount(arc_ends, minlength=len(self.zone_ids)) > 0
        return zones[linked[zones]].astype(np.int32)

    @property
    def pair_count(self) -> int:
        """The rows of `od`: each feasible origin with each other feasible destination."""
        return len(self.origins) * len(self.destinations) - len(np.intersect1d(self.origins, self.destinations))

    @property
    def parks(self) -> bool:
        """Whether a vehicle is left at the boarding station."""
        return self.network.first_leg != "bus" and not self.settings.drop_off

    def blocks(self) -> list[slice]:
        """Slices of `origins` that cover them all. There is always at least one."""
        return row_blocks(len(self.origins), len(self.destinations), _BLOCK_PAIRS)

    @cached_property
    def trips(self) -> Trips | None:
        return Trips.stored_in(self.network, self.origins, self.destinations)

    def car_minutes(self, rows: slice) -> Floats:
        """Driving all the way: the walks at both ends, the quickest road, and parking at the destination."""
        minutes: Floats = self._car.block(rows) + self.questions.destination_parking
        minutes[np.isinf(minutes)] = np.nan
        return minutes

    @cached_property
    def _car(self) -> CarCosts:
        out = self.out
        access = Arcs(*out.numbering.ends["access_arcs"], out.prices["access_arcs"].minutes)
        return car_costs(
            replace(out.prepared, access=access),
            out.prepared.road_minutes,
            threads=self.settings.threads,
            shape=out.numbering.shape,
        )
