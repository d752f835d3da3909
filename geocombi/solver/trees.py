"""Kernels that grow the cheapest paths from one place to all others, and read them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocombi.arrays import Floats, Ints
from geocombi.solver.graph import Graph, Indices, Places
from geocombi.solver.kernels import kernel
from geocombi.solver.prepared import TIE

Int32s = NDArray[np.int32]


class Tree(NamedTuple):
    """Only the branches that lead to a target. A step comes after its parent, and a root's parent is -1."""

    parent: Int32s
    #: The arc that a step takes; for a root, the source's link.
    arc: Int32s
    #: Each target's last step, or -1.
    leaf: Int32s


class Labels(NamedTuple):
    """One search's state, by node."""

    cost: Floats
    tiebreak: Floats
    #: The node before, or -1 at a link of the source.
    before: Int32s
    arc: Int32s

    @classmethod
    def blank(cls, count: int) -> "Labels":
        return cls(np.full(count, np.inf), np.zeros(count), np.empty(count, np.int32), np.empty(count, np.int32))


@kernel
def _beats(cost: float, tiebreak: float, old_cost: float, old_tiebreak: float) -> bool:
    slack = TIE * cost
    return cost + slack < old_cost or (cost - slack <= old_cost and tiebreak < old_tiebreak)


@kernel
def search(
    graph: Graph, cost: Floats, tiebreak: Floats, sources: Places, source: int, goal: int, labels: Labels
) -> None:
    """Dijkstra's search by cost, then tiebreak. With a `goal` node, it starts from the other nodes and stops there."""
    first, head, arc = graph
    node_cost, node_tiebreak, before, via = labels
    _, link_node, link_cost, link_arc = sources
    settled = np.zeros(len(node_cost), np.bool_)
    heap = np.empty(len(node_cost), np.uint32)
    keys = np.empty(len(node_cost) + 1)
    position = np.empty(len(node_cost), np.uint32)
    size = 0
    # The source is the first pivot, and its links are its arcs.
    pivot, pivot_cost, pivot_tiebreak = -1, 0.0, 0.0
    start, stop = sources.first[source], sources.first[source + 1]
    while True:
        for slot in range(start, stop):
            if pivot < 0:
                node, new_cost = link_node[slot], link_cost[slot]
                if node == goal:
                    continue
            else:
                node, new_cost = head[slot], pivot_cost + cost[slot]
            if new_cost * (1 - TIE) > node_cost[node] or settled[node]:
                continue
            new_tiebreak = 0.0 if pivot < 0 else pivot_tiebreak + tiebreak[slot]
            if new_cost == np.inf or not _beats(new_cost, new_tiebreak, node_cost[node], node_tiebreak[node]):
                continue
            if node_cost[node] == np.inf:
                position[node] = size
                size += 1
            new_cost = min(new_cost, node_cost[node])
            node_cost[node], node_tiebreak[node], before[node] = new_cost, new_tiebreak, pivot
            via[node] = link_arc[slot] if pivot < 0 else arc[slot]
            at = int(np.int64(position[node]))
            while at > 0:
                up = (at - 1) >> 1
                if keys[up] < new_cost or (keys[up] == new_cost and node_tiebreak[heap[up]] <= new_tiebreak):
                    break
                heap[at], keys[at], position[heap[up]] = heap[up], keys[up], at
                at = up
            heap[at], keys[at], position[node] = node, new_cost, at
        if size == 0 or heap[0] == goal:
            return
        pivot = int(np.int64(heap[0]))
        settled[pivot] = True
        pivot_cost, pivot_tiebreak, start, stop = keys[0], node_tiebreak[pivot], first[pivot], first[pivot + 1]
        size -= 1
        last, last_cost = heap[size], keys[size]
        at, down = 0, 1
        while down < size:
            if keys[down + 1] == keys[down]:
                down += node_tiebreak[heap[down + 1]] < node_tiebreak[heap[down]]
            else:
                down += keys[down + 1] < keys[down]
            if last_cost < keys[down] or (last_cost == keys[down] and node_tiebreak[last] <= node_tiebreak[heap[down]]):
                break
            heap[at], keys[at], position[heap[down]] = heap[down], keys[down], at
            at, down = down, 2 * down + 1
        heap[at], keys[at], position[last] = last, last_cost, at


