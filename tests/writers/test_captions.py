import dataclasses
import re

import pytest

from geocombi.readers.roads import read_roads
from geocombi.writers.captions import credit
from tests.readers.roads.town import street, write_osm


@pytest.mark.parametrize(
    ("name", "header", "is_credited"),
    [
        ("roads.osm", 'generator="osmium/1.16"', True),
        ("map", "", True),
        ("streets.xml", 'generator="Overpass API"', True),
        ("roads.osm", 'copyright="OpenStreetMap and contributors" license="odbl/1-0"', True),
        ("roads.osm", 'copyright="A mirror of extracts" license="Open Database License"', True),
        ("roads.osm", 'copyright="A mirror of extracts"', True),
        ("roads.osm", 'copyright="The city" license="CC0"', False),
    ],
)
def test_openstreetmap_is_credited_unless_its_file_states_another_copyright_and_licence(
    town, tmp_path, name, header, is_credited
):
    text = write_osm(tmp_path, [([100, 101], street())]).read_text()
    (tmp_path / name).write_text(re.sub("<osm[^>]*>", f'<osm version="0.6" {header}>', text))
    roads = read_roads(tmp_path / name)
    network = dataclasses.replace(town, sources=roads.sources, problems=roads.problems)
    assert credit(network) == "Roads © OpenStreetMap contributors · " * is_credited + f"Data: {name}"
