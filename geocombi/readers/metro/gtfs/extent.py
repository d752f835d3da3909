"""Cutting a regional or national feed to the study area."""

import numpy as np
import pandas as pd
import shapely

from geocombi.arrays import Bools, Floats
from geocombi.errors import InputError
from geocombi.geometry import LocalPlane, distance_m
from geocombi.problems import Problem
from geocombi.readers.metro.gtfs.archive import Archive
from geocombi.readers.metro.gtfs.columns import stream_columns
from geocombi.readers.tables.fields import rows_in

#: A stop this near counts as in the area: one can drive or walk to it.
NEAR_M = 5_000.0
#: A city's own lines lie within this of any part of it.
REGION_M = 50_000.0
LARGE_STOP_TIMES_BYTES = 200_000_000
LARGE_STOPS = 30_000


class ElsewhereError(InputError):
    """A feed does not serve the study area."""


def cut(
    archive: Archive, stops: pd.DataFrame, trips: pd.DataFrame, area: shapely.Geometry
) -> tuple[Bools, Bools, list[Problem]]:
    """Which trips to keep, and which stops to keep them at.

    An ordinary feed keeps, whole, each trip that enters the area's region. A large one keeps the trips that come
    near the area, as far as the edge of the region.
    """
    lonlat = stops[["lon", "lat"]].to_numpy()
    away_m = distances_from(area, lonlat)
    if np.isnan(away_m).all():
        return np.ones(len(trips), dtype=bool), np.ones(len(stops), dtype=bool), []
    require_near(archive.name, lonlat, area)
    large = archive.size("stop_times") > LARGE_STOP_TIMES_BYTES or len(stops) > LARGE_STOPS
    margin_m = NEAR_M if large else REGION_M
    in_reach = ~(away_m > REGION_M) | (not large)
    if not (away_m > margin_m).any():
        return np.ones(len(trips), dtype=bool), in_reach, []
    touching, elsewhere, served = np.zeros(len(trips), bool), np.zeros(len(trips), bool), np.zeros(len(stops), bool)
    for block in stream_columns(archive, "stop_times", ["trip_id", "stop_id"]):
        trip = rows_in(trips["id"], block["trip_id"])
        trip, stop = trip[trip >= 0], rows_in(stops["id"], block["stop_id"][trip >= 0])
        trip, stop = trip[stop >= 0], stop[stop >= 0]
        touching[trip[away_m[stop] <= margin_m]] = True
        elsewhere[trip] = served[stop] = True
    elsewhere &= ~touching
    if served.any() and not touching.any():
        raise ElsewhereError(
            f"{archive.name} has stops in the study area, but none of the chosen modes within "
            f"{margin_m / 1000:.0f} km of it. Choose other --modes, or a wider area."
        )
    parts = []
    if elsewhere.any():
        parts.append(f"{elsewhere.sum():,} of {len(trips):,} trips that stay over {margin_m / 1000:.0f} km from it")
    if (served & ~in_reach).any():
        parts.append(f"{(served & ~in_reach).sum():,} stops over {REGION_M / 1000:.0f} km from it")
    message = f"{archive.name} is cut to the study area. Left out: {'; '.join(parts)}."
    return ~elsewhere, in_reach, [Problem("feed_cut", "info", archive.name, message)] if parts else []


def distances_from(area: shapely.Geometry, lonlat: Floats) -> Floats:
    """Metres from the area's outline to each place: 0 inside, infinite far away, NaN where it has no position."""
    hull = np.array([shapely.convex_hull(area)])
    plane = LocalPlane(hull)
    outline = shapely.simplify(plane.to_metres(hull)[0], 100)
    # The projection means nothing on the far side of the Earth.
    corner = np.broadcast_to(shapely.get_coordinates(hull)[0], lonlat.shape)
    roughly_m = distance_m(lonlat, corner)
    close = roughly_m < 3e6
    away_m = np.where(np.isnan(roughly_m), np.nan, np.inf)
    away_m[close] = shapely.distance(outline, shapely.points(plane.xy(lonlat[close])))
    return away_m


def require_near(name: str, lonlat: Floats, area: shapely.Geometry) -> None:
    """Refuse stops of which none is in or near the area."""
    if (distances_from(area, lonlat) <= NEAR_M).any():
        return
    here, there = np.nanmedian(lonlat, axis=0), shapely.get_coordinates(shapely.centroid(area))[0]
    raise ElsewhereError(
        f"The inputs seem to be from different places: the stops of {name} lie around longitude {here[0]:.2f}, "
        f"latitude {here[1]:.2f}, and the study area around longitude {there[0]:.2f}, latitude {there[1]:.2f}, "
        f"{distance_m(here[None], there[None])[0] / 1000:,.0f} km away. Give a metro, roads and zones of one city."
    )
