"""The provider `geocombi`."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.declaration import FOLDER
from ..core.results import Results
from .making import Build, Metro, Run, SetUp, Solve
from .using import Check, Compare, Export, Report, Route, Sites


class Provider(QgsProcessingProvider):
    def __init__(self, results: Results) -> None:
        super().__init__()
        self._results = results

    def id(self) -> str:
        return "geocombi"

    def name(self) -> str:
        return "geocombi"

    def icon(self) -> Any:
        return QIcon(str(FOLDER / "icon.svg"))

    def loadAlgorithms(self) -> None:
        for algorithm in (Run, Build, Solve, Metro, Route, Check, Report, Sites, Compare, Export, SetUp):
            self.addAlgorithm(algorithm(self._results))
