"""Whole commands on real cities, each in a process of its own."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import measure
from benchmarks.cities import city, porto_run
from benchmarks.measure import Row, bounded, compared


def rows(scratch: Path) -> Iterator[Row]:
    study, report = scratch / "grid.gpkg", scratch / "grid.html"
    run = measure.geocombi(*porto_run("grid_2000.csv"), "-o", study)
    yield Row("`run` on Porto's 4 million pairs", f"{run.seconds:.3g} s, writing {study.stat().st_size / 1e9:.2g} GB")
    yield bounded("its peak memory", run.gigabytes, 2, "GB")
    yield compared("`check` of that study", measure.geocombi("check", study).seconds, "the run", run.seconds, 1)
    measure.geocombi("report", study, "-o", report)
    yield bounded("its `report`", report.stat().st_size / 1e6, 15, "MB")

    poa = city("porto_alegre")
    buses = measure.geocombi(
        *("run", "--roads", poa / "roads.osm.pbf", "--zones", poa / "zones.csv", "--modes", "bus,rail"),
        # The bus feed has trips in the middle of the day only.
        *("--window", "12:00-14:00"),
        *("--metro", poa / "gtfs_bus.zip", "--metro", poa / "gtfs_rail.zip", "-o", scratch / "buses.gpkg"),
    )
    yield bounded("`run` on Porto Alegre's buses and trains", buses.seconds, 120, "s")
    yield bounded("its peak memory", buses.gigabytes, 3, "GB")
