"""A feed's stops, each with the station that it belongs to, and the changes that it states between them."""

import numpy as np
import pandas as pd

from geocombi.arrays import Ints
from geocombi.problems import Problem
from geocombi.readers.metro.complexes import regroup_changes
from geocombi.readers.metro.gtfs.archive import Archive
from geocombi.readers.metro.gtfs.columns import numbers, read_columns
from geocombi.readers.metro.tables import CHANGE_FIELDS, no_changes
from geocombi.readers.tables.fields import rows_in

_NARROWING = ["from_route_id", "to_route_id", "from_trip_id", "to_trip_id"]
_FORBIDDEN = 3
_STAYING_ABOARD = (4, 5)


def read_stops(archive: Archive) -> tuple[pd.DataFrame, list[Problem]]:
    """`id`, `name`, `lon`, `lat` (NaN where unusable), `station` (the row of its topmost parent) and `stated`."""
    rows = read_columns(archive, "stops", ["stop_id", "stop_lat", "stop_lon"], ["stop_name", "parent_station"])
    rows = rows[rows["stop_id"] != ""].drop_duplicates()
    table = rows.drop_duplicates("stop_id").reset_index(drop=True)
    lon, lat = numbers(table["stop_lon"]), numbers(table["stop_lat"])
    placed = (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))
    station = _stations(table)
    places = pd.DataFrame({"lon": lon, "lat": lat}).where(pd.Series(placed), axis=0)
    # A platform with no place takes its station's, and a station with none that of its platforms.
    places = places.fillna(places.groupby(station).transform("mean"))
    names = table["stop_name"].str.replace(r"\s+", " ", regex=True).replace("", None)
    # Some editors keep names unique by numbering the repeats: Hidalgo, Hidalgo_1, Hidalgo_1_2.
    unnumbered = names.str.replace(r"(_\d+)+$", "", regex=True)
    names = unnumbered.where(rows_in(names.dropna(), unnumbered) >= 0, names)
    stops = places.assign(
        id=table["stop_id"],
        name=names.fillna(names.groupby(station).transform("first")).fillna(table["stop_id"]),
        station=station,
        stated=np.bincount(station, minlength=len(table)) > 1,
    )
    repeated = rows["stop_id"][rows["stop_id"].duplicated()].unique()
    if not len(repeated):
        return stops, []
    message = (
        f"{archive.label('stops')} gives {len(repeated):,} ids to more than one stop, such as {repeated[0]!r}. "
        "The first row of each is used."
    )
    return stops, [Problem("repeated_stop_id", "warning", archive.name, message)]


def _stations(table: pd.DataFrame) -> Ints:
    """A boarding area belongs to a platform, and that to a station. A parent that is not listed still groups."""
    parent_id = table["parent_station"]
    parent = rows_in(table["stop_id"], parent_id)
    # "0" and the like are what some exports write for no parent.
    unlisted = (parent < 0) & ~parent_id.str.lower().isin(["", "0", "null", "none", "nan", "na"])
    parent = np.where(unlisted, rows_in(parent_id, parent_id), np.where(parent < 0, np.arange(len(table)), parent))
    return np.asarray(parent[parent[parent]])


def read_changes(archive: Archive, stops: pd.DataFrame, served: Ints) -> tuple[pd.DataFrame, list[Problem]]:
    """`Metro.changes` between the stations of the `served` rows of `stops`."""
    optional = ["from_stop_id", "to_stop_id", "transfer_type", "min_transfer_time", *_NARROWING]
    table = read_columns(archive, "transfers", [], optional)
    if table.empty:
        return no_changes(), []
    kind, time_s = numbers(table["transfer_type"]), numbers(table["min_transfer_time"])
    rules = pd.DataFrame(
        {
            "from": rows_in(stops["id"], table["from_stop_id"]),
            "to": rows_in(stops["id"], table["to_stop_id"]),
            "minutes": np.where(time_s >= 0, time_s / 60, np.nan),
            "allowed": kind != _FORBIDDEN,
            "narrow": (table[_NARROWING] != "").any(axis=1).to_numpy(),
        }
    )[~np.isin(kind, _STAYING_ABOARD)]
    platforms = stops.iloc[served]
    for end in ("from", "to"):
        rules = rules.merge(_standing_for(platforms).add_prefix(f"{end}_"), left_on=end, right_on=f"{end}_row")
    unheld = rules["narrow"] & ~rules["allowed"]
    # A rule for every line outranks one for a few, and a platform's own rule its parent's.
    ranked = rules[~unheld].sort_values(["narrow", "from_inherited", "to_inherited"], kind="stable")
    station_of = pd.Series(stops["id"].to_numpy()[platforms["station"]], index=platforms["id"], dtype="str")
    changes = regroup_changes(ranked[list(CHANGE_FIELDS)], station_of)
    if not unheld.any():
        return changes, []
    message = (
        f"{archive.label('transfers')} forbids some changes for certain routes or trips only. "
        "They are allowed here, since a change is forbidden for a whole station or not at all."
    )
    return changes, [Problem("transfer_rule_ignored", "warning", archive.name, message)]


def _standing_for(platforms: pd.DataFrame) -> pd.DataFrame:
    """Each `row` of stops by which a rule may name a platform: its own, or its parent's."""
    own = pd.DataFrame({"row": platforms.index, "station": platforms["id"], "inherited": False})
    return pd.concat([own, own.assign(row=platforms["station"], inherited=True)]).drop_duplicates(["row", "station"])
