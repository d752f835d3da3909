"""The stations that have parking: from names, a list, a table with each one's time and fee, or car parks on a map."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocombi.errors import InputError
from geocombi.geometry import LocalPlane
from geocombi.network import Source
from geocombi.problems import Problem
from geocombi.readers.layers.read import has_places, locate
from geocombi.readers.lists.list_files import names_a_file, read_list
from geocombi.readers.lists.names import Directory
from geocombi.readers.sources import source_of
from geocombi.readers.tables.fields import as_ids, find_field, find_time_field, fold, is_total, listed
from geocombi.readers.tables.numbers import as_amounts, as_minutes, parse_numbers
from geocombi.readers.zones.user_fields import hashable_cells

#: A car park farther than this from every station serves none.
MAX_CAR_PARK_M = 800

_STATION_ID = ("station_id", "stop_id", "id_estacion", "id_estacao")
_STATION = ("station", "station_name", "stop_name", "stop", "estacion", "estacao", "parada", "paragem")
_NAME = ("name", "nombre", "nome", "stations", "estaciones", "estacoes", "names")
_MINUTES = (
    "parking_time",
    "parking_min",
    "parking_minutes",
    "park_min",
    "minutes",
    "minutos",
    "time",
    "tiempo",
    "tempo",
)
_FEE = ("fee", "parking_fee", "price", "charge", "cost", "tarifa", "precio", "preco", "costo", "custo")
_HAS_PARKING = (
    *("has_parking", "parking", "park_and_ride", "park_ride", "p+r", "pnr", "car_park"),
    *("estacionamiento", "aparcamiento", "estacionamento"),
)
_SPACES = ("spaces", "capacity", "parking_spaces", "plazas", "capacidad", "vagas", "lugares", "capacidade")
_YES = ("yes", "y", "si", "sim", "s", "x", "true")
_NONE = ("no", "n", "nao", "false", "none", "ninguno", "nenhum")
_HEADERS = (*_STATION, *_STATION_ID, *_NAME, "id", *_HAS_PARKING, *_MINUTES, *_FEE)


@dataclass(frozen=True)
class Parking:
    """The ids of the stations with parking, and the minutes to park and the fee of those that have their own."""

    ids: tuple[str, ...]
    minutes: dict[str, float] = field(default_factory=dict)
    fees: dict[str, float] = field(default_factory=dict)
    problems: tuple[Problem, ...] = ()
    sources: tuple[Source, ...] = ()


def resolve_parking(values: Iterable[str] | None, stations: gpd.GeoDataFrame) -> Parking:
    """Each value is a station's name or id, a file, or "all". The ids come in the stations' order."""
    directory = Directory(stations["id"], stations["name"])
    ids: list[str] = []
    minutes: dict[str, float] = {}
    fees: dict[str, float] = {}
    problems: list[Problem] = []
    sources, names = [], []
    for value in ["all"] if values is None else values:
        if directory.find(value) or not (fold(value) == "all" or names_a_file(value)):
            names.append(value)
        elif fold(value) == "all":
            ids += directory.labels
        else:
            table, name = read_list(value, _HEADERS, directory.find, problems)
            table = _without_totals(table, directory)
            table, found = _stations_of(_with_parking(table, name, problems), name, stations, directory, problems)
            ids += found
            minutes |= _own_numbers(table, found, _MINUTES, name, problems)
            fees |= _own_numbers(table, found, _FEE, name, problems)
            sources.append(source_of("parking", value))
    chosen = {*ids, *directory.match(names, what="station", where="--parking")}
    if not chosen:
        raise InputError("--parking names no station. Give names or a file, or 'all' for every station.")
    in_order = tuple(id_ for id_ in directory.labels if id_ in chosen)
    return Parking(in_order, minutes, fees, tuple(problems), tuple(sources))


def _without_totals(table: pd.DataFrame, directory: Directory) -> pd.DataFrame:
    last = str(table.iloc[-1, 0]) if table.size else ""
    return table.iloc[:-1] if is_total(last) and not directory.find(last) else table


def _with_parking(table: pd.DataFrame, name: str, problems: list[Problem]) -> pd.DataFrame:
    """A table of all stations marks those with parking by a yes, or by their number of spaces."""
    kept = np.ones(len(table), dtype=bool)
    for column in filter(None, (find_field(table.columns, spellings) for spellings in (_HAS_PARKING, _SPACES))):
        counts, words = parse_numbers(table[column])[0], as_ids(table[column]).map(fold)
        kept &= (counts != 0) & ~words.isin(_NONE).to_numpy()
        # Where some rows are ticked, a blank is no tick. A blank number of spaces is only unknown.
        if not find_field([column], _SPACES) and (words.isin(_YES).any() or (counts > 0).any()):
            kept &= ~words.isin(["", "-"]).to_numpy()
    for column in table.columns.difference(["geometry"], sort=False):
        if kept.all() and not find_field([column], _HEADERS) and _is_yes_or_no(table[column]):
            message = f"{name}: every row was taken to have parking. If {column} says which do, head it parking."
            problems.append(Problem("parking_field_unused", "warning", name, message))
    if not kept.any():
        raise InputError(f"{name} lists no station with parking. Give a station's name on each row.")
    if not kept.all():
        message = f"{name}: {(~kept).sum():,} rows say that they have no parking or no spaces, and were left out."
        problems.append(Problem("parking_rows_skipped", "info", name, message))
    return table[kept]


def _is_yes_or_no(cells: pd.Series) -> bool:
    words = set(as_ids(hashable_cells(cells)).map(fold))
    return bool(words.intersection(_YES) and words.intersection(_NONE))


def _stations_of(
    table: pd.DataFrame, name: str, stations: gpd.GeoDataFrame, directory: Directory, problems: list[Problem]
) -> tuple[pd.DataFrame, list[str]]:
    """The rows that belong to a station, and each one's station: by name where that is sure, else by place."""
    columns = [
        column for spellings in (_STATION_ID, _STATION, _NAME) if (column := find_field(table.columns, spellings))
    ]
    for column in columns:
        matches = [directory.find(cell) for cell in as_ids(table[column])]
        if all(len(match) == 1 for match in matches):
            return table, [match[0] for match in matches]
    if has_places(table) and stations.geometry.notna().any():
        return _nearest(table, name, stations, problems)
    column = directory.best_column(table, (*columns, "id"))
    cells = as_ids(table[column])
    # A bare `id` may only count the rows, so it is trusted where the name beside it agrees.
    if columns and (ids := find_field(table.columns, ["id"])):
        agrees = [id_ in directory.find(cell) for id_, cell in zip(as_ids(table[ids]), cells, strict=True)]
        cells = cells.mask(np.array(agrees), as_ids(table[ids]))
    if (cells == "").any():
        message = f"{name}: {(cells == '').sum():,} rows have no {column}, and were left out."
        problems.append(Problem("parking_rows_skipped", "warning", name, message))
    return table[cells != ""], directory.match(cells[cells != ""], what="station", where=name)


