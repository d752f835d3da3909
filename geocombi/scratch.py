"""Folders for working copies, which are removed however the run ends."""

import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# Its standard input closes when we end, even by SIGKILL, which no handler of our own would see.
_WATCHER = "import shutil, sys; sys.stdin.buffer.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"


@contextmanager
def scratch_folder(parent: Path | None = None, prefix: str = "geocombi-") -> Iterator[Path]:
    """A new folder in `parent`, or a private one among the system's temporary files."""
    folder = (parent or Path(tempfile.gettempdir())) / (prefix + secrets.token_hex(6))
    with _watched(folder):
        # On Windows a file that is moved out of a private folder stays private.
        folder.mkdir(0o700 if parent is None else 0o777)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _watched(folder: Path) -> Iterator[None]:
    """Have another process remove `folder` should this one die inside the block."""
    try:
        watcher = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _WATCHER, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        # The work can go on without one.
        watcher = None
    if watcher is None:
        yield
        return
    with watcher:
        try:
            yield
        finally:
            watcher.kill()
