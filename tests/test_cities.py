"""The main job on real cities."""

import json

import geopandas as gpd
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import geocombi


def cheapest_valid(study, origin):
    """SciPy on the exported arcs, joined by Definition 1: no leg ends on the node where it began."""
    layers = ("access_arcs", "road_arcs", "transfer_arcs", "metro_arcs", "egress_arcs")
    access, road, transfer, metro, egress = (gpd.read_file(study, layer=name, ignore_geometry=True) for name in layers)

    def distances(arcs, sources):
        arcs = arcs.groupby(["from_node", "to_node"], as_index=False).minutes.min()
        nodes = {node: index for index, node in enumerate({*arcs.from_node, *arcs.to_node, *sources})}
        graph = csr_array((arcs.minutes, (arcs.from_node.map(nodes), arcs.to_node.map(nodes))), shape=(len(nodes),) * 2)
        found = dijkstra(graph, indices=[nodes[source] for source in sources])
        return lambda source, node: found[sources.index(source), nodes[node]] if source != node else np.inf

    links = access[access.from_node == origin]
    drive = distances(road, list(links.to_node))
    board = {}
    for link in links.itertuples():
        for arc in transfer.itertuples():
            cost = link.minutes + drive(link.to_node, arc.from_node) + arc.minutes
            board[arc.to_node] = min(board.get(arc.to_node, np.inf), cost)
    ride = distances(metro, list(board))
    best = {}
    for arc in egress[egress.to_node != origin].itertuples():
        cost = min(cost + ride(station, arc.from_node) for station, cost in board.items()) + arc.minutes
        best[arc.to_node] = min(best.get(arc.to_node, np.inf), cost)
    return best


def test_porto_agrees_with_scipy_on_the_exported_arcs(porto, tmp_path):
    study = tmp_path / "porto.gpkg"
    geocombi.solve(porto).to_file(study, routes="none", legs="none")
    od = gpd.read_file(study, layer="od").set_index(["origin", "destination"])
    for origin in od.index.unique("origin")[::40]:
        assert od.cost[origin].to_dict() == pytest.approx(cheapest_valid(study, origin), rel=1e-12)


def test_both_solvers_agree_on_porto(porto):
    zones = porto.zones
    some = {"origins": zones.id[zones.is_origin][::70], "destinations": zones.id[zones.is_destination][::12]}
    fast, reference = (
        geocombi.solve(porto, solver=solver, drive_weight=2, **some).od for solver in ("fast", "reference")
    )
    np.testing.assert_allclose(fast.cost, reference.cost, rtol=1e-12)
    assert fast.phase.tolist() == reference.phase.tolist()
    assert fast.cost.notna().all()


def test_porto_runs_from_its_shapefiles(cities, cli, tmp_path):
    porto = cities / "porto"
    run = cli(
        *("run", "--roads", porto / "roads.osm.pbf", "--zones", porto / "places.csv", "--zone-id", "geonameid"),
        *("--metro", porto / "layers" / "routes.shp", "--stations", porto / "layers" / "stops.shp"),
        *("-o", tmp_path / "porto.gpkg", "--json"),
    )
    summary = json.loads(run.stdout)
    assert (summary["zones"], summary["stations"], summary["lines"], summary["no_route"]) == (141, 85, 7, 0)
    assert len(gpd.read_file(tmp_path / "porto.gpkg", layer="routes")) == summary["routes"] > 1000


def test_santiago_asks_for_its_stations_system_and_then_runs(cities, cli, tmp_path):
    santiago = cities / "santiago"
    words = (
        *("run", "--roads", santiago / "arterials.graphml", "-o", tmp_path / "santiago.gpkg"),
        *("--metro", santiago / "metro_lines.geojson", "--stations", santiago / "metro_stations.csv"),
        *("--zones", santiago / "zones" / "Zonificacion_EOD2012.shp", "--zone-id", "Zona"),
    )
    refused = cli(*words)
    assert refused.exit_code == 2
    assert "--stations-crs EPSG:3857" in refused.stderr
    summary = json.loads(cli(*words, "--stations-crs", "EPSG:3857", "--origins", "103,104", "--json").stdout)
    assert (summary["zones"], summary["stations"], summary["origins"], summary["no_route"]) == (866, 117, 2, 0)


def test_inputs_from_different_cities_are_refused(cities, cli, tmp_path):
    run = cli(
        *("run", "--roads", cities / "sao_paulo" / "roads.osm.pbf", "--zones", cities / "sao_paulo" / "zones.csv"),
        *("--metro", cities / "porto" / "gtfs.zip", "-o", tmp_path / "mixed.gpkg"),
    )
    assert run.exit_code == 2
    assert "gtfs.zip" in run.stderr
    assert "different" in run.stderr
    assert not list(tmp_path.iterdir())
