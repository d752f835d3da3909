"""Reading Porto's roads, and the whole run, against osmnx loading the same highways."""

import statistics
from collections.abc import Iterator
from pathlib import Path

import osmium

from benchmarks import measure
from benchmarks.cities import city, porto_run
from benchmarks.measure import Row, compared
from geocombi import read_roads

_OSMNX = """
import sys, time, osmnx
start = time.perf_counter()
osmnx.add_edge_travel_times(osmnx.add_edge_speeds(osmnx.graph_from_xml(sys.argv[1])))
print(time.perf_counter() - start)
"""
_OURS = """
import sys, time
from geocombi import read_roads
start = time.perf_counter()
read_roads(sys.argv[1])
print(time.perf_counter() - start)
"""


def _write_highways(pbf: Path, xml: Path) -> None:
    """The classes of highway that we read, as XML. osmnx fails on a way with a missing node, so those are left out."""
    classes = osmium.filter.TagFilter(*(("highway", name) for name in read_roads(pbf).streets.highway.unique()))
    ways = osmium.FileProcessor(pbf).with_locations().with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    with osmium.BackReferenceWriter(xml, ref_src=pbf) as writer:
        for way in ways.with_filter(classes):
            if all(node.location.valid() for node in way.nodes):
                writer.add(way)


def rows(scratch: Path) -> Iterator[Row]:
    pbf, xml = city("porto") / "roads.osm.pbf", scratch / "highways.osm"
    _write_highways(pbf, xml)
    osmnx = measure.python("-c", _OSMNX, xml)
    ours = sorted((measure.python("-c", _OURS, pbf) for _ in range(3)), key=lambda run: float(run.output))[1]
    yield compared("`read_roads` on the PBF", float(ours.output), "osmnx", float(osmnx.output), 10)
    yield compared("its process's peak memory", ours.gigabytes, "osmnx", osmnx.gigabytes, 3, "GB")

    def run(**env: str) -> float:
        output = scratch / "places.gpkg"
        output.unlink(missing_ok=True)
        return measure.geocombi(*porto_run("places.csv"), "-o", output, env=env).seconds

    cache = {"NUMBA_CACHE_DIR": str(scratch / "compiled")}
    yield compared("first `geocombi run` after installing, compiling", run(**cache), "osmnx", float(osmnx.output))
    whole_s = statistics.median(run(**cache) for _ in range(5))
    yield compared("`geocombi run` on 141 places, from process start", whole_s, "osmnx", float(osmnx.output), 8)
