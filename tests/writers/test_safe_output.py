import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pytest

from geocombi.errors import OutputError
from geocombi.writers.safe_output import replacing

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and links")

HALF_WRITTEN = """
import signal, sys, time
from geocombi.writers.safe_output import replacing
signal.signal(signal.SIGINT, signal.default_int_handler)
with replacing(sys.argv[1]) as temporary:
    temporary.write_text("half")
    print(flush=True)
    time.sleep(60)
"""


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "São Paulo 100%#.txt"
    path.write_text("old")
    return path


@contextmanager
def half_written(path):
    command = [sys.executable, "-c", HALF_WRITTEN, path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True) as run:
        try:
            run.stdout.readline()
            assert len(list(path.parent.iterdir())) == 2
            yield run
        finally:
            run.kill()


def write(path, text):
    with replacing(path) as temporary:
        temporary.write_text(text)


def test_old_file_is_replaced_only_when_the_block_ends(old):
    with replacing(old) as temporary:
        temporary.write_text("new")
        assert old.read_text() == "old"
    assert old.read_text() == "new"
    assert list(old.parent.iterdir()) == [old]


def test_missing_folders_are_made(tmp_path):
    write(tmp_path / "a b" / "é" / "out.txt", "new")
    assert (tmp_path / "a b" / "é" / "out.txt").read_text() == "new"


@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_killed_run_leaves_the_old_file_and_no_litter(old, name):
    with half_written(old) as run:
        os.killpg(run.pid, getattr(signal, name))
        run.wait()
    deadline = time.monotonic() + 30
    while len(list(old.parent.iterdir())) > 1 and time.monotonic() < deadline:
        time.sleep(0.02)
    assert list(old.parent.iterdir()) == [old]
    assert old.read_text() == "old"


def test_next_run_sweeps_up_after_one_that_died_with_its_watcher(old):
    with half_written(old) as run:
        for watcher in psutil.Process(run.pid).children(recursive=True):
            watcher.kill()
    assert len(list(old.parent.iterdir())) == 2
    write(old, "new")
    assert list(old.parent.iterdir()) == [old]


def test_work_of_a_living_run_is_not_swept(old):
    with half_written(old):
        write(old, "new")
        assert [path.read_text() for path in old.parent.glob("*/*.txt")] == ["half"]


def test_file_that_the_system_will_not_replace_gets_the_result_beside_it(old, monkeypatch):
    def refuse(self, target):
        raise PermissionError(13, "The process cannot access the file")

    monkeypatch.setattr(Path, "replace", refuse)
    for text, name in (("new", "São Paulo 100%#-new.txt"), ("newer", "São Paulo 100%#-new-2.txt")):
        with pytest.raises(OutputError, match=f"open in another program.*{name}"):
            write(old, text)
        assert old.with_name(name).read_text() == text
    assert old.read_text() == "old"


def test_geopackage_open_for_editing_is_kept_until_it_is_closed(tmp_path):
    path = tmp_path / "study.gpkg"
    with closing(sqlite3.connect(path)) as editor:
        editor.executescript("PRAGMA journal_mode=WAL; CREATE TABLE notes (text); INSERT INTO notes VALUES ('mine')")
        with pytest.raises(OutputError, match=r"open in another program.*study-new\.gpkg"):
            write(path, "new")
        assert editor.execute("SELECT * FROM notes").fetchall() == [("mine",)]
    write(path, "newer")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {
        "study.gpkg": "newer",
        "study-new.gpkg": "new",
    }


def test_stale_companions_do_not_outlive_their_file(tmp_path):
    for ending in ("-wal", "-shm", "-journal"):
        (tmp_path / f"study.gpkg{ending}").write_bytes(b"stale")
    write(tmp_path / "study.gpkg", "new")
    assert [file.name for file in tmp_path.iterdir()] == ["study.gpkg"]


@posix
def test_link_and_permissions_survive(old):
    old.chmod(0o640)
    link = old.with_name("link.txt")
    link.symlink_to(old)
    write(link, "new")
    assert (link.is_symlink(), old.read_text(), old.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_places_that_cannot_hold_a_file_are_refused(old):
    with pytest.raises(OutputError, match="is a folder"):
        write(old.parent, "new")
    with pytest.raises(OutputError, match="is a file, not a folder"):
        write(old / "out.txt", "new")
    with pytest.raises(OutputError, match="could not be written"):
        write(old.with_name("n" * 300), "new")
