"""Surveyed trips: origin, destination, and the minutes that each took or the station where it boarded."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geocombi.arrays import Floats, Ints
from geocombi.errors import InputError
from geocombi.problems import Problem
from geocombi.readers.lists.demand import DESTINATION, ORIGIN, zone_positions
from geocombi.readers.lists.names import Directory
from geocombi.readers.sources import split_part
from geocombi.readers.tables.fields import as_ids, find_field, is_total, listed, needed_field
from geocombi.readers.tables.numbers import as_minutes
from geocombi.readers.tables.read import read_table, table_problems

_MINUTES = (
    "minutes", "total_min", "observed_min", "travel_time", "travel_min", "time", "time_min", "duration",
    "duration_min", "min", "minutos", "tiempo", "tiempo_viaje", "tiempo_de_viaje", "tiempo_min", "duracion", "tempo",
    "tempo_viagem", "tempo_de_viagem", "tempo_min", "duracao",
)  # fmt: skip
_STATION = (
    "board_station", "boarding_station", "station", "boarding", "board", "station_id", "station_name", "estacion",
    "estacion_subida", "estacion_de_subida", "subida", "estacao", "estacao_embarque", "estacao_de_embarque", "embarque",
)  # fmt: skip
_CLOCK = r"^(\d{1,2}):([0-5]\d)(?::([0-5]\d))?$"


@dataclass(frozen=True, eq=False)
class Observed:
    """`trips` has each trip's `origin`, `destination` and `station` as written, and the arrays what they mean."""

    name: str
    trips: pd.DataFrame
    #: Rows of the zones, or -1.
    origin: Ints
    destination: Ints
    #: NaN where none is given.
    minutes: Floats
    #: The rows of the stations that go by the trip's id or name: several where they share it.
    stations: list[tuple[int, ...]]
    problems: tuple[Problem, ...]


def read_observed(path: str | os.PathLike[str], zone_ids: Iterable[str], stations: pd.DataFrame) -> Observed:
    """Read a survey against a study's zones and its `stations`, which have `id` and `name`."""
    name = split_part(path)[0].name
    table = read_table(path, wanted=(*ORIGIN, *DESTINATION, *_MINUTES, *_STATION), numbered=True)
    origin, destination = (needed_field(table.columns, spellings, file=name) for spellings in (ORIGIN, DESTINATION))
    minutes, station = find_field(table.columns, _MINUTES), find_field(table.columns, _STATION)
    if minutes is None and station is None:
        raise InputError(
            f"{name} has no minutes or board_station column among {listed(table.columns, 15)}. Add one, or rename one."
        )
    problems, zones = table_problems(table), pd.Series(list(zone_ids), dtype="str")
    table = table[~(table[origin].map(is_total).astype(bool) & (table[destination] == ""))]
    if table.empty:
        raise InputError(f"{name} has no trips under its header. Give a row for each observed trip.")

    trips = pd.DataFrame({"origin": as_ids(table[origin]), "destination": as_ids(table[destination])})
    trips = trips.assign(station=as_ids(table[station]) if station else "").reset_index(drop=True)
    ends = zone_positions(pd.concat([trips["origin"], trips["destination"]], ignore_index=True), zones, name, problems)
    if (ends < 0).all():
        raise InputError(
            f"{name}: none of its zones, such as {listed(trips['origin'].unique()[:3])}, is in the study, whose ids "
            f"are such as {listed(zones[:3])}. Give the ids that the study was run with (--zone-id)."
        )
    times = _minutes(table[minutes], name, problems) if minutes else np.full(len(trips), np.nan)
    found = _station_rows(trips["station"], stations)
    return Observed(name, trips, ends[: len(trips)], ends[len(trips) :], times, found, tuple(problems))


def _minutes(cells: pd.Series, name: str, problems: list[Problem]) -> Floats:
    """Numbers, or durations as a spreadsheet shows them: 0:35 and 00:35:00 are 35 minutes."""
    hours, minutes, seconds = cells.str.extract(_CLOCK).astype(float).to_numpy().T
    is_clock = ~np.isnan(hours)
    if (is_clock & np.isnan(seconds)).any():
        message = f"{name}: times such as {cells[is_clock & np.isnan(seconds)].iloc[0]} were read as hours and minutes."
        problems.append(Problem("observed_clock_times", "info", name, message))
    numbers = as_minutes(cells.mask(is_clock, ""), file=name, problems=problems, blank=np.nan)
    return np.where(is_clock, hours * 60 + minutes + np.nan_to_num(seconds) / 60, numbers)


def _station_rows(names: pd.Series, stations: pd.DataFrame) -> list[tuple[int, ...]]:
    directory, rows = Directory(stations["id"], stations["name"]), {id_: row for row, id_ in enumerate(stations["id"])}
    found = {name: tuple(rows[id_] for id_ in directory.find(name)) for name in names.unique()}
    return [found[name] for name in names]
