"""Zone-to-zone matrices for a transport model, as OMX, Parquet or CSV, written a block of origins at a time."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from geocombi.arrays import Floats, Ints
from geocombi.errors import OutputError
from geocombi.version import __version__
from geocombi.writers.csv_files import as_plain_text
from geocombi.writers.safe_output import replacing, writable_place

#: Origins by destinations: numbers with NaN for no route, or positions in a list of labels with -1 for no route.
Cells = NDArray[Any] | tuple[NDArray[Any], Sequence[str]]
Block = tuple[slice, Mapping[str, Cells]]

_SUFFIXES = (".omx", ".parquet", ".csv")
_CHUNK_CELLS = 32_768
_TABLE_ROWS = 1_000_000
_ZONE_NUMBER = re.compile(r"0|[1-9][0-9]{0,9}")


def check_matrix_output(path: str | os.PathLike[str]) -> None:
    """Refuse, before any long work, an output that could not be written."""
    writable_place(path)
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise OutputError(f"{path}: its ending names no matrix format. Give one of {', '.join(_SUFFIXES)}.")


def write_matrices(
    path: str | os.PathLike[str],
    origins: Iterable[str],
    destinations: Iterable[str],
    zone_ids: Iterable[str],
    fields: Sequence[str],
    blocks: Iterable[Block],
) -> None:
    """Write `fields` in the format that the suffix of `path` names.

    `origins` and `destinations` are among `zone_ids`. Each block is a slice of `origins` and its cells by field.
    """
    check_matrix_output(path)
    zones = pd.Index(list(zone_ids))
    rows, columns = zones.get_indexer(list(origins)), zones.get_indexer(list(destinations))
    if (rows < 0).any() or (columns < 0).any():
        raise ValueError("Every origin and destination must be one of zone_ids.")
    write = {".omx": _write_omx, ".parquet": _write_parquet, ".csv": _write_csv}[Path(path).suffix.lower()]
    with replacing(path) as temporary:
        write(temporary, zones.tolist(), rows, columns, list(dict.fromkeys(fields)), blocks)


def _write_omx(
    path: Path, zones: list[str], origins: Ints, destinations: Ints, fields: list[str], blocks: Iterable[Block]
) -> None:
    import h5py

    size = len(zones)
    labels: dict[str, dict[str, int]] = {}
    # Through a Python file, a full disk is an OSError; HDF5's own driver is left unable to close.
    with path.open("w+b") as file, h5py.File(file, "w") as omx:
        omx.attrs["OMX_VERSION"] = np.bytes_("0.2")
        omx.attrs["OMX_CREATED_WITH"] = np.bytes_(f"geocombi {__version__}")
        omx.attrs["SHAPE"] = np.array([size, size], np.int32)
        chunks = (min(size, max(1, _CHUNK_CELLS // size)), size)
        data = omx.create_group("data")
        matrices = {
            field: data.create_dataset(field, (size, size), np.float64, chunks=chunks, fillvalue=np.nan)
            for field in fields
        }
        for rows, cells in blocks:
            for field, matrix in matrices.items():
                values = cells[field]
                if isinstance(values, tuple):
                    values = _coded(*values, labels.setdefault(field, {}))
                _put_rows(matrix, origins[rows], destinations, values)
        numbered = all(_ZONE_NUMBER.fullmatch(zone) and int(zone) < 2**31 for zone in zones)
        omx["lookup/zone"] = np.array(list(map(int, zones)) if numbered else range(1, size + 1), np.int32)
        if not numbered:
            omx["lookup/zone_id"] = _fixed_text(zones)
        for field, known in labels.items():
            omx[f"labels/{field}"] = _fixed_text(known)


def _fixed_text(texts: Iterable[str]) -> NDArray[np.bytes_]:
    """UTF-8 of one width, since PyTables reads no text of varying length."""
    return np.array([text.encode() for text in texts], np.bytes_)


def _coded(codes: NDArray[Any], labels: Sequence[str], known: dict[str, int]) -> Floats:
    """`codes` as positions in `known`, which gathers the labels of every block."""
    numbers = np.array([*(known.setdefault(label, len(known)) for label in labels), np.nan])
    return np.asarray(numbers[np.where(codes >= 0, codes, -1).astype(np.intp)])


def _put_rows(matrix: Any, rows: Ints, columns: Ints, values: NDArray[Any]) -> None:
    size = matrix.shape[1]
    everywhere = np.array_equal(columns, np.arange(size))
    # Runs of neighbouring rows, kept short so that spreading a few destinations over all zones takes little memory.
    breaks = np.diff(rows, prepend=-2) != 1
    breaks[:: max(1, _TABLE_ROWS // size)] = True
    starts = np.flatnonzero(breaks)
    for start, stop in zip(starts, [*starts[1:], len(rows)], strict=False):
        run = values[start:stop]
        if not everywhere:
            run = np.full((stop - start, size), np.nan)
            run[:, columns] = values[start:stop]
        matrix[rows[start] : rows[start] + len(run)] = run


def _write_parquet(
    path: Path, zones: list[str], origins: Ints, destinations: Ints, fields: list[str], blocks: Iterable[Block]
) -> None:
    from pyarrow import parquet

    tables = _long_tables(zones, origins, destinations, fields, blocks, str)
    first = next(tables)
    texts = [field.name for field in first.schema if pa.types.is_string(field.type)]
    with path.open("wb") as file, parquet.ParquetWriter(file, first.schema, use_dictionary=texts) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _write_csv(
    path: Path, zones: list[str], origins: Ints, destinations: Ints, fields: list[str], blocks: Iterable[Block]
) -> None:
    from pyarrow import csv

    with path.open("wb") as file:
        for count, table in enumerate(_long_tables(zones, origins, destinations, fields, blocks, as_plain_text)):
            named = table.rename_columns([as_plain_text(name) for name in table.column_names])
            csv.write_csv(named, file, csv.WriteOptions(include_header=count == 0))


def _long_tables(
    zones: list[str],
    origins: Ints,
    destinations: Ints,
    fields: list[str],
    blocks: Iterable[Block],
    written: Callable[[str], str],
) -> Iterator[pa.Table]:
    """A row for each origin and other destination, in at least one table. Text goes through `written`."""
    ids = pa.array(map(written, zones), pa.string())
    step = max(1, _TABLE_ROWS // max(1, len(destinations)))
    table = None
    for rows, cells in blocks:
        for start in range(0, len(origins[rows]), step):
            part = slice(start, start + step)
            origin, destination = np.broadcast_arrays(origins[rows][part, None], destinations)
            apart = origin != destination
            table = pa.table(
                {"origin": ids.take(origin[apart]), "destination": ids.take(destination[apart])}
                | {field: _column(cells[field], part, apart, written) for field in fields}
            )
            yield table
    if table is None:
        yield pa.table({"origin": ids[:0], "destination": ids[:0]} | dict.fromkeys(fields, np.empty(0)))


def _column(cells: Cells, rows: slice, kept: NDArray[np.bool_], written: Callable[[str], str]) -> pa.Array:
    if not isinstance(cells, tuple):
        return pa.array(cells[rows][kept], from_pandas=True)
    codes = cells[0][rows][kept]
    routed = codes >= 0
    positions = pa.array(np.where(routed, codes, 0).astype(np.int64), mask=~routed)
    return pa.array(map(written, cells[1]), pa.string()).take(positions)
