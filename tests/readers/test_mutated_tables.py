"""Whatever is done to a valid input, the outcome is a result or an InputError."""

import os
import random
import shutil
import zipfile

import geopandas as gpd
import h5py
import pandas as pd
import pytest
import shapely

from geocombi.errors import InputError
from geocombi.readers.lists.demand import read_demand
from geocombi.readers.lists.names import resolve_zone_ids
from geocombi.readers.lists.parking import resolve_parking
from geocombi.readers.lists.road_minutes import read_road_minutes
from geocombi.readers.own_network.read import read_node_tables
from geocombi.readers.study_file import read_study_file
from geocombi.readers.zones.read import read_zones

ROUNDS = int(os.environ.get("GEOCOMBI_MUTATIONS", "15"))
IDS = ["1", "2"]
POINTS = shapely.points([(-8.6, 41.1), (-8.5, 41.2)])
STATIONS = gpd.GeoDataFrame({"id": IDS, "name": ["Sé", "Luz"]}, geometry=POINTS, crs=4326)
ROAD_ARCS = pd.DataFrame({"from_node": IDS, "to_node": IDS[::-1], "minutes": [1.0, 2.0]})
TEXTS = {
    "zones.csv": "id;name;lon;lat;jobs\n1;Sé;-8,6;41,1;1.200\n2;Luz;-8,5;41,2;30\n",
    "shapes.csv": 'id,wkt\n1,"POLYGON ((-8 41, -8 42, -9 42, -8 41))"\n2,POINT (-8 41)\n',
    "nodes.csv": "id,kind,x,y,name\n1,centroid,0,1,a\n2,road,1,1,\n3,metro,2,1,Sé\n4,metro,3,1,Luz\n",
    "arcs.csv": "from_node,to_node,cost,two_way,length\n1,2,1,1,5\n2,3,2.5,0,\n3,4,3,1,7\n4,1,1,0,8\n",
    "list.txt": "id\n1\n2\n",
    "fees.csv": "station,minutes,fee,parking\nSé,2,1.5,yes\nLuz,,0,no\n",
    "lots.csv": "name,lon,lat,spaces\nP1,-8.6,41.1,20\nP2,-8.5,41.2,5\n",
    "times.csv": "fid,from_node,to_node,minutes\n1,1,2,3\n2,2,1,4.5\n",
    "pairs.csv": "origin,destination,trips\n1,2,3\n2,1,4.5\n9,1,1\n",
    "matrix.csv": ",1,2\n1,0,3\n2,4.5,0\n",
    "study.toml": 'format_version = 1\nroads = [1,2,3,4]\nmetro = ["a\\b.zip"]\n[a]\nparking = "Sé"\nthreads = 2\n',
}
READERS = {
    **dict.fromkeys(
        ["zones.csv", "shapes.csv", "zones.xlsx", "zones.geojson", "zones.gpkg", "zones.zip"],
        lambda path: read_zones(path, near=POINTS),
    ),
    **dict.fromkeys(["zones.shp", "zones.dbf", "zones.prj"], lambda path: read_zones(path.with_suffix(".shp"))),
    **dict.fromkeys(["nodes.csv", "arcs.csv"], lambda path: read_node_tables(path.parent)),
    **dict.fromkeys(["fees.csv", "lots.csv"], lambda path: resolve_parking([str(path)], STATIONS)),
    **dict.fromkeys(["pairs.csv", "matrix.csv", "trips.omx"], lambda path: read_demand(path, IDS)),
    "list.txt": lambda path: resolve_zone_ids([str(path)], IDS, flag="--origins"),
    "times.csv": lambda path: read_road_minutes(path, ROAD_ARCS),
    "study.toml": read_study_file,
}
PIECES = [*"\n\r\t ,;\"'.-#=[]\\|0°²", "", "nan", "inf", "1e999", "9" * 30, "id", "geometry", "\ufeff", "\0", "٣"]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for name, text in TEXTS.items():
        (folder / name).write_text(text, encoding="utf-8")
    for suffix in ("shp", "geojson", "gpkg"):
        STATIONS.set_geometry(STATIONS.to_crs(3763).buffer(100, 1)).to_file(folder / f"zones.{suffix}")
    STATIONS.get_coordinates().assign(id=IDS).to_excel(folder / "zones.xlsx", index=False)
    with zipfile.ZipFile(folder / "zones.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(folder / f"zones.{suffix}", f"zones.{suffix}")
    with h5py.File(folder / "trips.omx", "w") as file:
        file["data/trips"], file["lookup/zone"] = [[0, 1.5], [2, 0]], [1, 2]
    return folder


def mutated(raw, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(raw) + 1)
        end = start + chance.choice([0, 1, 1, 3, 12])
        lines = raw.splitlines(keepends=True)
        raw = chance.choice(
            [
                raw[:start],
                raw[:start] + chance.choice(PIECES).encode() + raw[end:],
                raw[:start] + chance.choice(PIECES).encode() + raw[end:],
                raw[:start] + chance.randbytes(end - start) + raw[end:],
                b"".join(chance.choices(lines, k=len(lines))),
            ]
        )
    return raw


@pytest.mark.parametrize("name", READERS)
def test_mutated_input_gives_a_result_or_an_input_error(originals, tmp_path, name):
    path = shutil.copytree(originals, tmp_path / "inputs") / name
    raw, chance, refused = path.read_bytes(), random.Random(name), 0
    assert READERS[name](path) is not None
    for _ in range(ROUNDS):
        path.write_bytes(mutated(raw, chance))
        try:
            READERS[name](path)
        except InputError:
            refused += 1
    assert refused
