import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import shapely

from geocombi.writers.geopackage.write import write_layers
from tests.writers.geopackage.test_styles import LEGEND_ROWS, QGIS_PYTHON
from tests.writers.small_study import layer


def test_qgis_draws_each_answer_under_its_legend_row(tmp_path):
    if not Path("/usr/lib/python3/dist-packages/qgis").is_dir():
        pytest.skip("Debian's QGIS is not installed")
    areas, points, names = shapely.box([0, 1, 2], 0, 3, 1), shapely.points([0, 1, 2], 0), ["West", "Mid", "East"]
    layers = {
        "zone_summary": layer(areas, mean_min=[30.0] * 3, mean_saving_min=[-25, 25, np.nan]),
        "catchments": layer(areas, station=["1", "2", "3"], name=names),
        "drive_bands": layer(areas, minutes=[5, 7.5, 10]),
        "sites": layer(points, rank=[1, 2, 3], name=names, saved_min=[900, 30, 0.0], chosen=[True, False, False]),
        "zone_change": layer(
            areas, change_min=[1, np.nan, np.nan], change_cost=[-3, np.nan, np.nan], lost=[0, 4, 0]
        ).assign(gained=0, inbound_lost=0, inbound_gained=0),
        "station_change": layer(points, name=names, change_boardings=[-300, 0, 300.0]),
    }
    path = tmp_path / "answers.gpkg"
    write_layers(path, layers, kind="comparison", settings={"first_leg": "bike"}, sources=())
    environment = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path), "PATH": os.defpath}
    command = [QGIS_PYTHON, "-I", "-c", LEGEND_ROWS, path, *layers]
    found = json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)
    assert {name: drawn["rows"] for name, drawn in found.items()} == {
        "zone_summary": ["Up to -20 min saved against the car", "Over +20 min saved against the car", "No route"],
        "catchments": names,
        "drive_bands": ["Cycle within 5 min", "Cycle within 7.5 min", "Cycle within 10 min"],
        "sites": ["Chosen", "Up to 50 min saved", "No saving"],
        "zone_change": ["Up to -2 min of cost", "Loses routes", "No trip to compare"],
        "station_change": ["Up to -200 boardings", "-10 to +10 boardings", "Over +200 boardings"],
    }
