"""Stations and lines that do not behave as a metro does."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geocombi.analysis.check.model import Model, Priced
from geocombi.analysis.check.optimum import Optimum
from geocombi.analysis.check.segments import apart_m
from geocombi.analysis.check.suspects.shortlist import grouped, shortlist, words_for
from geocombi.analysis.check.verdict import Account
from geocombi.arrays import Bools, Floats, Ints
from geocombi.builder.line_parts import point_coordinates
from geocombi.problems import Problem
from geocombi.readers.tables.fields import listed


class Speeds(NamedTuple):
    """The speeds in km/h, stops included, between which a ride is believable."""

    vehicle: str
    slowest: float
    fastest: float


SPEEDS = {
    "bus": Speeds("a bus", 4.0, 80.0),
    "tram": Speeds("a tram", 6.0, 80.0),
    "metro": Speeds("a metro train", 10.0, 100.0),
    "rail": Speeds("a train", 10.0, 200.0),
}

#: Timetables are in whole minutes, so a ride is given the benefit of one.
_ROUNDING_MIN = 1.0


def metro_parts(model: Model) -> list[Problem]:
    metro, count = model.out.metro, len(model.station_ids)
    graph = coo_array((np.ones(len(metro.tail)), (metro.tail, metro.head)), shape=(count, count))
    part = connected_components(graph, directed=False)[1]
    sizes = np.bincount(part)
    # A station on its own is closed or has no service, which is no part of a metro.
    parts = [label for label in np.argsort(-sizes, kind="stable") if sizes[label] > 1]

    def account(stations: Ints) -> Account:
        names = listed(model.station_names[station] for station in stations)
        why = f"No ride or change joins these {len(stations):,} stations to the main {sizes.max():,}: {names}."
        return f"Station {model.station_names[stations[0]]}", why, model.station_points[stations[0]]

    return shortlist("metro_in_parts", [account(np.flatnonzero(part == label)) for label in parts[1:]])


def odd_speeds(model: Model) -> list[Problem]:
    network = model.network
    found = [*_odd_rides(model.out.metro, network.support.get("metro_calls"), network.metro_lines, network.stations)]
    if {"bus_lines", "bus_stops"} <= set(network.support):
        bus = network.support
        found += _odd_rides(model.out.road, bus.get("bus_calls"), bus["bus_lines"], bus["bus_stops"])
    found.sort(key=lambda ride: -ride[1])
    return [
        problem
        for kind in ("ride_too_fast", "ride_too_slow")
        for problem in shortlist(kind, [account for found_kind, _, account in found if found_kind == kind])
    ]


def _odd_rides(
    arcs: Priced, calls: pd.DataFrame | None, lines: pd.DataFrame, stations: pd.DataFrame
) -> Iterator[tuple[str, float, Account]]:
    """The oddest ride of each line that has one, with how many times it passes the limit."""
    line = _lines_of(arcs.layer, calls, lines)
    kinds = [*(SPEEDS.get(mode, SPEEDS["metro"]) for mode in lines.get("mode", [""] * len(lines))), SPEEDS["metro"]]
    slowest, fastest = np.array([speeds[1:] for speeds in kinds])[line].T
    ride, walk = arcs.field("ride_min"), arcs.field("walk_min")
    stations = stations.set_index("id")
    km = np.where(walk > 0, np.nan, _km_or_straight(arcs, stations))
    with np.errstate(divide="ignore", invalid="ignore"):
        excess = {
            "ride_too_fast": km * 60 / (ride + _ROUNDING_MIN) / fastest,
            "ride_too_slow": slowest * (ride - _ROUNDING_MIN) / 60 / km,
        }
    for kind, times in excess.items():
        odd = np.flatnonzero(times > 1)
        odd = odd[np.argsort(-times[odd], kind="stable")]
        # Lines that share a stretch share its fault.
        worst = arcs.layer.iloc[odd].assign(row=odd, line=line[odd]).drop_duplicates("line")
        for arc in worst.drop_duplicates(["from_node", "to_node"]).itertuples():
            start, end = (stations["name"].get(node, node) for node in (arc.from_node, arc.to_node))
            why = (
                f"From {start} to {end} it takes {ride[arc.row]:.1f} min for {km[arc.row]:.1f} km, which is "
                f"{'fast' if kind == 'ride_too_fast' else 'slow'} for {kinds[arc.line].vehicle}."
            )
            subject = f"Line {lines['name'].iloc[arc.line]}" if arc.line >= 0 else f"Station {start}"
            yield kind, times[arc.row], (subject, why, shapely.centroid(stations.geometry.get(arc.from_node)))


def _km_or_straight(arcs: Priced, stations: pd.DataFrame) -> Floats:
    """An arc that was typed in without a line has no length of its own."""
    km = arcs.km
    typed = arcs.layer[np.isnan(km)]
    points = pd.DataFrame(point_coordinates(shapely.centroid(stations.geometry.to_numpy())), stations.index)
    km[np.isnan(km)] = apart_m(*(points.reindex(typed[end]).to_numpy() for end in ("from_node", "to_node"))) / 1000
    return km


def _lines_of(arcs: pd.DataFrame, calls: pd.DataFrame | None, lines: pd.DataFrame) -> Ints:
    """Each section's busiest line, as a row of `lines`; -1 where no timetable explains it."""
    if calls is None or "board_call" not in arcs:
        return np.full(len(arcs), -1)
    rows = pd.Series(np.arange(len(lines)), lines["id"]).groupby(level=0).first()
    return np.asarray(calls["line"].map(rows).reindex(arcs["board_call"]).fillna(-1), np.int64)


