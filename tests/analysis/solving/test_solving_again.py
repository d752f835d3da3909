import numpy as np
import pytest

import geocombi
from tests.sketch import pair


def test_road_minutes_follow_the_rows_of_the_layer_and_leave_the_network_alone(corridor):
    arcs = corridor.road_arcs
    minutes = np.where((arcs.from_node == "r1") & (arcs.to_node == "r2"), 40.0, arcs.minutes)
    result = geocombi.solve(corridor, road_minutes=minutes)
    minutes[:] = 0
    assert result.cost.loc["A", "D"] == 1 + 40 + 3 + 5 + 1
    assert geocombi.solve(corridor).cost.loc["A", "D"] == 14


def test_road_minutes_in_a_series_go_by_its_index(corridor):
    doubled = (corridor.road_arcs.minutes * 2).sort_values(ascending=False)
    assert geocombi.solve(corridor, road_minutes=doubled).cost.loc["A", "D"] == 1 + 8 + 3 + 5 + 1
    with pytest.raises(geocombi.InputError, match="index"):
        geocombi.solve(corridor, road_minutes=doubled.set_axis(list("abcd")))


def test_export_never_replaces_the_networks_own_tables(corridor, tmp_path):
    with pytest.raises(geocombi.GeocombiError, match=r"arcs\.csv"):
        geocombi.solve(corridor).export(tmp_path / "corridor" / "arcs.csv")


def test_no_time_is_kept_from_one_solve_to_the_next(town):
    random = np.random.default_rng(1)
    for _ in range(3):
        minutes = town.road_arcs.minutes.to_numpy() * random.uniform(0.5, 4, len(town.road_arcs))
        again = geocombi.solve(town, road_minutes=minutes)
        origins = list(town.zones.id[::30])
        by_the_paper = geocombi.solve(again.network, solver="reference", origins=origins)
        np.testing.assert_allclose(again.cost.loc[origins], by_the_paper.cost, rtol=1e-12)


@pytest.mark.parametrize("minutes", [[1, 2], [1, 2, -3, 4], [1, 2, np.nan, 4], ["a"] * 4])
def test_unusable_road_minutes_are_refused(corridor, minutes):
    with pytest.raises(geocombi.InputError, match="road"):
        geocombi.solve(corridor, road_minutes=minutes)


def test_arcs_edited_in_place_are_seen_by_the_next_solve(corridor):
    assert geocombi.solve(corridor).cost.loc["A", "D"] == 14
    corridor.access_arcs.loc[corridor.access_arcs.from_node == "A", "to_node"] = "r3"
    assert geocombi.solve(corridor).cost.loc["A", "D"] == 16


def test_study_is_solved_again_under_its_stored_settings_unless_told_otherwise(corridor, tmp_path):
    parking = tmp_path / "parking.csv"
    parking.write_text("station,parking_min\ns3,7\n")
    geocombi.solve(corridor, parking=parking, drive_weight=2).to_file(tmp_path / "study.gpkg")
    parking.unlink()
    assert pair(geocombi.solve(tmp_path / "study.gpkg"), "A", "D").cost == 1 + 20 + (3 + 7) + 2 + 1
    assert pair(geocombi.solve(tmp_path / "study.gpkg", parking="all"), "A", "D").cost == 1 + 8 + 3 + 5 + 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"drive_weigth": 2}, "drive_weight"),
        ({"max_egress": 2}, "building"),
        ({"congestion": 0}, "--congestion"),
        ({"parking": []}, "--parking"),
        ({"parking_fees": "s1=2"}, "--value-of-time"),
        ({"round_trip": True}, "--return-window"),
        ({"origins": "Z"}, "Z"),
    ],
)
def test_setting_that_cannot_work_names_the_fix(corridor, settings, message):
    with pytest.raises(geocombi.InputError, match=message):
        geocombi.solve(corridor, **settings)


def test_results_are_the_same_at_any_thread_count(town):
    assert geocombi.solve(town, threads=1).od.equals(geocombi.solve(town, threads=4).od)
