"""The walks between distinct stations by which one changes lines."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geocombi.arrays import Bools, Floats, Ints
from geocombi.builder.rides import Service, run_starts
from geocombi.geometry import LocalPlane, distance_m
from geocombi.settings.links import LinkSettings


@dataclass(frozen=True)
class Walks:
    """Directed walks between stations, sorted by `start` and then `end`."""

    start: Ints
    end: Ints
    minutes: Floats


def pairs_within(start: Floats, end: Floats, reach_m: float) -> tuple[Ints, Ints, Floats]:
    """The rows of `start` and of `end` (longitude and latitude) that are within reach, and the metres between."""
    starts, ends = np.flatnonzero(~np.isnan(start[:, 0])), np.flatnonzero(~np.isnan(end[:, 0]))
    if not len(starts) or not len(ends):
        return starts[:0], ends[:0], np.empty(0)
    plane = LocalPlane(shapely.points(end[ends]))
    tree = shapely.STRtree(shapely.points(plane.xy(end[ends])))
    # The plane only finds candidates, so that the answer does not depend on where it is centred.
    near = tree.query(shapely.points(plane.xy(start[starts])), predicate="dwithin", distance=reach_m * 1.02 + 1)
    starts, ends = starts[near[0]], ends[near[1]]
    metres = distance_m(start[starts], end[ends])
    within = metres <= reach_m
    return starts[within], ends[within], metres[within]


def change_walks(service: Service, changes: pd.DataFrame, max_change_m: float, links: LinkSettings) -> Walks:
    """The walks within `max_change_m`, as the timetable's `changes` add to them, time them or forbid them."""
    near_start, near_end, metres = pairs_within(service.lonlat, service.lonlat, max_change_m)
    stated = _stated_walks(service, changes, links)
    start, end = np.concatenate([stated.start, near_start]), np.concatenate([stated.end, near_end])
    minutes = np.concatenate([stated.minutes, links.walk_min(metres)])
    order = np.lexsort((end, start))
    order = order[run_starts(start[order], end[order])]
    served = _served(service)
    order = order[((start != end) & np.isfinite(minutes) & served[start] & served[end])[order]]
    return Walks(start[order], end[order], minutes[order])


def _stated_walks(service: Service, changes: pd.DataFrame, links: LinkSettings) -> Walks:
    """The timetable's walks, bans (of endless minutes) first and then the quickest."""
    if changes.empty:
        return Walks(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))
    start, end = (service.station_ids.get_indexer(changes[name]) for name in ("from_station", "to_station"))
    minutes = changes["minutes"].to_numpy(dtype=float, na_value=np.nan)
    by_distance = links.walk_min(distance_m(service.lonlat[start], service.lonlat[end]))
    allowed = changes["allowed"].to_numpy(dtype=bool)
    minutes = np.where(allowed, np.where(np.isnan(minutes), by_distance, minutes), np.inf)
    order = np.lexsort((minutes, allowed))
    order = order[((start >= 0) & (end >= 0))[order]]
    return Walks(start[order], end[order], minutes[order])


def _served(service: Service) -> Bools:
    """False for a station that every train passes: it is closed. One that no train reaches still has its car park."""
    count = len(service.station_ids)
    stops = np.bincount(service.station[service.can_board | service.can_alight], minlength=count)
    calls = np.bincount(service.station[service.station >= 0], minlength=count)
    return (stops > 0) | (calls == 0)
