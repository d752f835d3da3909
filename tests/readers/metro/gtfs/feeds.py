"""Feeds small enough to draw. Places are metres east and north of a point on the equator."""

import zipfile

import numpy as np
import shapely

from geocombi.geometry import distance_m

METRES_PER_DEGREE = 111_000
WEDNESDAY = "2025-10-15"
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"


def lonlat(east_m, north_m=0):
    return round(10 + east_m / METRES_PER_DEGREE, 7), round(north_m / METRES_PER_DEGREE, 7)


def table(header, *rows):
    return "\n".join([header, *rows]) + "\n"


def stops(*rows):
    """Each row is an id, a name, metres east, and optionally metres north and a parent."""

    def line(stop_id, name, east_m, north_m=0, parent=""):
        return "{},{},{},{},{}".format(stop_id, name, *lonlat(east_m, north_m), parent)

    return table("stop_id,stop_name,stop_lon,stop_lat,parent_station", *(line(*row) for row in rows))


def shape(*places):
    rows = ("S,{},{},{}".format(*lonlat(*place), count) for count, place in enumerate(places))
    return table("shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence", *rows)


def timetable(*runs):
    """trips.txt and stop_times.txt. A run is "route service A=7:00 B= C=7:10=1=0": stop, time, pickup, drop-off."""
    trips, times = [], []
    for number, run in enumerate(runs):
        route, service, *calls = run.split()
        trips.append(f"{route},{service},t{number},S")
        for sequence, call in enumerate(calls):
            stop, time, pickup, drop_off, *_ = [*call.split("="), "", ""]
            time += ":00" * (time.count(":") == 1)
            times.append(f"t{number},{time},{time},{stop},{sequence * 5},{pickup},{drop_off}")
    return {"trips": table("route_id,service_id,trip_id,shape_id", *trips), "stop_times": table(TIMES, *times)}


def town(*runs, **tables):
    """Line Red through A, B and C, 1 km and 3 km apart, every day of 2025. A table given as None is left out."""
    feed = {
        "stops": stops(("A", "Álamo", 0), ("B", "Bridge", 1000), ("C", "Castle", 4000)),
        "routes": table("route_id,route_short_name,route_long_name,route_type", "R,Red,,1"),
        "calendar": table(WEEK, "all,1,1,1,1,1,1,1,20250101,20251231"),
        **timetable(*runs or ["R all A=7:00 B=7:02 C=7:08", "R all A=8:00 B=8:04 C=8:10"]),
        **tables,
    }
    return {name: content for name, content in feed.items() if content is not None}


def write_feed(path, tables, folder=""):
    with zipfile.ZipFile(path, "w") as packed:
        for name, content in tables.items():
            packed.writestr(f"{folder}{name}.txt", content)
    return path


def kinds(metro):
    return {problem.kind for problem in metro.problems}


def message(metro, kind):
    return " ".join(problem.message for problem in metro.problems if problem.kind == kind)


def direct(metro, origin, destination, window_min=120):
    """The trains from one named station to another, as their line, how many leave, and the minutes aboard."""
    calls = metro.calls.assign(name=metro.calls["station"].map(metro.stations.set_index("id")["name"]))
    rides = calls[calls["name"] == origin].merge(calls[calls["name"] == destination], on=["pattern", "line"])
    rides = rides.assign(
        trains=window_min / rides["headway_min_x"], aboard=rides["arrive_min_y"] - rides["depart_min_x"]
    )
    return rides.loc[(rides["aboard"] > 0) & rides["trains"].notna(), ["line", "trains", "aboard"]]


def station_gap_m(metro, one, other):
    places = metro.stations.set_index("name").geometry
    return distance_m(*(shapely.get_coordinates(places[name]) for name in (one, other)))[0]


def assert_sound(metro):
    """What `Metro` promises to the builder."""
    stations, lines = metro.stations, metro.lines
    assert stations["id"].is_unique and lines["id"].is_unique and lines["name"].is_unique
    assert lines["colour"].str.fullmatch("#[0-9A-Fa-f]{6}").all()
    assert np.isfinite(shapely.get_coordinates(stations.geometry.values)).all()
    assert {*metro.changes["from_station"], *metro.changes["to_station"]} <= set(stations["id"])
    for calls in (metro.calls, metro.return_calls):
        if calls is None:
            continue
        assert calls.index.tolist() == list(range(len(calls)))
        assert calls["line"].isin(lines["id"]).all()
        goes_on = (calls["pattern"] == calls["pattern"].shift(-1)).to_numpy()
        assert (~goes_on).sum() == calls["pattern"].nunique()
        assert (calls.geometry.notna() == goes_on).all()
        assert (calls["depart_min"] >= calls["arrive_min"]).all()
        assert (calls["arrive_min"].shift(-1) > calls["depart_min"])[goes_on].all()
        assert (calls["station"].shift(-1) != calls["station"])[goes_on].all()
        assert (calls["headway_min"].dropna() > 0).all()
        places = shapely.get_coordinates(stations.set_index("id").geometry.loc[calls["station"]].values)
        hops = np.flatnonzero(goes_on)
        for vertex, rows in (0, hops), (-1, hops + 1):
            ends = shapely.get_coordinates(shapely.get_point(calls.geometry.values[hops], vertex))
            assert (ends == places[rows]).all()
