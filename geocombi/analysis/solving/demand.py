"""The demand of a study: how it is stored with the network, and handed out in blocks of origins."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import csr_array

from geocombi.arrays import Floats, Ints
from geocombi.network import Network
from geocombi.readers.lists.demand import read_demand

#: Millions of rows would double the time to write and to open a study, so each row here holds a part of the
#: table (origin, destination, trips) as the bytes of an Arrow IPC stream.
DEMAND_TABLE = "geocombi_demand"
_PART_ROWS = 4_000_000


def settle_demand(network: Network, source: Any) -> Network:
    """`network` with the demand of `source` stored in it. None keeps the stored demand, and "none" drops it."""
    if source is None:
        return network
    support = {name: layer for name, layer in network.support.items() if name != DEMAND_TABLE}
    sources = tuple(old for old in network.sources if old.role != "demand")
    problems = tuple(old for old in network.problems if not old.kind.startswith("demand_"))
    network = replace(
        network, support=support, sources=sources, problems=problems, settings={**network.settings, "demand": None}
    )
    if isinstance(source, str) and source.strip().lower() == "none":
        return network

    demand = read_demand(source, network.zones["id"])
    unknown = demand.unknown
    strangers = pd.Index(pd.concat([unknown["origin"], unknown["destination"]]), dtype="str")
    ids = pd.Index(network.zones["id"], dtype="str").append(strangers).unique()

    def zones(known: Ints, others: pd.Series) -> pa.DictionaryArray:
        codes = np.concatenate([known, ids.get_indexer(others)]).astype(np.int32)
        return pa.DictionaryArray.from_arrays(codes, pa.array(ids.tolist(), pa.string()))

    table = pa.table(
        {
            "origin": zones(demand.origin, unknown["origin"]),
            "destination": zones(demand.destination, unknown["destination"]),
            "trips": np.concatenate([demand.trips, unknown["trips"].to_numpy(np.float64)]),
        }
    )
    parts = [_packed(table.slice(start, _PART_ROWS)) for start in range(0, max(1, len(table)), _PART_ROWS)]
    return replace(
        network,
        support={**support, DEMAND_TABLE: pd.DataFrame({"arrow": parts})},
        sources=(*sources, replace(demand.source, role="demand")),
        settings={**network.settings, "demand": demand.source.name},
        problems=problems + tuple(new for new in demand.problems if new not in problems),
    )


def _packed(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as stream:
        stream.write_table(table)
    return bytes(sink.getvalue())


def stored_demand(network: Network) -> pa.Table | None:
    """The table of origin, destination and trips that a study holds, ids that are no zone included."""
    if DEMAND_TABLE not in network.support:
        return None
    return pa.concat_tables(pa.ipc.open_stream(part).read_all() for part in network.support[DEMAND_TABLE]["arrow"])


@dataclass(frozen=True)
class Trips:
    """`matrix` holds the trips between the solved origins and destinations; `outside` lists the rest, with why."""

    matrix: csr_array
    outside: pd.DataFrame

    @classmethod
    def stored_in(cls, network: Network, origins: Ints, destinations: Ints) -> "Trips | None":
        table = stored_demand(network)
        if table is None:
            return None
        ids = pa.array(network.zones["id"].tolist(), pa.string())
        start, end = (_zone_rows(table[name], ids) for name in ("origin", "destination"))
        trips = table["trips"].to_numpy()
        row, column = _places(origins, len(ids))[start], _places(destinations, len(ids))[end]
        inside = (row >= 0) & (column >= 0) & (start != end)
        matrix = csr_array((trips[inside], (row[inside], column[inside])), shape=(len(origins), len(destinations)))

        left = np.flatnonzero(~inside & (trips > 0))
        start, end = start[left], end[left]
        reasons = {
            "unknown_zone": (start < 0) | (end < 0),
            "same_zone": start == end,
            "origin_not_linked": ~network.zones["is_origin"].to_numpy(bool)[start],
            "destination_not_linked": ~network.zones["is_destination"].to_numpy(bool)[end],
        }
        reason = np.select(list(reasons.values()), range(len(reasons)), default=len(reasons))
        outside = table.take(left).to_pandas().astype({"origin": "str", "destination": "str"})
        return cls(matrix, outside.assign(reason=pd.array([*reasons, "not_asked"], dtype="str").take(reason)))

    def block(self, rows: slice) -> Floats:
        return np.asarray(self.matrix[rows].toarray())


def _zone_rows(column: pa.ChunkedArray, ids: pa.Array) -> Ints:
    """Each id's row among the zones, or -1."""
    rows = [
        pc.index_in(chunk.dictionary, value_set=ids).fill_null(-1).to_numpy()[chunk.indices.to_numpy()]
        for chunk in column.chunks
    ]
    return np.concatenate([np.empty(0, np.int32), *rows])


def _places(chosen: Ints, count: int) -> Ints:
    """Each zone's place among `chosen`, or -1. One more entry at the end answers for the zone -1."""
    places = np.full(count + 1, -1, dtype=np.int32)
    places[chosen] = np.arange(len(chosen))
    return places
