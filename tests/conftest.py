import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

import geocombi
from geocombi.cli.app import app
from tests.sketch import sketch

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cities():
    """Real cities' files, read in place: their licences keep them out of the repository."""
    folder = Path(os.environ.get("GEOCOMBI_CITIES", ROOT.parent / "shared" / "cities"))
    if not folder.is_dir():
        pytest.skip("the real cities are absent: set GEOCOMBI_CITIES to their folder")
    return folder


@pytest.fixture(scope="session")
def sample_data():
    return ROOT / "sample_data"


@pytest.fixture
def corridor(tmp_path):
    """The network drawn in tests/sketch.py."""
    return sketch(tmp_path / "corridor")


@pytest.fixture(scope="session")
def town(sample_data):
    """The sample town's network, with default settings. Shared: do not edit it in place."""
    folder = sample_data / "town"
    roads, metro = geocombi.read_roads(folder / "roads.osm"), geocombi.read_metro(folder / "gtfs.zip")
    return geocombi.build_network(roads, metro, geocombi.read_zones(folder / "zones.geojson", id_field="id"))


@pytest.fixture(scope="session")
def porto(cities):
    """Porto's network for its 141 towns, from the GTFS. Shared: do not edit it in place."""
    folder = cities / "porto"
    roads = geocombi.read_roads(folder / "roads.osm.pbf")
    metro = geocombi.read_metro(folder / "gtfs.zip", date="2025-10-15")
    return geocombi.build_network(roads, metro, geocombi.read_zones(folder / "places.csv", id_field="geonameid"))


@pytest.fixture
def cli():
    """Run the command line in this process: `cli("solve", folder, "-o", path)` has exit_code, stdout and stderr."""
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
