import geopandas as gpd
import pandas as pd
import pytest
import shapely

from geocombi.geometry import LONLAT
from geocombi.network import Metro
from geocombi.readers.metro.complexes import merge_stations
from tests.readers.metro.gtfs.feeds import assert_sound, lonlat, message


def metro_of(*lines, changes=()):
    """Each line is a mode and its stops, as (name, metres east, metres north). Stop 1 of line 0 has the id "0.1"."""
    stations, calls = [], []
    for line, (_, *stops) in enumerate(lines):
        # Every line runs on to a terminus of its own, far from all the others.
        stops.append((f"End {line}", 20_000, 5000 * line))
        places = [lonlat(*stop[1:]) for stop in stops]
        for count, (name, *_) in enumerate(stops):
            stations.append((f"{line}.{count}", name, f"L{line}", shapely.Point(places[count])))
            track = shapely.LineString(places[count : count + 2]) if count + 1 < len(stops) else None
            calls.append((str(line), str(line), f"{line}.{count}", count, count, 5.0, True, True, track))
    fields = ["pattern", "line", "station", "arrive_min", "depart_min", "headway_min", "can_board", "can_alight"]
    line_rows = [(str(line), f"L{line}", "#000000", mode, None) for line, (mode, *_) in enumerate(lines)]
    return Metro(
        gpd.GeoDataFrame(stations, columns=["id", "name", "lines", "geometry"], crs=LONLAT),
        gpd.GeoDataFrame(line_rows, columns=["id", "name", "colour", "mode", "geometry"], crs=LONLAT),
        gpd.GeoDataFrame(calls, columns=[*fields, "geometry"], crs=LONLAT),
        pd.DataFrame(list(changes), columns=["from_station", "to_station", "minutes", "allowed"]),
    )


def merged(*lines, changes=(), **options):
    metro = merge_stations(metro_of(*lines, changes=changes), **options)
    assert_sound(metro)
    return metro


def shared(metro):
    """The lines of each station that has several."""
    return [lines for lines in metro.stations["lines"] if "," in lines]


@pytest.mark.parametrize(
    ("mode", "one", "other", "apart_m", "is_one"),
    [
        ("metro", "Sé", "SE", 300, True),
        ("metro", "Hidalgo", "Hidalgo_1_2", 600, True),
        ("metro", "Park", "Park", 900, False),
        ("metro", "Park", "Park (monorail)", 140, True),
        ("metro", "Park", "Park North", 300, False),
        ("metro", "Park", "Museum", 30, True),
        ("metro", "Park", "Museum", 100, False),
        ("metro", "Terminal 1", "Terminal 2", 100, False),
        ("metro", "", "", 100, False),
        ("bus", "High St 10", "School", 25, True),
        ("bus", "School", "School", 70, True),
        ("bus", "School", "School", 150, False),
    ],
)
def test_the_more_alike_the_names_the_further_apart_one_stations_stops_may_be(mode, one, other, apart_m, is_one):
    assert bool(shared(merged((mode, (one, 0)), (mode, (other, apart_m))))) == is_one


def test_a_complex_lies_amid_its_stops_and_is_reported():
    metro = merged(("metro", ("Luz", 0)), ("rail", ("Luz", 222)))
    assert metro.stations.geometry[0].coords[0] == pytest.approx(lonlat(111))
    assert "2 stops up to 223 m apart (0.0, 1.0)" in message(metro, "stations_merged")


@pytest.mark.parametrize(
    "names",
    [
        ("Union - Eastbound Platform", "Union - Westbound Platform"),
        ("Union (L1)", "Union - Línea 10"),
        ("Union Gleis 1", "Union (Circle Line)"),
    ],
)
def test_a_platform_or_line_at_the_end_of_a_name_does_not_make_another_station(names):
    metro = merged(("metro", (names[0], 0)), ("metro", (names[1], 222)))
    assert metro.stations["name"].tolist() == ["Union", "End 0", "End 1"]


def test_stops_that_one_pattern_serves_in_turn_stay_apart_even_through_a_third():
    metro = merged(("tram", ("Park", 0), ("Park", 45)), ("tram", ("Park", 20)))
    assert metro.calls["station"].tolist()[:2] == ["0.0", "0.1"]
    assert shared(metro) == ["L0, L1"]


def test_namesakes_stay_apart_in_a_network_that_names_stations_after_streets():
    avenues = [("metro", *((f"{street} St", east, 100 * street) for street in (14, 23, 34))) for east in (0, 300, 1500)]
    assert not shared(merged(*avenues, ("metro", ("Wall St", 0, -900)), ("metro", ("Wall St", 250, -900))))


def test_distant_namesakes_stay_apart_where_their_lines_meet_elsewhere():
    metro = merged(("rail", ("Central", -3000), ("Lapa", 0)), ("rail", ("Central", -3000), ("Lapa", 0, 500)))
    assert metro.stations["name"].tolist().count("Lapa") == 2


@pytest.mark.parametrize(("changes", "is_one"), [([], False), ([("0.0", "1.0", 3.0, True)], True)])
def test_declared_stations_are_one_only_with_a_stated_change(changes, is_one):
    metro = merged(("metro", ("Rector", 0)), ("metro", ("Rector", 45)), changes=changes, stated=["0.0", "1.0"])
    assert bool(shared(metro)) == is_one
    assert metro.changes.empty


def test_a_forbidden_change_keeps_stops_apart():
    metro = merged(("metro", ("Park", 0)), ("metro", ("Park", 20)), changes=[("0.0", "1.0", None, False)])
    assert not shared(metro)
    assert metro.changes["allowed"].tolist() == [False]


def test_changes_follow_their_stops_into_the_complex():
    lines = ("metro", ("Park", 0)), ("metro", ("Park", 20)), ("metro", ("Museum", 300))
    metro = merged(*lines, changes=[("1.0", "2.0", 4.0, True), ("1.0", "1.0", None, False)])
    assert metro.changes.to_numpy().tolist() == [["0.0", "2.0", 4.0, True]]


def test_bus_stops_do_not_chain_along_a_street():
    metro = merged(*(("bus", ("High St", 30 * count)) for count in range(12)))
    assert max(lines.count(",") + 1 for lines in shared(metro)) <= 3


def test_a_rail_station_keeps_its_id_name_and_place_among_bus_stops():
    metro = merged(("bus", ("Stn", 30)), ("bus", ("Central Road", -90)), ("rail", ("Central", 0)))
    station = metro.stations.set_index("id").loc["2.0"]
    assert (station["name"], station["lines"], station.geometry.coords[0]) == ("Central", "L0, L1, L2", lonlat(0))


def test_a_bus_stop_between_two_rail_stations_does_not_tie_them_together():
    assert shared(merged(("rail", ("East", 0)), ("bus", ("Kiosk", 40)), ("rail", ("West", 85)))) == ["L0, L1"]
