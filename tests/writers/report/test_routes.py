"""The routes that the page puts together are those of `od`, and are told in the trip's own words."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geocombi
from geocombi.writers.geopackage.write import write_study
from tests.sketch import sketch
from tests.writers.report.reader import assert_shows_od


def some_pairs(result, origins=6, each=15):
    od = result.od
    chosen = od["origin"].drop_duplicates().sample(origins, random_state=1)
    return od[od["origin"].isin(chosen)].groupby("origin").sample(each, random_state=1)


def town_by(sample_data, first_leg):
    folder, home = sample_data / "town", {"return_window": "17:00-19:00"}
    if first_leg == "bus":
        first = geocombi.read_metro(folder / "gtfs.zip", modes="bus", **home)
    else:
        first = geocombi.read_roads(folder / "roads.osm", first_leg=first_leg)
    zones = geocombi.read_zones(folder / "zones.geojson", id_field="id")
    return geocombi.build_network(first, geocombi.read_metro(folder / "gtfs.zip", **home), zones)


def test_page_shows_od_under_weights_limits_and_against_the_car(commuter_town, report_of, read):
    terms = {"walk_weight": 2, "wait_weight": 1.5, "congestion": 1.3, "max_drive": 4, "car_only": True}
    result = geocombi.solve(commuter_town, **terms)
    pairs = some_pairs(result, origins=8)
    assert set(pairs["status"]) == {"ok", "no_route"} and set(pairs["phase"].dropna()) == {1, 2}
    reader = read(report_of(result))
    assert_shows_od(reader, pairs[pairs["status"] == "ok"])
    assert reader.od(pairs[pairs["status"] == "no_route"]).empty
    assert "There is no valid route" in reader.text("#trip")


def test_round_trip_boards_where_od_does_and_draws_the_way_home(commuter_town, report_of, read):
    result, one_way = geocombi.solve(commuter_town, round_trip=True), geocombi.solve(commuter_town).od
    moved = result.od[result.od["board_station"] != one_way["board_station"]].head(40)
    reader = read(report_of(result))
    assert_shows_od(reader, some_pairs(result, origins=3))
    assert_shows_od(reader, moved)

    home = result.route(*moved.iloc[-1][["origin", "destination"]], home=True)
    drawn = shapely.LineString([point for line in reader.drawn("home") for point in line])
    expected = shapely.LineString(shapely.get_coordinates(home.geometry))
    assert shapely.frechet_distance(drawn.segmentize(1e-4), expected.segmentize(1e-4)) < 2e-4
    assert reader.steps()[-2].startswith("Drive from")


@pytest.mark.parametrize(("seed", "terms"), [(1, {}), (2, {"max_drive": 3, "min_ride": 3, "drive_weight": 2})])
def test_ties_change_no_cost_or_phase(tmp_path, report_of, read, seed, terms):
    random = np.random.default_rng(seed)
    kinds = (("Z", "r", 30), ("r", "r", 45), ("r", "s", 12), ("s", "s", 20), ("s", "Z", 24))
    ends = {(f"{a}{i}", f"{b}{j}") for a, b, count in kinds for i, j in random.integers(12, size=(count, 2))}
    arcs = [f"{tail} {head} {random.integers(1, 4)}" for tail, head in sorted(ends) if tail != head]
    result = geocombi.solve(sketch(tmp_path / "ties", ";".join(arcs), extra=()), **terms)
    routed = result.od[result.od["status"] == "ok"]
    assert len(routed) > 30
    assert_shows_od(read(report_of(result)), routed, fields=("cost", "phase"))


def test_paper_example_needs_no_map(sample_data, report_of, read):
    reader = read(report_of(geocombi.solve(sample_data / "paper_example")))
    reader.page.select_option("#origin", label="Zone 1")
    reader.page.select_option("#destination", label="Zone 2")
    assert not reader.page.is_visible("#map")
    assert reader.text(".total strong") == "24.0 min"
    assert "Drive to 8" in reader.text("#trip") and "Phase 2" in reader.text(".phase")


#   A -1- r1 -4- r2 -1- s2 -1- B        A and D share their road node with a station
#         |1     |1     |2
#         s1     D      s3 -1- C        s1 -9- s3
FORK = "A r1 1; D r2 1; r1 r2 4; r2 r1 4; r1 s1 1; r2 s2 1; s1 s3 9; s2 s3 2; s3 s2 2; s2 B 1; s3 C 1"


@pytest.mark.parametrize(
    ("terms", "pair", "told"),
    [
        ({}, "AB", "costs 7.0, but it touches s2 and never rides."),
        ({}, "DC", "costs 5.0, but it walks straight into s2 and never drives."),
        ({"max_drive": 3}, "AC", "costs 9.0, but --max-drive 3 strikes it out: it takes 4.0 min by car to s2."),
        ({"min_ride": 3}, "AC", "costs 9.0, but --min-ride 3 strikes it out: it rides 2.0 min from s2 to s3."),
    ],
)
def test_page_says_why_the_plain_shortest_path_is_invalid(tmp_path, report_of, read, terms, pair, told):
    # The detour by r3 gives A a valid route to every station.
    network = sketch(tmp_path / "fork", FORK + "; A r3 2; r3 r1 1", extra=())
    reader = read(report_of(geocombi.solve(network, **terms)))
    reader.choose(*pair)
    assert reader.text(".phase") == f"Phase 2. The plain shortest path {told}"


def test_first_leg_by_bus_names_its_lines(sample_data, report_of, read):
    result = geocombi.solve(town_by(sample_data, "bus"), congestion=1.2, demand=sample_data / "town" / "demand.csv")
    pairs = some_pairs(result, each=8).query("status == 'ok'")
    reader = read(report_of(result))
    assert_shows_od(reader, pairs)

    bus = result.route(*pairs.iloc[-1][["origin", "destination"]]).query("mode == 'bus'").iloc[0]
    step = next(step for step in reader.steps() if "Bus from" in step)
    assert step.startswith(f"{bus['lines'].replace(', ', '')}Bus from {bus['from_name']} to {bus['to_name']}")
    assert "Bus-and-ride" in reader.text("header")
    told = " ".join(map(reader.text, ("#trip", "#results", "#loads", "#legend")))
    assert not {"Drive", "Park", "Cars", "car", "parked"} & set(told.split())


def test_first_leg_by_bicycle_is_cycled(sample_data, report_of, read):
    result = geocombi.solve(town_by(sample_data, "bike"), demand=sample_data / "town" / "demand.csv")
    reader = read(report_of(result))
    assert_shows_od(reader, some_pairs(result, origins=2).query("status == 'ok'"))
    assert reader.steps()[1].startswith("Cycle to") and reader.steps()[2].startswith("Park the bicycle")
    assert "Bicycles parked" in reader.text("#loads") and "Drive" not in reader.text("main")


def test_drop_off_parks_nothing(corridor, report_of, read):
    reader = read(report_of(geocombi.solve(corridor, drop_off=True, drop_off_time=2)))
    reader.choose("A", "E")
    assert "Be dropped off 2.0" in reader.steps() and "Kiss-and-ride" in reader.text("header")


def test_arc_drawn_by_hand_is_ridden_along_its_own_line(town, tmp_path, report_of, read):
    ends = town.stations.set_index("name").loc[["Beacon Village", "Far Meadow"]]
    start, end = ends.geometry
    line = shapely.LineString([start, (end.x, start.y), end])
    arc = {"from_node": ends["id"].iloc[:1].array, "to_node": ends["id"].iloc[1:].array, "minutes": 1.0}
    arcs = pd.concat([town.metro_arcs, gpd.GeoDataFrame(arc, geometry=[line], crs=town.zones.crs)], ignore_index=True)
    write_study(tmp_path / "edited.gpkg", replace(town, metro_arcs=arcs), {}, settings=town.settings)
    result = geocombi.solve(tmp_path / "edited.gpkg", drive_weight=3)
    by_arc = result.od[(result.od[["board_station", "alight_station"]] == ends["id"].tolist()).all(axis=1)]
    reader = read(report_of(result))
    assert_shows_od(reader, by_arc.head(3))
    assert shapely.hausdorff_distance(shapely.LineString(reader.drawn("ride")[0]), line) < 2e-5
