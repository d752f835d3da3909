"""A network and the places where its paths begin and end, laid out for the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocombi.arrays import Floats, Ints

#: Unsigned, so that a kernel's indexing needs no test for a negative index.
Indices = NDArray[np.uint32]


def offsets_of(groups: Ints, count: int) -> Indices:
    """Where each of `count` groups starts once `groups` is sorted, and where the last one ends."""
    offsets = np.zeros(count + 1, np.uint32)
    offsets[1:] = np.cumsum(np.bincount(groups, minlength=count))
    return offsets


class Graph(NamedTuple):
    """The arcs that leave node `n` fill the slots `first[n]` to `first[n + 1]`."""

    first: Indices
    head: Indices
    arc: Indices

    @classmethod
    def of(cls, node_count: int, tail: Ints, head: Ints) -> "Graph":
        order = np.argsort(tail, kind="stable")
        return cls(offsets_of(tail, node_count), head[order].astype(np.uint32), order.astype(np.uint32))

    def by_slot(self, values: Floats) -> Floats:
        """One value for each arc, in the order of the slots."""
        return np.asarray(values, np.float64).take(self.arc)


class Places(NamedTuple):
    """Zones or stations. Place `p` joins the network by the links `first[p]` to `first[p + 1]`."""

    first: Indices
    node: Indices
    cost: Floats
    #: Each link's number among the access or transfer arcs.
    arc: Indices

    @classmethod
    def of(cls, chosen: Ints, place_count: int, place: Ints, node: Ints, cost: Floats) -> "Places":
        """The `chosen` places, with those of the links `place[i]` to `node[i]` that are not cut."""
        uncut = np.flatnonzero(np.isfinite(cost))
        by_place = uncut[np.argsort(place[uncut], kind="stable")]
        starts = offsets_of(place[uncut], place_count).astype(np.int64)
        counts = np.diff(starts)[chosen]
        first = np.concatenate([[0], np.cumsum(counts)])
        arcs = by_place[np.repeat(starts[chosen] - first[:-1], counts) + np.arange(first[-1])]
        return cls(
            first.astype(np.uint32), node[arcs].astype(np.uint32), cost[arcs].astype(np.float64), arcs.astype(np.uint32)
        )

    @property
    def size(self) -> int:
        return len(self.first) - 1

    def owners(self) -> Ints:
        """The place of each link."""
        return np.repeat(np.arange(self.size), np.diff(self.first))

    def linked(self) -> Ints:
        """The places that have a link."""
        return np.flatnonzero(np.diff(self.first))

    def renumbered(self, number: Ints) -> "Places":
        return self._replace(node=number[self.node].astype(np.uint32))
