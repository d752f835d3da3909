"""Timing, peak memory, and the rows of the report."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Row:
    what: str
    ours: str
    against: str = ""
    ratio: str = ""
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        target = self.target + ("" if self.met else " (missed)")
        return f"| {self.what} | {self.ours} | {self.against} | {self.ratio} | {target} |"


def compared(what: str, ours: float, peer: str, theirs: float, target: float | None = None, unit: str = "s") -> Row:
    """How many times less time, or memory, we take than `peer`."""
    ratio = theirs / ours
    wanted = f"{target:g}×" if target else ""
    return Row(
        what, f"{ours:.3g} {unit}", f"{peer}: {theirs:.3g} {unit}", f"{ratio:.1f}×", wanted, ratio >= (target or 0)
    )


def bounded(what: str, ours: float, limit: float, unit: str) -> Row:
    return Row(what, f"{ours:.3g} {unit}", target=f"under {limit:g} {unit}", met=ours < limit)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


class Process(NamedTuple):
    seconds: float
    gigabytes: float
    output: str


# A child's peak starts from its parent's size on Linux, so a bare interpreter stands between us and it.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def python(*words: object, env: Mapping[str, str] | None = None) -> Process:
    """Run a new interpreter to its end, for its wall time, peak resident memory and standard output."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, words)]
    with tempfile.TemporaryFile("w+") as errors:
        run = subprocess.run(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, env={**os.environ, **(env or {})}
        )
        if run.returncode:
            errors.seek(0)
            raise RuntimeError(f"{words} failed:\n{run.stdout}\n{errors.read()}")
    output, _, figures = run.stdout.rstrip().rpartition("\n")
    wall, peak = map(float, figures.split())
    return Process(wall, peak, output)


def geocombi(*words: object, env: Mapping[str, str] | None = None) -> Process:
    return python("-m", "geocombi", *words, env=env)
