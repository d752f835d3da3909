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
from geocombi.readers.lists.parking import Parking, resolve_parking
from geocombi.settings.solving import SolveSettings


@dataclass(frozen=True)
class Terms:
    """`settings` hold ids alone, so that a study which stores them needs no other file. Arrays run over stations."""

    settings: SolveSettings
    has_parking: Bools
    #: NaN where a station keeps the time of its transfer arcs.
    parking_min: Floats
    fee_min: Floats
    #: The network's own, with those of the parking brought up to date.
    problems: tuple[Problem, ...]
    sources: tuple[Source, ...]


def resolve_terms(network: Network, given: Mapping[str, Any]) -> Terms:
    """The network's stored settings, overridden by those `given` now."""
    settings = SolveSettings.pick({**network.settings, **given})
    stations = network.stations
    names = _unless_all(settings.parking, "--parking", stations["id"])
    parking = Parking(()) if names is None else resolve_parking(names, stations)
    minutes, time_files = _by_station("parking_times", network, given, parking.minutes, parking.sources)
    fees, fee_files = _by_station("parking_fees", network, given, parking.fees, parking.sources)
    if any(fees.values()) and settings.value_of_time is None:
        raise InputError("Parking has fees, but no rate turns them into minutes. Pass --value-of-time, per hour.")
    if settings.round_trip and "return_arcs" not in network.support:
        raise InputError("--round-trip needs the service of the way home. Build the network with --return-window.")

    settings = replace(
        settings,
        parking=parking.ids or None,
        parking_times=tuple(f"{station}={number!r}" for station, number in minutes.items()),
        parking_fees=tuple(f"{station}={number!r}" for station, number in fees.items()),
        origins=_zone_ids(settings.origins, network, "--origins"),
        destinations=_zone_ids(settings.destinations, network, "--destinations"),
        # New road times are stored in the arcs themselves.
        road_minutes=None,
    )
    ids = stations["id"].tolist()
    replaced = ("parking_times", "parking_fees", *(("parking",) if "parking" in given else ()))
    sources = tuple(old for old in network.sources if old.role not in replaced)
    problems = tuple(
        old for old in network.problems if not ("parking" in given and old.kind.startswith(("parking_", "car_park_")))
    )
    return Terms(
        settings,
        has_parking=np.ones(len(ids), dtype=bool) if names is None else stations["id"].isin(parking.ids).to_numpy(),
        parking_min=np.array([minutes.get(station, np.nan) for station in ids], dtype=np.float64),
        fee_min=np.array([fees.get(station, 0.0) for station in ids]) * 60 / (settings.value_of_time or 1.0),
        problems=problems + tuple(new for new in parking.problems if new not in problems),
        sources=tuple(dict.fromkeys(sources + parking.sources + time_files + fee_files)),
    )


def _by_station(
    name: str, network: Network, given: Mapping[str, Any], listed: Mapping[str, float], files: tuple[Source, ...]
) -> tuple[dict[str, float], tuple[Source, ...]]:
    """The numbers of the setting `name`, and the files that they came from, given those `listed` in new `files`.

    A setting given now replaces the stored setting, and a new file the old file's numbers. Neither drops the other's.
    """
    stations, flag = network.stations, "--" + name.replace("_", "-")

    def numbers(pairs: tuple[str, ...] | None) -> dict[str, float]:
        return named_numbers(pairs, stations["id"], stations["name"], what="station", flag=flag) if pairs else {}

    old_files = tuple(source for source in network.sources if source.role == name)
    kept = (not files and given.get(name) != ()) if old_files else (name not in given)
    stored = numbers(network.settings.get(name)) if kept else {}
    new_files = tuple(replace(source, role=name) for source in files if listed)
    return {**stored, **listed, **numbers(given.get(name))}, new_files or (old_files if kept else ())


def _unless_all(names: tuple[str, ...] | None, flag: str, ids: pd.Series) -> tuple[str, ...] | None:
    if names == ():
        raise InputError(f"{flag} names nothing, so there would be no route. Give at least one, or 'all'.")
    if names is None or (len(names) == 1 and names[0].lower() == "all" and not (ids == names[0]).any()):
        return None
    return names


def _zone_ids(names: tuple[str, ...] | None, network: Network, flag: str) -> tuple[str, ...] | None:
    names = _unless_all(names, flag, network.zones["id"])
    return None if names is None else resolve_zone_ids(names, network.zones["id"], flag=flag)
