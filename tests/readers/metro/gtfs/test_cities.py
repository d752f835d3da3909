"""The right values are the operators' own: their timetables and their counts of stations."""

import pytest
import shapely

from geocombi.readers.metro.read import read_metro
from geocombi.settings.sections import SectionSettings
from tests.readers.metro.gtfs.feeds import assert_sound, direct, kinds, station_gap_m


def sound(source, **settings):
    metro = read_metro(source, **settings)
    assert_sound(metro)
    return metro


def named(metro, name):
    return (metro.stations["name"] == name).sum()


@pytest.fixture(scope="module")
def porto(cities):
    return sound(cities / "porto/gtfs.zip", date="2025-10-15", return_window="17:00-19:00")


def test_porto_has_85_stations_on_7_lines(porto):
    assert (len(porto.stations), len(porto.lines)) == (85, 7)


@pytest.mark.parametrize(
    ("origin", "destination", "lines", "trains", "least_min", "most_min"),
    [
        ("Trindade", "Aeroporto", "E", 8, 27, 28),
        ("Senhora da Hora", "Trindade", "A B Bx C E F", 46, 12, 13),
        ("Póvoa de Varzim", "Trindade", "B Bx", 10, 46, 54),
        ("Santo Ovídio", "Trindade", "D", 25, 13, 14),
        ("Santo Ovídio", "Aeroporto", "", 0, 0, 0),
    ],
)
def test_portos_direct_trains_are_the_timetables(porto, origin, destination, lines, trains, least_min, most_min):
    rides = direct(porto, origin, destination)
    assert sorted(set(rides["line"].map(porto.lines.set_index("id")["name"]))) == lines.split()
    assert rides["trains"].sum() == pytest.approx(trains)
    assert rides["aboard"].round(4).between(least_min, most_min).all()


def test_sao_paulo_has_one_se_one_luz_and_a_walk_from_consolacao_to_paulista(cities):
    centre = shapely.box(-46.67, -23.57, -46.62, -23.53)
    metro = sound(cities / "sao_paulo/gtfs.zip", area=centre)
    assert [named(metro, name) for name in ("Sé", "Luz", "Consolação", "Paulista", "Jundiai")] == [1] * 5
    assert station_gap_m(metro, "Consolação", "Paulista") < SectionSettings().max_change
    assert len(metro.lines) == 13
    assert "feed_cut" not in kinds(metro)


def test_mexico_city_has_163_metro_stations(cities):
    metro = sound(cities / "mexico_city/gtfs.zip", modes="metro")
    assert (len(metro.stations), len(metro.lines)) == (163, 12)
    assert [named(metro, name) for name in ("Atlalilco", "Pantitlán", "Balderas")] == [1] * 3


def test_new_york_keeps_its_namesakes_apart_and_joins_its_stacked_stations(cities):
    metro = sound(cities / "feeds/new_york_subway.zip")
    assert [named(metro, name) for name in ("86 St", "23 St", "Rector St", "Wall St", "W 4 St")] == [6, 5, 2, 2, 1]
    absorbed = sum(
        int(problem.message.split(": ")[1].split()[0]) - 1
        for problem in metro.problems
        if problem.kind == "stations_merged"
    )
    assert len(metro.stations) + absorbed == 405


@pytest.mark.parametrize(("feed", "stations"), [("bart", 50), ("caltrain_in_a_folder", 31)])
def test_a_feed_has_its_operators_count_of_stations(cities, feed, stations):
    assert len(sound(cities / f"feeds/{feed}.zip").stations) == stations


def test_porto_alegres_buses_get_times_and_meet_its_trains(cities):
    feeds = [cities / "porto_alegre/gtfs_bus.zip", cities / "porto_alegre/gtfs_rail.zip"]
    metro = sound(feeds, modes="bus,rail", window="12:00-14:00")
    assert "times_interpolated" in kinds(metro)
    rail = read_metro(feeds[1], window="12:00-14:00").stations.set_index("id")
    joined = metro.stations.set_index("id").loc[rail.index]
    assert joined["name"].equals(rail["name"]) and joined.geometry.equals(rail.geometry)
    assert (joined["lines"] != rail["lines"]).any()
