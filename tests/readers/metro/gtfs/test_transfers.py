import pytest

from tests.readers.metro.gtfs.feeds import kinds, stops, table, town

HEADER = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id"
PLACES = stops(
    ("A", "Alder", 0),
    ("B", "Bridge", 1000),
    ("B1", "Bridge eastbound", 1000, 90, "B"),
    ("B2", "Bridge westbound", 1000, -90, "B"),
    ("B2a", "Front of the train", 1010, -90, "B2"),
    ("door", "Entrance", 1050, 0, "B"),
    ("C", "Castle", 1000, 300),
    ("D", "Dock", 1000, 2000),
)
RUNS = "R all A=7:00 B1=7:02", "R all B2=7:00 A=7:02", "R all C=7:00 D=7:04"


def with_transfers(*rows):
    return town(*RUNS, stops=PLACES, transfers=table(HEADER, *rows))


def test_a_parent_is_the_station_of_its_platforms_and_their_boarding_areas(read):
    metro = read(town(*RUNS, "R all B2a=8:00 A=8:02", stops=PLACES))
    assert metro.stations["name"].tolist() == ["Alder", "Bridge", "Castle", "Dock"]
    assert metro.calls["headway_min"][metro.calls["station"] == "B"].min() == 60


@pytest.mark.parametrize(
    ("rows", "changes"),
    [
        (["B,C,2,180,"], [["B", "C", 3, True]]),
        (["C,B1,0,,"], [["C", "B", -1, True]]),
        (["B,C,2,180,", "C,B,3,,"], [["B", "C", 3, True], ["C", "B", -1, False]]),
        (["B,B,3,,"], [["B", "B", -1, False]]),
        (["B,B,2,120,"], []),
        (["B1,B2,3,,", "B2,B1,3,,"], []),
        (["B1,C,3,,", "B2,C,3,,"], [["B", "C", -1, False]]),
        (["B,C,3,,", "B1,C,2,60,"], [["B", "C", 1, True]]),
        (["B,C,2,30,R", "B,C,2,240,"], [["B", "C", 4, True]]),
        (["B,C,4,,R", "B,nowhere,2,60,"], []),
    ],
)
def test_transfers_are_directed_and_forbid_a_station_only_for_all_its_platforms(read, rows, changes):
    assert sorted(read(with_transfers(*rows)).changes.fillna(-1).to_numpy().tolist()) == changes


def test_a_ban_for_one_route_does_not_forbid_the_station_and_is_reported(read):
    metro = read(with_transfers("B,B,3,,R"))
    assert metro.changes.empty
    assert "transfer_rule_ignored" in kinds(metro)
