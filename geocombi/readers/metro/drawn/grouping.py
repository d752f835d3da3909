"""Which features of a layer make up each line."""

import re
from collections import defaultdict

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from geocombi.readers.metro.drawn.drawing import Stroke
from geocombi.readers.metro.drawn.features import Features
from geocombi.readers.metro.drawn.ties import line_key, without_remarks
from geocombi.readers.metro.drawn.turns import through_pairs
from geocombi.readers.tables.fields import field_key

_OF_A_LINE = re.compile(r"linea|linha|ligne|linie|lijn|^line|line$")
_NOT_A_NAME = re.compile(r"typ|tipo|stat|estado|wid|len|long|style|weight|poly|linea[lr]|lineac")
_LIST = re.compile(r"\s*(?:[,;/|+])\s*")
_AND = re.compile(r" (?:&|y|e|and|et|und) ")
#: Ends this near each other were meant to meet.
_MEETING_M = 25.0
#: Where several features meet, two that turn by less than 60 degrees are one line.
_STRAIGHT_COSINE = -0.5
_LONGEST_HOP_M = 5000.0


def one_line_each(lines: Features, field: str) -> Features:
    """`lines` with a copy of a shared stretch for each line that it lists, as in `Red, Purple (Express)`."""
    cells = [without_remarks(cell) for cell in lines.texts(field)]
    alone = {line_key(cell) for cell in cells}

    def items(cell: str) -> list[str]:
        # `Hammersmith & City` is one line, and `Red & Purple` two.
        parts = [(item, _AND.split(item)) for item in _LIST.split(cell) if item]
        names = [name for item, both in parts for name in (both if {*map(line_key, both)} <= alone else [item])]
        return names or [""]

    lists = [items(cell) for cell in cells]
    if not any(len(names) > 1 and alone.intersection(map(line_key, names)) for names in lists):
        return lines
    copies = lines.where(np.repeat(np.arange(len(lines)), [len(names) for names in lists]))
    copies.cells[field] = [name for names in lists for name in names]
    return copies


def likely_field(lines: Features, names: tuple[str, ...]) -> str | None:
    """Where no field is plainly the line's: the coarsest with a word for line in its name, else one of `names`."""
    counts = {
        field: len(set(lines.texts(field)) - {""})
        for field in lines.cells.columns
        if _OF_A_LINE.search(field_key(field)) and not _NOT_A_NAME.search(field_key(field))
    }
    fields = [*sorted((field for field in counts if counts[field] > 1), key=counts.__getitem__), lines.field(names)]
    return next((field for field in fields if field and not _names_hops(lines, field)), None)


def _names_hops(lines: Features, field: str) -> bool:
    """Whether a field names short stretches that run on into each other, as `Alba - Bridge` does."""
    if np.median(shapely.length(lines.metres)) > _LONGEST_HOP_M or 3 * len(set(lines.texts(field))) < len(lines):
        return False
    return len(set(lines.texts(field))) > 2 * len(_chains(lines, list(range(len(lines))))) + 1


def group_features(lines: Features, field: str | None, modes: list[str], *, is_id: bool) -> dict[str, list[int]]:
    """The features of each value of `field`. Those with no value are one line where they run end to end."""
    cells = lines.texts(field)
    # Ids are exact, but names are typed: `Linea 1` and `LINEA 1` are one line.
    keys = cells if is_id else [line_key(cell) for cell in cells]
    spelling: dict[str, str] = {}
    first_mode: dict[str, str] = {}
    groups = defaultdict(list)
    for feature, (cell, key, mode) in enumerate(zip(cells, keys, modes, strict=True)):
        if cell:
            # Tram 1 is not metro 1.
            suffix = f" ({mode})" if mode and mode != first_mode.setdefault(key, mode) else ""
            groups[spelling.setdefault(key, cell) + suffix].append(feature)
    chains = _chains(lines, [feature for feature, cell in enumerate(cells) if not cell])
    free = (name for number in range(1, 2 * len(cells) + 1) if (name := f"Line {number}") not in groups)
    return {**groups, **dict(zip(free, chains, strict=False))}


def _chains(lines: Features, features: list[int]) -> list[list[int]]:
    """The sets of `features` that run end to end, going straight on where more than two meet."""
    parts, owner = shapely.get_parts(lines.metres[features], return_index=True)
    strokes = [Stroke(shapely.get_coordinates(part)) for part in parts]
    tips = np.array([stroke.xy[[0, -1]] for stroke in strokes]).reshape(-1, 2)
    arms = np.array([(one.bearing(0.0, 1), one.bearing(one.length_m, -1)) for one in strokes]).reshape(-1, 2)
    meetings, chains = DisjointSet(range(len(tips))), DisjointSet(features)
    for one, other in KDTree(tips).query_pairs(_MEETING_M):
        meetings.merge(one, other)
    for ends in map(sorted, meetings.subsets()):
        for one, other in [(0, 1)] if len(ends) == 2 else through_pairs(arms[ends]):
            if len(ends) == 2 or arms[ends[one]] @ arms[ends[other]] < _STRAIGHT_COSINE:
                chains.merge(features[owner[ends[one] // 2]], features[owner[ends[other] // 2]])
    return sorted(map(sorted, chains.subsets()))
