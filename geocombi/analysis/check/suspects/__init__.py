"""What is valid but deserves a look, each at its place."""

from geocombi.analysis.check.optimum import Optimum
from geocombi.analysis.check.suspects.links import long_links, motorway_links
from geocombi.analysis.check.suspects.service import metro_parts, odd_speeds, unreached_stations, unused_stations
from geocombi.analysis.check.suspects.trips import OddTrips, detours
from geocombi.arrays import Floats
from geocombi.problems import Problem

__all__ = ["OddTrips", "find_suspects"]


def find_suspects(
    optimum: Optimum, odd_trips: OddTrips, first_routes: Floats | None, metro_routes: Floats | None
) -> tuple[Problem, ...]:
    """`first_routes` and `metro_routes` are the routes on each leg, where the study tells them."""
    model = optimum.model
    return (
        *metro_parts(model),
        *odd_speeds(model),
        *motorway_links(model),
        *long_links(model),
        *unreached_stations(optimum),
        *(() if metro_routes is None else unused_stations(model, metro_routes)),
        *(() if first_routes is None else detours(optimum, first_routes)),
        *odd_trips.suspects(),
    )
