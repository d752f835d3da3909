"""Small street maps on the equator, where a thousandth of a degree of longitude is a known length."""

import math
from xml.sax.saxutils import quoteattr

#: The length of one step east along the equator, from the radius of WGS 84.
STEP_M = 6378137 * math.radians(0.001)


def grid_node(node):
    """Node 100 lies at 0, 0. One more is a step east, and a hundred more a step north."""
    return abs(node) % 100 / 1000, (abs(node) // 100 - 1) / 1000


def nodes_of(ways):
    return sorted({node for nodes, _ in ways for node in nodes})


def osm_xml(ways, missing=()):
    """`ways` are pairs of grid nodes and tags."""
    nodes = ['<node id="{}" lon="{}" lat="{}"/>'.format(n, *grid_node(n)) for n in nodes_of(ways) if n not in missing]
    lines = [way_xml(number, *way) for number, way in enumerate(ways, 1)]
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *nodes, *lines, "</osm>"])


def way_xml(number, nodes, tags, attributes=""):
    inner = [f'<nd ref="{node}"/>' for node in nodes] + [f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in tags.items()]
    return f'<way id="{number}" {attributes}>{"".join(inner)}</way>'


def write_osm(folder, ways, missing=()):
    path = folder / "town.osm"
    path.write_text(osm_xml(ways, missing), encoding="utf-8")
    return path


def street(highway="residential", **tags):
    return {"highway": highway} | {key.replace("__", ":"): value for key, value in tags.items()}


def links(roads):
    """The pairs of node ids that may be travelled."""
    return {(start, end) for start, end, *_ in arcs(roads)}


def arcs(roads):
    """Every direction that may be travelled, whichever way round its street is drawn."""
    found = []
    for row in roads.streets.itertuples():
        points = [(round(x, 7) + 0, round(y, 7) + 0) for x, y in row.geometry.coords]
        for ends, minutes, line in (
            ((row.from_node, row.to_node), row.forward_min, points),
            ((row.to_node, row.from_node), row.backward_min, points[::-1]),
        ):
            if not math.isnan(minutes):
                found.append((*ends, tuple(line), round(minutes, 6), row.highway, row.name, row.can_link))
    return sorted(found)


def problem(roads, kind):
    (found,) = [each for each in roads.problems if each.kind == kind]
    return found


TOWN = [
    ([100, 101, 102, 103, 104], street("primary", maxspeed="60", name="Rua Direita, 1ª = 100%")),
    ([104, 105], street("primary", maxspeed="40", bridge="yes")),
    ([105, 106, 107], street("primary", maxspeed="30 mph")),
    ([102, 202, 302], street(oneway="yes")),
    ([100, 200, 300], street(oneway="-1", maxspeed="0")),
    ([300, 301, 302, 303], street("service")),
    ([404, 403, 303, 304, 404], street("tertiary", junction="circular")),
    ([107, 207, 307], street("motorway")),
    ([307, 306, 304], street("motorway_link", oneway="yes")),
    ([300, 400, 401, 501, 500, 400], street("living_street")),
    ([101, 201, 301], street("footway")),
    ([103, 203, 303], street("busway")),
    ([106, 206, 306], street(access="no")),
    ([800, 801], street()),
]
