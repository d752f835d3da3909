"""The stretches of track between consecutive stations, and the trips that each carries."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocombi.arrays import Bools, Floats, Ints
from geocombi.builder.service.rides import Service, direct_rides
from geocombi.builder.service.section_layers import current_timetable
from geocombi.geometry import LONLAT, LocalPlane
from geocombi.network import Network, arc_layer
from geocombi.ragged import ranges

#: Two drawings this near each other all the way are one track.
_SAME_TRACK_M = 100.0


def section_calls(service: Service, changes: pd.DataFrame, arcs: pd.DataFrame) -> tuple[Ints, Ints, Ints]:
    """Each arc's `from_node` as a row, and the calls at which it boards and alights.

    The calls are -1 for an arc that the timetable does not explain: one that was added, or given other ends.
    """
    start, end = (service.station_ids.get_indexer(arcs[name]) for name in ("from_node", "to_node"))
    stated = arcs.reindex(columns=["board_call", "alight_call", "walk_min"]).apply(pd.to_numeric, errors="coerce")
    board, alight, walk_min = stated.to_numpy(dtype=float, na_value=np.nan).T
    known = (board >= 0) & (board < alight) & (alight < len(service.station)) & (start >= 0)
    board, alight = (np.where(known, calls, 0).astype(np.int64) for calls in (board, alight))
    known &= (service.pattern[board] == service.pattern[alight]) & (service.station[alight] == end)
    known &= (walk_min > 0) | _no_walk_apart(service, changes, start, service.station[board])
    return start, np.where(known, board, -1), np.where(known, alight, -1)


def _no_walk_apart(service: Service, changes: pd.DataFrame, start: Ints, end: Ints) -> Bools:
    same: Bools = (start == end) | (service.lonlat[start] == service.lonlat[end]).all(axis=1)
    if changes.empty:
        return same
    instant, ids = changes[changes["minutes"] == 0], service.station_ids
    pairs = ids.get_indexer(instant["from_station"]) * len(ids) + ids.get_indexer(instant["to_station"])
    return same | np.isin(start * len(ids) + end, pairs)


def track_loads(network: Network, layer: str, trips: Floats) -> gpd.GeoDataFrame:
    """A row for each directed stretch in service: `from_station`, `to_station`, `lines`, `trips` and its track.

    `trips` has a number for each arc of `layer`. A section's trips are shared among its patterns by frequency,
    and those of an express count on each stretch that it runs through. An arc that no timetable explains is a
    stretch of its own.
    """
    arcs, trips = arc_layer(network, layer), np.asarray(trips, dtype=np.float64)
    timetable = current_timetable(network, layer)
    if timetable is None:
        return _own_stretches(arcs, trips)
    service = timetable.service()
    _, board_call, alight_call = section_calls(service, timetable.changes, arcs)
    known = board_call >= 0
    loaded = known & (trips != 0)
    loads = _hop_loads(
        service, service.station[board_call[loaded]], service.station[alight_call[loaded]], trips[loaded]
    )
    return pd.concat([_stretches(service, loads), _own_stretches(arcs[~known], trips[~known])], ignore_index=True)


def _own_stretches(arcs: gpd.GeoDataFrame, trips: Floats) -> gpd.GeoDataFrame:
    arcs = arcs.reset_index(drop=True)
    lines = arcs["lines"].astype("str").fillna("") if "lines" in arcs else pd.Series("", arcs.index, dtype="str")
    fields = {"from_station": arcs["from_node"], "to_station": arcs["to_node"], "lines": lines, "trips": trips}
    return gpd.GeoDataFrame(fields, geometry=gpd.GeoSeries(arcs.geometry.to_numpy(), crs=LONLAT))


def _hop_loads(service: Service, board: Ints, alight: Ints, trips: Floats) -> Floats:
    """The trips aboard as each call's train leaves."""
    stations, calls = len(service.station_ids), len(service.station)
    rides = direct_rides(service, np.bincount(board, minlength=stations) > 0)
    ride = pd.Index(rides.board * stations + rides.alight).get_indexer(board * stations + alight)
    by_ride = np.bincount(ride[ride >= 0], weights=trips[ride >= 0], minlength=len(rides.board))
    choices = rides.choices
    carried = by_ride[choices.ride] * choices.share

    def aboard(weights: Floats) -> Floats:
        boarded, alighted = (np.bincount(at, weights, calls) for at in (choices.board_call, choices.alight_call))
        return np.cumsum(boarded - alighted, dtype=np.float64)

    # Counting the parties aboard keeps a rounding error off the stretches that no one rides.
    return np.where(aboard((carried != 0).astype(np.float64)) > 0, aboard(carried), 0.0)


