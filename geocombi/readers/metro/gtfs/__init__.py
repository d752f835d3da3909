"""A metro from a GTFS feed: the service of one day and window, as patterns with typical times and headways."""

from geocombi.readers.metro.gtfs.archive import is_feed
from geocombi.readers.metro.gtfs.reading import read_feeds

__all__ = ["is_feed", "read_feeds"]
