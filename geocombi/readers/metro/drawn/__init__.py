"""A metro from a layer of lines and a layer of stations."""

from geocombi.readers.metro.drawn.reader import read_metro_layers

__all__ = ["read_metro_layers"]
