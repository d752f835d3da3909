import pytest

from geocombi.geometry import length_m
from tests.readers.metro.gtfs.feeds import kinds, shape, stops, town

DOG_LEG = (0, 0), (1000, 0), (1000, 500), (4000, 500), (4000, 0)


def hop_lengths(metro):
    return length_m(metro.calls.geometry.dropna().to_numpy()).tolist()


def metres(*lengths):
    return pytest.approx(lengths, rel=0.02)


@pytest.mark.parametrize("places", [DOG_LEG, DOG_LEG[::-1]])
def test_a_hop_follows_its_shape_whichever_way_that_is_drawn(read, places):
    metro = read(town(shapes=shape(*places)))
    assert hop_lengths(metro) == metres(1000, 4000)
    assert length_m(metro.lines.geometry.to_numpy()).tolist() == metres(5000)
    assert "straight_track" not in kinds(metro)


@pytest.mark.parametrize("shapes", [None, shape((0, 9000), (4000, 9000)), shape((0, 0))])
def test_hops_are_straight_where_no_shape_fits(read, shapes):
    metro = read(town(shapes=shapes))
    assert hop_lengths(metro) == metres(1000, 3000)
    assert "straight_track" in kinds(metro)


@pytest.mark.parametrize("bend", [[], [(980, 0), (1000, 250), (1015, 80), (1030, 0)]], ids=["straight", "spiked"])
def test_a_line_is_drawn_on_its_track_and_not_out_to_a_station_beside_it(read, bend):
    places = stops(("A", "A", 0), ("B", "B", 1000, 250), ("C", "C", 4000))
    metro = read(town(stops=places, shapes=shape((0, 0), *bend, (4000, 0))))
    assert length_m(metro.lines.geometry.to_numpy()).tolist() == metres(4000)


def test_a_shape_that_stops_short_serves_as_far_as_it_goes(read):
    assert hop_lengths(read(town(shapes=shape((0, 0), (0, 500), (1000, 500), (1000, 0))))) == metres(2000, 3000)


def test_a_loop_comes_back_to_its_first_stop_the_long_way(read):
    places = stops(("A", "A", 0), ("B", "B", 1000), ("C", "C", 1000, 1000))
    ring = shape((0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0))
    metro = read(town("R all A=7:00 B=7:02 C=7:04 A=7:08", stops=places, shapes=ring))
    assert hop_lengths(metro) == metres(*[1000, 1000, 2000] * 2)


def test_a_stop_nearer_the_way_back_is_still_met_on_the_way_out(read):
    there_and_back = shape((0, -20), (4000, -20), (4000, 5), (0, 5))
    metro = read(town("R all A=7:00 B=7:02 C=7:08 B=7:14 A=7:16", shapes=there_and_back))
    assert hop_lengths(metro) == metres(1000, 3000, 3000, 1000)


def test_a_trip_with_no_shape_borrows_the_track_of_another(read):
    feed = town("R all A=7:00 B=7:02 C=7:08", "R all C=7:00 B=7:06", shapes=shape(*DOG_LEG))
    feed["trips"] = feed["trips"].replace("t1,S", "t1,")
    assert hop_lengths(read(feed)) == metres(1000, 4000, 4000)
