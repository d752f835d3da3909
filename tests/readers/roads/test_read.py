import gc
import gzip
import random
import subprocess
import sys

import geopandas as gpd
import numpy as np
import osmium
import osmnx as ox
import pytest
import shapely

from geocombi.errors import InputError, OutputError
from geocombi.readers.roads import read_roads
from tests.readers.roads.town import TOWN, problem, write_osm


def assert_sound(streets):
    minutes = streets[["forward_min", "backward_min"]]
    assert (minutes.max(axis=1) >= 0).all()
    assert not np.isinf(minutes).any(axis=None)
    assert (streets.from_node != streets.to_node).all()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The town's bytes in each format."""
    folder = tmp_path_factory.mktemp("town")
    xml = write_osm(folder, TOWN)
    with osmium.SimpleWriter(osmium.io.File(str(folder / "town.pbf"), "pbf,pbf_compression=none")) as writer:
        osmium.apply(str(xml), writer)
    (folder / "town.osm.gz").write_bytes(gzip.compress(xml.read_bytes(), mtime=0))
    graph = ox.graph_from_xml(xml, retain_all=True)
    graph.graph["created_date"] = ""
    ox.save_graphml(graph, folder / "town.graphml")
    gpd.read_file(xml, layer="lines").to_file(folder / "town.geojson")
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def mutated(content, chance):
    at = chance.randrange(len(content))
    digits = [place for place, byte in enumerate(content) if chr(byte).isdigit()]
    digit = chance.choice(digits)
    return chance.choice(
        [
            content[:at],
            content[:at] + content[at + chance.randrange(1, 60) :],
            content[:at] + chance.randbytes(1) + content[at + 1 :],
            content[:digit] + chance.choice([b"-", b"9", b"9" * 19, b"nan", b"e9", b""]) + content[digit + 1 :],
        ]
    )


@pytest.mark.parametrize("name", ["town.osm", "town.pbf", "town.osm.gz", "town.graphml", "town.geojson"])
def test_a_mutated_file_gives_sound_streets_or_our_error(saved, tmp_path, name):
    chance = random.Random(name)
    for _ in range(30):
        (tmp_path / name).write_bytes(mutated(saved[name], chance))
        try:
            roads = read_roads(tmp_path / name)
        except InputError as error:
            assert name in str(error)
        else:
            assert_sound(roads.streets)


@pytest.mark.parametrize("seed", range(10))
def test_tangled_lines_keep_their_length(seed):
    chance = np.random.default_rng(seed)
    xy = chance.integers(0, 5, (12, 3, 2)) * 200 + chance.choice([0, 0, 0.3], (12, 3, 2)) + 500_000
    frame = gpd.GeoDataFrame({"bridge": chance.random(12) < 0.2}, geometry=shapely.linestrings(xy), crs=32631)
    streets = read_roads(frame).streets
    assert_sound(streets)
    assert streets.length_m.sum() == pytest.approx(frame.length.sum(), rel=0.005)


@pytest.mark.parametrize("name", ["roads.osm.pbf", "roads.osm", "roads.graphml", "roads.gpkg"])
@pytest.mark.parametrize("content", [b"", b"<html><body>Not found</body></html>", b"id,name\n1,a\n"])
def test_an_empty_or_wrong_kind_of_file_is_refused(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        read_roads(tmp_path / name)


def test_a_layers_setting_given_for_another_source_is_reported(tmp_path):
    assert "--speed-field" in problem(read_roads(write_osm(tmp_path, TOWN), speed_field="v"), "setting_unused").message


def test_an_osm_file_is_read_without_the_slow_imports(tmp_path):
    script = "import sys; from geocombi.readers.roads import read_roads; read_roads(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, write_osm(tmp_path, TOWN)]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert {"osmium", "osmnx", "networkx", "numba"}.intersection(loaded) == {"osmium"}


def test_a_full_disk_is_an_error_and_leaves_python_running(tmp_path):
    resource = pytest.importorskip("resource")
    path = write_osm(tmp_path, TOWN)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, usual[1]))
    try:
        with pytest.raises(OutputError, match="Free some space"):
            read_roads(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    gc.collect()
    assert len(read_roads(path).streets) > 10
