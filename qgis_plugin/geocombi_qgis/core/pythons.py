"""Finding a Python in which the engine can be installed."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from . import child
from .child import Feedback
from .errors import Failure
from .words import tr

# A new Python waits months for its wheels, so the settled ones come first.
_NAMES = ("python3.12", "python3.13", "python3.11", "python3", "python", "python3.14")
# A program started from the macOS Dock has none of these on its PATH.
_MAC_FOLDERS = ("/opt/homebrew/bin", "/usr/local/bin", "/Library/Frameworks/Python.framework/Versions/Current/bin")
# Apple's is too old, and merely starting it may offer to install the developer tools.
_MAC_STUB = "/usr/bin/python3" if sys.platform == "darwin" else None
_WINDOWS_PLACES = (
    ("LOCALAPPDATA", "Programs/Python/Python3*"),
    ("LOCALAPPDATA", "Python/pythoncore-3*"),
    ("PROGRAMFILES", "Python3*"),
)
_FIT = "import sys, ensurepip, sqlite3, ssl, venv; sys.exit(sys.version_info < (3, 11) or sys.maxsize < 2**32)"


def candidates() -> Iterator[list[str]]:
    launcher = shutil.which("py") if os.name == "nt" else None
    if launcher:
        yield from ([launcher, f"-{release}"] for release in ("3.12", "3.13", "3.11", "3"))
    yield from ([str(python)] for python in _installed_on_windows())
    folders = os.pathsep.join([os.environ.get("PATH", ""), *(_MAC_FOLDERS if sys.platform == "darwin" else ())])
    # Outside Linux, running sys.executable would start another QGIS, so its Python is looked for by its prefix.
    own = (Path(sys.base_prefix, "python.exe"), Path(sys.base_prefix, "bin", "python3"))
    found = (*(shutil.which(name, path=folders) for name in _NAMES), *(str(path) for path in own if path.is_file()))
    yield from ([python] for python in dict.fromkeys(found) if python and python != _MAC_STUB)


def _installed_on_windows() -> list[Path]:
    """Where python.org's installers put Python. QGIS starts with a PATH of its own, which has none of them."""
    places = ((os.environ.get(variable), pattern) for variable, pattern in _WINDOWS_PLACES)
    return [python for root, pattern in places if root for python in sorted(Path(root).glob(f"{pattern}/python.exe"))]


def find_python(feedback: Feedback) -> list[str]:
    """The words that start a 64-bit Python 3.11 or later which can make an environment."""
    for words in candidates():
        feedback.log(" ".join(words))
        try:
            # -S, since on Windows QGIS's Python may find ssl and sqlite3 through a site file that environments lack.
            if child.run([*words, "-S", "-c", _FIT], feedback.cancelled, feedback.log, lambda _: None) == 0:
                return words
        except Failure as failure:
            feedback.log(str(failure))
    raise Failure(
        tr(
            "No Python 3.11 or later was found that can make an environment. Install one from python.org (on Debian "
            "or Ubuntu: sudo apt install python3-venv), start QGIS again, and try again."
        )
    )
