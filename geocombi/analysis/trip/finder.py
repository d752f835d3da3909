"""One trip between two zones or two points on the map."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import geopandas as gpd
import pandas as pd
import shapely

from geocombi.analysis.results.pairs import Block
from geocombi.analysis.solving.solved import Solved
from geocombi.analysis.trip.itinerary import itinerary, locate_pair, zone_id
from geocombi.builder.linking.points import PointLinker
from geocombi.errors import InputError
from geocombi.network import Network

End: TypeAlias = str | tuple[float, float] | shapely.Point

_LON_LAT = re.compile(r"\s*([-+]?\d+(?:\.\d*)?)\s*,\s*([-+]?\d+(?:\.\d*)?)\s*")


class Trip(NamedTuple):
    #: The pair's row of `od`, with None for what it lacks, and whether the trip is a `drop_off`.
    fields: dict[str, Any]
    legs: gpd.GeoDataFrame
    legs_home: gpd.GeoDataFrame | None

    def as_dict(self) -> dict[str, Any]:
        """The fields and the legs as plain values, with each leg's line as WKT in longitude and latitude."""
        ways = {"legs": self.legs, "legs_home": self.legs_home}
        return self.fields | {
            name: legs.to_wkt(rounding_precision=7).to_dict("records")
            for name, legs in ways.items()
            if legs is not None
        }


class TripFinder:
    """Answers one trip after another on a network, keeping the index by which points are linked."""

    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def _linker(self) -> PointLinker:
        return PointLinker(self.network)

    def find(self, start: End, end: End, settings: Mapping[str, Any]) -> Trip:
        block, column = self.locate(start, end, settings)
        solved = block.solved
        row = block.table(block.is_pair).to_dict("records")[0]
        return Trip(
            {name: None if pd.isna(value) else value for name, value in row.items()}
            | {"drop_off": solved.settings.drop_off},
            itinerary(block, column),
            itinerary(block, column, home=True) if solved.home else None,
        )

    def locate(self, start: End, end: End, settings: Mapping[str, Any]) -> tuple[Block, int]:
        """Solve between two ends, each a zone's id, the text "LON,LAT", such a pair of numbers, or a point."""
        network = self.network
        origin, destination = self._end(start, "--from"), self._end(end, "--to")
        points = [None if isinstance(place, str) else place for place in (origin, destination)]
        if any(points):
            network = self._linker.with_points(*points)
        first = origin if isinstance(origin, str) else self._linker.origin_id
        last = destination if isinstance(destination, str) else self._linker.destination_id
        one_pair = {"origins": [first], "destinations": [last], "demand": "none", "car_only": False}
        solved = Solved(_between(network, first, last), {**settings, **one_pair})
        return locate_pair(solved, first, last)

    def _end(self, end: End, flag: str) -> str | tuple[float, float]:
        if isinstance(end, shapely.Point):
            end = end.coords[0][:2]
        elif not isinstance(end, tuple | list):
            point = _LON_LAT.fullmatch(str(end))
            if point is None or (self.network.zones["id"] == str(end)).any():
                return zone_id(self.network, end, flag)
            end = float(point[1]), float(point[2])
        if len(end) != 2 or not (abs(end[0]) <= 180 and abs(end[1]) <= 90):
            raise InputError(f"{flag} {tuple(end)} is not on the Earth. Give longitude,latitude in degrees.")
        return end[0], end[1]


def _between(network: Network, origin: str, destination: str) -> Network:
    """The network with two zones alone, which the solver searches from the origin and not from every station."""

    def kept(frame: gpd.GeoDataFrame, field: str) -> gpd.GeoDataFrame:
        return frame[frame[field].isin([origin, destination])].reset_index(drop=True)

    return replace(
        network,
        zones=kept(network.zones, "id"),
        access_arcs=kept(network.access_arcs, "from_node"),
        egress_arcs=kept(network.egress_arcs, "to_node"),
    )
