"""The costs `[origin, station]` of first legs, whose first and last road nodes differ, from the hierarchy."""

import numpy as np

from geocombi.arrays import Floats
from geocombi.solver.graph import Places, meeting_links
from geocombi.solver.hierarchy.priced import PricedHierarchy
from geocombi.solver.kernels import spans
from geocombi.solver.prepared import TIE

#: A table of links by links is made in parts of about this many cells.
PART_CELLS = 2**22


def leg_costs(priced: PricedHierarchy, origins: Places, stations: Places, backward: bool) -> Floats:
    cost = priced.table(origins, stations, backward)
    # Where an origin and a station share a road node, try each pair of their links that does not.
    access, transfer = meeting_links(origins, stations)
    rows, columns = np.unique([origins.owners()[access], stations.owners()[transfer]], axis=1)
    cost[rows, columns] = np.inf
    pair, access = origins.links_of(rows)
    index, transfer = stations.links_of(columns[pair])
    access, pair = access[index], pair[index]
    starts, ends = origins.node[access].astype(np.int64), stations.node[transfer].astype(np.int64)
    drive = np.where(starts == ends, np.inf, priced.between(starts, ends))
    np.minimum.at(cost, (rows[pair], columns[pair]), origins.cost[access] + drive + stations.cost[transfer])
    return cost


def leg_costs_and_road_parts(
    priced: PricedHierarchy, origins: Places, stations: Places, backward: bool
) -> tuple[Floats, Floats]:
    """Also the part of each cost that is spent on the road: of equally cheap legs, the least.

    That takes a lane for each link, where `leg_costs` takes one for each place.
    """
    cost, road = np.full((2, origins.size, stations.size), np.inf)
    sources, targets = (stations, origins) if backward else (origins, stations)
    cells = len(sources.node) * len(targets.node)
    for span in spans(sources.size, max(1, sources.size * PART_CELLS // cells)) if cells else []:
        part = (slice(None), span) if backward else (span, slice(None))
        starts, ends = (origins, stations.some(span)) if backward else (origins.some(span), stations)
        drive = priced.table(_each_link(starts), _each_link(ends), backward)
        drive[meeting_links(starts, ends)] = np.inf
        total = starts.cost[:, None] + drive + ends.cost
        cost[part] = _least_by_place(total, starts, ends)
        drive[total * (1 - TIE) > cost[part][starts.owners()][:, ends.owners()]] = np.inf
        road[part] = _least_by_place(drive, starts, ends)
    return cost, road


def _each_link(places: Places) -> Places:
    """A place for each link, at no cost."""
    return places._replace(first=np.arange(len(places.node) + 1, dtype=np.uint32), cost=np.zeros(len(places.node)))


def _least_by_place(by_link: Floats, starts: Places, ends: Places) -> Floats:
    least = np.full(starts.size * ends.size, np.inf)
    np.minimum.at(least, (starts.owners()[:, None] * ends.size + ends.owners()).ravel(), by_link.ravel())
    return least.reshape(starts.size, ends.size)
