"""What a batch keeps beside an output so that a stopped run can resume: finished blocks, and then a receipt."""

import json
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geocombi.errors import OutputError
from geocombi.writers.safe_output import replacing, writable_place

_UNREADABLE = (OSError, ValueError, EOFError, zipfile.BadZipFile)


class Parts:
    """Each file's name starts with the `stamp` of all that it was worked out from, so no stale one is ever read."""

    def __init__(self, output: Path, stamp: str) -> None:
        self._output, self._stamp = writable_place(output), stamp[:24]
        self._folder = _folder_of(output)
        self._receipt = self._folder / f"{self._stamp}-done.json"

    def drop_stale(self) -> bool:
        """Remove what a run with other inputs, settings or version left. Says whether there was any."""
        stale = [file for file in self._folder.glob("[!.]*") if not file.name.startswith(self._stamp)]
        for file in stale:
            file.unlink(missing_ok=True)
        return bool(stale)

    def has(self, rows: slice) -> bool:
        try:
            with zipfile.ZipFile(self._part(rows)) as part:
                return part.testzip() is None
        except _UNREADABLE:
            return False

    def write(self, rows: slice, cells: Mapping[str, NDArray[Any]]) -> None:
        arrays: dict[str, Any] = dict(cells)
        with replacing(self._part(rows)) as temporary:
            np.savez(temporary, **arrays)

    def read(self, rows: slice) -> dict[str, NDArray[Any]]:
        try:
            with np.load(self._part(rows), allow_pickle=False) as part:
                return dict(part)
        except _UNREADABLE as error:
            raise OutputError(
                f"{self._part(rows)} was removed or damaged during the run. "
                "Let no other batch write the same output, and run again."
            ) from error

    def finish(self, summary: Mapping[str, Any]) -> None:
        """Note that the output is whole, and remove its blocks."""
        with replacing(self._receipt) as temporary:
            receipt = {"output": self._output_mark(), "summary": summary}
            temporary.write_text(json.dumps(receipt, default=lambda value: value.tolist()), encoding="utf-8")
        for part in self._folder.glob("*.npz"):
            part.unlink(missing_ok=True)

    def finished(self) -> dict[str, Any] | None:
        """The summary of an output that an earlier run finished, if nothing has touched the file since."""
        try:
            receipt = json.loads(self._receipt.read_text(encoding="utf-8"))
            return dict(receipt["summary"]) if receipt["output"] == self._output_mark() else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def _output_mark(self) -> list[int]:
        state = self._output.stat()
        return [state.st_size, state.st_mtime_ns]

    def _part(self, rows: slice) -> Path:
        return self._folder / f"{self._stamp}-{rows.start}-{rows.stop}.npz"


def forget(output: Path) -> None:
    shutil.rmtree(_folder_of(output), ignore_errors=True)


def _folder_of(output: Path) -> Path:
    target = output.resolve()
    return target.with_name(f".{target.name}.parts")
