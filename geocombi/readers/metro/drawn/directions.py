"""Lines that are only the two directions of one, as where a feed has a route for each."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from geocombi.arrays import Geometries
from geocombi.readers.metro.drawn.features import Findings

_SAME_TRACK_M = 300.0
#: The two directions share at least this much of their length, so their middles lie near each other.
_SHARED, _MIDDLES_APART_M = 0.8, 5000.0
#: A line in more parts than this has been cut up, and their directions mean nothing.
_MOST_SHAPES = 100


def paired_directions(features: dict[str, Geometries], colours: dict[str, str], findings: Findings) -> set[str]:
    """The lines that are drawn one way only, where another of the same colour is drawn back along the same track."""
    tracks = {line: track for line, shapes in features.items() if (track := _one_way_track(shapes)) is not None}
    lines, paired = list(tracks), set[str]()
    middles = shapely.get_coordinates([track.centroid for track in tracks.values()])
    for one, other in sorted(KDTree(middles).query_pairs(_MIDDLES_APART_M)):
        out, back = lines[one], lines[other]
        if paired & {out, back} or colours[out] != colours[back]:
            continue
        if _runs_back(tracks[out], tracks[back]) and _runs_back(tracks[back], tracks[out]):
            paired |= {out, back}
            message = f"{out} and {back} are taken to be the two directions of one line, and to share its trains."
            start = shapely.get_coordinates(tracks[out])[0]
            findings.add("line_directions", "info", out, f"{message} Give them two colours if not.", start)
    return paired


def _one_way_track(shapes: Geometries) -> shapely.LineString | None:
    """A line's longest part, if it leads somewhere or goes round, and no other part runs against it."""
    parts = shapely.get_parts(shapes)
    if len(parts) > _MOST_SHAPES:
        return None
    longest = parts[shapely.length(parts).argmax()].simplify(_SAME_TRACK_M / 10)
    starts, ends = (shapely.line_locate_point(longest, shapely.get_point(parts, end)) for end in (0, -1))
    leads_away = shapely.distance(*shapely.get_point(longest, [0, -1])) > 2 * _SAME_TRACK_M
    is_ring = not leads_away and len(longest.coords) > 3 and shapely.Polygon(longest).area > (2 * _SAME_TRACK_M) ** 2
    return longest if (leads_away or is_ring) and (starts <= ends).all() else None


def _runs_back(track: shapely.LineString, other: shapely.LineString) -> bool:
    points = shapely.line_interpolate_point(track, np.linspace(0, 1, 20), normalized=True)
    shared = points[shapely.dwithin(points, other, _SAME_TRACK_M)]
    return len(shared) >= _SHARED * len(points) and bool(np.median(np.diff(other.project(shared))) < 0)
