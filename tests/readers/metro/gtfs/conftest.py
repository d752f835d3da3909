import pytest

from geocombi.readers.metro.read import read_metro
from tests.readers.metro.gtfs.feeds import WEDNESDAY, assert_sound, write_feed


@pytest.fixture
def read(tmp_path):
    """Read a feed's tables, on a Wednesday unless told otherwise."""

    def read_tables(tables, **settings):
        metro = read_metro(write_feed(tmp_path / "feed.zip", tables), **{"date": WEDNESDAY, **settings})
        assert_sound(metro)
        return metro

    return read_tables
