"""The door to the road readers."""

from pathlib import Path
from typing import Any

from geocombi.errors import InputError
from geocombi.network import Roads, Source
from geocombi.readers.roads.findings import findings
from geocombi.readers.roads.osm_file import read_osm_file
from geocombi.readers.roads.ways import streets_of
from geocombi.settings import RoadSettings, checked


def read_roads(source: Any, **settings: Any) -> Roads:
    """Read the streets that a car, or a bicycle, may use."""
    chosen = RoadSettings.pick(checked(settings, RoadSettings))
    path = Path(source)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path given as --roads.")
    ways = read_osm_file(path, chosen)
    problems = tuple(findings(ways, path.name))
    return Roads(streets_of(ways), sources=(Source("roads", path.name),), settings=chosen.as_dict(), problems=problems)
