"""The field that ties stations to their lines, found by its values: `Linea 01` names the line called `1`."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from geocombi.errors import InputError
from geocombi.readers.metro.drawn.features import Features
from geocombi.readers.tables.fields import fold, listed

_LINE_WORD = re.compile(r"\b(?:lineas?|linhas?|lignes?|linien?|linia|lijn|lines?|routes?|rutas?|metro)(?![a-z])")
_SEPARATORS = (re.compile(r"[,;/|+&]| (?:y|e|and|et|und) "), re.compile(r"[\s,;/|+&_-]+"))
#: A station this near a line that it names bears the field out.
_BORNE_OUT_M = 300.0
#: How many stations are measured to try a field.
_TRIED = 200


class Ties(NamedTuple):
    """A field of the stations, the field of the lines that it names, and each station's features of the line layer."""

    station_field: str
    line_field: str
    features: list[frozenset[int]]
    #: Whether each station also names a line that the line layer calls otherwise, as 10 for 10a and 10b.
    is_partial: list[bool]


@lru_cache(maxsize=4096)
def line_key(text: str) -> str:
    """What `LINEA 1`, `Línea 01`, `L1` and `1` have in common."""
    folded = fold(text)
    key = re.sub(r"[\W_]+", " ", _LINE_WORD.sub(" ", folded.replace("_", " "))).strip()
    key = re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"^l ?(?=\d)", "", key))
    return key.replace(" ", "") or folded


def without_remarks(text: str) -> str:
    """`Blue (Airport branch)` as `Blue`."""
    return re.sub(r"\s*\(.*?\)", "", text).strip() or text


def find_ties(lines: Features, stations: Features, line_of: list[str] | None, given: str | None) -> Ties | None:
    """The pair of fields whose values match and put stations on their lines.

    `line_of` is the line of each feature where that is known already, and `given` the user's field of the stations.
    """
    forced = stations.field((), given, "--station-line-field")
    names = {field: _features_by_key(lines.texts(field)) for field in lines.cells.columns}
    if line_of is not None:
        names = {field: keys for field, keys in names.items() if _names_lines(lines.texts(field), line_of)}
    best, best_score = None, (0.0, 0)
    for station_field in stations.cells.columns if forced is None else [forced]:
        cells = stations.texts(station_field)
        for line_field, by_key in names.items():
            named = _named_features(cells, by_key, least=0.0 if forced else 0.5)
            if named is None or (line_of is None and not forced and _names_own_hops(named)):
                continue
            ties = Ties(station_field, line_field, named, [_is_partial(cell, by_key) for cell in cells])
            share, told_apart = _share_borne_out(ties, lines, stations), len(set(named) - {frozenset()})
            # The finest field that holds: an operator's name would hold too.
            score = (share * min(told_apart, len(by_key)), sum(map(bool, named)))
            if (forced or (share >= 0.7 and told_apart > 1)) and (best is None or score > best_score):
                best, best_score = ties, score
    if forced and best is None:
        raise InputError(
            f"{stations.file}: no value of {forced!r} ({listed(sorted(set(stations.texts(forced))))}) names a line of "
            f"{lines.file}. Give --station-line-field the field that does, or leave it out to go by geometry."
        )
    return best


def _names_own_hops(named: list[frozenset[int]]) -> bool:
    """Whether most features are named by one station alone, as where each hop bears the name of its last."""
    return bool(
        np.median(np.unique([feature for features in named for feature in features], return_counts=True)[1]) < 2
    )


def _features_by_key(cells: list[str]) -> dict[str, frozenset[int]]:
    features = defaultdict(set)
    for feature, cell in enumerate(cells):
        if cell:
            features[line_key(cell)].add(feature)
    return {key: frozenset(found) for key, found in features.items()}


def _names_lines(cells: list[str], line_of: list[str]) -> bool:
    """Whether a field has one value for each line, and tells most lines apart."""
    keys, count = [line_key(cell) for cell in cells], len(set(line_of))
    return len(set(zip(line_of, keys, strict=True))) == count and 2 * len(set(keys)) > count


def _named_features(cells: list[str], by_key: dict[str, frozenset[int]], least: float) -> list[frozenset[int]] | None:
    """The features that each cell names; None unless more than the share `least` of the filled cells name some."""
    filled = [cell for cell in cells if cell]
    sample = filled[:: len(filled) // 30 + 1]
    if least and sum(bool(_named(cell, by_key)) for cell in sample) <= least * len(sample):
        return None
    named = {cell: _named(cell, by_key) for cell in set(cells)}
    return [named[cell] for cell in cells] if any(named.values()) else None


def _is_partial(cell: str, by_key: dict[str, frozenset[int]]) -> bool:
    return not all(_named(item, by_key) for item in re.split("[,;/|+]", without_remarks(cell)))


def _named(cell: str, by_key: dict[str, frozenset[int]]) -> frozenset[int]:
    whole, *lists = _readings(cell)
    if whole[0] in by_key and len(lists[0]) < 2:
        return by_key[whole[0]]
    items, words = ([by_key[key] for key in keys if key in by_key] for keys in lists)
    if len(items) < len(lists[0]) and whole[0] in by_key and not re.fullmatch(r"[\d\W]+", cell):
        return by_key[whole[0]]
    # An item may itself hold a separator or a remark: `Hammersmith & City, Purple (Express)`.
    keys = (line_key(item) for item in re.split("[,;]", without_remarks(cell)))
    items += [by_key[key] for key in keys if key in by_key and not key.isdigit()]
    return frozenset().union(*(items or (words if len(words) == len(lists[1]) else [])))


@lru_cache(maxsize=4096)
def _readings(cell: str) -> tuple[list[str], ...]:
    """A cell's keys as one name, as a list with punctuation, and as a list of words."""
    bare = _LINE_WORD.sub(" ", fold(cell))
    lists = ([line_key(item) for item in separator.split(bare) if item.strip()] for separator in _SEPARATORS)
    # `1-2` is two lines, not line 12.
    whole = "" if re.fullmatch(r"\s*\d+(?:[ -]+\d+)+", bare) and len(bare.strip()) <= 3 else line_key(cell)
    return [whole], *lists


def _share_borne_out(ties: Ties, lines: Features, stations: Features) -> float:
    rows = [row for row, named in enumerate(ties.features) if named]
    near = [
        shapely.dwithin(stations.metres[row], lines.metres[list(ties.features[row])], _BORNE_OUT_M).any()
        for row in rows[:: len(rows) // _TRIED + 1]
    ]
    return float(np.mean(near))
