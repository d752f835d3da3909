"""A metro's layers alone, as a GeoPackage or a folder of shapefiles that reads back to the same service."""

import os
import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geocombi.errors import OutputError
from geocombi.geometry import length_m
from geocombi.network import Metro
from geocombi.problems import problems_layer
from geocombi.readers.metro_layers.saved import (
    CALLED_FIELD,
    CALLS,
    CHANGES,
    DRAWN_FIELD,
    LINES,
    RETURN_CALLS,
    STATIONS,
    TEXT_BYTES,
)
from geocombi.writers.geopackage import write_layers
from geocombi.writers.safe_output import replacing, writable_place, write_failure

_ARCS, _PROBLEMS = "metro_arcs", "problems"
_LAYERS = (LINES, STATIONS, _ARCS, CALLS, CHANGES, RETURN_CALLS, _PROBLEMS)
#: A shapefile's parts, and the indexes that other programs add, which would be wrong for a new one.
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")
_FIELD_LETTERS = 10
_IDS = ("id", "pattern", "line", "station")


def write_metro(
    metro: Metro, arcs: gpd.GeoDataFrame, output: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write `metro` and its route sections, `arcs`, to a .gpkg file or else as shapefiles in a folder."""
    call_counts = metro.calls["station"].value_counts().reindex(metro.stations["id"], fill_value=0)
    layers = {
        LINES: metro.lines.assign(**{DRAWN_FIELD: length_m(metro.lines.geometry.to_numpy())}),
        STATIONS: metro.stations.assign(**{CALLED_FIELD: call_counts.to_numpy(dtype="int32")}),
        _ARCS: arcs,
        CALLS: metro.calls,
        CHANGES: metro.changes,
        RETURN_CALLS: metro.return_calls,
        _PROBLEMS: problems_layer(metro.problems),
    }
    # An empty table says nothing, and the reader takes a missing one as empty.
    filled = {name: table for name, table in layers.items() if table is not None and len(table)}
    path = Path(output).expanduser()
    if path.suffix.lower() == ".gpkg":
        write_layers(path, filled, kind="metro", settings=metro.settings, sources=metro.sources, overwrite=overwrite)
    else:
        _check_folder(path, overwrite)
        _write_shapefiles(path, {name: _for_shapefile(table, path) for name, table in filled.items()})


def _check_folder(folder: Path, overwrite: bool) -> None:
    if folder.suffix.lower() in (".shp", ".zip", ".geojson", ".json", ".csv") and not folder.is_dir():
        raise OutputError(f"{folder}: a metro has several layers. Give -o a folder, or a file that ends in .gpkg.")
    writable_place(folder / f"{LINES}.shp")
    in_the_way = [file.name for file in _files_of_layers(folder)]
    if in_the_way and not overwrite and not _is_ours(folder):
        raise OutputError(
            f"{folder} holds {in_the_way[0]}, which geocombi did not write. Give another -o, or pass --overwrite to "
            "replace it."
        )


def _files_of_layers(folder: Path) -> list[Path]:
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    return [file for file in files if file.stem in _LAYERS and file.suffix.lower() in _PARTS]


def _is_ours(folder: Path) -> bool:
    try:
        return DRAWN_FIELD in pyogrio.read_info(folder / f"{LINES}.shp")["fields"]
    except (DataSourceError, DataLayerError):
        return False


def _for_shapefile(table: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """`table` with its texts and field names cut to what a shapefile holds."""
    table = table.copy()
    for field in table.columns:
        if pd.api.types.is_bool_dtype(table[field]):
            table[field] = table[field].astype("int32")
        elif isinstance(table[field].dtype, pd.StringDtype):
            long = [text for text in table[field].dropna().unique() if len(text.encode()) > TEXT_BYTES]
            if long and field in _IDS:
                raise OutputError(f"{folder}: the id {long[0][:30]}... is too long for a shapefile. Give -o a .gpkg.")
            cut = {text: text.encode()[:TEXT_BYTES].decode(errors="ignore") for text in long}
            table[field] = table[field].replace(cut)
    return table.rename(columns=lambda field: field[:_FIELD_LETTERS])


def _write_shapefiles(folder: Path, layers: dict[str, pd.DataFrame]) -> None:
    with replacing(folder / f"{LINES}.shp") as last:
        try:
            for name, table in layers.items():
                suffix = ".shp" if isinstance(table, gpd.GeoDataFrame) else ".dbf"
                with warnings.catch_warnings():
                    # GDAL tells of each text field that it widens.
                    warnings.simplefilter("ignore", RuntimeWarning)
                    pyogrio.write_dataframe(
                        table, last.with_name(name + suffix), driver="ESRI Shapefile", encoding="UTF-8"
                    )
        except (DataSourceError, DataLayerError) as error:
            raise write_failure(folder, error) from error
        _swap(last, folder)


def _swap(last: Path, folder: Path) -> None:
    """Put each new file but `last` in place, or on a failure put the old ones back.

    The lines leave first and return last, so that a folder caught half way is never read as a metro.
    """
    aside = last.parent / "old"
    aside.mkdir()
    old = sorted(_files_of_layers(folder), key=lambda file: file.name != last.name)
    moves = [(file, aside / file.name) for file in old]
    moves += [(file, folder / file.name) for file in _files_of_layers(last.parent) if file != last]
    try:
        for start, end in moves:
            start.replace(end)
    except BaseException:
        for start, end in reversed(moves):
            if not start.exists():
                end.replace(start)
        raise
