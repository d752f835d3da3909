"""Joining many short lines into long ones, without a loop in Python."""

import numpy as np
import shapely

from geocombi.arrays import Floats, Geometries, Ints
from geocombi.ragged import offsets_of, ranges

#: Points joined at a time, which bounds the memory that the indices take.
_BATCH_POINTS = 1_000_000


def point_coordinates(points: Geometries) -> Floats:
    """A row of longitude and latitude for each point; NaN where there is none."""
    found, owner = shapely.get_coordinates(points, return_index=True)
    coordinates = np.full((len(points), 2), np.nan)
    coordinates[owner] = found
    return coordinates


def straight_lines(start: Floats, end: Floats) -> Geometries:
    """A line between matching rows of coordinates; None where either is NaN."""
    ends = np.stack([start, end], axis=1)
    known = ~np.isnan(ends).any(axis=(1, 2))
    lines = np.full(len(ends), None, dtype=object)
    lines[known] = shapely.linestrings(ends[known])
    return lines


class LineParts:
    """Lines whose coordinates are extracted once, to be joined in any order many times."""

    def __init__(self, lines: Geometries) -> None:
        # As complex numbers, a point is gathered and compared in one step.
        self._points = np.ascontiguousarray(shapely.get_coordinates(lines)).view(np.complex128).ravel()
        self._counts = shapely.get_num_coordinates(lines).astype(np.int64)
        self._starts = offsets_of(self._counts)[:-1]

    def join(self, offsets: Ints, indices: Ints) -> Geometries:
        """Line `i` runs along the parts `indices[offsets[i]:offsets[i + 1]]`, with each shared point once.

        It is None where it has no part, or where one of its parts is None.
        """
        offsets, indices = np.asarray(offsets, dtype=np.int64), np.asarray(indices, dtype=np.int64)
        counts, sizes = self._counts[indices], np.diff(offsets)
        whole = np.flatnonzero((sizes > 0) & (np.diff(offsets_of(counts == 0)[offsets]) == 0))
        batch = np.cumsum(np.diff(offsets_of(counts)[offsets])[whole]) // _BATCH_POINTS
        joined = np.full(len(sizes), None, dtype=object)
        for rows in np.split(whole, np.flatnonzero(np.diff(batch)) + 1):
            if len(rows):
                joined[rows] = self._join_whole(sizes[rows], indices[ranges(offsets[rows], sizes[rows])])
        return joined

    def _join_whole(self, sizes: Ints, parts: Ints) -> Geometries:
        starts, counts, offsets = self._starts[parts], self._counts[parts], offsets_of(sizes)
        shared = np.zeros(len(parts), dtype=bool)
        shared[1:] = self._points[starts[1:]] == self._points[(starts + counts - 1)[:-1]]
        shared[offsets[:-1]] = False
        counts = counts - shared
        points = self._points[ranges(starts + shared, counts)].view(np.float64).reshape(-1, 2)
        kind = shapely.GeometryType.LINESTRING
        return np.asarray(shapely.from_ragged_array(kind, points, (offsets_of(counts)[offsets],)))


def join_lines(lines: Geometries, offsets: Ints, indices: Ints) -> Geometries:
    """`LineParts.join`, for lines that are joined only once."""
    return LineParts(lines).join(offsets, indices)
