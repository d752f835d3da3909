"""pyosmium's writer, made safe to fail."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import osmium

from geocombi.errors import OutputError


@contextmanager
def writing_osm(path: Path, file_format: str) -> Iterator[osmium.SimpleWriter]:
    writer = osmium.SimpleWriter(osmium.io.File(str(path), f"{file_format},add_metadata=false"), overwrite=True)
    try:
        with writer:
            yield writer
    except BaseException as error:
        # A writer that has failed throws again from its destructor, which aborts Python. So it is never freed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
        if "Write failed" in f"{error} {error.__context__}":
            raise OutputError(
                f"A working copy of the roads cannot be written in {path.parent.parent}. Free some space on that disk."
            ) from error
        raise
