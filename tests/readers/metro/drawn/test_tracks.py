"""The order of stations, branches and rings, from drawings small enough to see."""

from itertools import pairwise

import numpy as np
import pytest
import shapely

from tests.readers.metro.drawn.drawn import assert_whole, both_ways, kinds, layer, lines, read, rides, runs, stations

ROW = {"A": (0, 0), "B": (1000, 0), "C": (2000, 0), "D": (3000, 0)}
FORK = {"A": (0, 0), "B": (1000, 0), "C": (2500, 600), "D": (3500, 1200), "E": (2500, -600)}
SQUARE = [(0, 0), (2000, 0), (2000, 2000), (0, 2000), (0, 0)]
RING = {"A": (1000, 0), "B": (2000, 1000), "C": (1000, 2000), "D": (0, 1000)}


def along(*xs, y=0):
    return [(x, y) for x in xs]


@pytest.mark.parametrize(
    "parts",
    [
        pytest.param([along(0, 3000)], id="one stroke"),
        pytest.param([along(3000, 1700), along(0, 400), along(1700, 400)], id="parts in any order and direction"),
        pytest.param([along(0, 3000), along(3000, 0)], id="each direction"),
        pytest.param([along(0, 3000, 0)], id="out and back"),
        pytest.param([along(-500, 3500, -500)], id="out and back with tails"),
        pytest.param([along(0, 3000, y=15), along(3000, 0, y=-15)], id="two tracks"),
        pytest.param([along(0, 1000), along(2000, 1000), along(2000, 3000), along(1000, 0)], id="hops"),
        pytest.param([along(0, 1600), along(1400, 3000)], id="overlapping"),
        pytest.param([along(0, 1490), along(1510, 3000, y=8)], id="a crack"),
        pytest.param([along(0, 1300), along(1700, 3000)], id="a gap"),
        pytest.param([along(0, 600), along(1500, 3000)], id="a station in a gap"),
        pytest.param([along(400, 2700)], id="stopping short"),
        pytest.param([along(400, 2700, 400)], id="out and back stopping short"),
        pytest.param([along(0, 3000), [(1500, 0), (1900, 700)]], id="a depot spur"),
    ],
)
def test_any_drawing_of_a_straight_line_gives_its_order_and_length(parts):
    for drawn in lines(("1", *parts)), lines(*(("1", part) for part in parts)):
        metro = read(drawn, stations(ROW), metro_speed=30)
        assert_whole(metro)
        assert runs(metro) == both_ways("ABCD")
        assert rides(metro, "A", "D") == rides(metro, "D", "A") == [(6.0, 5.0)]


def test_closed_gap_and_extension_are_problems_at_their_places():
    metro = read(lines(("1", along(0, 1300), along(1700, 2700))), stations(ROW))
    places = {problem.kind: problem.place for problem in metro.problems}
    gap, end = layer(shapely.points([(1500, 0), (3000, 0)])).to_crs(4326).geometry
    assert places["line_gap_closed"].distance(gap) < 1e-6
    assert places["line_extended"].distance(end) < 1e-6


def test_drawing_is_carried_on_through_several_stations_that_name_it():
    metro = read(lines(("1", along(0, 300, 0))), stations(ROW, line=["1"] * 4), station_line_field="line")
    assert runs(metro) == both_ways("ABCD")


def test_pieces_far_apart_are_not_joined():
    far = {"E": (9000, 0), "F": (10000, 0)}
    metro = read(lines(("1", along(0, 3000), along(9000, 10000))), stations(ROW | far))
    assert runs(metro) == both_ways("ABCD", "EF")
    assert "line_in_pieces" in kinds(metro)


def test_hairpin_is_ridden_round_its_bend():
    hairpin = [(0, 0), (2000, 0), (2000, 300), (0, 300)]
    metro = read(lines(("1", hairpin)), stations({"A": (0, 0), "B": (1000, 0), "C": (1000, 300), "D": (0, 300)}))
    assert runs(metro) == both_ways("ABCD")
    assert rides(metro, "B", "C") == [(round(2.3 / 32 * 60, 1), 5.0)]


def test_drawing_that_spikes_out_to_a_station_is_ridden_through():
    spike = [(0, 0), (980, 0), (1000, 300), (1020, 0), (3000, 0)]
    assert runs(read(lines(("1", spike)), stations(ROW | {"B": (1000, 300)}))) == both_ways("ABCD")


TRUNK, NORTH, SOUTH = along(0, 1500), [(1500, 0), (3500, 1200)], [(1500, 0), (2500, -600)]


@pytest.mark.parametrize(
    "parts",
    [
        pytest.param([TRUNK, NORTH, SOUTH], id="three parts"),
        pytest.param([TRUNK + NORTH, (TRUNK + SOUTH)[::-1]], id="each run whole"),
        pytest.param([TRUNK + NORTH, [(1520, -20), (2500, -600)]], id="a branch that nearly touches"),
        pytest.param([TRUNK + NORTH + (TRUNK + NORTH)[::-1], SOUTH + SOUTH[::-1]], id="each out and back"),
    ],
)
def test_branches_share_the_trunk_and_its_trains_and_are_not_joined_to_each_other(parts):
    metro = read(lines(("1", *parts)), stations(FORK), headway=4)
    assert runs(metro) == both_ways("ABCD", "ABE")
    assert [headway for _, headway in rides(metro, "A", "B")] == [8, 8]
    assert rides(metro, "C", "E") == []


