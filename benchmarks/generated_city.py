"""A made-up city of any size, as nodes.csv and arcs.csv. Size 1 has Porto's junctions and 2,000 zones."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

_BLOCK_KM = 0.12
_KM_PER_DEGREE = 111.2


def write_city(folder: Path, size: int) -> None:
    """60,000 junctions, 40 stations and 2,000 zones, each `size` times over."""
    random = np.random.default_rng(size)
    side = round((60_000 * size) ** 0.5)
    junctions = (np.indices((side, side)).reshape(2, -1).T + random.uniform(-0.3, 0.3, (side**2, 2))) * _BLOCK_KM
    stations, rides = _metro(40 * size, side * _BLOCK_KM)
    zones = random.uniform(0, side * _BLOCK_KM, (2_000 * size, 2))
    places = {"centroid": zones, "road": junctions, "metro": stations}
    first = dict(zip(places, np.cumsum([1, len(zones), len(junctions)]), strict=True))

    def arcs(
        leaves: str, tails: np.ndarray, reaches: str, heads: np.ndarray, kmh: object, fixed: float = 0
    ) -> pd.DataFrame:
        km = np.hypot(*(places[leaves][tails] - places[reaches][heads]).T)
        ends = {"from_node": first[leaves] + tails, "to_node": first[reaches] + heads}
        return pd.DataFrame({**ends, "cost": (fixed + 60 * km / kmh).round(4), "two_way": int(leaves == reaches)})

    def nearest(kind: str, among: str, count: int) -> tuple[np.ndarray, np.ndarray]:
        found = KDTree(places[among]).query(places[kind], count)[1]
        return np.repeat(np.arange(len(found)), count), found.ravel()

    tails, heads, speeds = _streets(side, random)
    (zone, road), (station, kerb), (destination, exit_) = (
        nearest("centroid", "road", 2),
        nearest("metro", "road", 2),
        nearest("centroid", "metro", 3),
    )
    every_arc = [
        arcs("centroid", zone, "road", road, 4),
        arcs("road", tails, "road", heads, speeds),
        arcs("road", kerb, "metro", station, 4, fixed=3),
        arcs("metro", rides[:, 0], "metro", rides[:, 1], 45, fixed=0.5),
        arcs("metro", exit_, "centroid", destination, 4),
    ]
    lon, lat = (np.concatenate(list(places.values())) / _KM_PER_DEGREE).round(6).T
    kinds = np.repeat(list(places), [len(points) for points in places.values()])
    folder.mkdir()
    pd.DataFrame({"id": np.arange(len(lon)) + 1, "kind": kinds, "lon": lon, "lat": lat}).to_csv(
        folder / "nodes.csv", index=False
    )
    pd.concat(every_arc).to_csv(folder / "arcs.csv", index=False)


def _streets(side: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whole streets east to west, a quarter of the cross streets, an avenue every 10 blocks and a highway every 50."""
    node = np.arange(side**2).reshape(side, side)
    line = np.arange(side)
    speed = np.select([line % 50 == 0, line % 10 == 0], [90, 50], 25)
    along, across = np.repeat(speed, side - 1), np.tile(speed, side - 1)
    kept = (across > 25) | (random.random(len(across)) < 0.17)
    tails = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()[kept]])
    heads = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()[kept]])
    return tails, heads, np.concatenate([along, across[kept]])


def _metro(count: int, width_km: float) -> tuple[np.ndarray, np.ndarray]:
    """Stations on a lattice, with a line along each row and each column."""
    rows = max(number for number in range(1, int(count**0.5) + 1) if count % number == 0)
    station = np.arange(count).reshape(rows, -1)
    points = (np.indices(station.shape).reshape(2, -1).T + 0.5) / station.shape * width_km
    starts = np.concatenate([station[:, :-1].ravel(), station[:-1].ravel()])
    return points, np.column_stack([starts, np.concatenate([station[:, 1:].ravel(), station[1:].ravel()])])
