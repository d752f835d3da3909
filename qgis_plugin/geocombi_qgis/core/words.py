"""English, and Spanish where QGIS speaks it."""

from __future__ import annotations

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QLocale


@cache
def catalogue() -> dict[str, Any]:
    """The user's language: "texts" of the plugin, "settings" by name, and the "engine"'s steps and legends."""
    path = Path(__file__).parents[1] / "languages" / f"{QgsApplication.locale()[:2].lower()}.json"
    found = json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}
    return {"texts": {}, "settings": {}, "engine": {}, **found}


def tr(text: str, **values: object) -> str:
    """`text` in the user's language, with `values` in its {places}."""
    return str(catalogue()["texts"].get(text, text)).format(**values)


def from_engine(text: str) -> str:
    """A step, a unit or a legend's label from the engine, which speaks English."""
    for pattern, own in _engine_patterns():
        found = pattern.fullmatch(text)
        if found:
            return own.format(**{key: _part(key, part) for key, part in found.groupdict().items()})
    return text


def _part(key: str, text: str) -> str:
    if key in ("a", "b"):
        # In Spanish "1,000" reads as one.
        return text.replace(",", "\u202f")
    return from_engine(text) if key == "unit" else text


@cache
def _engine_patterns() -> list[tuple[re.Pattern[str], str]]:
    """In the catalogue's order. {a} and {b} are numbers, {name} is any text, and {unit} is more to translate."""
    places = {"a": r"[-+\d.,e]+", "b": r"[-+\d.,e]+", "name": ".+", "unit": ".+"}

    def pattern(english: str) -> re.Pattern[str]:
        return re.compile(re.sub(r"\\\{(\w+)\\\}", lambda key: f"(?P<{key[1]}>{places[key[1]]})", re.escape(english)))

    return [(pattern(english), own) for english, own in catalogue()["engine"].items()]


def number(value: float, decimals: int = 0) -> str:
    return str(QLocale().toString(float(value), "f", decimals))
