"""Small services to test on, laid out in metres near the equator."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocombi.builder.service.sections import route_sections
from geocombi.network import Metro, Network
from geocombi.settings import LinkSettings, SectionSettings

DEGREE_M = np.array([111_319.49, 110_574.28])
WALK_MIN_PER_M = 1.3 / 80


def lonlat(*metres):
    return np.array(metres, dtype=float) / DEGREE_M


def service(places, patterns, changes=(), bend_m=0):
    """`places` is {id: (x, y)}; a pattern is (line, headway, "A B C", [minutes at each call])."""
    rows = []
    for number, (line, headway, stops, minutes) in enumerate(patterns):
        stops = stops.split()
        for stop, onward, minute in zip(stops, [*stops[1:], None], minutes, strict=True):
            track = None
            if onward:
                middle = np.add(places[stop], places[onward]) / 2 + (0, bend_m)
                track = shapely.LineString(lonlat(places[stop], *[middle] * bool(bend_m), places[onward]))
            rows.append((f"p{number}", line, stop, float(minute), float(minute), float(headway), True, True, track))
    fields = "pattern line station arrive_min depart_min headway_min can_board can_alight geometry"
    names = list(dict.fromkeys(pattern[0] for pattern in patterns))
    return Metro(
        stations=gpd.GeoDataFrame(
            {"id": list(places), "name": [f"Praça {id_}" for id_ in places], "lines": ""},
            geometry=shapely.points(lonlat(*places.values())),
            crs=4326,
        ),
        lines=gpd.GeoDataFrame(
            {"id": names, "name": names, "colour": "#000000", "mode": "metro"}, geometry=[None] * len(names), crs=4326
        ),
        calls=gpd.GeoDataFrame(rows, columns=fields.split(), crs=4326),
        changes=pd.DataFrame(list(changes), columns=["from_station", "to_station", "minutes", "allowed"]),
    )


def row_of(names, gap_m=1000):
    return {name: (gap_m * number, 0) for number, name in enumerate(names)}


def sections(metro, **settings):
    groups = SectionSettings.pick(settings), LinkSettings.pick(settings)
    return route_sections(metro.stations, metro.lines, metro.calls, metro.changes, *groups)


def between(arcs, start, end):
    return arcs[(arcs["from_node"] == start) & (arcs["to_node"] == end)]


def arc(arcs, start, end):
    """The cheapest arc from `start` to `end`."""
    return between(arcs, start, end).sort_values("minutes").iloc[0]


def plain_arcs(*rows):
    """Arcs of (from, to, minutes), or with their length and line too."""
    rows = [(*row, np.nan, None)[:5] for row in rows]
    columns = ["from_node", "to_node", "minutes", "length_m", "geometry"]
    frame = pd.DataFrame(rows, columns=columns).astype({"from_node": "str", "to_node": "str"})
    return gpd.GeoDataFrame(frame, geometry=gpd.GeoSeries(frame["geometry"], crs=4326))


def network_of(metro, **settings):
    """A network that has only its metro."""
    support = {"metro_calls": metro.calls, "metro_changes": metro.changes}
    return Network(
        zones=gpd.GeoDataFrame({"id": pd.Series([], dtype="str")}, geometry=[], crs=4326),
        stations=metro.stations,
        metro_lines=metro.lines,
        metro_arcs=sections(metro, **settings),
        support=support,
        settings=settings,
        **{f"{name}_arcs": plain_arcs() for name in ("access", "road", "transfer", "egress")},
    )
