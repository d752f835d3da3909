"""Roads from any source. Each source becomes ways, one set of rules judges them, and they are cut into streets."""

from geocombi.readers.roads.read import read_roads

__all__ = ["read_roads"]
