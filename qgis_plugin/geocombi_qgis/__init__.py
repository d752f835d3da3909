"""geocombi in QGIS: a thin client of the engine, which runs as a child process."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
