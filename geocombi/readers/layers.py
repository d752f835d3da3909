"""The one reader of layers: any file that GDAL reads, a table of coordinates, or a frame in memory."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geocombi.arrays import Floats, Geometries
from geocombi.errors import InputError
from geocombi.geometry import LONLAT
from geocombi.problems import Problem
from geocombi.readers.coordinates import COORDINATE_HEADERS, coordinate_fields, read_wkt, read_xy, wkt_field
from geocombi.readers.crs import Target, are_degrees, parse_crs, suggest_crs, to_lonlat
from geocombi.readers.fields import listed
from geocombi.readers.gdal_files import read_gdal
from geocombi.readers.sources import split_part
from geocombi.readers.tables import TABLE_SUFFIXES, read_table, table_problems

#: Swapped coordinates are put right where that brings them this near, from ten times as far.
_NEAR_M = 150_000


class Layer(NamedTuple):
    """Features in two-dimensional longitude and latitude, the input's name, and what was inferred.

    A feature with no place has None for its geometry. The fields of a table are text.
    """

    frame: gpd.GeoDataFrame
    name: str
    problems: tuple[Problem, ...]


def read_layer(
    source: Any,
    *,
    crs: str | None = None,
    crs_flag: str,
    fit_to: Geometries | Floats | None = None,
    kinds: Sequence[str] = (),
    wanted: Sequence[str] = (),
) -> Layer:
    """Read a layer. `crs` is what the user gave with `crs_flag`, and overrides what the file states.

    `fit_to`, in longitude and latitude, is where the layer should lie: the evidence for a system that is not stated
    and for swapped coordinates. `kinds` ("Point", "LineString", "Polygon") picks among a file's layers, and
    `wanted` helps to find a table's header.
    """
    problems: list[Problem] = []
    frame, name = open_frame(source, kinds, (*wanted, *COORDINATE_HEADERS), problems)
    return locate(frame, name, problems, crs=crs, crs_flag=crs_flag, fit_to=fit_to)


def open_frame(
    source: Any, kinds: Sequence[str], wanted: Sequence[str], problems: list[Problem]
) -> tuple[pd.DataFrame, str]:
    """A table or a layer as it stands, and its name."""
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, pd.DataFrame):
        named = [level for level in source.index.names if level is not None and level not in source.columns]
        frame = (source.reset_index(named) if named else source).reset_index(drop=True).rename(columns=str)
        if frame.columns.has_duplicates:
            repeated = frame.columns[frame.columns.duplicated()]
            raise InputError(f"The {type(source).__name__} has several columns called {repeated[0]!r}. Keep one.")
        return frame, f"the {type(source).__name__}"
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} cannot be read as a layer. Give a file or a GeoDataFrame.")
    path, part = split_part(source)
    if path.suffix.lower() in TABLE_SUFFIXES:
        table = read_table(source, wanted=wanted, numbered=True)
        problems += table_problems(table)
        return table, path.name
    return read_gdal(path, part, kinds, problems), path.name


def locate(
    frame: pd.DataFrame,
    name: str,
    problems: list[Problem],
    *,
    crs: str | None,
    crs_flag: str,
    fit_to: Geometries | Floats | None,
) -> Layer:
    """Put the rows of what `open_frame` gave on the map."""
    if not len(frame):
        raise InputError(f"{name} is empty: it has no rows or features. Export it again, without a filter.")
    fields, shapes, stated, named_axes = _split(frame, name)
    shapes = shapely.force_2d(shapes)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    shapes[shapely.is_empty(shapes)] = None
    shapes[owner[~np.isfinite(xy).all(axis=1)]] = None
    xy = shapely.get_coordinates(shapes)
    if not len(xy):
        raise InputError(f"{name}: none of its {len(frame):,} rows has a place. Fill in or export their geometry.")
    system = _system(stated, crs, crs_flag, name, problems)
    lonlat = _placed(xy, system, named_axes, name, crs_flag, fit_to, problems)
    shapes = shapely.set_coordinates(shapes, lonlat)
    fields = fields.rename(columns={"geometry": "geometry_1"}).reset_index(drop=True)
    located = gpd.GeoDataFrame(fields, geometry=gpd.GeoSeries(shapes, crs=LONLAT))
    located.attrs = {"decimal": frame.attrs["decimal"]} if "decimal" in frame.attrs else {}
    return Layer(located, name, tuple(problems))


def has_places(frame: pd.DataFrame) -> bool:
    return _is_drawn(frame) or bool(wkt_field(frame) or coordinate_fields(frame.columns))


def _is_drawn(frame: pd.DataFrame) -> bool:
    return isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name in frame.columns


def _split(frame: pd.DataFrame, name: str) -> tuple[pd.DataFrame, Geometries, CRS | None, str]:
    """The fields, the geometries, the system that is stated, and what to call the coordinates."""
    if _is_drawn(frame):
        fields = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
        return fields, np.array(frame.geometry.to_numpy(), dtype=object), frame.crs, "its coordinates"
    if wkt := wkt_field(frame):
        shapes, code = read_wkt(frame[wkt], name)
        return frame.drop(columns=wkt), shapes, parse_crs(code, f"{name}: SRID") if code else None, "its coordinates"
    if axes := coordinate_fields(frame.columns):
        return frame, np.asarray(shapely.points(read_xy(frame, axes, name))), None, " and ".join(axes)
    raise InputError(
        f"{name} has no coordinates: its fields are {listed(frame.columns, 15)}. "
        "Head two columns lon and lat (or x and y), or give a column of well-known text."
    )


def _system(stated: CRS | None, given: str | None, flag: str, name: str, problems: list[Problem]) -> CRS | None:
    # A GeoPackage says "no system" with one that is called undefined.
    if stated is not None and (stated.is_engineering or stated.name.lower().startswith("undefined")):
        stated = None
    if given is None:
        return stated
    system = parse_crs(given, flag)
    if stated is not None and not system.equals(stated, ignore_axis_order=True):
        message = f"{name} states {stated.name}, and was read as {system.name} because of {flag}."
        problems.append(Problem("crs_overridden", "warning", name, message))
    return system


def _placed(
    xy: Floats,
    system: CRS | None,
    axes: str,
    name: str,
    flag: str,
    fit_to: Geometries | Floats | None,
    problems: list[Problem],
) -> Floats:
    """`xy` as longitude and latitude, swapped back where the evidence is plain."""
    straight = xy if system is None or system.equals(LONLAT, ignore_axis_order=True) else to_lonlat(xy, system)
    target = None if fit_to is None else Target(fit_to)
    gap_m = np.inf if target is None else target.gap_m(straight)
    if are_degrees(straight) and (target is None or gap_m < _NEAR_M / 10):
        return straight
    swapped = xy[:, ::-1] if system is None else to_lonlat(xy[:, ::-1], system)
    if target is not None and len(target.shapes):
        is_swapped = target.gap_m(swapped) < min(_NEAR_M, gap_m / 10)
    else:
        in_degrees = system is None or system.is_geographic
        is_swapped = in_degrees and are_degrees(swapped) and bool(np.median(np.abs(xy[:, 1])) > 90)
    if is_swapped and are_degrees(swapped):
        message = f"{name}: {axes} are the wrong way round, with latitude or northing first, and were swapped."
        problems.append(Problem("coordinates_swapped", "warning", name, message))
        return swapped
    if are_degrees(straight):
        return straight
    raise _not_placed(xy, straight, system, f"{name}: {axes}", flag, fit_to)


def _not_placed(
    xy: Floats, lonlat: Floats, system: CRS | None, what: str, flag: str, fit_to: Geometries | Floats | None
) -> InputError:
    outside = ~(np.abs(lonlat) <= (180, 90)).all(axis=1)
    example = "({:.10g}, {:.10g})".format(*xy[outside][0])
    if outside.mean() < 0.5:
        return InputError(
            f"{what} {example} are no place on Earth, unlike most of the others. "
            "Correct them: a decimal mark may be missing, or the two swapped."
        )
    code = suggest_crs(xy, fit_to) or suggest_crs(xy[:, ::-1], fit_to)
    fix = f"Pass {flag} with the system's code, such as EPSG:32629."
    if code:
        fix = f"They fit the other inputs as {CRS(code).name}: pass {flag} {code}."
    if system is None:
        return InputError(
            f"{what} {example} are not longitude and latitude, and the file states no coordinate system. {fix}"
        )
    return InputError(f"{what} {example} are no place in {system.name}, the system given for them. {fix}")
