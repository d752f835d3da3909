import os
import shutil
import sys
from pathlib import Path

import pyplugin_installer
import pytest
import qgis.utils
from planner import PLUGIN, ROOT, Planner
from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtWidgets import QFileDialog
from qgis.utils import iface


@pytest.fixture(scope="session", autouse=True)
def installed():
    """The built zip, through "Install from ZIP"."""
    iface.mainWindow().setGeometry(0, 0, 1500, 950)
    pyplugin_installer.instance().installFromZipFile(os.environ["GEOCOMBI_ZIP"])
    assert PLUGIN in qgis.utils.active_plugins


@pytest.fixture(scope="session")
def engine_python(installed):
    """The engine that the tests share, set up once from the panel unless GEOCOMBI_PYTHON names one."""
    from geocombi_qgis.core import engine

    planner = Planner()
    if engine.find() is None:
        planner.restart()
        planner.will_answer("Yes")
        planner.click("set_up")
        assert engine.find(), planner.find("log").toPlainText()
    return engine.find().python


@pytest.fixture(autouse=True)
def clean_slate(monkeypatch):
    """An empty project and message bar. An exception in a slot, which QGIS would show, fails the test."""
    escaped = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: escaped.append(error))
    QgsProject.instance().clear()
    iface.messageBar().clearWidgets()
    # Drawing every map would take a quarter of the time. A test that needs it switches it on.
    iface.mapCanvas().setRenderFlag(False)
    yield
    for _, error, _ in escaped:
        raise error
    assert not [text for text in Planner().messages(Qgis.MessageLevel.Critical) if "unforeseen" in text]


@pytest.fixture
def planner(engine_python):
    made = Planner()
    made.open_panel()
    return made


@pytest.fixture
def file_dialog(monkeypatch):
    """`file_dialog(path)` has the system's file dialogs answer with `path`."""

    def answer(path):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))

    return answer


@pytest.fixture(scope="session")
def sample_study(engine_python, tmp_path_factory):
    """The sample as the command line solves it. Shared: copy it to change it."""
    from geocombi_qgis.core import child

    folder, lines = tmp_path_factory.mktemp("sample"), []
    words = [engine_python, "-m", "geocombi", "demo", "-o", str(folder)]
    assert child.run(words, lambda: False, lines.append, lines.append) == 0, lines
    return folder / "demo.gpkg"


@pytest.fixture
def opened(planner, sample_study, file_dialog, tmp_path):
    """The path of a copy of the sample, which the planner has opened."""
    path = Path(shutil.copy(sample_study, tmp_path / "town.gpkg"))
    file_dialog(path)
    planner.click("open")
    return path


@pytest.fixture(scope="session")
def cities():
    folder = Path(os.environ.get("GEOCOMBI_CITIES", ROOT.parent / "shared" / "cities"))
    if not folder.is_dir():
        pytest.skip("the real cities are absent: set GEOCOMBI_CITIES to their folder")
    return folder
