"""Trips on arcs, stations and track. Legs are loaded once each, never route by route."""

import geopandas as gpd
import numpy as np

from geocombi.analysis.results.tally import Flow, Usage
from geocombi.analysis.solving.leg_tables import LegTables
from geocombi.analysis.solving.solved import Solved
from geocombi.arrays import Floats
from geocombi.builder.service.tracks import track_loads
from geocombi.network import ARC_LAYERS


def loaded_arcs(flow: Flow, role: str) -> gpd.GeoDataFrame:
    """One of the five layers of arcs, with its `trips` if there is a demand."""
    arcs = flow.tables.arcs(role)
    return arcs.copy(deep=False) if flow.trips is None else arcs.assign(trips=_arc_trips(flow.tables, flow.trips, role))


def _arc_trips(tables: LegTables, trips: Usage, role: str) -> Floats:
    if role == "road_arcs":
        return tables.solution.first_legs.loads(trips.first)
    if role == "metro_arcs":
        return tables.solution.metro_legs.loads(trips.metro)
    if role == "egress_arcs":
        return trips.egress
    access, transfer = tables.link_arcs
    links, used = access if role == "access_arcs" else transfer, trips.first > 0
    return np.bincount(links[used], trips.first[used], len(tables.arcs(role))).astype(np.float64)


def loaded_layers(solved: Solved, flow: Flow) -> dict[str, gpd.GeoDataFrame]:
    """The network's layers with what the routes, and the trips if there is a demand, put on them."""
    network = solved.network
    stations = network.stations.assign(routes=flow.routes.first.sum(axis=0).astype(np.int64))
    if solved.parks:
        reached = np.bincount(flow.tables.prepared.transfer.head, minlength=len(stations)) > 0
        stations["parking"] = solved.terms.has_parking & reached
    if flow.trips is None:
        return {"stations": stations}

    layers = {role: loaded_arcs(flow, role) for role in ARC_LAYERS}
    aboard = layers["metro_arcs"]["trips"].to_numpy()
    arrivals = flow.trips.metro.sum(axis=1)
    metro = flow.tables.prepared.metro
    # A change of trains ends one section and starts the next, so it is what the sections add to the legs' own ends.
    changes = np.bincount(metro.head, aboard, len(stations)) - flow.trips.metro.sum(axis=0)
    stations = stations.assign(
        cars_parked=arrivals * solved.parks,
        boardings=arrivals,
        alightings=flow.trips.metro.sum(axis=0),
        changes=np.maximum(changes.round(9), 0.0),
    )
    return {**layers, "stations": stations, "track_loads": track_loads(network, "metro_arcs", aboard)}