@kernel
def best_links(targets: Places, link_cost: Floats, link_tiebreak: Floats) -> tuple[Ints, Floats, Floats]:
    """Each target's best link (or -1), cost and tiebreak, given those of the paths to each link's node."""
    count = len(targets.first) - 1
    best, cost, tiebreak = np.empty(count, np.int64), np.empty(count), np.empty(count)
    for target in range(count):
        best[target], cost[target], tiebreak[target] = -1, np.inf, 0.0
        for link in range(targets.first[target], targets.first[target + 1]):
            total = link_cost[link] + targets.cost[link]
            if total < np.inf and _beats(total, link_tiebreak[link], cost[target], tiebreak[target]):
                best[target], cost[target], tiebreak[target] = link, min(total, cost[target]), link_tiebreak[link]
    return best, cost, tiebreak


@kernel
def branches(labels: Labels, nodes: Indices) -> tuple[Int32s, Int32s, Int32s]:
    """The parents and arcs of the part of a search's tree that leads to `nodes`, and the step at each of those."""
    count = len(labels.before)
    parent, arc, leaf = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(len(nodes), np.int32)
    step_after = np.zeros(count, np.int32)
    climbed = np.empty(count, np.int32)
    size = 0
    for index in range(len(nodes)):
        node, height = np.int64(nodes[index]), 0
        while node >= 0 and step_after[node] == 0:
            climbed[height] = node
            node, height = labels.before[node], height + 1
        step = step_after[node] - 1 if node >= 0 else -1
        for level in range(height - 1, -1, -1):
            parent[size], arc[size] = step, labels.arc[climbed[level]]
            step, size = size, size + 1
            step_after[climbed[level]] = size
        leaf[index] = step
    return parent[:size], arc[:size], leaf


@kernel
def root_links(tree: Tree) -> Int32s:
    """The source's link on the path to each target, or -1."""
    link, found = np.empty(len(tree.parent), np.int32), np.empty(len(tree.leaf), np.int32)
    for step in range(len(link)):
        link[step] = tree.arc[step] if tree.parent[step] < 0 else link[tree.parent[step]]
    for target in range(len(found)):
        found[target] = link[tree.leaf[target]] if tree.leaf[target] >= 0 else -1
    return found


@kernel
def path_sums(tree: Tree, values: Floats) -> Floats:
    """The sum of the arcs' values on the path to each target, or NaN."""
    total, found = np.empty(len(tree.parent)), np.empty(len(tree.leaf))
    for step in range(len(total)):
        total[step] = 0.0 if tree.parent[step] < 0 else total[tree.parent[step]] + values[tree.arc[step]]
    for target in range(len(found)):
        found[target] = total[tree.leaf[target]] if tree.leaf[target] >= 0 else np.nan
    return found


@kernel
def add_loads(tree: Tree, trips: Floats, loads: Floats) -> None:
    """Add each target's trips to the arcs of its path."""
    carried = np.zeros(len(tree.parent))
    for target in range(len(trips)):
        if tree.leaf[target] >= 0:
            carried[tree.leaf[target]] += trips[target]
    for step in range(len(carried) - 1, -1, -1):
        if tree.parent[step] >= 0:
            carried[tree.parent[step]] += carried[step]
            loads[tree.arc[step]] += carried[step]


@kernel
def path_arcs(tree: Tree, targets: Ints, from_source: bool) -> tuple[Ints, Int32s]:
    """The length of the path to each of `targets`, and all their arcs, listed from the source or towards it."""
    lengths = np.zeros(len(targets), np.int64)
    total = 0
    for index in range(len(targets)):
        step = tree.leaf[targets[index]]
        while step >= 0 and tree.parent[step] >= 0:
            lengths[index] += 1
            step = tree.parent[step]
        total += lengths[index]
    arcs = np.empty(total, np.int32)
    start = 0
    for index in range(len(targets)):
        step, length = tree.leaf[targets[index]], lengths[index]
        for taken in range(length):
            arcs[start + (length - 1 - taken if from_source else taken)] = tree.arc[step]
            step = tree.parent[step]
        start += length
    return lengths, arcs
