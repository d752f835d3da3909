"""Layers made from a GTFS feed as various tools make them, and the feed's own stop orders to hold them against."""

import io
import zipfile
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring


class Feed(NamedTuple):
    routes: pd.DataFrame
    stops: gpd.GeoDataFrame
    #: One row for each route, shape and order of stops: route_id, shape_id, stops, seconds, trips, geometry.
    runs: gpd.GeoDataFrame


@cache
def open_feed(path):
    with zipfile.ZipFile(path) as archive:
        names = {Path(name).stem: name for name in archive.namelist() if name.endswith(".txt")}
        routes, stops, trips, times, shapes = (
            pd.read_csv(io.BytesIO(archive.read(names[table])), dtype=str, keep_default_na=False, engine="pyarrow")
            for table in ("routes", "stops", "trips", "stop_times", "shapes")
        )
    points = shapely.points(stops[["stop_lon", "stop_lat"]].astype(float).to_numpy())
    stops = gpd.GeoDataFrame(stops.drop(columns=["stop_lon", "stop_lat"]), geometry=points, crs=4326)
    shapes = shapes.iloc[np.argsort(shapes["shape_pt_sequence"].astype(int), kind="stable")]
    tracks = {
        shape: shapely.LineString(rows[["shape_pt_lon", "shape_pt_lat"]].astype(float).to_numpy())
        for shape, rows in shapes.groupby("shape_id")
    }
    trips = trips[trips["shape_id"].isin(tracks)]
    sampled = trips.groupby(["route_id", "shape_id"]).head(6)
    times = times[times["trip_id"].isin(sampled["trip_id"])]
    times = times.iloc[np.argsort(times["stop_sequence"].astype(int), kind="stable")].astype(object)
    orders = times.groupby("trip_id").agg(stops=("stop_id", tuple), clock=("departure_time", tuple))
    runs = sampled.astype(object).join(orders, on="trip_id", how="inner")
    runs = runs.drop_duplicates(["route_id", "shape_id", "stops"])[["route_id", "shape_id", "stops", "clock"]]
    runs = gpd.GeoDataFrame(runs.reset_index(drop=True), geometry=runs["shape_id"].map(tracks).to_numpy(), crs=4326)
    return Feed(routes[routes["route_id"].isin(runs["route_id"])], stops, runs)


def of_types(feed, *route_types):
    routes = feed.routes[feed.routes["route_type"].isin(route_types)]
    runs = feed.runs[feed.runs["route_id"].isin(routes["route_id"])]
    called = feed.stops["stop_id"].isin({stop for order in runs["stops"] for stop in order})
    parents = feed.stops["stop_id"].isin(feed.stops[called].get("parent_station", ()))
    return Feed(routes, feed.stops[called | parents], runs)


def shape_layer(feed):
    """A feature for each shape, with ArcGIS's field names."""
    shapes = feed.runs.drop_duplicates(["route_id", "shape_id"])[["route_id", "shape_id", "geometry"]]
    names = {"route_short_name": "rt_shrt_nm", "route_long_name": "rt_long_nm", "route_color": "rt_color"}
    return shapes.merge(feed.routes, on="route_id").rename(columns=names)


def merged_layer(feed):
    """A feature for each route, its shapes joined end to end, with gtfs_kit's fields as a shapefile cuts them."""
    tracks = feed.runs.drop_duplicates(["route_id", "shape_id"]).groupby("route_id").geometry
    merged = {route: shapely.line_merge(shapely.multilinestrings(rows.to_numpy())) for route, rows in tracks}
    layer = gpd.GeoDataFrame(feed.routes, geometry=feed.routes["route_id"].map(merged).to_numpy(), crs=4326)
    return layer.rename(columns=lambda name: name[:10]).pipe(lambda cut: cut.loc[:, ~cut.columns.duplicated()])


def dissolved_layer(feed):
    """A feature for each route, cut wherever its shapes touch, as a GIS dissolves them."""
    return shape_layer(feed).drop(columns="shape_id").dissolve("route_id", as_index=False)


def segment_layer(feed):
    """A feature for each hop."""
    points, rows = feed.stops.set_index("stop_id").geometry.to_dict(), {}
    for run in feed.runs.itertuples():
        seconds = [sum(int(part) * 60**power for power, part in enumerate(at.split(":")[::-1])) for at in run.clock]
        for (start, end), time in zip(pairwise(run.stops), np.diff(seconds), strict=True):
            if (run.route_id, start, end) not in rows:
                track = substring(run.geometry, *run.geometry.project([points[start], points[end]]))
                drawn = track if track.length else shapely.LineString([points[start], points[end]])
                rows[run.route_id, start, end] = (run.route_id, start, end, time, drawn)
    columns = ["route_id", "stop_id1", "stop_id2", "traversal_time", "geometry"]
    return gpd.GeoDataFrame(list(rows.values()), columns=columns, crs=4326)


def stops_with_routes(feed):
    """The stops with a list of their routes, as GTFS-GO gives them."""
    routes = feed.runs[["route_id", "stops"]].explode("stops").drop_duplicates().groupby("stops")["route_id"].agg(list)
    return feed.stops.assign(route_ids=feed.stops["stop_id"].map(routes))


def feed_orders(feed, metro):
    """Each route's orders of stops, as the ids of the metro's stations that stand for them."""
    stops = feed.stops.to_crs(feed.stops.estimate_utm_crs())
    nearest = metro.stations.to_crs(stops.crs).sindex.nearest(stops.geometry, return_all=False)[1]
    station_of = dict(zip(stops["stop_id"], metro.stations["id"].iloc[nearest], strict=True))
    known = set(metro.stations["id"])
    for stop, parent in zip(stops["stop_id"], stops.get("parent_station", stops["stop_id"]), strict=True):
        station_of[stop] = next((own for own in (parent, stop) if own in known), station_of[stop])
    return [(run.route_id, [station_of[stop] for stop in run.stops]) for run in feed.runs.itertuples()]


class Agreement(NamedTuple):
    """The feed's (route, station) calls, those missed and invented, and its hops and those that cannot be ridden."""

    calls: set
    missed: set
    invented: set
    hops: set
    unridden: set


def agreement(feed, metro):
    orders = feed_orders(feed, metro)
    calls = {(route, station) for route, order in orders for station in order}
    hops = {(route, *hop) for route, order in orders for hop in pairwise(order) if hop[0] != hop[1]}
    found, rides = set(), set()
    for (line, _), rows in metro.calls.groupby(["line", "pattern"]):
        order = rows["station"].tolist()
        found |= {(line, station) for station in order}
        rides |= {(line, start, end) for at, start in enumerate(order) for end in order[at + 1 :]}
    return Agreement(calls, calls - found, found - calls, hops, hops - rides)
