"""A file that lists stations or zones: bare names, or a table or a layer with a column of them."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from geocombi.problems import Problem
from geocombi.readers.coordinates import COORDINATE_HEADERS
from geocombi.readers.fields import fold
from geocombi.readers.headers import wanted_count
from geocombi.readers.layers import open_frame
from geocombi.readers.sources import split_part
from geocombi.readers.tables import TABLE_SUFFIXES, read_table, table_problems
from geocombi.settings.declare import is_file

_LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".kmz", ".gml", ".fgb", ".zip", ".dbf", ".ods")
_BULLET = re.compile(r"^[-*•]\s+")


def names_a_file(value: str) -> bool:
    """Whether `value` is a file, or is spelt like one that is missing."""
    path = split_part(value)[0]
    return is_file(str(path)) or path.suffix.lower() in (*TABLE_SUFFIXES, *_LAYER_SUFFIXES)


def read_list(
    source: str, headers: Sequence[str], find: Callable[[str], list[str]], problems: list[Problem]
) -> tuple[pd.DataFrame, str]:
    """The file's rows and its name. Bare names, which `find` knows, come under the first of `headers`."""
    path = split_part(source)[0]
    wanted = (*headers, *COORDINATE_HEADERS)
    if path.suffix.lower() in _LAYER_SUFFIXES:
        return open_frame(source, ("Point",), wanted, problems)
    cells = read_table(source, header=False)
    rows = [[_BULLET.sub("", cell) for cell in row if cell] for row in cells.to_numpy().tolist()]
    rows = [row for row in rows if find(row[0]) or not row[0].startswith("#")]
    # A name may hold a comma.
    rows = [[", ".join(row)] if len(row) > 1 and _is_one_name(row, find) else row for row in rows]
    start = next((position for position, row in enumerate(rows) if not _is_heading(row, wanted, find)), len(rows))
    if _is_table(rows[:start], rows[start:], wanted, find):
        table = read_table(source, wanted=wanted, numbered=True)
        problems += table_problems(table)
        return table, path.name
    problems += table_problems(cells)
    return pd.DataFrame({headers[0]: [name for row in rows[start:] for name in row]}, dtype="str"), path.name


def _is_one_name(row: list[str], find: Callable[[str], list[str]]) -> bool:
    return bool(find(", ".join(row))) and not all(map(find, row))


def _is_heading(row: list[str], wanted: Sequence[str], find: Callable[[str], list[str]]) -> bool:
    """A mistyped name must not pass for a heading, so a heading has to hold one of the usual words."""
    if any(map(find, row)):
        return False
    words = re.findall(r"[^\W_]+", fold(" ".join(row)))
    return row[-1].endswith(":") or wanted_count([*row, *words], wanted) > 0


def _is_table(
    headings: list[list[str]], rows: list[list[str]], wanted: Sequence[str], find: Callable[[str], list[str]]
) -> bool:
    if any(len(row) > 1 and wanted_count(row, wanted) for row in [*headings, *rows[:10]]):
        return True
    if len(rows) > 1 and len(rows[0]) > 1 and not any(map(find, rows[0])):
        return True
    # A title that holds none of the usual words, above a header that does.
    return any(wanted_count(row, wanted) and not find(row[0]) for row in rows[1:5]) and not find(rows[0][0])
