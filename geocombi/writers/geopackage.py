"""The GeoPackages that we write: a study, a network, or any other set of layers, with their styles and record."""

import os
import sqlite3
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from pyogrio.errors import DataLayerError, DataSourceError

from geocombi.errors import InputError, OutputError
from geocombi.network import FORMAT_VERSION, Network, Source
from geocombi.problems import problems_layer
from geocombi.progress import track
from geocombi.readers.study import NETWORK_LAYERS
from geocombi.readers.study_record import RECORD_TABLE, StudyRecord, read_record
from geocombi.version import __version__
from geocombi.writers.layer_stream import Rows, peek, write_layer
from geocombi.writers.safe_output import replacing, writable_place, write_failure


def check_output(path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Refuse, before any long work, an output that could not or should not be written."""
    _earlier_record(path, overwrite)


def write_study(
    path: str | os.PathLike[str],
    network: Network,
    layers: Mapping[str, Rows],
    *,
    settings: Mapping[str, Any],
    summary: Any = None,
    overwrite: bool = False,
) -> None:
    """Write `network` and the results in `layers`. One that has the name of a network's layer takes its place."""
    own = {name: getattr(network, name) for name in NETWORK_LAYERS}
    own |= {"problems": problems_layer(network.problems), **network.support}
    results, added = dict(layers), {}
    for name in [name for name in own if name in layers]:
        first, results[name] = peek(layers[name])
        added[name] = [column for column in first.columns if column not in own[name].columns]
    write_layers(
        path,
        own | results,
        kind="study" if layers else "network",
        settings=settings,
        sources=network.sources,
        summary=summary,
        overwrite=overwrite,
        support=network.support,
        result_columns=added,
    )


def write_layers(
    path: str | os.PathLike[str],
    layers: Mapping[str, Rows],
    *,
    kind: str,
    settings: Mapping[str, Any],
    sources: Iterable[Source],
    summary: Any = None,
    overwrite: bool = False,
    support: Iterable[str] = (),
    result_columns: Mapping[str, list[str]] | None = None,
) -> None:
    """Write a GeoPackage of ours. Each layer is a frame, or an iterable of at least one, which is streamed."""
    check_output(path, overwrite=overwrite)
    target = writable_place(path)
    record = StudyRecord(
        FORMAT_VERSION,
        __version__,
        kind,
        settings,
        tuple(sources),
        tuple(layers),
        summary,
        tuple(support),
        result_columns or {},
    )
    entries = pd.DataFrame(record.entries(target.parent).items(), columns=["key", "value"])
    with replacing(target) as temporary:
        try:
            write_layer(temporary, RECORD_TABLE, entries)
            for name in track(record.layers, f"Writing {target.name}"):
                write_layer(temporary, name, layers[name])
        except (DataSourceError, DataLayerError, sqlite3.Error) as error:
            raise write_failure(target, error) from error


def _earlier_record(path: str | os.PathLike[str], overwrite: bool) -> StudyRecord | None:
    """The record of the file of ours that is about to be replaced, if there is one."""
    target = writable_place(path)
    if Path(path).suffix.lower() != ".gpkg":
        raise OutputError(f"{path}: a GeoPackage's name ends in .gpkg. Give -o {Path(path).with_suffix('.gpkg')}.")
    if not target.exists() or not target.stat().st_size:
        return None
    try:
        return read_record(target)
    except InputError as error:
        if overwrite:
            return None
        cause = str(error).rpartition(". ")[0]
        raise OutputError(f"{cause}. Give another -o, or pass --overwrite to replace it and all it holds.") from error
