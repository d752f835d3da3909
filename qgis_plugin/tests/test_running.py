import json
import os
import signal
import time

import pytest
import qgis.utils
from planner import PLUGIN, TOWN, child_processes, layers, query, values, visible, wait_until
from qgis.core import Qgis, QgsApplication, QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface

CRITICAL = Qgis.MessageLevel.Critical
COSTS = "SELECT origin, destination, cost FROM od ORDER BY 1, 2"


def stored(path):
    return json.loads(query(path, "SELECT value FROM geocombi_study WHERE key = 'settings'")[0][0])


def start_town(planner, output):
    planner.choose_town(output)
    planner.click("run", wait=False)
    wait_until(lambda: planner.find("step").text() == "Reading roads")


def test_sample_gives_the_demos_styled_map_in_one_click_while_qgis_stays_responsive(planner, sample_study):
    iface.mapCanvas().setRenderFlag(True)
    ticks, clock = [], QTimer()
    clock.timeout.connect(lambda: planner.dock.desk.task and ticks.append(time.monotonic()))
    clock.start(50)
    planner.click("sample")
    clock.stop()

    (group,) = QgsProject.instance().layerTreeRoot().children()
    (routes,) = layers("routes")
    assert group.name() == "sample"
    assert query(routes.source().partition("|")[0], COSTS) == query(sample_study, COSTS)
    assert routes.renderer().type() == "graduatedSymbol"
    assert layers("stations")[0].labelsEnabled()
    assert {"stations", "metro_lines"} <= visible() and not {"metro_arcs", "access_arcs"} & visible()
    assert iface.mapCanvas().rect().contains(planner.pixel(routes.extent().center()))
    assert not QgsProject.instance().crs().isGeographic()
    assert len(ticks) > 10


def test_second_run_replaces_the_layers_in_place(planner, opened):
    iface.mapCanvas().setRenderFlag(True)
    before = {name: layers(name)[0].id() for name in ("routes", "od", "stations")}
    # Editing leaves a live -wal file, with which the engine would refuse to replace the study.
    stations = layers("stations")[0]
    stations.startEditing()
    stations.changeAttributeValue(1, stations.fields().indexOf("name"), "Renamed")
    planner.choose_town(opened)
    planner.click("run")
    assert "being edited" in planner.messages(CRITICAL)[0]
    stations.commitChanges()
    iface.messageBar().clearWidgets()

    planner.type("origins", "60,61")
    planner.click("run")

    assert not planner.messages(CRITICAL)
    assert len(QgsProject.instance().layerTreeRoot().children()) == 1
    assert {name: [layer.id() for layer in layers(name)] for name in before} == {k: [v] for k, v in before.items()}
    assert set(values(layers("routes")[0], "origin")) == set(values(layers("od")[0], "origin")) == {"60", "61"}
    assert "Renamed" not in values(stations, "name")


def test_cancel_ends_the_engine_and_keeps_the_old_study_on_the_map(planner, opened, monkeypatch):
    from geocombi_qgis.core import holding

    # As on Windows, where the layers must let go of the file first.
    monkeypatch.setattr(holding, "blocks_replacing", lambda _: True)
    before, count = opened.read_bytes(), layers("routes")[0].featureCount()
    start_town(planner, opened)
    assert not layers("routes")
    planner.click("cancel")

    assert not child_processes("run")
    assert opened.read_bytes() == before
    assert layers("routes")[0].featureCount() == count
    assert layers("routes")[0].renderer().type() == "graduatedSymbol"
    assert "Cancelled." in planner.messages() and not planner.messages(CRITICAL)
    assert planner.find("run").isEnabled()


def test_bad_file_shows_the_engines_message(planner, tmp_path):
    (tmp_path / "feed.zip").write_text("not a zip")
    planner.choose_town(tmp_path / "out.gpkg")
    planner.type("gtfs_file", tmp_path / "feed.zip")
    planner.click("run")
    (message,) = planner.messages(CRITICAL)
    assert "feed.zip" in message and "Traceback" not in message
    assert not QgsProject.instance().mapLayers()


def test_run_with_no_zones_says_so(planner):
    planner.type("gtfs_file", TOWN / "gtfs.zip")
    planner.click("run")
    assert planner.messages(CRITICAL) == ["Choose the zones."]


def test_engine_that_dies_in_a_run_is_reported(planner, tmp_path):
    start_town(planner, tmp_path / "out.gpkg")
    os.kill(child_processes("run")[0], signal.SIGKILL)
    planner.wait()
    assert "stopped without an answer" in planner.messages(CRITICAL)[0]
    assert planner.find("run").isEnabled()


def test_project_layers_are_read_with_their_filter_selection_and_unsaved_edits(planner, tmp_path, file_dialog):
    town = QgsVectorLayer(str(TOWN / "zones.geojson"))
    zones = QgsVectorLayer("Point?crs=EPSG:4326&field=fid:string", "my/zones", "memory")
    lines, stops = (QgsVectorLayer(str(TOWN / "layers" / f"{name}.shp"), name) for name in ("routes", "stops"))

    def zone(number):
        feature = QgsFeature(zones.fields())
        feature.setGeometry(QgsGeometry(next(town.getFeatures(f"id = '{number}'")).geometry().centroid()))
        feature["fid"] = f"z{number}"
        return feature

    zones.dataProvider().addFeatures([zone(number) for number in (1, 2, 30, 60)])
    zones.setSubsetString("fid <> 'z30'")
    QgsProject.instance().addMapLayers([zones, lines, stops])
    zones.startEditing()
    zones.addFeature(zone(61))
    zones.selectByExpression("fid <> 'z2'")

    planner.type("roads_file", TOWN / "roads.osm")
    planner.choose("metro_mode", "Line and station layers")
    for name, layer in (("lines", lines), ("stations", stops), ("zones", zones)):
        planner.choose(f"{name}_mode", "Layer")
        planner.find(f"{name}_layer").setLayer(layer)
    planner.click("zones_selected")
    planner.choose("zone_id", "fid")
    planner.type("output", tmp_path / "out")
    planner.click("run")
    assert not planner.messages(CRITICAL)
    assert sorted(values(layers("zones")[0], "id")) == ["z1", "z60", "z61"]

    file_dialog(tmp_path / "study.toml")
    planner.click("save")
    assert 'zones = "study-inputs/zones/my_zones.gpkg"' in (tmp_path / "study.toml").read_text()
    assert query(tmp_path / "study-inputs/zones/my_zones.gpkg", "SELECT count(*) FROM zones") == [(3,)]
    zones.rollBack()