def _stations_of_note(model: Model) -> Bools:
    """Stations in service, without the bus stops: most of those are never used, and no one expects them to be."""
    network, metro = model.network, model.out.metro
    served = np.isin(np.arange(len(model.station_ids)), np.concatenate([metro.tail, metro.head]))
    calls, lines = network.support.get("metro_calls"), network.metro_lines
    if calls is None or "mode" not in lines:
        return served
    on_rails = calls["station"][~calls["line"].isin(lines["id"][lines["mode"] == "bus"])]
    return np.asarray(served & model.station_ids.isin(on_rails))


def _of_stations(model: Model, kind: str, stations: Bools, why: str) -> list[Problem]:
    rows = np.flatnonzero(stations)
    return grouped(
        kind, "stations", [(f"Station {model.station_names[n]}", why, model.station_points[n]) for n in rows]
    )


def unreached_stations(optimum: Optimum) -> list[Problem]:
    model, vehicle = optimum.model, words_for(optimum.model).vehicle
    named = model.settings.parking is not None and not model.settings.drop_off
    unreached = model.may_board & (named | _stations_of_note(model)) & np.isinf(optimum.out.first.cost).all(axis=0)
    # Stations beyond the roads come by the dozen, and would hide one that is linked and still out of reach.
    linked = np.isin(np.arange(len(unreached)), model.out.transfer.head)
    why = f"No {vehicle} reaches it"
    return [
        *_of_stations(model, "station_unreached", unreached & linked, f"{why} from any origin, though it is linked."),
        *_of_stations(model, "station_unreached", unreached & ~linked, f"{why}: it has no transfer arc."),
    ]


def unused_stations(model: Model, metro_routes: Floats) -> list[Problem]:
    # With a few origins or destinations, or no route at all, most stations are rightly idle.
    if model.settings.origins or model.settings.destinations or not metro_routes.any():
        return []
    linked = np.isin(
        np.arange(len(model.station_ids)), np.concatenate([model.out.transfer.head, model.out.egress.tail])
    )
    unused = _stations_of_note(model) & linked & (metro_routes.sum(axis=0) + metro_routes.sum(axis=1) == 0)
    return _of_stations(model, "station_unused", unused, "It is linked, and no route starts or ends its ride there.")
