"""QGIS runs this at its start: pytest, on the thread of its window."""

import os
import sys
from pathlib import Path

from qgis.PyQt.QtCore import QTimer


def main():
    status = 1
    try:
        import pytest

        folder = os.environ["GEOCOMBI_TESTS"]
        os.chdir(folder)
        options = ["-c", os.devnull, "--rootdir", folder, "-ra", "-p", "no:cacheprovider", "--durations=5"]
        status = int(pytest.main([*options, *os.environ["GEOCOMBI_PYTEST"].splitlines()]))
    finally:
        Path(os.environ["GEOCOMBI_STATUS"]).write_text(str(status))
        sys.stdout.flush()
        # Quitting politely would ask whether to save the project.
        os._exit(0)


QTimer.singleShot(0, main)
