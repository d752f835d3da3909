"""A file that lists stations or zones: bare names, or a table or a layer with a column of them."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from geocombi.errors import InputError
from geocombi.problems import Problem
from geocombi.readers.layers.coordinates import COORDINATE_HEADERS
from geocombi.readers.layers.gdal_files import LAYER_SUFFIXES
from geocombi.readers.layers.read import open_frame
from geocombi.readers.sources import split_part
from geocombi.readers.tables.fields import fold
from geocombi.readers.tables.headers import wanted_count
from geocombi.readers.tables.parquet import PARQUET_SUFFIXES
from geocombi.readers.tables.read import TABLE_SUFFIXES, read_table, table_problems
from geocombi.settings.declare import is_file

_LAYER_SUFFIXES = (*LAYER_SUFFIXES, *PARQUET_SUFFIXES, ".kmz", ".zip", ".dbf", ".ods")
_MOST_HEADINGS = 5
_TITLE_WORD = re.compile(r"\b(stations|estaciones|estacoes|stops|zones|zonas|origins|destinations|parking|lista?)\b")
_NUMBER = re.compile(r"-?[\d.,]+")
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
    if _has_header_row(rows, wanted, find):
        table = read_table(source, wanted=wanted, numbered=True)
        problems += table_problems(table)
        return table, path.name
    headings = [row for row in rows[:_MOST_HEADINGS] if _is_heading(row, wanted, find)]
    start = rows.index(headings[-1]) + 1 if headings else 0
    if any(find(cell) for row in rows[:start] for cell in row):
        start = 0
    names = rows[start:]
    if sum(len(row) > 1 and bool(_NUMBER.fullmatch(row[-1])) for row in names) > 1:
        raise InputError(f"{path.name} has several columns and no header. Add one, with {headers[0]} above the names.")
    problems += table_problems(cells)
    if sum(not wanted_count(row, wanted) for row in rows[:start]):
        message = f"{path.name}: {rows[0][0][:60]!r} was taken as a heading, and left out."
        problems.append(Problem("title_skipped", "info", path.name, message))
    return pd.DataFrame({headers[0]: [name for row in names for name in row]}, dtype="str"), path.name


def _is_one_name(row: list[str], find: Callable[[str], list[str]]) -> bool:
    return bool(find(", ".join(row))) and not all(map(find, row))


def _is_heading(row: list[str], wanted: Sequence[str], find: Callable[[str], list[str]]) -> bool:
    """A mistyped name must not pass for a heading, so a heading has to be worded like one."""
    worded = row[-1].endswith(":") or wanted_count(row, wanted) or _TITLE_WORD.search(fold(" ".join(row)))
    return bool(worded) and not any(map(find, row))


def _has_header_row(rows: list[list[str]], wanted: Sequence[str], find: Callable[[str], list[str]]) -> bool:
    """Whether a row near the top heads several columns: by its words, or by naming nothing above rows as wide."""
    headers = [row for row in rows[:10] if len(row) > 1 and not any(map(find, row))]
    if any(wanted_count(row, wanted) for row in headers):
        return True
    is_first = len(rows) > 1 and rows[0] in headers and len(rows[0]) == len(rows[1])
    return is_first and not any(map(_NUMBER.fullmatch, rows[0]))