def test_maps_extent_and_a_place_name_are_given_as_the_roads(planner, opened, tmp_path, file_dialog):
    planner.choose_town(opened)
    file_dialog(tmp_path / "study.toml")
    planner.choose("roads_mode", "Map's extent")
    planner.click("save")
    line = next(line for line in (tmp_path / "study.toml").read_text().splitlines() if line.startswith("roads ="))
    west, south, east, north = map(float, line.split('"')[1].split(","))
    town = layers("zones")[0].extent()
    assert town.xMinimum() - 0.5 < west < town.xMinimum() < town.xMaximum() < east
    assert town.yMinimum() - 0.5 < south < town.yMinimum() < town.yMaximum() < north

    planner.choose("roads_mode", "Place name")
    planner.type("roads_place", "Porto, Portugal")
    planner.click("save")
    QgsProject.instance().clear()
    planner.click("open")
    assert planner.reach("roads_place").text() == "Porto, Portugal"


def test_choices_and_study_are_saved_with_the_project_and_move_with_it(planner, opened, tmp_path):
    planner.choose_town(opened)
    planner.type("max_drive", "12.125")
    planner.choose("trip_kind", "Car and bus")
    QgsProject.instance().write(str(tmp_path / "project.qgs"))
    QgsProject.instance().clear()
    assert (planner.find("zones_file").filePath(), planner.find("max_drive").text()) == ("", "not set")

    moved = tmp_path.rename(tmp_path.with_name("moved"))
    QgsProject.instance().read(str(moved / "project.qgs"))
    assert planner.find("max_drive").text() == "12.125 min"
    assert planner.find("trip_kind").currentText() == "Car and bus"
    assert planner.find("zones_file").filePath() == str(TOWN / "zones.geojson")
    assert planner.find("output").filePath() == str(moved / "town.gpkg")
    assert planner.find("headline").text().startswith("town.gpkg: ")


def test_ticked_stations_are_the_only_ones_boarded_after_solving_again(planner, opened):
    listing = planner.find("parking_list")
    names = [listing.item(row).text().partition("  (")[0] for row in range(listing.count())]
    ticked = {name for row, name in enumerate(names) if listing.item(row).checkState()}
    assert ticked == set((TOWN / "parking.csv").read_text().splitlines()[1:])

    planner.type("min_ride", "0")
    planner.click("tick_none")
    for name in ("Westerlea", "Highfold"):
        planner.click_row("parking_list", names.index(name))
    planner.find("log").clear()
    planner.click("solve_parking")

    boarded = query(opened, "SELECT DISTINCT name FROM od JOIN stations ON board_station = stations.id ORDER BY 1")
    assert boarded == [("Highfold",), ("Westerlea",)]
    assert "geocombi solve" in planner.find("log").toPlainText()
    assert (stored(opened)["drive_weight"], stored(opened)["min_ride"]) == (3, 0)


def test_solving_again_refuses_a_setting_that_needs_a_new_network(planner, opened):
    planner.type("max_egress", "500")
    planner.click("solve")
    assert "Longest final walk" in planner.messages(CRITICAL)[0]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("Drop-off and metro", ["drop_off = true"]),
        ("Car and bus", ['modes = ["bus"]']),
        ("Bus and metro", ['first_leg = "bus"']),
        ("Bicycle and metro", ['first_leg = "bike"']),
    ],
)
def test_each_kind_of_trip_is_its_settings(planner, tmp_path, file_dialog, kind, expected):
    planner.choose_town(tmp_path / "out.gpkg")
    planner.choose("trip_kind", kind)
    file_dialog(tmp_path / "study.toml")
    planner.click("save")
    lines = (tmp_path / "study.toml").read_text().splitlines()
    assert lines[lines.index('output = "out.gpkg"') + 1 :] == expected
    assert any(line.startswith("roads") for line in lines) == (kind != "Bus and metro")


def test_unloading_in_a_run_leaves_nothing_behind(planner, opened, tmp_path):
    planner.click("pick_trip")
    start_town(planner, tmp_path / "out.gpkg")
    assert qgis.utils.unloadPlugin(PLUGIN)
    try:
        QTest.qWait(100)
        assert not child_processes("geocombi")
        assert not iface.mainWindow().findChildren(QDockWidget, "geocombi")
        assert QgsApplication.processingRegistry().providerById("geocombi") is None
        assert not iface.pluginToolBar().actions()[1:]
        assert "Trip" not in type(iface.mapCanvas().mapTool()).__name__
        assert not (tmp_path / "out.gpkg").exists()
        QgsProject.instance().write(str(tmp_path / "project.qgs"))
        QgsProject.instance().read(str(tmp_path / "project.qgs"))
    finally:
        qgis.utils.loadPlugin(PLUGIN)
        qgis.utils.startPlugin(PLUGIN)
