"""Times for the road arcs from a table, such as the congested times of a traffic model."""

import os

import numpy as np
import pandas as pd

from geocombi.arrays import Floats, Ints
from geocombi.errors import InputError
from geocombi.problems import Problem
from geocombi.readers.own_network.read import FROM_NODE, TO_NODE
from geocombi.readers.sources import split_part
from geocombi.readers.tables.fields import as_ids, find_field, find_time_field, needed_field, positions_in
from geocombi.readers.tables.numbers import as_minutes, place_of
from geocombi.readers.tables.read import read_table, table_problems

_MINUTES = ("minutes", "minutos", "min", "time", "travel_time", "tiempo", "tempo", "cost", "costo", "custo")


def read_road_minutes(
    path: str | os.PathLike[str], road_arcs: pd.DataFrame, problems: list[Problem] | None = None
) -> Floats:
    """Minutes for each row of `road_arcs`.

    The table is keyed by `fid` (the row, from 1) or by `from_node` and `to_node`, and arcs that it leaves out keep
    their time. With no key it has a row for each arc, in order. What was guessed is added to `problems`.
    """
    problems = [] if problems is None else problems
    name = split_part(path)[0].name
    table = read_table(path, wanted=(*_MINUTES, "fid", *FROM_NODE, *TO_NODE), numbered=True)
    problems += table_problems(table)
    field = find_time_field(table.columns, _MINUTES) or needed_field(table.columns, _MINUTES, file=name)
    given = as_minutes(table[field], file=name, problems=problems)
    if not len(given):
        raise InputError(f"{name} has a header and no rows. Give a row for each road arc whose time changes.")
    rows = _rows_by_arc(table, road_arcs, given, name)
    if (rows < 0).any():
        message = f"{name} gives times for {(rows >= 0).sum():,} of {len(rows):,} road arcs. The rest keep their own."
        problems.append(Problem("road_minutes_partial", "info", name, message))
    return np.where(rows < 0, road_arcs["minutes"].to_numpy(np.float64), given[rows])


def _rows_by_arc(table: pd.DataFrame, arcs: pd.DataFrame, given: Floats, name: str) -> Ints:
    """The table's row for each arc, or -1."""
    fid, start = find_field(table.columns, ["fid"]), find_field(table.columns, FROM_NODE)
    end = find_field((column for column in table.columns if column != start), TO_NODE)
    if fid:
        keys, arc_keys = as_ids(table[fid]), as_ids(pd.Series(np.arange(1, len(arcs) + 1)))
    else:
        keys = arc_keys = None
    if start and end:
        pairs, arc_pairs = as_ids(table[start]) + " → " + as_ids(table[end]), arcs.from_node + " → " + arcs.to_node
        if not fid and np.array_equal(pairs, arc_pairs):
            return np.arange(len(arcs))
        # With both keys, both must agree: a fid alone would fit any other network too.
        keys = keys + ": " + pairs if fid else pairs
        arc_keys = arc_keys + ": " + arc_pairs.array if fid else arc_pairs
    if keys is not None:
        return _matched(keys, arc_keys, given, name)
    if len(table) != len(arcs):
        raise InputError(
            f"{name} has {len(table):,} rows, and the network {len(arcs):,} road arcs. "
            "Give a row for each, in the layer's order, or add a fid column, or from_node and to_node."
        )
    return np.arange(len(arcs))


def _matched(keys: pd.Series, arc_keys: pd.Series, given: Floats, name: str) -> Ints:
    unknown = np.flatnonzero(positions_in(keys, arc_keys) < 0)
    if len(unknown):
        raise InputError(
            f"{place_of(keys, unknown[0], name)}: the network has no road arc {keys.iloc[unknown[0]][:80]!r}. "
            "Start from this study's road_arcs layer, and keep its fid or its nodes."
        )
    clashes = np.flatnonzero(given != given[positions_in(keys, keys)])
    if len(clashes):
        raise InputError(
            f"{place_of(keys, clashes[0], name)}: the arc {keys.iloc[clashes[0]]} already has another time. "
            "Keep one row, or tell parallel arcs apart with a fid column."
        )
    return positions_in(arc_keys, keys)
