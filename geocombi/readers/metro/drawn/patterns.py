"""The runs that a line's trains make over its hops: end to end, down each branch, and round each ring."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geocombi.arrays import Floats
from geocombi.readers.metro.drawn.drawing import Stroke
from geocombi.readers.metro.drawn.hops import Hops
from geocombi.readers.metro.drawn.turns import through_pairs

#: How much of a hop shows the side of a station on which it lies.
_SIDE_M = 150.0

_Hop = tuple[int, int]


class Pattern(NamedTuple):
    """Stations in the order of travel. A ring ends at its first station, and its trains go on round."""

    stations: tuple[int, ...]
    is_ring: bool
    #: The patterns that share the line's trains on the busiest hop of this one.
    sharing: int = 1


def find_patterns(hops: Hops) -> list[Pattern]:
    """A few patterns, each with its reverse, that make every hop and every through movement."""
    onward = _onward(hops)
    made: set[tuple[int, ...]] = set()
    patterns = []
    movements = [(*hop, station) for hop, stations in onward.items() for station in stations]
    for seed in [*sorted(movements), *sorted(hops.tracks)]:
        if seed in made:
            continue
        stations, is_ring = _run_on(list(seed), onward, made)
        if not is_ring:
            stations, _ = _run_on(stations[::-1], onward, made, may_close=False)
        for order in sorted({tuple(stations), tuple(stations[::-1])}):
            patterns.append(Pattern(order, is_ring))
            lap = order + order[1:2] * is_ring
            made.update(pairwise(lap), zip(lap, lap[1:], lap[2:], strict=False))
    patterns = [pattern for pattern in patterns if not _is_part_of_spiral(pattern, patterns, hops)]
    use = Counter(hop for pattern in patterns for hop in pairwise(pattern.stations))
    return [pattern._replace(sharing=max(use[hop] for hop in pairwise(pattern.stations))) for pattern in patterns]


def _is_part_of_spiral(ring: Pattern, patterns: list[Pattern], hops: Hops) -> bool:
    """Whether one stroke comes in from a tail, goes round `ring` and ends, so that no train stays on the ring."""
    return ring.is_ring and any(
        not is_ring
        and set(pairwise(ring.stations)) <= set(pairwise(order))
        and all(one in hops.drawn or one[::-1] in hops.drawn for one in zip(order, order[1:], order[2:], strict=False))
        for order, is_ring, _ in patterns
    )


def _onward(hops: Hops) -> dict[_Hop, list[int]]:
    """The stations to which a train may go on after each hop."""
    neighbours = defaultdict(list)
    for start, end in sorted(hops.tracks):
        neighbours[start].append(end)
    onward = defaultdict(list)
    for station, others in neighbours.items():
        arms = np.array([Stroke(hops.tracks[station, other]).bearing(0.0, 1, _SIDE_M) for other in others])
        drawn = [
            (one, other)
            for one, before in enumerate(others)
            for other, after in enumerate(others)
            if (before, station, after) in hops.drawn
        ]
        pairs = through_pairs(arms, drawn)
        if not pairs and len(others) == 2 and _lie_on_both_sides(*(hops.tracks[station, other] for other in others)):
            pairs = {(0, 1), (1, 0)}
        for one, other in sorted(pairs):
            onward[others[one], station].append(others[other])
    return onward


def _lie_on_both_sides(one: Floats, other: Floats) -> bool:
    """Whether two hops that leave a station together end on opposite sides, as where a drawing spikes out to it."""
    return bool((one[-1] - one[0]) @ (other[-1] - other[0]) < 0)


def _run_on(
    stations: list[int], onward: dict[_Hop, list[int]], made: set[tuple[int, ...]], *, may_close: bool = True
) -> tuple[list[int], bool]:
    """Go on to a terminus or back to the first hop, by movements that no pattern has made where there is a choice."""
    taken = set(pairwise(stations))
    while True:
        before, here = stations[-2:]
        choices = onward.get((before, here), [])
        if may_close and here == stations[0] and stations[1] in choices:
            return stations, True
        choices = [station for station in choices if (here, station) not in taken]
        if not choices:
            return stations, False
        stations.append(next((station for station in choices if (before, here, station) not in made), choices[0]))
        taken.add((here, stations[-1]))
