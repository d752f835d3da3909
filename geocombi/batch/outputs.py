"""Putting what the workers return into the user's files."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from geocombi.analysis.pairs import STATION_FIELDS
from geocombi.analysis.solved import Solved
from geocombi.batch.parts import Parts
from geocombi.errors import InputError
from geocombi.progress import note, track
from geocombi.readers.study_record import read_only_uri, read_record
from geocombi.writers.geopackage import check_output
from geocombi.writers.matrices import Block, write_matrices
from geocombi.writers.safe_output import replacing, write_failure
from geocombi.writers.user_layers import carry_over


def join_parts(path: Path, solved: Solved, fields: tuple[str, ...], parts: Parts) -> None:
    """Write the matrices from their blocks, as `Result.export` does from the solver."""
    ids, stations = solved.zone_ids, solved.station_ids.tolist()

    def blocks() -> Iterator[Block]:
        for rows in track(solved.blocks(), f"Writing {path}"):
            cells = parts.read(rows)
            yield rows, {name: (cells[name], stations) if name in STATION_FIELDS else cells[name] for name in fields}

    write_matrices(path, ids.take(solved.origins), ids.take(solved.destinations), ids, fields, blocks())


def place_study(path: Path, content: bytes, *, overwrite: bool) -> None:
    """Put a study that was written elsewhere at `path`, keeping what the user had added to the one before."""
    check_output(path, overwrite=overwrite, kind="study")
    earlier, renamed = None, {}
    with suppress(InputError):
        earlier = read_record(path)
    with replacing(path) as temporary:
        temporary.write_bytes(content)
        if earlier:
            try:
                with closing(sqlite3.connect(temporary.as_uri(), uri=True)) as database, database:
                    database.execute("ATTACH ? AS old", (read_only_uri(path),))
                    renamed = carry_over(database, earlier.layers)
            except sqlite3.Error as error:
                raise write_failure(path, error) from error
    for name, new_name in renamed.items():
        note(f"Your layer {name} in {path.name} is now called {new_name}, since geocombi needs its name.")