def _stretches(service: Service, loads: Floats) -> gpd.GeoDataFrame:
    calls = np.arange(len(service.station))
    # A pattern is in service from its first departure in the window.
    departures = np.cumsum(service.frequency > 0)
    first = np.searchsorted(service.pattern, service.pattern)
    running = departures > (departures - (service.frequency > 0))[first]
    hops = calls[running & (calls + 1 < service.pattern_end)]
    hops = hops[service.station[hops] != service.station[hops + 1]]
    hop, along = _local_hops(service, hops)
    key = service.station[along] * len(service.station_ids) + service.station[along + 1]
    _, examples, stretch = np.unique(key, return_index=True, return_inverse=True)
    label, labels = service.labels(stretch, hop, len(examples))
    drawn = along[examples]
    fields = {
        "from_station": service.station_ids.take(service.station[drawn]),
        "to_station": service.station_ids.take(service.station[drawn + 1]),
        "lines": labels.take(label),
        "trips": np.bincount(stretch, weights=loads[hop], minlength=len(examples)).astype(np.float64),
    }
    return gpd.GeoDataFrame(fields, geometry=gpd.GeoSeries(service.hops[drawn], crs=LONLAT))


def _local_hops(service: Service, hops: Ints) -> tuple[Ints, Ints]:
    """Pair each of `hops` with the hops that it runs along: those of a stopping train for an express, else itself."""
    hop, along = hops, hops
    first, count = _stopping_runs(service, hops)
    # A stopping train may itself pass stations that a third serves. The depth is bounded against odd drawings.
    for _ in range(3):
        hop, along = np.repeat(hop, count[along]), ranges(first[along], count[along])
    return hop, along


def _stopping_runs(service: Service, hops: Ints) -> tuple[Ints, Ints]:
    """For each call, the first hop and the count of hops of the run with most stops on the track of its own hop."""
    first, count = np.arange(len(service.station)), np.ones(len(service.station), dtype=np.int64)
    hops = hops[~shapely.is_missing(service.hops[hops])]
    if not len(hops):
        return first, count
    ends = pd.DataFrame({"hop": hops, "start": service.station[hops], "end": service.station[hops + 1]})
    # Patterns share most of their hops, and one of each drawing is enough to compare.
    ends["metres"] = (service.along_m[hops + 1] - service.along_m[hops]).round()
    ends["drawing"] = ends.groupby(["start", "end", "metres"])["hop"].transform("first")
    calls = pd.DataFrame({"pattern": service.pattern, "station": service.station, "call": first.copy()})
    runs = (
        ends[ends["hop"] == ends["drawing"]]
        .merge(calls.rename(columns={"station": "start", "call": "first"}))
        .merge(calls.rename(columns={"station": "end", "call": "last"}))
    )
    runs = runs.assign(count=runs["last"] - runs["first"]).query("count > 1")
    runs = runs[_same_track(service, *(runs[name].to_numpy() for name in ("hop", "first", "last")))]
    best = runs.sort_values("count", ascending=False, kind="stable").drop_duplicates("drawing")
    found = ends.merge(best[["drawing", "first", "count"]])
    first[found["hop"]], count[found["hop"]] = found["first"], found["count"]
    return first, count


def _same_track(service: Service, hop: Ints, first: Ints, last: Ints) -> Bools:
    """Whether each `hop` runs on the track of the calls from `first` to `last`."""
    hop_m, run_m = service.along_m[hop + 1] - service.along_m[hop], service.along_m[last] - service.along_m[first]
    # With no drawing, only the lengths can tell: a stopping train's path is not much longer than the straight line.
    undrawn = shapely.get_num_coordinates(service.hops[hop]) == 2
    same: Bools = run_m <= hop_m * 1.25 + _SAME_TRACK_M * (last - first) * ~undrawn
    rows = np.flatnonzero(same & ~undrawn)
    if len(rows):
        plane = LocalPlane(service.hops[hop[rows]])
        run = service.tracks(service.station[first[rows]], first[rows], last[rows])
        apart_m = shapely.hausdorff_distance(plane.to_metres(service.hops[hop[rows]]), plane.to_metres(run))
        same[rows] = apart_m <= _SAME_TRACK_M
    return same
