"""How long steps tell whoever is listening what they are doing. With no listener they are silent."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Event(NamedTuple):
    """A step's state. `done` runs from 0 to 1, and is None for a note that belongs to no step."""

    message: str
    done: float | None


_listener: ContextVar[Callable[[Event], None] | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Callable[[Event], None]) -> Iterator[None]:
    """Send every event inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _tell(message: str, done: float | None) -> None:
    listener = _listener.get()
    if listener is not None:
        listener(Event(message, done))


def note(message: str) -> None:
    """Say something that should stay on the screen."""
    _tell(message, None)


@contextmanager
def step(message: str) -> Iterator[None]:
    """Mark a step whose length is unknown."""
    _tell(message, 0.0)
    yield
    _tell(message, 1.0)


def track(items: Sequence[T], message: str) -> Iterator[T]:
    """Go through `items` as one step."""
    for count, item in enumerate(items):
        _tell(message, count / len(items))
        yield item
    _tell(message, 1.0)
