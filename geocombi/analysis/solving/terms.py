"""The terms of a solve: settings that name stations, zones and files, resolved against one network."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geocombi.arrays import Bools, Floats
from geocombi.errors import InputError
from geocombi.network import Network, Source
from geocombi.problems import Problem
from geocombi.readers.lists.names import named_numbers, resolve_zone_ids
from geocombi.readers.lists.parking import resolve_parking
from geocombi.settings.solving import SolveSettings


@dataclass(frozen=True)
class Terms:
    """`settings` hold ids alone, so that a study which stores them needs no other file. Arrays run over stations."""

    settings: SolveSettings
    has_parking: Bools
    #: NaN where a station keeps the time of its transfer arcs.
    parking_min: Floats
    fee_min: Floats
    problems: tuple[Problem, ...]
    sources: tuple[Source, ...]


def resolve_terms(network: Network, given: Mapping[str, Any]) -> Terms:
    """The network's stored settings, overridden by those `given` now."""
    settings = SolveSettings.pick({**network.settings, **given})
    stations = network.stations

    def by_station(name: str, from_file: Mapping[str, float]) -> dict[str, float]:
        pairs, flag = getattr(settings, name), "--" + name.replace("_", "-")
        named = named_numbers(pairs, stations["id"], stations["name"], what="station", flag=flag) if pairs else {}
        numbers = {**from_file, **named} if name in given else {**named, **from_file}
        if any(not 0 <= number < np.inf for number in numbers.values()):
            raise InputError(f"{flag} cannot hold a negative number. Give zero or more for each station.")
        return numbers

    names = _unless_all(settings.parking, "--parking", stations["id"])
    parking = None if names is None else resolve_parking(names, stations)
    minutes = by_station("parking_times", parking.minutes if parking else {})
    fees = by_station("parking_fees", parking.fees if parking else {})
    if any(fees.values()) and settings.value_of_time is None:
        raise InputError("Parking has fees, but no rate turns them into minutes. Pass --value-of-time, per hour.")
    if settings.round_trip and "return_arcs" not in network.support:
        raise InputError("--round-trip needs the service of the way home. Build the network with --return-window.")

    settings = replace(
        settings,
        parking=parking.ids if parking else None,
        parking_times=tuple(f"{station}={number!r}" for station, number in minutes.items()),
        parking_fees=tuple(f"{station}={number!r}" for station, number in fees.items()),
        origins=_zone_ids(settings.origins, network, "--origins"),
        destinations=_zone_ids(settings.destinations, network, "--destinations"),
        # New road times are stored in the arcs themselves.
        road_minutes=None,
    )
    ids = stations["id"].tolist()
    return Terms(
        settings,
        has_parking=np.ones(len(ids), dtype=bool) if parking is None else stations["id"].isin(parking.ids).to_numpy(),
        parking_min=np.array([minutes.get(station, np.nan) for station in ids], dtype=np.float64),
        fee_min=np.array([fees.get(station, 0.0) for station in ids]) * 60 / (settings.value_of_time or 1.0),
        problems=tuple(parking.problems) if parking else (),
        sources=tuple(parking.sources) if parking else (),
    )


def _unless_all(names: tuple[str, ...] | None, flag: str, ids: pd.Series) -> tuple[str, ...] | None:
    if names == ():
        raise InputError(f"{flag} names nothing, so there would be no route. Give at least one, or 'all'.")
    if names is None or (len(names) == 1 and names[0].lower() == "all" and not (ids == names[0]).any()):
        return None
    return names


def _zone_ids(names: tuple[str, ...] | None, network: Network, flag: str) -> tuple[str, ...] | None:
    names = _unless_all(names, flag, network.zones["id"])
    return None if names is None else resolve_zone_ids(names, network.zones["id"], flag=flag)
