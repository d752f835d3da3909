"""Handing tasks to Dask no faster than their results are taken. Dask alone decides where and when each runs."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from distributed import Client, Future, KilledWorker, as_completed

from geocombi.batch.worker import Parcel
from geocombi.errors import GeocombiError
from geocombi.progress import note

#: One being worked on and one ready. More would pile up on the workers while the client writes.
_TASKS_PER_WORKER = 2
_SEND_TRIES = 3


class Task(NamedTuple):
    #: What it does on a worker, and the parcels that this needs there.
    work: Callable[[], Any]
    parcels: tuple[Parcel, ...]
    #: Called on the client, with a function that returns the result or raises the task's error.
    receive: Callable[[Callable[[], Any]], None]


class Feed:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._running: dict[Future, Task] = {}
        self._completed = as_completed(loop=client.loop)
        self._suspects: list[Task] = []
        self._sent: set[str] = set()
        self._workers = -1

    def name_of(self, parcel: Parcel) -> str:
        """A parcel's name on the cluster, which says whose it is."""
        return f"{self._client.id}-{parcel.name}"

    def run(self, tasks: Iterable[Task]) -> None:
        """Run them all. Tasks that need one parcel come together, for it is withdrawn after the last."""
        try:
            for task in tasks:
                self._withdraw_all_but([task, *self._running.values()])
                self._submit(task)
                while self._completed.has_ready() or len(self._running) >= self._room():
                    self._take_one()
                if self._suspects:
                    self._drain()
            self._drain()
        except OSError as error:
            raise _lost_cluster() from error

    def _room(self) -> int:
        workers = len(self._client.nthreads())
        if not workers and self._workers:
            note("The scheduler has no worker. Waiting for one.")
        self._workers = workers
        return _TASKS_PER_WORKER * max(1, workers)

    def _submit(self, task: Task) -> None:
        if self._client.status != "running":
            raise _lost_cluster()
        for parcel in task.parcels:
            if self.name_of(parcel) not in self._sent:
                self._send(parcel)
        future = self._client.submit(task.work, pure=False)
        self._running[future] = task
        self._completed.add(future)

    def _send(self, parcel: Parcel) -> None:
        self._sent.add(self.name_of(parcel))
        # A worker that dies just now fails the call, and then nothing says that the others have the parcel.
        for _ in range(_SEND_TRIES - 1):
            with suppress(OSError):
                self._client.register_plugin(parcel, name=self.name_of(parcel))
                return
        self._client.register_plugin(parcel, name=self.name_of(parcel))

    def _withdraw_all_but(self, tasks: Iterable[Task]) -> None:
        needed = {self.name_of(parcel) for task in tasks for parcel in task.parcels}
        for name in self._sent - needed:
            # A worker that is dying, or has just joined, has nothing to give up.
            with suppress(OSError, KeyError):
                self._client.unregister_worker_plugin(name)
        self._sent &= needed

    def _take_one(self, *, alone: bool = False) -> None:
        future = next(self._completed)
        task = self._running.pop(future)
        if future.cancelled() or self._client.status != "running":
            raise _lost_cluster()
        if future.status != "error" or not isinstance(future.exception(), KilledWorker):
            task.receive(future.result)
        elif alone:
            task.receive(_kills_workers)
        else:
            self._suspects.append(task)
        future.release()

    def _drain(self) -> None:
        while self._running:
            self._take_one()
        # Dask blames every task that a dying worker held. Only one that kills workers on its own is to blame.
        while self._suspects:
            self._submit(self._suspects.pop(0))
            self._take_one(alone=True)


def _kills_workers() -> None:
    raise GeocombiError(
        "Each worker that took it died, most likely for want of memory. Use fewer workers, or give each more memory."
    )


def _lost_cluster() -> GeocombiError:
    return GeocombiError("The Dask scheduler was lost. What was finished is kept: run the same command to resume.")
