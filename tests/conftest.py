import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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
