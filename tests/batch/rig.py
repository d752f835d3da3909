"""Real Dask processes on loopback, and studies to give them."""

import json
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from geocombi.readers.study_file import write_study_file
from tests.sketch import write_sketch

PATIENCE_S = 180
PROBE = str(Path(__file__).with_name("probe.py"))
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


class Rig:
    """Starts processes with the probe's folder in their environment, and ends them."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *words, **environment):
        with (self.folder / f"output-{len(self.processes)}.txt").open("w") as output:
            process = subprocess.Popen(
                [sys.executable, "-m", *map(str, words)],
                env={**os.environ, "PROBE_FOLDER": str(self.folder), **environment},
                cwd=self.folder,
                stdout=output,
                stderr=output,
            )
        self.processes.append(process)
        return process

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self.start("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self):
        options = ("--no-nanny", "--nthreads", 1, "--local-directory", self.folder, "--preload", PROBE)
        return self.start("dask", "worker", self.address, *LOOPBACK, *options)

    def events(self, kind):
        """The process id and the detail of each event of this kind, since `clear`."""
        lines = [
            (int(log.stem), line) for log in self.folder.glob("*.log") for line in log.read_text().split("\n")[:-1]
        ]
        return [(pid, json.loads(line)[1]) for pid, line in lines if json.loads(line)[0] == kind]

    def hold(self, what):
        (self.folder / f"hold-{what}").touch()

    def release(self):
        for file in self.folder.glob("hold-*"):
            file.unlink()

    def clear(self):
        self.release()
        for log in self.folder.glob("*.log"):
            log.unlink()

    def close(self):
        self.release()
        for process in self.processes:
            process.kill()
            process.wait()


def write_ring(folder, zones=2000, nodes=60, stations=12):
    """A ring road and a ring line with random times, and enough zones for eight blocks of origins."""
    times = iter(np.random.default_rng(8).uniform(0.5, 4, 10 * (zones + nodes)))
    pairs = [(f"r{n}", f"r{(n + step) % nodes}") for n in range(nodes) for step in (1, -1)]
    pairs += [(f"s{s}", f"s{(s + step) % stations}") for s in range(stations) for step in (1, -1)]
    pairs += [(f"r{s * nodes // stations}", f"s{s}") for s in range(stations)]
    pairs += [pair for z in range(zones) for pair in ((f"z{z}", f"r{z % nodes}"), (f"s{z % stations}", f"z{z}"))]
    return write_sketch(folder, ";".join(f"{tail} {head} {next(times)}" for tail, head in pairs))


def study_file(path, **values):
    write_study_file(path, values)
    return path


def parts_of(output):
    return sorted(output.parent.glob(f".{output.name}.parts/*.npz"))


def tables(path):
    """Every row of every layer of a GeoPackage, and its record."""
    with closing(sqlite3.connect(path)) as database:
        names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        found = {name: database.execute(f'SELECT * FROM "{name}"').fetchall() for name in names}
        record = dict(database.execute("SELECT key, value FROM geocombi_study"))
    del found["geocombi_study"], found["layer_styles"]
    return {**found, **{key: json.loads(record[key]) for key in ("settings", "inputs", "summary", "support")}}
