"""Fields of `od` as matrices of zones by zones."""

from typing import Any

import numpy as np
import pandas as pd

from geocombi.analysis.results.pairs import STATION_FIELDS, Block, each_block, require_fields
from geocombi.analysis.solving.solved import Solved


def field_matrix(solved: Solved, name: str) -> pd.DataFrame:
    """One field for every origin and destination asked for, feasible or not, with NaN where it has no value."""
    if name == "cost":
        values = Block(solved, slice(0, len(solved.origins)))[name]
    else:
        require_fields(solved, (name,))
        values = np.empty(
            (len(solved.origins), len(solved.destinations)), np.int32 if name in STATION_FIELDS else float
        )
        for block in each_block(solved, f"Gathering {name}"):
            values[block.rows] = block[name]
    if name in STATION_FIELDS:
        values = np.append(solved.station_ids.to_numpy(object), np.nan)[values]

    def labels(zones: Any, axis: str) -> pd.Index:
        return solved.zone_ids.take(zones).rename(axis)

    matrix = pd.DataFrame(
        values, index=labels(solved.origins, "origin"), columns=labels(solved.destinations, "destination"), copy=False
    )
    if values.shape == (len(solved.asked_origins), len(solved.asked_destinations)):
        return matrix
    return matrix.reindex(
        index=labels(solved.asked_origins, "origin"), columns=labels(solved.asked_destinations, "destination")
    )
