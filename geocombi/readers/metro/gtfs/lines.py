"""A feed's routes of the chosen modes, as lines with names that tell them apart."""

import numpy as np
import pandas as pd

from geocombi.errors import InputError
from geocombi.problems import Problem
from geocombi.readers.metro.gtfs.archive import Archive
from geocombi.readers.metro.gtfs.columns import read_columns
from geocombi.readers.metro.modes import mode_of
from geocombi.readers.metro.tables import PALETTE


class NothingToRideError(InputError):
    """A sound feed has nothing of the modes or hours asked for, which is no fault where another input has."""


def read_lines(archive: Archive, modes: tuple[str, ...]) -> tuple[pd.DataFrame, pd.Series, list[Problem]]:
    """The routes of `modes` (`id`, `name`, `long_name`, `colour`, `mode`), and the ids of every route."""
    optional = ["route_short_name", "route_long_name", "route_color"]
    table = read_columns(archive, "routes", ["route_id", "route_type"], optional).drop_duplicates("route_id")
    if table.empty:
        raise InputError(f"{archive.label('routes')} lists no routes. Get the full feed.")
    mode = table["route_type"].map(mode_of).astype("str")
    others = ", ".join(repr(kind[:20]) for kind in table["route_type"][mode.isna()].unique()[:5])
    if not mode.isin(modes).any():
        present = sorted(mode.dropna().unique())
        fix = f"It has {', '.join(present)}: pass --modes {','.join(present)}."
        raise NothingToRideError(
            f"{archive.name} has no {' or '.join(modes)} routes. "
            + (fix if present else f"Its route_type is {others}, which is none of metro, rail, tram and bus.")
        )
    # A comma would split a name in the lists of a station's lines.
    short, long = (table[field].str.replace(r"\s*,\s+", " / ", regex=True) for field in optional[:2])
    colour = table["route_color"].str.lstrip("#").str.upper()
    # A spreadsheet reads 008000 as a number, and drops its zeros.
    colour = colour.mask(colour.str.fullmatch(r"\d{1,5}"), colour.str.zfill(6))
    lines = pd.DataFrame(
        {
            "id": table["route_id"],
            "name": short.mask(short == "", long.mask(long == "", table["route_id"])),
            "long_name": long,
            "colour": ("#" + colour).where(colour.str.fullmatch("[0-9A-F]{6}") & (colour != "FFFFFF")),
            "mode": mode,
        }
    )[mode.isin(modes)].reset_index(drop=True)
    lines["colour"] = lines["colour"].fillna(pd.Series(np.resize(PALETTE, len(lines))))
    problems = []
    if others:
        message = (
            f"{archive.name}: {mode.isna().sum():,} routes are left out because their route_type ({others}) "
            "is none of metro, rail, tram and bus."
        )
        problems.append(Problem("other_mode", "info", archive.name, message))
    return lines, table["route_id"], problems


def distinct_names(names: pd.Series, *details: pd.Series) -> pd.Series:
    """`names`, with the first of `details` that tells namesakes apart added in brackets. The last must be unique."""
    for count, detail in enumerate(details, start=1):
        longer = names.mask((detail != "") & (detail != names), names + " (" + detail + ")")
        settles = ~longer.str.lower().duplicated(keep=False) | (count == len(details))
        names = names.mask(names.str.lower().duplicated(keep=False) & settles, longer)
    return names
