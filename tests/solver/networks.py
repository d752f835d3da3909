"""Prepared networks for the solvers' tests."""

from dataclasses import replace
from math import inf

import numpy as np

from geocombi.solver.prepared import Arcs, Prepared


def arcs(*rows):
    """Arcs from (tail, head, cost) rows."""
    table = np.array(rows, float).reshape(-1, 3)
    return Arcs(table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2].copy())


def prepare(zones, road_nodes, stations, *, access, road, transfer, metro, egress, **others):
    """A network in which every zone is an origin and a destination, and minutes are costs."""
    every = np.arange(zones)
    rest = {"origins": every, "destinations": every, "road_minutes": road.cost, "ride_minutes": metro.cost}
    return Prepared(zones, road_nodes, stations, access, road, transfer, metro, egress, **(rest | others))


def paper_example():
    """Section 4 of the paper. Its zones 1-5, stations 6-11 and road nodes 12-25 are each numbered from 0."""

    def links(rows, tail_base, head_base, two_way=False):
        rows = [(tail - tail_base, head - head_base, cost) for tail, head, cost in rows]
        return arcs(*rows, *((head, tail, cost) for tail, head, cost in rows if two_way))

    streets = [(12, 13, 5), (12, 19, 4), (13, 14, 10), (19, 17, 8), (17, 15, 2), (17, 16, 6), (17, 22, 7)]
    streets += [(19, 20, 6), (20, 21, 2), (22, 23, 4), (22, 24, 3), (23, 25, 3)]
    return prepare(
        5,
        14,
        6,
        access=links([(1, 12, 2), (1, 18, 3), (5, 25, 2)], 1, 12),
        road=links(streets, 12, 12, two_way=True),
        transfer=links([(13, 6, 2), (19, 8, 3)], 12, 6),
        metro=links([(6, 7, 5), (7, 8, 6), (8, 9, 5), (8, 10, 6), (10, 11, 2)], 6, 6, two_way=True),
        egress=links([(6, 2, 4), (9, 3, 5), (11, 4, 3)], 6, 1),
    )


def random_costs(random, count, unit):
    """Few distinct values, so that ties abound; a unit of 0.1 makes equal sums round differently."""
    return random.choice([0, 1, 2, 3, 5, inf], count, p=[0.2, 0.3, 0.2, 0.15, 0.1, 0.05]) * unit


def random_network(seed):
    """A few nodes, with self loops, parallel, two-way and cut arcs, shared end nodes, empty sets and limits."""
    random = np.random.default_rng(seed)
    zones, nodes, stations = random.integers(2, 6), random.integers(2, 8), random.integers(2, 6)
    unit = random.choice([1, 0.1])

    def draw(tails, heads, count, two_way=False):
        count = 0 if random.random() < 0.02 else count
        tail, head = random.integers(tails, size=count), random.integers(heads, size=count)
        cost = random_costs(random, count, unit)
        back = random.random(count) < 0.5 * two_way
        return Arcs(np.r_[tail, head[back]], np.r_[head, tail[back]], np.r_[cost, cost[back]])

    def some_zones():
        return random.permutation(zones)[: random.integers(zones + 1) if random.random() < 0.2 else zones]

    road, metro = draw(nodes, nodes, 2 * nodes, True), draw(stations, stations, 2 * stations, True)
    road_minutes = np.nan_to_num(random_costs(random, len(road.cost), unit), posinf=1)
    if random.random() < 0.5:
        road_minutes = np.nan_to_num(road.cost / 2, posinf=1)
    return prepare(
        int(zones),
        int(nodes),
        int(stations),
        access=draw(zones, nodes, 2 * zones),
        road=road,
        transfer=draw(nodes, stations, 2 * stations),
        metro=metro,
        egress=draw(stations, zones, 2 * zones),
        origins=some_zones(),
        destinations=some_zones(),
        road_minutes=road_minutes,
        ride_minutes=random.integers(4, size=len(metro.cost)) * unit * (metro.cost > 0),
        max_drive=random.choice([inf, inf, inf, 0, 1, 3]) * unit,
        min_ride=random.choice([0, 0, 0, 1, 3]) * unit,
    )


def way_home(prepared, seed):
    """The mirror of a trip home: arcs reversed, at other costs."""
    random = np.random.default_rng([seed, 1])
    road, metro = prepared.road, prepared.metro
    ride = random_costs(random, len(metro.cost), 1)
    return replace(
        prepared,
        road=Arcs(road.head, road.tail, random_costs(random, len(road.cost), 1)),
        metro=Arcs(metro.head, metro.tail, ride),
        ride_minutes=prepared.ride_minutes * (ride > 0),
    )


def grid_city(side, zones, stations, seed=0):
    """A square of two-way streets, a fifth of them missing, under one metro line."""
    random = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    one, other = np.r_[node[:-1].ravel(), node[:, :-1].ravel()], np.r_[node[1:].ravel(), node[:, 1:].ravel()]
    built = random.random(len(one)) < 0.8
    line = np.arange(stations)

    def timed(tail, head):
        return Arcs(tail, head, random.uniform(0.1, 2, len(tail)))

    def near_nodes(count, links):
        return (np.repeat(random.integers(node.size, size=count), links) + np.tile(range(links), count)) % node.size

    return prepare(
        zones,
        node.size,
        stations,
        access=timed(np.repeat(np.arange(zones), 3), near_nodes(zones, 3)),
        road=timed(np.r_[one[built], other[built]], np.r_[other[built], one[built]]),
        transfer=timed(near_nodes(stations, 2), np.repeat(line, 2)),
        metro=timed(np.r_[line[:-1], line[1:]], np.r_[line[1:], line[:-1]]),
        egress=timed(random.integers(stations, size=3 * zones), np.repeat(np.arange(zones), 3)),
    )
