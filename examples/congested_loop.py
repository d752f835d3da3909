"""Load park-and-ride trips on roads that slow as they fill, until no one gains by another route or station.

    python examples/congested_loop.py                                    the sample town
    python examples/congested_loop.py STUDY.gpkg [--demand FILE] [-o TIMES.csv]

docs/assignment.md explains it. Copy it, and put in your own capacities and delay function.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import geocombi

TOWN = Path(__file__).resolve().parents[1] / "sample_data" / "town"

#: Cars an hour in one direction, by OpenStreetMap class. They are round figures: a real model has its own.
CAPACITY = {"motorway": 4000, "trunk": 3000, "primary": 1500, "secondary": 1000, "tertiary": 700}
OTHER_CAPACITY = 400


def capacities(arcs: pd.DataFrame) -> np.ndarray:
    if "highway" not in arcs:
        return np.full(len(arcs), float(OTHER_CAPACITY))
    return arcs["highway"].str.removesuffix("_link").map(CAPACITY).fillna(OTHER_CAPACITY).to_numpy(float)


def bpr(free_min: np.ndarray, cars: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """The delay function of the Bureau of Public Roads."""
    return free_min * (1 + 0.15 * (cars / capacity) ** 4)


def rounds(
    network: geocombi.Network, capacity: np.ndarray, **settings: Any
) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
    """Frank-Wolfe. Yields each round's relative gap, the cars on each road arc, and the arcs' minutes."""
    free_min = network.road_arcs["minutes"].to_numpy()
    # Each trip must take the route of least cost under the round's times, and these two settings would bend that.
    first = geocombi.solve(network, **{**settings, "max_drive": None, "round_trip": False})
    # This network holds the settings and the demand, read once. Every round gets this same object, and so reuses
    # the work that depends only on the shape of the roads.
    network = first.network
    weight = network.settings["drive_weight"] * network.settings["congestion"]

    def load(result: geocombi.Result) -> tuple[np.ndarray, float]:
        """With every trip on its cheapest route: the cars on each road arc, and the cost of all but the driving."""
        arcs = result.layer("road_arcs")
        cars, cost = arcs["trips"].to_numpy(), np.nansum(result.matrix("trips") * result.cost)
        return cars, cost - weight * (cars @ arcs["minutes"].to_numpy())

    def slope(step: float) -> float:
        """How the sum that equilibrium minimises changes, this far from the present loads towards the cheapest."""
        shift = best_cars - cars
        return weight * (bpr(free_min, cars + step * shift, capacity) @ shift) + best_other - other

    if not first.summary.get("trips", {}).get("routed"):
        raise geocombi.InputError("No trip has a route, so there is nothing to load. Give trips with --demand.")
    cars, other = load(first)
    while True:
        minutes = bpr(free_min, cars, capacity)
        best_cars, best_other = load(geocombi.solve(network, road_minutes=minutes))
        saving = max(0.0, -slope(0))
        yield saving / (weight * (cars @ minutes) + other), cars, minutes
        if saving:
            step = brentq(slope, 0, 1) if slope(1) > 0 else 1.0
            cars, other = cars + step * (best_cars - cars), other + step * (best_other - other)


def sample_town() -> tuple[geocombi.Network, dict[str, Any]]:
    roads, metro = geocombi.read_roads(TOWN / "roads.osm"), geocombi.read_metro(TOWN / "gtfs.zip")
    network = geocombi.build_network(roads, metro, geocombi.read_zones(TOWN / "zones.geojson", id_field="id"))
    return network, {"demand": TOWN / "demand.csv", "parking": str(TOWN / "parking.csv"), "drive_weight": 3}


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("study", nargs="?", help="a study or a network; by default the sample town")
    parser.add_argument("--demand", help="an hour's trips, one car each; by default the study's own")
    parser.add_argument("--gap", type=float, default=1e-3, help="stop at this relative gap (%(default)s)")
    parser.add_argument("--rounds", type=int, default=100, help="or after this many rounds (%(default)s)")
    parser.add_argument("-o", "--output", help="a CSV for the cars and minutes, which --road-minutes reads")
    given = parser.parse_args(words)
    network, settings = (geocombi.open_network(given.study), {}) if given.study else sample_town()
    if given.demand:
        settings["demand"] = given.demand
    capacity = capacities(network.road_arcs)

    print("round  relative gap  car hours  arcs over capacity")
    for number, (gap, cars, minutes) in enumerate(rounds(network, capacity, **settings), start=1):
        print(f"{number:5}  {gap:12.2e}  {cars @ minutes / 60:9,.0f}  {np.sum(cars > capacity):18,}", flush=True)
        if gap <= given.gap or number >= given.rounds:
            break
    print("Settled." if gap <= given.gap else "Not settled yet: give more --rounds.")
    if given.output:
        network.road_arcs[["from_node", "to_node"]].assign(minutes=minutes, cars=cars).to_csv(given.output, index=False)


if __name__ == "__main__":
    try:
        main()
    except geocombi.GeocombiError as error:
        sys.exit(f"Error: {error}")
