"""Each kind of trip, from real formats to od, against every route of Definition 1 on a village.

y=1   4 ---- 5 ---- 6        The north street is one-way eastwards, with a cycle lane against it.
      |      |      |        2-5 is a cycleway.
y=0   1 ---- 2 ---- 3        Bus 7 runs along the south street and bus 8 along the north.
      West   Mid    East     The metro runs under the south street, more often in the morning.
"""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

from geocombi import pipeline

STEP = 0.012
NODES = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (0, 1), 5: (1, 1), 6: (2, 1)}
WAYS = [
    ((1, 2, 3), {"highway": "residential"}),
    ((4, 5, 6), {"highway": "secondary", "oneway": "yes", "oneway:bicycle": "no"}),
    ((1, 4), {"highway": "tertiary"}),
    ((3, 6), {"highway": "tertiary"}),
    ((2, 5), {"highway": "cycleway"}),
]
STOPS = {
    **{name: (x, -0.1) for x, name in enumerate(("West", "Mid", "East"))},
    **{f"{street}{x}": (x + 0.12, y) for street, y in (("south", 0.02), ("north", 1.02)) for x in range(3)},
}
#: Route type, stops, minutes a hop, and seconds between departures in the morning and in the evening.
LINES = {
    "M": (1, ("West", "Mid", "East"), 2, 240, 600),
    "7": (3, ("south0", "south1", "south2"), 5, 600, 420),
    "8": (3, ("south0", "north0", "north1", "north2", "south2"), 4, 480, 900),
}
ZONES = {"NW": (0.1, 1.1), "N": (0.9, 0.9), "SW": (0.2, -0.2), "SE": (1.8, -0.2), "S": (1.1, -0.3)}
WEIGHTS = {"drive_weight": 2.5, "walk_weight": 1.5, "wait_weight": 2}
TRIPS = {
    "car and metro": {},
    "car and bus": {"modes": "bus,metro"},
    "bus and metro": {"first_leg": "bus", "max_access": 600},
    "bike and metro": {"first_leg": "bike", "bike_reach": 100},
    "drop-off": {"drop_off": True, "parking": "West"},
}


def lon_lat(x, y):
    return f"{10 + x * STEP:.6f}", f"{y * STEP:.6f}"


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    folder = tmp_path_factory.mktemp("village")
    nodes = ['<node id="{}" lon="{}" lat="{}"/>'.format(node, *lon_lat(*place)) for node, place in NODES.items()]
    ways = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{node}"/>' for node in refs)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for number, (refs, tags) in enumerate(WAYS, 1)
    ]
    (folder / "roads.osm").write_text(f'<osm version="0.6">{"".join(nodes + ways)}</osm>')
    tables = {
        "../zones.csv": ["id,lon,lat", *(",".join([zone, *lon_lat(*place)]) for zone, place in ZONES.items())],
        "stops.txt": [
            "stop_id,stop_name,stop_lon,stop_lat",
            *(",".join([s, s, *lon_lat(*p)]) for s, p in STOPS.items()),
        ],
        "calendar_dates.txt": ["service_id,date,exception_type", "day,20250312,1"],
        "routes.txt": ["route_id,route_short_name,route_type"],
        "trips.txt": ["route_id,service_id,trip_id"],
        "stop_times.txt": ["trip_id,stop_id,stop_sequence,arrival_time,departure_time"],
        "frequencies.txt": ["trip_id,start_time,end_time,headway_secs"],
    }
    for line, (kind, stops, hop, morning, evening) in LINES.items():
        tables["routes.txt"].append(f"{line},{line},{kind}")
        for trip, calls in ((f"{line}a", stops), (f"{line}b", stops[::-1])):
            tables["trips.txt"].append(f"{line},day,{trip}")
            tables["stop_times.txt"] += [
                f"{trip},{s},{n},0:{n * hop:02}:00,0:{n * hop:02}:00" for n, s in enumerate(calls)
            ]
            tables["frequencies.txt"] += [f"{trip},06:00:00,10:00:00,{morning}", f"{trip},16:00:00,20:00:00,{evening}"]
    (folder / "gtfs").mkdir()
    for name, rows in tables.items():
        (folder / "gtfs" / name).write_text("\n".join(rows))
    return {"roads": folder / "roads.osm", "metro": folder / "gtfs", "zones": folder / "zones.csv"}


