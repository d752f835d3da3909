"""Trips on arcs, stations and track. Legs are loaded once each, never route by route."""

import geopandas as gpd
import numpy as np

from geocombi.analysis.leg_tables import LegTables
from geocombi.analysis.solved import Solved
from geocombi.analysis.tally import Flow, Usage
from geocombi.arrays import Floats, Ints
from geocombi.builder.tracks import track_loads


def arc_trips(tables: LegTables, trips: Usage) -> dict[str, Floats]:
    """The trips on each arc of the five layers."""
    used = trips.first > 0

    def on_links(role: str, arcs: Ints) -> Floats:
        return np.bincount(arcs[used], trips.first[used], len(tables.arcs(role))).astype(np.float64)

    access, transfer = tables.link_arcs
    return {
        "access_arcs": on_links("access_arcs", access),
        "road_arcs": tables.solution.first_legs.loads(trips.first),
        "transfer_arcs": on_links("transfer_arcs", transfer),
        "metro_arcs": tables.solution.metro_legs.loads(trips.metro),
        "egress_arcs": trips.egress,
    }


def loaded_layers(solved: Solved, flow: Flow) -> dict[str, gpd.GeoDataFrame]:
    """The network's layers with what the routes, and the trips if there is a demand, put on them."""
    network = solved.network
    stations = network.stations.assign(routes=flow.routes.first.sum(axis=0).astype(np.int64))
    parks = network.first_leg != "bus" and not solved.settings.drop_off
    if parks:
        reached = np.bincount(flow.tables.prepared.transfer.head, minlength=len(stations)) > 0
        stations["parking"] = solved.terms.has_parking & reached
    if flow.trips is None:
        return {"stations": stations}

    trips = arc_trips(flow.tables, flow.trips)
    arrivals = flow.trips.metro.sum(axis=1)
    metro = flow.tables.prepared.metro
    # A change of trains ends one section and starts the next, so it is what the sections add to the legs' own ends.
    changes = np.bincount(metro.head, trips["metro_arcs"], len(stations)) - flow.trips.metro.sum(axis=0)
    stations = stations.assign(
        cars_parked=arrivals * parks,
        boardings=arrivals,
        alightings=flow.trips.metro.sum(axis=0),
        changes=np.maximum(changes.round(9), 0.0),
    )
    layers = {role: flow.tables.arcs(role).assign(trips=load) for role, load in trips.items()}
    return {**layers, "stations": stations, "track_loads": track_loads(network, "metro_arcs", trips["metro_arcs"])}
