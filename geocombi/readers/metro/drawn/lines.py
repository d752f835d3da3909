"""The lines that a layer's features make up, with their names, colours, modes and headways."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from geocombi.arrays import Floats
from geocombi.errors import InputError
from geocombi.readers.metro.drawn.directions import paired_directions
from geocombi.readers.metro.drawn.features import Features, Findings
from geocombi.readers.metro.drawn.grouping import group_features, likely_field, one_line_each
from geocombi.readers.metro.modes import mode_of
from geocombi.readers.metro.tables import PALETTE
from geocombi.readers.tables.fields import field_key, fold

_SHORT_NAMES = (
    *("route_short_name", "rt_shrt_nm", "line", "linea", "linha", "ligne", "linie", "line_name", "route_name"),
    *("ref", "route", "rt_symbol", "lines", "lineas", "linhas", "lignes", "linien"),
)
_LONG_NAMES = ("route_long_name", "rt_long_nm", "name", "nombre", "nome", "nom", "ruta", "denominacion")
_IDS = ("route_id", "line_id", "id_linea", "id_linha")
_COLOURS = ("route_color", "rt_color", "colour", "color", "cor", "couleur", "farbe", "stroke")
_MODES = ("route_type", "rt_type", "mode", "modo", "route", "sistema")
_HEADWAYS = (
    *("headway_min", "headway_secs", "headway_sec", "headway_s", "headway", "mean_headway", "mean_headways"),
    *("median_headways", "avg_headway", "intervalo", "interval"),
)
_MODE_WORDS = {
    **dict.fromkeys(("metro", "subway", "monorail", "subte", "underground", "u-bahn"), "metro"),
    **dict.fromkeys(("rail", "train", "tren", "trem", "rer", "s-bahn", "cercanias", "commuter rail"), "rail"),
    **dict.fromkeys(("tram", "light_rail", "light rail", "streetcar", "tramway", "tranvia", "vlt", "lrt"), "tram"),
    **dict.fromkeys(("bus", "trolleybus", "autobus", "onibus", "brt"), "bus"),
    **dict.fromkeys(("ferry", "cable", "teleferico", "funicular"), "other"),
}
#: Headways that are typically longer than this, in a field that names no unit, are seconds.
_LONGEST_MINUTES = 100.0


@dataclass(frozen=True)
class Line:
    id: str
    name: str
    colour: str
    #: "" where the layer does not say.
    mode: str
    #: NaN where the layer does not say.
    headway_min: float
    features: list[int]
    #: Another line is its way back. Each is ridden both ways, so each has half of the trains.
    is_one_direction: bool = False


def find_line_field(lines: Features, given: str | None) -> str | None:
    """The field that is plainly meant to tell lines apart."""
    field = (given is None and _id_field(lines)) or lines.field(_SHORT_NAMES, given, "--line-field")
    if given is None and all(fold(cell) in _MODE_WORDS for cell in lines.texts(field)):
        return None
    return field


def shared_out(lines: Features, field: str | None) -> Features:
    """`lines` with one line to a feature, where `field` lists those that share a track."""
    return lines if field in (None, _id_field(lines)) else one_line_each(lines, str(field))


def _id_field(lines: Features) -> str | None:
    """A bare `id` numbers features and not lines, unless the layer is a `metro_lines` of ours."""
    return "id" if {"id", "name", "colour", "mode"} <= set(lines.cells.columns) else lines.field(_IDS)


def group_lines(lines: Features, field: str | None, headway_field: str | None, findings: Findings) -> list[Line]:
    """One line for each value of `field`. Features with no value are one line where they run end to end."""
    field = field or likely_field(lines, _LONG_NAMES)
    how = f"by the field {field!r}" if field else "by where features meet end to end, as no field names them"
    modes = stated_modes(lines)
    groups = group_features(lines, field, modes, is_id=field == _id_field(lines))
    message = f"{lines.file}: {len(groups):,} lines were told apart {how}. --line-field names another field."
    findings.add("line_field", "info", lines.file, message)
    own_name = None if field is None or _id_field(lines) == field else field
    names = [lines.texts(name) for name in (own_name, lines.field(_SHORT_NAMES), lines.field(_LONG_NAMES)) if field]
    colours = [_colour(text) for text in lines.texts(lines.field(_COLOURS))]
    headways_min = _headways_min(lines, headway_field, findings)
    one_direction = paired_directions(
        {line: lines.metres[features] for line, features in groups.items()},
        {line: _usual(colours, features) for line, features in groups.items()},
        findings,
    )
    return [
        Line(
            id=line,
            name=next((name for texts in names if (name := _usual(texts, features))), line),
            colour=_usual(colours, features) or PALETTE[index % len(PALETTE)],
            mode=_usual(modes, features),
            headway_min=_median(headways_min[features]),
            features=features,
            is_one_direction=line in one_direction,
        )
        for index, (line, features) in enumerate(groups.items())
    ]


def stated_modes(features: Features) -> list[str]:
    """Each feature's mode: "other" for one that cannot be ridden, such as a ferry, and "" where none is stated."""
    modes = [""] * len(features)
    for spelling in reversed(_MODES):
        modes = [mode or weaker for mode, weaker in zip(_modes_in(features, spelling), modes, strict=True)]
    return modes


def _modes_in(features: Features, spelling: str) -> list[str]:
    field = features.field([spelling])
    coded = field is not None and field_key(field).endswith("type")
    cells = features.texts(field)
    modes = {
        cell: (mode_of(int(cell)) or "other")
        if coded and re.fullmatch(r"[0-9]{1,4}", cell)
        else _MODE_WORDS.get(fold(cell), "")
        for cell in set(cells)
    }
    return [modes[cell] for cell in cells]


def _usual(texts: list[str], features: list[int]) -> str:
    counts = Counter(texts[feature] for feature in features if texts[feature])
    return counts.most_common(1)[0][0] if counts else ""


def _median(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _colour(text: str) -> str:
    digits = re.fullmatch(r"#?([0-9a-fA-F]{6})|#([0-9a-fA-F]{3})", text)
    return "#" + (digits[1] or "".join(2 * digit for digit in digits[2])).upper() if digits else ""


def _headways_min(lines: Features, given: str | None, findings: Findings) -> Floats:
    field = lines.field(_HEADWAYS, given, "--headway-field")
    values, unit = lines.times(field)
    if field is None or np.isnan(values).all():
        if given:
            raise InputError(f"{lines.file}: {field!r} holds no times. Give --headway-field a field of minutes.")
        return values
    unit = unit or ("seconds" if _median(values) > _LONGEST_MINUTES else "minutes")
    message = f"{lines.file}: headways were read from {field!r}, as {unit}. A name ending in _min or _s fixes the unit."
    findings.add("headway_field", "info", lines.file, message)
    return values / 60 if unit == "seconds" else values
