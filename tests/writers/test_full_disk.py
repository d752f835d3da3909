import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

from geocombi.writers.geopackage.layer_stream import write_layer
from tests.writers.small_study import layer

resource = pytest.importorskip("resource")

# One child tries every writer, since starting Python costs more than any of them.
FULL_DISK = """
import json, resource, sys
from pathlib import Path
import numpy as np, pandas as pd
from geocombi.errors import OutputError
from geocombi.writers.geopackage.write import write_study
from geocombi.writers.skims.matrices import write_matrices
from tests.writers.small_study import small_network

def write(path, size):
    ids, cells = list(map(str, range(size))), np.random.default_rng(0).random((size, size))
    table = pd.DataFrame({"cost": cells.ravel()})
    if path.suffix == ".gpkg":
        write_study(path, small_network(), {"od": table}, settings={})
    else:
        write_matrices(path, ids, ids, ids, ["cost"], [(slice(None), {"cost": cells})])

said, most = {}, resource.getrlimit(resource.RLIMIT_FSIZE)[1]
for name, room in json.loads(sys.argv[2]).items():
    path = Path(sys.argv[1], name)
    write(path, 3)
    before = path.read_bytes()
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, most))
    try:
        write(path, 300)
    except OutputError as error:
        said[name] = [str(error), path.read_bytes() == before]
    resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
print(json.dumps(said))
"""


def test_every_writer_keeps_the_old_file_when_the_disk_is_full(tmp_path):
    room = dict.fromkeys(("skims.omx", "skims.parquet", "skims.csv"), 100_000)
    room |= {"at once.gpkg": 0, "early.gpkg": 120_000, "late.gpkg": 1_000_000}
    command = [sys.executable, "-c", FULL_DISK, tmp_path, json.dumps(room)]
    run = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2], check=False)
    assert (run.returncode, run.stderr) == (0, "")
    said = json.loads(run.stdout)
    assert set(said) == set(room) == {path.name for path in tmp_path.iterdir()}
    for name, (message, unchanged) in said.items():
        assert f"{name} could not be written" in message
        assert unchanged


def test_spatial_index_that_found_no_room_is_an_error(tmp_path):
    sites = layer(shapely.points(np.random.default_rng(0).random((3000, 2))))
    write_layer(tmp_path / "whole.gpkg", "sites", sites)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, ((tmp_path / "whole.gpkg").stat().st_size - 20_000, limits[1]))
    try:
        with pytest.raises(OSError, match="spatial index"):
            write_layer(tmp_path / "cut.gpkg", "sites", sites)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
