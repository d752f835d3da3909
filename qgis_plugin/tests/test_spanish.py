import ast
import json
import re

import pytest
from planner import ROOT, layers
from qgis.core import QgsApplication

SOURCE = ROOT / "qgis_plugin" / "geocombi_qgis"
SPANISH = json.loads((SOURCE / "languages" / "es.json").read_text(encoding="utf-8"))


@pytest.fixture
def in_spanish(planner, monkeypatch):
    monkeypatch.setattr(QgsApplication, "locale", lambda: "es_CL")
    planner.restart()
    yield
    monkeypatch.undo()
    planner.restart()


def test_every_text_has_its_spanish_with_the_same_places():
    nodes = (node for path in SOURCE.rglob("*.py") for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    calls = (node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr")
    assert {call.args[0].value for call in calls} == set(SPANISH["texts"])
    for english, spanish in {**SPANISH["texts"], **SPANISH["engine"]}.items():
        assert sorted(re.findall(r"\{\w*\}", english)) == sorted(re.findall(r"\{\w*\}", spanish))


def test_every_setting_has_a_spanish_label_and_help():
    from geocombi_qgis.core.declaration import settings

    assert {name for name, (label, text) in SPANISH["settings"].items() if label and text} == set(settings())


def test_panel_layers_legends_and_algorithms_speak_spanish(in_spanish, planner, sample_study, file_dialog):
    file_dialog(sample_study)
    planner.click("open", wait=False)
    (routes,) = layers("routes")
    assert planner.find("run").text() == "Ejecutar"
    assert "Velocidad al caminar" in planner.find("walk_speed").toolTip()
    assert routes.name() == "Rutas"
    assert re.fullmatch(r"Hasta \d+ min", routes.renderer().ranges()[0].label())
    assert QgsApplication.processingRegistry().algorithmById("geocombi:run").displayName() == "Ejecutar un estudio"
