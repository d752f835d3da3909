from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from geocombi.builder.service import sections
from geocombi.builder.service.scenario import apply_scenario
from geocombi.builder.service.tracks import arc_tracks, track_loads
from geocombi.settings import ScenarioSettings
from tests.builder.toy_service import arc, lonlat, network_of, plain_arcs, row_of, service

PLACES = {**row_of("ABCD"), "E": (1000, 200), "F": (1000, 3000)}
PATTERNS = [("L", 10, "A B C D", [0, 2, 4, 6]), ("X", 30, "A D", [0, 4]), ("M", 5, "E F", [0, 3])]


def line(*metres):
    return shapely.LineString(lonlat(*metres))


def with_arc(network, layer, *row):
    return replace(network, **{layer: pd.concat([getattr(network, layer), plain_arcs(row)], ignore_index=True)})


def row(network, ends):
    return arc(network.metro_arcs, *ends).name


def loads(network, **trips):
    on_arcs = np.zeros(len(network.metro_arcs))
    for ends, number in trips.items():
        on_arcs[row(network, ends)] = number
    stretches = track_loads(network, "metro_arcs", on_arcs)
    return stretches.set_index(stretches["from_station"] + stretches["to_station"])


@pytest.fixture
def network():
    return network_of(service(PLACES, PATTERNS, bend_m=30))


def test_large_layer_is_drawn_straight_and_still_gives_its_true_tracks(network, monkeypatch):
    monkeypatch.setattr(sections, "MAX_TRACK_POINTS", 10)
    large = network_of(service(PLACES, PATTERNS, bend_m=30))
    assert set(shapely.get_num_points(large.metro_arcs.geometry)) == {2}
    rows = [*range(len(large.metro_arcs))][::-1] * 2
    assert list(arc_tracks(large, "metro_arcs", rows)) == list(network.metro_arcs.geometry[rows])
    walked = line((1000, 200), (1000, 0), (1500, 30), (2000, 0))
    assert arc_tracks(large, "metro_arcs", [row(large, "EC")])[0] == walked


@pytest.mark.parametrize(
    ("drawn", "points"),
    [
        (None, []),
        (line((0, 0), (5, 900), (1000, 3000)), [(5, 900)]),
        (line((990, 2990), (10, 10)), [(10, 10), (990, 2990)]),
        (shapely.MultiLineString([line((5, 900), (1000, 3000)), line((0, 0), (5, 900))]), [(5, 900)]),
    ],
    ids=["not drawn", "exact", "backwards and short", "in parts"],
)
def test_arc_added_by_hand_runs_from_station_to_station(network, drawn, points):
    edited = with_arc(network, "metro_arcs", "A", "F", 4.0, 3000.0, drawn)
    last = len(network.metro_arcs)
    assert list(arc_tracks(edited, "metro_arcs", [last, 0])) == [
        line((0, 0), *points, (1000, 3000)),
        network.metro_arcs.geometry[0],
    ]


def test_arc_given_another_end_no_longer_follows_the_timetable(network):
    network.metro_arcs.loc[row(network, "AB"), "to_node"] = "F"
    (track,) = arc_tracks(network, "metro_arcs", [row(network, "AF")])
    assert track.coords[-1] == tuple(lonlat(PLACES["F"])[0])


def test_road_added_by_hand_meets_the_roads_at_its_ends(network):
    roads = plain_arcs(("1", "2", 1.0, 100.0, line((0, 0), (100, 0))), ("2", "3", 1.0, 90.0, line((100, 0), (100, 90))))
    edited = replace(network, road_arcs=roads.assign(highway="primary"))
    edited = with_arc(edited, "road_arcs", "3", "1", 1.0, 120.0, line((5, 5), (95, 85)))
    assert arc_tracks(edited, "road_arcs", [2])[0] == line((100, 90), (95, 85), (5, 5), (0, 0))


def test_express_loads_each_stretch_that_it_runs_through(network):
    stretches = loads(network, AD=100, EC=7, BF=2)
    assert stretches["trips"].to_dict() == pytest.approx({"AB": 100, "BC": 107, "CD": 100, "EF": 2})
    assert stretches["lines"].tolist() == ["L, X"] * 3 + ["M"]
    assert stretches.geometry["BC"] == line((1000, 0), (1500, 30), (2000, 0))


def test_lines_on_different_tracks_share_the_trips_by_frequency():
    metro = service(PLACES, PATTERNS, bend_m=30)
    metro.calls.loc[4, "geometry"] = line((0, 0), (1500, -600), (3000, 0))
    network = network_of(metro)
    assert loads(network, AD=100)["trips"].to_dict() == pytest.approx({"AB": 75, "BC": 75, "CD": 75, "AD": 25, "EF": 0})
    faster = apply_scenario(network, ScenarioSettings(headways="X=10", close_lines="M"))
    assert loads(faster, AD=100)["trips"].to_dict() == pytest.approx({"AB": 50, "BC": 50, "CD": 50, "AD": 50})


def test_stretch_that_no_one_rides_has_exactly_no_load(network):
    assert loads(network, AB=0.1, AC=0.2, AD=0)["trips"][["CD", "EF"]].tolist() == [0, 0]


def test_arc_added_by_hand_is_a_stretch_of_its_own(network):
    edited = with_arc(network, "metro_arcs", "A", "F", 4.0)
    assert loads(edited, AF=9, AB=1)["trips"].to_dict() == {"AB": 1, "BC": 0, "CD": 0, "EF": 0, "AF": 9}


def test_network_of_bare_arcs_has_them_as_stretches_and_no_lines(network):
    stations = network.stations.set_geometry([None] * len(PLACES), crs=4326)
    own = replace(network, stations=stations, metro_arcs=plain_arcs(("A", "B", 1.0), ("B", "C", 1.0)), support={})
    assert loads(own, BC=3)["trips"].to_dict() == {"AB": 0, "BC": 3}
    assert list(arc_tracks(own, "metro_arcs", [1, 0])) == [None, None]


def test_change_that_takes_no_time_still_loads_the_track():
    network = network_of(service(PLACES, PATTERNS, [("B", "E", 0, True)]))
    assert loads(network, BF=5)["trips"].to_dict() == {"AB": 0, "BC": 0, "CD": 0, "EF": 5}
