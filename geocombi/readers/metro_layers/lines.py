"""The lines that a layer's features make up, with their names, colours, modes and headways."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from geocombi.arrays import Floats
from geocombi.errors import InputError
from geocombi.readers.fields import field_key, fold
from geocombi.readers.metro_layers.directions import paired_directions
from geocombi.readers.metro_layers.features import Features, Findings
from geocombi.readers.metro_layers.ties import line_key
from geocombi.readers.modes import mode_of

_SHORT_NAMES = (
    *("route_short_name", "rt_shrt_nm", "line", "linea", "linha", "ligne", "linie", "line_name", "route_name"),
    *("ref", "route", "rt_symbol"),
)
_LONG_NAMES = ("route_long_name", "rt_long_nm", "name", "nombre", "nome", "nom", "ruta")
_IDS = ("route_id", "line_id", "id_linea", "id_linha")
_COLOURS = ("route_color", "rt_color", "colour", "color", "cor", "couleur", "stroke")
_MODES = ("route_type", "rt_type", "mode", "modo", "route")
_HEADWAYS = (
    *("headway_min", "headway_secs", "headway_sec", "headway_s", "headway", "mean_headway", "mean_headways"),
    *("median_headways", "avg_headway", "intervalo", "interval"),
)
_MODE_WORDS = {
    **dict.fromkeys(("metro", "subway", "monorail"), "metro"),
    **dict.fromkeys(("rail", "train", "tren", "trem"), "rail"),
    **dict.fromkeys(("tram", "light_rail", "light rail", "streetcar", "tranvia", "vlt"), "tram"),
    **dict.fromkeys(("bus", "trolleybus", "autobus", "onibus", "brt"), "bus"),
    "ferry": "other",
}
_PALETTE = ("#D7263D", "#1B6CA8", "#2E933C", "#F49D37", "#7B2D8E", "#00A6A6", "#8C5E3C", "#E0529C")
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


def _id_field(lines: Features) -> str | None:
    """A bare `id` numbers features and not lines, unless the layer is a `metro_lines` of ours."""
    return "id" if {"id", "name", "colour", "mode"} <= set(lines.cells.columns) else lines.field(_IDS)


def group_lines(lines: Features, field: str | None, headway_field: str | None, findings: Findings) -> list[Line]:
    """One line for each value of `field`. Features with no value are one line where they run end to end."""
    field = field or lines.field(_LONG_NAMES)
    how = f"by the field {field!r}" if field else "by where features meet end to end, as no field names them"
    groups = _groups(lines, field)
    message = f"{lines.file}: {len(groups):,} lines were told apart {how}. --line-field names another field."
    findings.add("line_field", "info", lines.file, message)
    own_name = None if field is None or _id_field(lines) == field else field
    names = [lines.texts(name) for name in (own_name, lines.field(_SHORT_NAMES), lines.field(_LONG_NAMES))]
    colours = [_colour(text) for text in lines.texts(lines.field(_COLOURS))]
    modes = stated_modes(lines)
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
            colour=_usual(colours, features) or _PALETTE[index % len(_PALETTE)],
            mode=_usual(modes, features),
            headway_min=_median(headways_min[features]),
            features=features,
            is_one_direction=line in one_direction,
        )
        for index, (line, features) in enumerate(groups.items())
    ]


def stated_modes(features: Features) -> list[str]:
    """Each feature's mode: "other" for one that cannot be ridden, such as a ferry, and "" where none is stated."""
    field = features.field(_MODES)
    coded = field is not None and field_key(field).endswith("type")
    cells = features.texts(field)
    modes = {
        cell: (mode_of(int(cell)) or "other")
        if coded and re.fullmatch(r"[0-9]{1,4}", cell)
        else _MODE_WORDS.get(fold(cell), "")
        for cell in set(cells)
    }
    return [modes[cell] for cell in cells]


def _groups(lines: Features, field: str | None) -> dict[str, list[int]]:
    cells = lines.texts(field)
    # Ids are exact, but names are typed: `Linea 1` and `LINEA 1` are one line.
    keys = cells if field == _id_field(lines) else [line_key(cell) for cell in cells]
    spelling: dict[str, str] = {}
    groups = defaultdict(list)
    for feature, (cell, key) in enumerate(zip(cells, keys, strict=True)):
        if cell:
            groups[spelling.setdefault(key, cell)].append(feature)
    chains = _chains(lines, [feature for feature, cell in enumerate(cells) if not cell])
    free = (name for number in range(1, 2 * len(cells) + 1) if (name := f"Line {number}") not in groups)
    return {**groups, **dict(zip(free, chains, strict=False))}


def _chains(lines: Features, features: list[int]) -> list[list[int]]:
    ends = defaultdict(set)
    for feature in features:
        for x, y in shapely.get_coordinates(shapely.boundary(lines.metres[feature])).round():
            ends[x, y].add(feature)
    chains = DisjointSet(features)
    for meeting in ends.values():
        if len(meeting) == 2:
            chains.merge(*meeting)
    return sorted(map(sorted, chains.subsets()))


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
    values = lines.numbers(field)
    if field is None or np.isnan(values).all():
        if given:
            raise InputError(f"{lines.file}: {field!r} holds no times. Give --headway-field a field of minutes.")
        return values
    unit = stated_unit(field) or ("seconds" if _median(values) > _LONGEST_MINUTES else "minutes")
    message = f"{lines.file}: headways were read from {field!r}, as {unit}. A name ending in _min or _s fixes the unit."
    findings.add("headway_field", "info", lines.file, message)
    return values / 60 if unit == "seconds" else values


def stated_unit(field: str) -> str | None:
    """The unit of time at the end of a field's name."""
    if re.search(r"[\W_](s|se[cg]\w*)\W*$", fold(field)):
        return "seconds"
    return "minutes" if re.search(r"[\W_](m|mi|min\w*)\W*$", fold(field)) else None
