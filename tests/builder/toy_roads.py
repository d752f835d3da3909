"""Small street plans to link to, laid out in metres near the equator."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely

from geocombi.builder.build import build_network
from geocombi.network import Roads, Source, Zones
from tests.builder.toy_service import DEGREE_M, lonlat, service

METRES_A_MINUTE = 500


def street(*points, one_way=False, name="", highway="residential", can_link=True):
    """One stretch through `points`; its nodes are named after their places."""
    length_m = shapely.LineString(points).length
    return {
        "from_node": "{},{}".format(*points[0]),
        "to_node": "{},{}".format(*points[-1]),
        "forward_min": length_m / METRES_A_MINUTE,
        "backward_min": np.nan if one_way else length_m / METRES_A_MINUTE,
        "length_m": length_m,
        "highway": highway,
        "name": name,
        "can_link": can_link,
        "geometry": shapely.LineString(lonlat(*points)),
    }


def road(*points, **details):
    """A stretch between each two of `points`."""
    return [street(start, end, **details) for start, end in pairwise(points)]


def roads_of(streets, **settings):
    frame = gpd.GeoDataFrame(streets, crs=4326)
    return Roads(frame, sources=(Source("roads", "roads.osm"),), settings=settings)


def zones_of(places):
    frame = gpd.GeoDataFrame({"id": list(places)}, geometry=shapely.points(lonlat(*places.values())), crs=4326)
    return Zones(frame, sources=(Source("zones", "zones.csv"),))


def metro_of(station=(0, 0)):
    """Station P at `station`, and a line from it to station Q, far to the north."""
    return service({"P": station, "Q": (0, 9000)}, [("Red", 6, "P Q", [0, 10]), ("Red", 6, "Q P", [0, 10])])


def linked(streets, zone, station=(0, 0), **settings):
    """The network of zone "z", a zone by station Q, and these streets."""
    return build_network(roads_of(streets), metro_of(station), zones_of({"z": zone, "end": (0, 9100)}), **settings)


def metres(points):
    return sorted(map(tuple, (shapely.get_coordinates(points) * DEGREE_M).round().astype(int).tolist()))


def zone_joins(network, zone="z"):
    """Where a zone's access arcs meet the roads."""
    arcs = network.access_arcs[network.access_arcs["from_node"] == zone]
    return metres(shapely.get_point(arcs.geometry.to_numpy(), -1))


def station_joins(network):
    return metres(shapely.get_point(network.transfer_arcs.geometry.to_numpy(), 0))


def loose_ends(network):
    """The nodes at which the lines of the arcs do not all meet exactly."""
    places = {}
    kinds = {"access": ("zone", "road"), "road": ("road", "road"), "transfer": ("road", "station"),
             "metro": ("station", "station"), "egress": ("station", "zone")}  # fmt: skip
    for layer, (tail, head) in kinds.items():
        arcs = getattr(network, f"{layer}_arcs")
        for kind, column, vertex in ((tail, "from_node", 0), (head, "to_node", -1)):
            ends = shapely.get_coordinates(shapely.get_point(arcs.geometry.to_numpy(), vertex)).tolist()
            for node, end in zip(arcs[column].tolist(), ends, strict=True):
                places.setdefault((kind, node), set()).add(tuple(end))
    return [node for node, ends in places.items() if len(ends) > 1]
