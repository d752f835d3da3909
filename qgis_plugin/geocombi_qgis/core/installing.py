"""Installing the wheel that the zip carries, into an environment of its own."""

from __future__ import annotations

import hashlib
import os
import secrets
import shlex
import shutil
from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsSettings

from . import child, engine
from .child import Feedback
from .declaration import FOLDER, version
from .engine import Engine
from .errors import Failure
from .pythons import find_python
from .words import tr

# --require-virtualenv keeps pip out of QGIS's Python and the system's, whatever the user named.
_PIP = ("-m", "pip", "install", "--only-binary=:all:", "--require-virtualenv")
_QUIET = ("--no-input", "--no-compile", "--progress-bar=off", "--disable-pip-version-check")
#: About how many packages pip names on its way.
_PACKAGES = 45


def wheel() -> Path:
    return next(FOLDER.glob("geocombi-*.whl"))


def _checksum() -> str:
    return hashlib.sha256(wheel().read_bytes()).hexdigest()


def is_own_build(found: Engine) -> bool:
    """Whether `found` was set up from the very wheel that this plugin carries."""
    return found.private is not None and (found.private / engine.READY).read_text() == _checksum()


def outdated(found: Engine, feedback: Feedback) -> str | None:
    """Why `found` is not the engine that this plugin was made for, if it is not."""
    own = engine.version_of(found, feedback)
    if own != version():
        return tr("The engine is version {engine}, and the plugin {plugin}.", engine=own, plugin=version())
    if found.private and not is_own_build(found):
        return tr("The plugin carries another build of the engine.")
    return None


def set_up(feedback: Feedback) -> Engine:
    """Make a private engine. An earlier one goes on working until the new one does."""
    folder = child.home() / f"engine-{secrets.token_hex(3)}"
    made = Engine(engine.python_in(folder), folder)
    try:
        feedback.progress(tr("Looking for Python"), 0.01)
        python = find_python(feedback)
        feedback.progress(tr("Making a private environment"), 0.04)
        _run([*python, "-m", "venv", str(folder)], feedback)
        install_into(made, feedback)
        (folder / engine.READY).write_text(_checksum())
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    QgsSettings().remove(engine.SETTING)
    for other in child.home().glob("engine-*"):
        if other != folder:
            (other / engine.READY).unlink(missing_ok=True)
            shutil.rmtree(other, ignore_errors=True)
    return made


def install_into(target: Engine, feedback: Feedback) -> Engine:
    feedback.progress(tr("Downloading the engine's libraries"), 0.1)
    _run([target.python, *_PIP, *_QUIET, str(wheel())], feedback)
    step = tr("Trying the engine on the sample")
    feedback.progress(step, 0.8)
    # This also compiles the solver, which would otherwise slow the user's first run.
    with child.scratch_folder() as folder:
        _run([*target.words, "demo", f"--output={folder}"], feedback)
    feedback.progress(step, 1.0)
    return target


def _run(words: Sequence[str], feedback: Feedback) -> None:
    lines: list[str] = []

    def on_line(line: str) -> None:
        lines.append(line)
        feedback.log(line)
        if line.startswith("Collecting"):
            count = sum(seen.startswith("Collecting") for seen in lines)
            feedback.progress(tr("Downloading the engine's libraries"), 0.1 + 0.4 * min(1, count / _PACKAGES))
        elif line.startswith("Installing collected"):
            feedback.progress(tr("Installing the engine's libraries"), 0.55)

    feedback.log(_typed(words))
    if child.run(words, feedback.cancelled, on_line, on_line):
        raise Failure(tr("The engine could not be set up. {cause}", cause=_cause(lines)))


def _cause(lines: list[str]) -> str:
    last = next((line for line in reversed(lines) if line.lower().startswith("error")), "".join(lines[-1:]))
    if any(sign in line for line in lines for sign in ("ProxyError", "ConnectionError", "SSLError", "timed out")):
        return tr("Its libraries could not be downloaded: check the connection and QGIS's proxy. {cause}", cause=last)
    return last


def by_hand() -> str:
    folder = Path.home() / "geocombi-engine"
    python = engine.python_in(folder)
    start = ["py", "-3"] if os.name == "nt" else ["python3"]
    commands = _typed([*start, "-m", "venv", str(folder)]), _typed([python, *_PIP, str(wheel())])
    return tr(
        "To do it by hand, with Python 3.11 or later:\n{commands}\nThen press “Use my own…” and choose {python}",
        commands="\n".join(commands),
        python=python,
    )


def _typed(words: Sequence[str]) -> str:
    return " ".join(f'"{word}"' if " " in word else word for word in words) if os.name == "nt" else shlex.join(words)
