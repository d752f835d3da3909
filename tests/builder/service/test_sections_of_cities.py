"""Sections of real timetables, against counts of their trains."""

import numpy as np
import pandas as pd
import pytest

from geocombi.builder.build import build_network
from geocombi.builder.service.scenario import apply_scenario
from geocombi.builder.service.tracks import arc_tracks, track_loads
from geocombi.readers.metro.read import read_metro
from geocombi.readers.study.read import open_network
from geocombi.readers.zones.read import read_zones
from geocombi.settings import ScenarioSettings
from geocombi.writers.geopackage.write import write_study
from tests.builder.toy_service import between, network_of


@pytest.fixture(scope="module")
def porto(cities):
    return network_of(read_metro(cities / "porto" / "gtfs.zip", date="2025-10-15", window="07:00-09:00"))


def direct(network, start, end):
    ids = network.stations.set_index("name")["id"]
    arcs = between(network.metro_arcs, ids[start], ids[end])
    return arcs[arcs["walk_min"] == 0]


@pytest.mark.parametrize(
    ("start", "end", "trains", "least_min", "most_min", "lines"),
    [
        ("Trindade", "Aeroporto", 8, 27, 28, "E"),
        ("Senhora da Hora", "Trindade", 46, 12, 13, "A, B, Bx, C, E, F"),
        # The express saves 8 minutes and is 15 away on average, so one takes whichever comes: 6 of 54 and 4 of 46.
        ("Póvoa de Varzim", "Trindade", 10, 50.8 - 1.5, 50.8 + 1.5, "B, Bx"),
        ("Santo Ovídio", "Trindade", 25, 13, 14, "D"),
    ],
)
def test_porto_waits_and_rides_match_its_timetable(porto, start, end, trains, least_min, most_min, lines):
    (section,) = direct(porto, start, end).itertuples()
    assert section.wait_min == pytest.approx(120 / trains / 2)
    assert least_min <= section.ride_min <= most_min
    assert section.lines == lines


def test_porto_has_no_train_from_santo_ovidio_to_the_airport(porto):
    assert direct(porto, "Santo Ovídio", "Aeroporto").empty


def test_porto_loads_lie_on_the_two_directions_of_its_tree_of_track(porto):
    trips = np.zeros(len(porto.metro_arcs))
    trips[direct(porto, "Póvoa de Varzim", "Trindade").index] = 50
    stretches = track_loads(porto, "metro_arcs", trips)
    assert len(stretches) == 2 * (85 - 1)
    ridden = stretches[stretches["trips"] > 0]
    assert ridden["trips"].tolist() == pytest.approx([50] * len(ridden))
    arc = porto.metro_arcs.iloc[trips.argmax()]
    assert len(ridden) == arc["alight_call"] - arc["board_call"]


def test_closing_the_express_leaves_the_stopping_trains(porto):
    closed = apply_scenario(porto, ScenarioSettings(close_lines="bx"))
    (section,) = direct(closed, "Póvoa de Varzim", "Trindade").itertuples()
    assert (section.lines, section.wait_min) == ("B", pytest.approx(10))


def test_stored_study_of_buses_and_metro_takes_a_scenario_and_gives_it_up(cities, tmp_path):
    feed, zones = cities / "sao_paulo" / "gtfs.zip", read_zones(cities / "sao_paulo" / "zones.csv")
    built = build_network(read_metro(feed, modes="bus"), read_metro(feed), zones, max_change=50)
    closed = apply_scenario(built, ScenarioSettings(close_stations="se", close_lines="5290-10"))
    write_study(tmp_path / "closed.gpkg", closed, {}, settings=closed.settings)
    opened = apply_scenario(open_network(tmp_path / "closed.gpkg"), ScenarioSettings())
    assert not [problem for problem in opened.problems if problem.kind.startswith("scenario")]
    for layer in ("road_arcs", "metro_arcs"):
        assert len(getattr(closed, layer)) < len(getattr(built, layer))
        pd.testing.assert_frame_equal(getattr(opened, layer), getattr(built, layer))
        assert list(arc_tracks(opened, layer, [0, 99])) == list(arc_tracks(built, layer, [0, 99]))
