"""Exact minimum routes for trips that drive to a station and go on by metro.

These names are the whole public interface. Each loads on first use, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from geocombi.errors import GeocombiError, InputError, OutputError
from geocombi.version import __version__

if TYPE_CHECKING:
    from geocombi.builder.build import build_network
    from geocombi.network import Network
    from geocombi.readers.metro import read_metro
    from geocombi.readers.roads import read_roads
    from geocombi.readers.study import open_network
    from geocombi.readers.zones import read_zones
    from geocombi.result import Result, solve

__all__ = [
    "GeocombiError",
    "InputError",
    "Network",
    "OutputError",
    "Result",
    "__version__",
    "build_network",
    "open_network",
    "read_metro",
    "read_roads",
    "read_zones",
    "solve",
]

_HOMES = {
    "Network": "network",
    "Result": "result",
    "build_network": "builder.build",
    "open_network": "readers.study",
    "read_metro": "readers.metro",
    "read_roads": "readers.roads",
    "read_zones": "readers.zones",
    "solve": "result",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'geocombi' has no attribute {name!r}")
    return getattr(importlib.import_module(f"geocombi.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