def _nearest(
    table: pd.DataFrame, name: str, stations: gpd.GeoDataFrame, problems: list[Problem]
) -> tuple[pd.DataFrame, list[str]]:
    """Each station's nearest car park, among those to which it is the nearest station."""
    points = stations.geometry.to_numpy()
    places = locate(table, name, problems, crs=None, crs_flag=None, fit_to=points).frame.geometry.to_numpy()
    plane = LocalPlane(points)
    flat = plane.to_metres(places)
    flat[~np.isfinite(shapely.bounds(flat)).all(axis=1)] = None
    tree = shapely.STRtree(plane.to_metres(points))
    (rows, nearest), gaps_m = tree.query_nearest(flat, MAX_CAR_PARK_M, return_distance=True, all_matches=False)
    if not len(rows):
        raise InputError(
            f"{name}: no car park is within {MAX_CAR_PARK_M} m of a station. Check that it is of this city, "
            "and its coordinate system; or list the stations by name."
        )
    label = find_field(table.columns, (*_NAME, *_STATION, "id"))
    labels = as_ids(table[label] if label else pd.Series(np.arange(1, len(table) + 1))).tolist()
    for row in np.setdiff1d(np.arange(len(table)), rows):
        message = f"{name}: car park {labels[row]} is not within {MAX_CAR_PARK_M} m of a station, and was left out."
        problems.append(Problem("car_park_unmatched", "warning", labels[row], message, shapely.centroid(places[row])))
    chosen: dict[str, int] = {}
    for match in np.argsort(gaps_m, kind="stable"):
        row, station = rows[match], stations.iloc[nearest[match]]
        chosen.setdefault(station["id"], row)
        message = f"{name}: car park {labels[row]} was given to {station['name']}, {gaps_m[match]:.0f} m away."
        problems.append(Problem("car_park_matched", "info", labels[row], message, shapely.centroid(places[row])))
    return table.iloc[list(chosen.values())], list(chosen)


def _own_numbers(
    table: pd.DataFrame, ids: list[str], spellings: tuple[str, ...], name: str, problems: list[Problem]
) -> dict[str, float]:
    column = (find_field if spellings is _FEE else find_time_field)(table.columns, spellings)
    if column is None:
        return {}
    cells = table[column]
    if spellings is _FEE and not pd.api.types.is_numeric_dtype(cells):
        cells = cells.astype("str").str.replace(r"R\$|[€$£]", "", regex=True).str.strip()
        cells = cells.mask(cells.map(fold).isin(["free", "gratis", "gratuito", "no"]), "0")
        # OpenStreetMap's `fee=yes` says that there is one, and not how much.
        if (cells == "yes").any():
            message = f"{name}: {column} is 'yes' and no amount at {listed(np.array(ids)[cells == 'yes'])}: taken as 0."
            problems.append(Problem("parking_fee_unknown", "warning", name, message))
            cells = cells.mask(cells == "yes", "")
    values = (as_amounts if spellings is _FEE else as_minutes)(cells, file=name, problems=problems, blank=np.nan)
    numbers: dict[str, float] = {}
    for id_, value in zip(ids, values.tolist(), strict=True):
        if not np.isnan(value) and numbers.setdefault(id_, value) != value:
            raise InputError(f"{name}: station {id_} has a {column} of both {numbers[id_]:g} and {value:g}. Keep one.")
    return numbers
