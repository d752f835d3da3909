"""Staying aboard from one trip into the next."""

import pytest

from geocombi.builder.service.scenario import apply_scenario
from geocombi.builder.service.sections import route_sections
from geocombi.readers.metro.read import read_metro
from geocombi.settings import LinkSettings, ScenarioSettings, SectionSettings
from geocombi.writers.metro_files import write_metro
from tests.builder.toy_service import network_of
from tests.readers.metro.gtfs.feeds import assert_sound, stops, table, town

PLACES = stops(("A", "A", 0), ("B", "B", 1000), ("C", "C", 1000, 1000), ("D", "D", 0, 1000))
ROUTES = table("route_id,route_short_name,route_type", "R,Red,1", "G,Green,2")
RED, GREEN = "R all A=7:00 B=7:02", "G all B=7:03 C=7:05 D=7:09"


def feed(*runs, blocks=None, **tables):
    tables = town(*runs, stops=PLACES, routes=ROUTES, **tables)
    rows = zip(tables["trips"].splitlines(), ["block_id", *(blocks or [""] * len(runs))], strict=True)
    return tables | {"trips": table(*(f"{row},{block}" for row, block in rows))}


def sections(metro):
    return route_sections(metro.stations, metro.lines, metro.calls, metro.changes, SectionSettings(), LinkSettings())


def rides(arcs):
    return {arc.from_node + arc.to_node: (arc.wait_min, arc.ride_min) for arc in arcs.itertuples()}


def stated(kind):
    return table("from_trip_id,to_trip_id,transfer_type", f"t0,t1,{kind}")


@pytest.mark.parametrize("evidence", [{"blocks": "xx"}, {"transfers": stated(4)}])
def test_a_train_that_goes_on_as_another_line_is_ridden_through_and_counted_once(read, evidence):
    metro = read(feed(RED, GREEN, **evidence))
    expected = {"AB": 2, "AC": 5, "AD": 9, "BC": 2, "BD": 6, "CD": 4}
    assert rides(sections(metro)) == {pair: (60, minutes) for pair, minutes in expected.items()}
    assert metro.stations["lines"].tolist() == ["Red", "Red, Green", "Green", "Green"]


@pytest.mark.parametrize(
    "tables",
    [
        feed(RED, GREEN, blocks="xy"),
        feed(RED, GREEN, blocks="xx", transfers=stated(5)),
        feed(RED, "G all B=7:30 C=7:32", blocks="xx"),
        feed(RED, "R all B=7:03 A=7:05 C=7:09", blocks="xx"),
    ],
    ids=["another train", "must alight", "long stand", "turns back"],
)
def test_other_trips_that_meet_need_a_change(read, tables):
    metro = read(tables)
    assert metro.calls.groupby("pattern").size().sum() == len(tables["stop_times"].splitlines()) - 1


@pytest.mark.parametrize(("blocks", "wait_and_ride"), [(None, (30, 4)), ("xx", (60, 5))])
def test_a_ring_is_ridden_through_the_station_where_its_trips_end(read, blocks, wait_and_ride):
    laps = [f"R all A=7:{m}0 B=7:{m}2 C=7:{m}4 D=7:{m}7 A=7:{m}9" for m in (0, 1)]
    assert rides(sections(read(feed(*laps, blocks=blocks))))["DB"] == wait_and_ride


def test_a_through_train_ends_where_a_line_that_is_closed_or_of_another_mode_begins(read, tmp_path):
    metro = read(feed(RED, GREEN, blocks="xx"))
    closed = apply_scenario(network_of(metro), ScenarioSettings(close_lines="Green"))
    assert rides(closed.metro_arcs) == {"AB": (60, 2)}
    write_metro(metro, sections(metro), tmp_path / "layers")
    red = read_metro(tmp_path / "layers", modes="metro")
    assert_sound(red)
    assert rides(sections(red)) == {"AB": (60, 2)}
