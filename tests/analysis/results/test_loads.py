"""Demand, the car and zone summaries, on the corridor of tests/sketch.py, with values worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import geocombi
from tests.sketch import CORRIDOR, by_arc, pair, sketch, with_fields

ARC_LAYERS = ("access_arcs", "road_arcs", "transfer_arcs", "metro_arcs", "egress_arcs")
DEMAND = pd.DataFrame(
    [("A", "E", 10), ("A", "C", 3), ("B", "D", 5), ("B", "C", 7), ("A", "X", 2), ("A", "F", 4), ("A", "A", 1)],
    columns=["origin", "destination", "trips"],
)


@pytest.mark.parametrize("solver", ["fast", "reference"])
def test_trips_go_on_each_arc_of_their_route(corridor, solver):
    result = geocombi.solve(corridor, demand=DEMAND, solver=solver)
    assert by_arc(result.layer("road_arcs"), "trips") == {"r1 r2": 13, "r2 r1": 0, "r2 r3": 3, "r3 r2": 5}
    assert by_arc(result.layer("metro_arcs"), "trips") == {"s1 s2": 15, "s2 s1": 3, "s2 s3": 10, "s3 s2": 3}
    assert by_arc(result.layer("egress_arcs"), "trips") == {"s1 C": 3, "s2 D": 5, "s3 E": 10}
    stations = result.layer("stations").set_index("id")[["cars_parked", "boardings", "alightings", "changes"]]
    assert stations.to_numpy().tolist() == [[15, 15, 3, 0], [0, 0, 5, 13], [3, 3, 10, 0]]


def test_trips_without_a_route_are_counted_and_listed(corridor):
    result = geocombi.solve(corridor, demand=DEMAND)
    listed = {(*row[:2], row[2], row[3]) for row in result.layer("unrouted_trips").to_numpy()}
    assert listed == {
        ("B", "C", 7, "no_route"),
        ("A", "X", 2, "unknown_zone"),
        ("A", "F", 4, "destination_not_linked"),
        ("A", "A", 1, "same_zone"),
    }
    assert (result.summary["trips"]["total"], result.summary["trips"]["routed"]) == (32, 18)


def test_study_keeps_its_demand_until_told_to_drop_it(corridor, tmp_path):
    geocombi.solve(corridor, demand=DEMAND).to_file(tmp_path / "study.gpkg")
    assert geocombi.solve(tmp_path / "study.gpkg").summary["trips"]["total"] == 32
    dropped = geocombi.solve(tmp_path / "study.gpkg", demand="none")
    assert "trips" not in dropped.od
    assert "trips" not in dropped.layer("road_arcs")


def test_trips_and_their_minutes_are_conserved_in_the_town(town, sample_data):
    result = geocombi.solve(town, demand=sample_data / "town" / "demand.csv", drive_weight=3)
    routed = result.od[result.od.status == "ok"]
    layers = {name: result.layer(name) for name in ARC_LAYERS}
    for name in ("access_arcs", "transfer_arcs", "egress_arcs"):
        assert layers[name].trips.sum() == pytest.approx(routed.trips.sum())
    on_arcs = sum((arcs.trips * arcs.minutes).sum() for arcs in layers.values())
    assert on_arcs == pytest.approx((routed.trips * routed.total_min).sum())
    assert on_arcs > 0
    asked = pd.read_csv(sample_data / "town" / "demand.csv").trips.sum()
    assert routed.trips.sum() + result.layer("unrouted_trips").trips.sum() == pytest.approx(asked)


def test_car_drives_all_the_way_and_parks_at_the_destination(tmp_path):
    network = sketch(tmp_path, CORRIDOR + "E r3 2")
    result = geocombi.solve(network, car_only=True, destination_parking=6, congestion=2, drive_weight=5)
    trip = pair(result, "A", "E")
    assert (trip.car_min, trip.total_min, trip.saving_min) == (1 + 20 + 2 + 6, 21, 8)
    assert np.isnan(pair(result, "A", "D").car_min)
    assert result.layer("zone_summary").set_index("id").loc["A", ["win_share", "mean_saving_min"]].tolist() == [1, 8]


def test_zone_has_its_mean_time_its_station_and_the_jobs_in_reach(corridor):
    network = with_fields(corridor, "zones", Jobs=[1, 2, 100, 20, 3, 9000])
    # From A, at three times the road minutes: C takes 43, D 22 and E 25.
    zone = geocombi.solve(network, congestion=3, opportunities="jobs").layer("zone_summary").set_index("id").loc["A"]
    assert (zone.destinations, zone.mean_min, zone.main_station) == (3, 30, "s1")
    assert (zone.within_30, zone.within_45, zone.within_60) == (23, 123, 123)


def test_zone_summary_is_weighted_by_demand(corridor):
    demand = pd.DataFrame({"origin": "A", "destination": ["C", "D"], "trips": [3, 1]})
    zone = geocombi.solve(corridor, demand=demand).layer("zone_summary").set_index("id").loc["A"]
    assert (zone.mean_min, zone.main_station, zone.trips) == ((3 * 23 + 14) / 4, "s3", 4)
