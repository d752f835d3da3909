"""Whatever is done to a feed, reading it gives a sound metro or one of our errors."""

import contextlib
import os
import random

import pytest
import shapely

from geocombi.errors import InputError
from geocombi.readers.metro.read import read_metro
from tests.readers.metro.gtfs.feeds import assert_sound, lonlat, shape, stops, table, town, write_feed

SEEDS = range(int(os.environ.get("GEOCOMBI_MUTATIONS", "24")))
CELLS = [
    *(
        "",
        " ",
        "0",
        "-1",
        "1",
        "2",
        "3",
        "1e99",
        "9" * 30,
        "nan",
        "inf",
        "90",
        "-180",
        "100",
        "1.5",
        '"',
        "\0",
        "é",
        "٣",
    ),
    *("A", "B", "B1", "t0", "t1", "R", "all", "0:00:00", "999:59:59", "7:61:00", "00010101", "99991231", "20250230"),
]
FEED = town(
    "R all A=7:00 B1= C=7:08",
    "R all C=7:30 B2=7:36=1=0 A=7:38",
    "X all a=0:00 D=0:05",
    stops=stops(
        *(("A", "Álamo", 0), ("a", "Alamo", 20), ("B", "Bridge", 1000), ("C", "Castle", 4000), ("D", "Dock", 0, 900)),
        *(("B1", "", 1000, 5, "B"), ("B2", "", 1000, -5, "B")),
    ),
    routes=table("route_id,route_short_name,route_type,route_color", "R,Red,1,FF0000", "X,9,3,"),
    calendar_dates=table("service_id,date,exception_type", "all,20250107,2"),
    frequencies=table("trip_id,start_time,end_time,headway_secs,exact_times", "t2,6:00:00,9:00:00,600,1"),
    transfers=table("from_stop_id,to_stop_id,transfer_type,min_transfer_time", "B,D,2,300", "A,A,3,"),
    shapes=shape((0, 0), (1000, 0), (2000, 300), (4000, 0)),
)


def mutated(text, chance):
    rows = [row.split(",") for row in text.splitlines()] or [[""]]
    row = chance.choice(rows[1:] or rows)
    column, cell = chance.randrange(len(row)), chance.choice(CELLS)
    match chance.randrange(9):
        case 0:
            return text[: chance.randrange(len(text) + 1)]
        case 1:
            rows.remove(row)
        case 2:
            rows.append(row)
        case 3:
            rows = [cells[:column] + cells[column + 1 :] for cells in rows]
        case 4:
            rows[1:] = [[*cells[:column], cell, *cells[column + 1 :]] for cells in rows[1:]]
        case 5:
            del rows[1:]
        case _:
            row[column] = cell
    return "\n".join(",".join(cells) for cells in rows)


def read_or_refuse(path, **settings):
    with contextlib.suppress(InputError):
        assert_sound(read_metro(path, modes="metro,bus", **settings))


def test_the_feed_is_sound_before_it_is_mutated(read):
    assert read(FEED, modes="metro,bus").stations["lines"].tolist() == ["Red, 9", "Red", "Red", "9"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_mutated_tables_give_a_metro_or_an_input_error(tmp_path, seed):
    chance, tables = random.Random(seed), dict(FEED)
    for name in chance.choices(sorted(tables), k=chance.randint(1, 3)):
        tables[name] = mutated(tables[name], chance)
    area = chance.choice([None, shapely.box(*lonlat(0, 0), *lonlat(2000, 2000))])
    read_or_refuse(write_feed(tmp_path / "feed.zip", tables), area=area)


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_a_damaged_zip_gives_a_metro_or_an_input_error(tmp_path, seed):
    chance, path = random.Random(seed), write_feed(tmp_path / "feed.zip", FEED)
    packed = bytearray(path.read_bytes())
    for _ in range(3):
        packed[chance.randrange(len(packed))] = chance.randrange(256)
    path.write_bytes(packed)
    read_or_refuse(path)