def cheapest_paths(arcs, weight):
    """The least cost over every simple path of one arc or more, by its two ends."""
    leaving, best = defaultdict(list), {}
    for arc in arcs.to_dict("records"):
        ride, wait, walk = arc.get("ride_min", arc["minutes"]), arc.get("wait_min", 0), arc.get("walk_min", 0)
        cost = weight * ride + 2 * wait + 1.5 * walk + (arc["minutes"] - ride - wait - walk)
        leaving[arc["from_node"]].append((arc["to_node"], cost))

    def extend(path, so_far):
        for node, cost in leaving[path[-1]]:
            if node not in path:
                best[path[0], node] = min(so_far + cost, best.get((path[0], node), math.inf))
                extend((*path, node), so_far + cost)

    for start in list(leaving):
        extend((start,), 0)
    return best


def by_station(network, *, home=False, drop_off=False):
    """The cost of the best valid route `[origin, destination][station]`, out or home."""
    support = network.support
    first = cheapest_paths(support.get("return_bus_arcs", network.road_arcs) if home else network.road_arcs, 2.5)
    metro = cheapest_paths(support["return_arcs"] if home else network.metro_arcs, 1)
    way = -1 if home else 1
    routes = {}
    links = (network.access_arcs, network.transfer_arcs, network.egress_arcs)
    for access, transfer, egress in itertools.product(*(list(arcs.itertuples()) for arcs in links)):
        cost = (
            1.5 * (access.minutes + transfer.minutes - transfer.park_min + egress.minutes)
            + (0 if home else 1 if drop_off else transfer.park_min)
            + first.get((access.to_node, transfer.from_node)[::way], math.inf)
            + metro.get((transfer.to_node, egress.from_node)[::way], math.inf)
        )
        stations = routes.setdefault((access.from_node, egress.to_node), {})
        stations[transfer.to_node] = min(cost, stations.get(transfer.to_node, math.inf))
    return routes


@pytest.mark.parametrize("trip", TRIPS)
def test_both_solvers_agree_with_brute_force_out_and_home(village, trip):
    study = pipeline.Study.of(**village, **WEIGHTS, **TRIPS[trip], return_window="17:00-19:00", egress_links=2)
    network = pipeline.network_of(study)
    out, home = by_station(network, drop_off=trip == "drop-off"), by_station(network, home=True)
    for solver in ("fast", "reference"):
        settings = {**study.only(*pipeline.SOLVING), "solver": solver}
        one_way = pipeline.solve(network, **settings).od
        round_trip = pipeline.solve(network, **settings, round_trip=True).od
        assert (one_way.status == "ok").sum() >= 10
        for row, both in zip(one_way.fillna({"cost": np.inf}).itertuples(), round_trip.itertuples(), strict=True):
            there, back = out[row.origin, row.destination], home[row.origin, row.destination]
            assert row.cost == pytest.approx(min(there.values()))
            if row.status == "ok":
                assert np.nan_to_num(row.return_cost, nan=np.inf) == pytest.approx(back[row.board_station])
            least = min(there[station] + back[station] for station in there)
            assert np.nan_to_num(both.cost + both.return_cost, nan=np.inf) == pytest.approx(least)


def test_bicycle_takes_the_cycleway_that_the_car_may_not(village):
    def drive_km(first_leg):
        result = pipeline.result_of(pipeline.Study.of(**village, first_leg=first_leg, parking="Mid"))
        return result.route("N", "SE").set_index("leg").km["drive"]

    block_km = STEP * 111
    assert drive_km("bike") < 1.2 * block_km
    assert drive_km("car") > 2.9 * block_km


def test_itinerary_names_the_bus_line(village):
    result = pipeline.result_of(pipeline.Study.of(**village | {"roads": None}, first_leg="bus", max_access=600))
    legs = result.route("NW", "SE")
    assert list(zip(legs["mode"], legs.lines, strict=True))[1] == ("bus", "8")
    assert ("metro", "M") in set(zip(legs["mode"], legs.lines, strict=True))
