"""The lie of the land: the river, the main roads' courses and the edge of the town."""

import itertools
import random
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicSpline

Floats = NDArray[np.float64]

#: The town stands in the open Atlantic, where it cannot be taken for a real one.
_CENTRE_LONLAT = (-33.0, 44.0)
_METRES_PER_DEGREE = (80_206.0, 111_113.0)

_FIRST_HALVES = "Alder Bram Corn Dun Elver Fenn Gorse Hazel Ivel Juni Kestrel Lark Marl Nettle Osier Pipit Quill Rush"
_SECOND_HALVES = "combe mere wick holt lea garth stow thorpe fold croft"


def lonlat(xy: ArrayLike) -> Floats:
    return np.asarray(np.round(np.asarray(xy, dtype=float) / _METRES_PER_DEGREE + _CENTRE_LONLAT, 6))


def made_up_names(seed: str) -> Iterator[str]:
    names = ["".join(halves) for halves in itertools.product(_FIRST_HALVES.split(), _SECOND_HALVES.split())]
    random.Random(seed).shuffle(names)
    return itertools.cycle(names)


def curve(through: Sequence[ArrayLike], step_m: float = 90) -> shapely.LineString:
    """A smooth line through some points."""
    xy = np.array(through, dtype=float)
    run = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])
    return shapely.LineString(CubicSpline(run, xy, bc_type="natural")(np.linspace(0, run[-1], int(run[-1] / step_m))))


def beside(line: shapely.LineString, left_m: ArrayLike) -> shapely.LineString:
    """A line moved sideways, by one distance or by one for each vertex."""
    xy = shapely.get_coordinates(line)
    east, north = np.gradient(xy, axis=0).T
    left = np.column_stack([-north, east]) / np.hypot(east, north)[:, None]
    return shapely.LineString(xy + left * np.reshape(left_m, (-1, 1)))


def round_the_centre(radius_m: float, degrees: ArrayLike) -> Floats:
    """Points of an uneven ring, at angles counted anticlockwise from the east."""
    angle = np.radians(np.asarray(degrees, dtype=float))
    reach = radius_m * (1 + 0.08 * np.cos(2 * angle + 0.4) + 0.04 * np.sin(3 * angle) + 0.015 * np.sin(7 * angle))
    return np.column_stack([reach * np.cos(angle), reach * np.sin(angle)]).round()


def ring(radius_m: float, step_degrees: int) -> shapely.LineString:
    return shapely.LineString(round_the_centre(radius_m, np.arange(0, 361, step_degrees)))


WALLS_M = 560
WALLS = ring(WALLS_M, 10)
RING_ROAD = ring(2150, 3)
RIVER = curve(
    [(-5400, -2100), (-3900, -1250), (-2400, -1450), (-1000, -1000), (200, -850), (1400, -1250), (2700, -950),
     (4000, -1500), (5400, -1350)]
)  # fmt: skip
BANK_M = 115
MOTORWAY = curve([(-5300, 1900), (-3300, 2650), (-1000, 3150), (1400, 3050), (3400, 2350), (5300, 2100)], 120)
SOUTH_ROAD = curve([(-4300, -3300), (-2900, -2750), (-1500, -2900), (200, -3150), (1900, -2900), (3050, -2870)])

#: The roads out of town: the gate in the walls where each starts, in degrees, and the places that it passes.
ROADS_OUT = {
    "Lantern Avenue": (0, [(1400, 60), (2320, 190), (3400, 250), (4900, 620)]),
    "Kiln Road": (50, [(1150, 1150), (1900, 1750), (2700, 2700), (3300, 3750)]),
    "Beacon Road": (100, [(-200, 1400), (-50, 2300), (100, 3200), (-200, 4300)]),
    "Heath Road": (140, [(-1200, 1000), (-2000, 1600), (-2750, 2750), (-3500, 3650)]),
    "Orchard Road": (190, [(-1400, -100), (-2400, 150), (-3500, 200), (-4900, 600)]),
    "Bridge Street": (270, [(60, -1000), (-50, -1900), (200, -3000), (100, -4200)]),
}
RADIALS = {name: curve([round_the_centre(WALLS_M, [gate])[0], *way]) for name, (gate, way) in ROADS_OUT.items()}
LANES = {
    "Weir Road": curve([(-1330, -1620), (-2100, -2200), (-2750, -2790), (-2850, -3100)]),
    "Tanyard Road": curve([(1250, -1600), (1900, -2200), (2600, -2900), (2750, -3250)]),
}

#: The middle and the radius of each village; the town has grown out to some.
VILLAGES = [((-4450, 470), 520), ((-3650, 200), 480), ((4500, 520), 520), ((3700, 250), 450), ((-3300, 3400), 450),
            ((3100, 3400), 430), ((-60, 3850), 500), ((-4100, -3200), 400), ((-2750, -2700), 560), ((150, -3600), 600),
            ((2600, -2850), 560), ((2350, 2100), 380)]  # fmt: skip
PARKS = [shapely.Point(-1050, 1500).buffer(300), shapely.Point(1750, 800).buffer(260)]


def _blot(middle: tuple[int, int], radius_m: float) -> shapely.Polygon:
    """An uneven patch of ground."""
    angle, phase = np.radians(np.arange(0, 360, 12)), sum(middle)
    reach = radius_m * (1 + 0.2 * np.cos(2 * angle + phase) + 0.12 * np.sin(3 * angle - phase))
    return shapely.Polygon(np.column_stack([reach * np.cos(angle), reach * np.sin(angle)]) + middle)


def _built_up() -> shapely.Geometry:
    angle = np.radians(np.arange(0, 360, 4))
    reach = 3150 + 330 * np.cos(2 * angle) + 230 * np.sin(5 * angle + 1) + 110 * np.sin(11 * angle)
    town = shapely.Polygon(np.column_stack([reach * np.cos(angle), reach * np.sin(angle) - 150]))
    villages = [_blot(middle, radius_m) for middle, radius_m in VILLAGES]
    grown = shapely.union_all([town, *villages]).buffer(130, quad_segs=3).buffer(-130, quad_segs=3)
    return grown - MOTORWAY.buffer(170)


BUILT_UP = _built_up()