def test_branches_that_part_at_a_station_follow_the_way_they_were_drawn():
    places = {"A": (0, 0), "B": (1000, 0), "C": (1000, 1000), "D": (1000, -1000)}
    drawn = lines(("1", [(0, 0), (1000, 0), (1000, 1000)]), ("1", [(0, 0), (1000, 0), (1000, -1000)]))
    assert runs(read(drawn, stations(places))) == both_ways("ABC", "ABD")


def test_branches_whose_trunk_has_one_station_meet_there_by_a_change():
    places = {name: FORK[name] for name in "BCDE"}
    assert runs(read(lines(("1", along(1000, 1500), NORTH, SOUTH)), stations(places))) == both_ways("BCD", "BE")


def test_line_that_crosses_itself_does_not_turn_at_the_crossing():
    alpha = [(0, 0), (3000, 0), (3000, 1500), (1500, 1500), (1500, -1500)]
    places = {"A": (0, 0), "B": (2500, 0), "C": (2200, 1500), "D": (1500, -1500)}
    assert runs(read(lines(("1", alpha)), stations(places))) == both_ways("ABCD")


@pytest.mark.parametrize(
    "parts",
    [
        pytest.param([SQUARE], id="closed"),
        pytest.param([SQUARE, SQUARE[::-1]], id="each direction"),
        pytest.param([[(1000, 0), *SQUARE[1:], (1000, 0)]], id="closed at a station"),
        pytest.param([[(500, 0), *SQUARE[1:], (300, 0)]], id="not quite closed"),
        pytest.param(list(pairwise(SQUARE)), id="in parts"),
    ],
)
def test_ring_is_ridden_through_its_closing_point_both_ways_at_its_headway(parts):
    metro = read(lines(("1", *parts)), stations(RING), metro_speed=30)
    assert_whole(metro)
    for start, end in pairwise("ABCDA"):
        assert rides(metro, start, end) == rides(metro, end, start) == [(4.0, 5.0), (12.0, 5.0)]
    assert rides(metro, "B", "D") == [(8.0, 5.0), (8.0, 5.0)]


def test_loop_at_the_end_of_a_line_is_ridden_round_and_back():
    balloon = [(0, 0), (1500, 0), (2500, 600), (3200, 0), (2500, -600), (1500, 0), (0, 0)]
    places = {"A": (0, 0), "B": (1000, 0), "C": (2500, 600), "D": (2500, -600)}
    assert runs(read(lines(("1", balloon)), stations(places))) == both_ways("ABCDBA")


@pytest.mark.parametrize("seed", range(15))
def test_winding_line_cut_up_shuffled_and_doubled_keeps_its_order(seed):
    random = np.random.default_rng(seed)
    heading = np.clip(np.cumsum(random.normal(0, 0.3, 60)), -1.3, 1.3)
    xy = np.cumsum(200 * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
    cuts = [0, *sorted(random.choice(range(1, 59), 7, replace=False)), 59]
    parts = [xy[start : end + 1] + random.normal(0, 5, 2) for start, end in pairwise(cuts) for _ in range(1 + seed % 2)]
    parts = [parts[index][:: random.choice([1, -1])].tolist() for index in random.permutation(len(parts))]
    places = list(zip("ABCDEFGHIJKL", xy[::5] + random.normal(0, 25, (12, 2)), strict=True))
    metro = read(lines(("1", *parts)), stations([places[index] for index in random.permutation(12)]))
    assert runs(metro) == both_ways("ABCDEFGHIJKL")


def test_two_tracks_that_were_dissolved_into_slivers_are_one_line():
    xs = np.arange(0, 3001, 10)
    weaving = [np.column_stack([xs, sign * 0.3 * (-1) ** np.arange(len(xs))]) for sign in (1, -1)]
    slivers = shapely.get_parts(shapely.union_all(shapely.linestrings(weaving)))
    metro = read(lines(("1", *slivers)), stations(ROW), metro_speed=30)
    assert (runs(metro), rides(metro, "A", "D")) == (both_ways("ABCD"), [(6.0, 5.0)])


@pytest.mark.parametrize(("field", "times"), [("traversal_", [90, 150, 120]), ("time_min", [1.5, 2.5, 2])])
@pytest.mark.parametrize("ends", [{}, {"stop_id1": list("ACC"), "stop_id2": list("BBD")}])
def test_features_for_each_hop_give_their_own_times(field, times, ends):
    hops = lines(("1", along(0, 1000)), ("1", along(2000, 1000)), ("1", along(2000, 3000)), **ends, **{field: times})
    metro = read(hops, stations(ROW))
    assert (rides(metro, "A", "C"), rides(metro, "D", "A")) == ([(4.0, 5.0)], [(6.0, 5.0)])


def test_hop_that_names_its_stops_passes_the_station_between():
    features = [("1", along(0, 1000)), ("1", along(1000, 2000)), ("1", along(2000, 3000)), ("X", along(0, 3000))]
    metro = read(lines(*features, stop_id1=list("ABCA"), stop_id2=list("BCDD")), stations(ROW))
    assert (runs(metro, "1"), runs(metro, "X")) == (both_ways("ABCD"), both_ways("AD"))


@pytest.mark.parametrize(("colours", "headway"), [(["FF0000", "FF0000"], 10), (["FF0000", "0000FF"], 5)])
def test_directions_that_are_named_as_two_lines_share_one_lines_trains(colours, headway):
    drawn = lines(("east", along(0, 3000)), ("west", along(3000, 0)), route_color=colours)
    assert rides(read(drawn, stations(ROW), metro_speed=30), "A", "D") == [(6.0, headway)] * 2
