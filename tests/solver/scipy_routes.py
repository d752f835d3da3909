"""Costs by SciPy's search, for networks too large to enumerate. It knows no `max_drive` or `min_ride`."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


def distances(count, tail, head, cost, starts):
    # A sparse matrix would add parallel arcs up, so only the cheapest of each is given.
    order = np.argsort(cost)
    _, cheapest = np.unique((tail.astype(np.int64) * count + head)[order], return_index=True)
    kept = order[cheapest]
    return dijkstra(csr_array((cost[kept], (tail[kept], head[kept])), shape=(count, count)), indices=starts)


def least_by(groups, count, values):
    """For each group, the least of its columns of `values`."""
    least = np.full((count, len(values)), np.inf)
    np.minimum.at(least, groups, values.T)
    return least.T


def costs_by_scipy(prepared):
    access, road, transfer, metro, egress = (
        getattr(prepared, name) for name in ("access", "road", "transfer", "metro", "egress")
    )
    ride = distances(prepared.station_count, metro.tail, metro.head, metro.cost, None)
    np.fill_diagonal(ride, np.inf)
    links = np.flatnonzero(np.isin(access.tail, prepared.origins))
    drive = distances(prepared.road_node_count, road.tail, road.head, road.cost, access.head[links])
    drive[np.arange(len(links)), access.head[links]] = np.inf
    boarded = least_by(transfer.head, len(ride), access.cost[links, None] + drive[:, transfer.tail] + transfer.cost)
    alighted = np.array([(row[:, None] + ride).min(axis=0) for row in boarded])
    by_link = least_by(egress.head, prepared.zone_count, alighted[:, egress.tail] + egress.cost)
    cost = least_by(access.tail[links], prepared.zone_count, by_link.T).T
    np.fill_diagonal(cost, np.inf)
    return cost[np.ix_(prepared.origins, prepared.destinations)]


def car_costs_by_scipy(prepared, values):
    access, road = prepared.access, prepared.road
    drive = distances(prepared.road_node_count, road.tail, road.head, values, None)[np.ix_(access.head, access.head)]
    by_link = least_by(access.tail, prepared.zone_count, access.cost[:, None] + drive + access.cost)
    cost = least_by(access.tail, prepared.zone_count, by_link.T).T
    return cost[np.ix_(prepared.origins, prepared.destinations)]
