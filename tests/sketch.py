"""Networks small enough to draw, from a line of text for each arc."""

from dataclasses import replace

import geocombi

#            4                 6
#   A -1- r1 ---- r2 ------------------ r3 -1- B          roads run both ways
#                  |3                    |3
#                  s1 --5-- s2 ----2---- s3               so do trains
#                  |2       |1           |2
#                  C        D            E                F has no arc
CORRIDOR = """
A r1 1; B r3 1
r1 r2 4; r2 r1 4; r2 r3 6; r3 r2 6
r2 s1 3; r3 s3 3
s1 s2 5; s2 s1 5; s2 s3 2; s3 s2 2
s1 C 2; s2 D 1; s3 E 2
"""


def write_sketch(folder, text, extra=()):
    """Write nodes.csv and arcs.csv. Ids that start with r are road nodes, with s stations, and the rest zones."""
    arcs = [arc.split() for arc in text.replace("\n", ";").split(";") if arc.strip()]
    nodes = sorted({node for arc in arcs for node in arc[:2]} | set(extra))
    kinds = {"r": "road", "s": "metro"}
    folder.mkdir(parents=True, exist_ok=True)
    rows = [f"{node},{kinds.get(node[0], 'centroid')}" for node in nodes]
    (folder / "nodes.csv").write_text("\n".join(["id,kind", *rows]))
    (folder / "arcs.csv").write_text("\n".join(["from_node,to_node,cost", *map(",".join, arcs)]))
    return folder


def sketch(folder, text=CORRIDOR, extra=("F",)):
    return geocombi.open_network(write_sketch(folder, text, extra))


def with_fields(network, layer, **fields):
    return replace(network, **{layer: getattr(network, layer).assign(**fields)})


def pair(result, origin, destination):
    return result.od.set_index(["origin", "destination"]).loc[origin, destination]


def by_arc(layer, field):
    return {f"{arc.from_node} {arc.to_node}": getattr(arc, field) for arc in layer.itertuples()}
