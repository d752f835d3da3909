"""The answers to the planner's questions: zone summaries, catchments, drive bands, sites, and a scenario's change."""

import itertools
from dataclasses import replace

import numpy as np

from geocombi.writers.styles.builders import categorised, diverging, scaled, shades
from geocombi.writers.styles.layer import Layer
from geocombi.writers.styles.network_styles import PARKING, zones
from geocombi.writers.styles.qml import Labels, Style
from geocombi.writers.styles.symbols import GREY, INK, PALE, WHITE, Symbol, coloured, fill, marker

_CATCHMENTS = (
    *("#8dbfe0", "#f5b971", "#9bd0a0", "#ee9c98", "#bba6d6", "#d9c48a", "#7fcdc6"),
    *("#f2b3d3", "#c5d67c", "#c4a08c", "#9fa9e0", "#f3de7a", "#a9bcb8"),
)
_BANDS = ("#c2501a", "#f0a060", "#fce6c8")
_CHOSEN, _MORE, _FEWER, _LOST, _GAINED = "#e08a00", "#1b7f6b", "#8e3f97", "#4a1210", "#0b2a52"
_LABELLED_SITES = 10


def zone_summary(layer: Layer) -> Style:
    if layer.has("mean_saving_min") and len(layer.numbers("mean_saving_min")):
        return diverging(layer, "mean_saving_min", "min saved against the car", more_is_better=True)
    return zones(layer)


def catchments(layer: Layer) -> Style:
    # Stations are listed along their lines as a rule, so colours in turn keep most neighbours apart.
    stations = [(station, str(name or station)) for _, station, name in layer.distinct("fid", "station", "name")]
    areas = [
        (station, name, fill(colour, edge=0.25, opacity=0.7))
        for (station, name), colour in zip(stations, itertools.cycle(_CATCHMENTS), strict=False)
    ]
    return categorised('"station"', [*sorted(areas, key=lambda area: area[1]), ("", "Other", fill(PALE))])


def drive_bands(layer: Layer) -> Style:
    limits = [minutes for (minutes,) in layer.distinct("minutes")]
    bands = [
        (f"{minutes:g}", f"{layer.first_leg} within {minutes:g} min", fill(colour, outline=colour, edge=0.05))
        for minutes, colour in zip(limits, shades(_BANDS, len(limits)), strict=False)
    ]
    # Solid bands, the shortest on top, show the time to the nearest station; the layer as a whole lets the map through.
    style = categorised('"minutes"', [*bands, ("", "Other", fill(PALE))])
    return replace(style, order_by='-"minutes"', opacity=0.65)


def sites(layer: Layer) -> Style:
    def site(share: float) -> Symbol:
        return marker(PARKING, round(1.2 + 3.6 * share**0.5, 2), edge=0.3, opacity=0.85)

    style = scaled(layer, "saved_min", "min saved", site, none=("No saving", marker(WHITE, 1.5, outline=GREY)))
    if layer.numbers("chosen").any():
        star = marker(_CHOSEN, 7, outline=INK, form="star")
        style = _with_cases(style, [('"chosen"', "Chosen", star)])
    text = f"""if("chosen" OR ("rank" <= {_LABELLED_SITES} AND "trips" > 0), "rank" || '. ' || "name", NULL)"""
    labels = Labels(text, priority='if("chosen", 10, max(1, 9 - "rank" / 2))')
    return replace(style, labels=labels, order_by='if("chosen", 1, -"saved_min")')


def zone_change(layer: Layer) -> Style:
    style = diverging(layer, "change_min", "min", missing="No trip to compare")
    # With no route left there is no change to measure, and these are the zones that a scenario changes most.
    cases = [
        (f'"change_min" IS NULL AND "{field}" > 0', label, coloured(layer.shape, colour))
        for field, label, colour in (("lost", "Loses its routes", _LOST), ("gained", "Gains its first routes", _GAINED))
        if any(change is None and pairs for change, pairs in layer.distinct("change_min", field))
    ]
    return _with_cases(style, cases)


def station_change(layer: Layer) -> Style:
    greatest = float(np.abs(layer.numbers("change_boardings")).max(initial=0)) or 1.0
    style = diverging(layer, "change_boardings", "boardings")
    middle = len(style.entries) // 2

    def dot(step: int) -> Symbol:
        if not step:
            return marker(WHITE, 1.5, outline=INK)
        return marker(_MORE if step > 0 else _FEWER, 1.0 + 1.6 * abs(step), edge=0.3, opacity=0.9)

    # More boardings are neither better nor worse, so they keep off the blue and red of the zones beneath.
    entries = tuple(replace(entry, symbol=dot(place - middle)) for place, entry in enumerate(style.entries))
    share = f'abs("change_boardings") / {greatest:f}'
    labels = Labels(
        f"""if({share} >= 0.1, "name" || if("change_boardings" > 0, ' +', ' ') || round("change_boardings"), NULL)""",
        priority=f"3 + 7 * {share}",
    )
    return replace(style, entries=entries, labels=labels, order_by='-abs("change_boardings")')


def _with_cases(style: Style, cases: list[tuple[str, str, Symbol]]) -> Style:
    """A style of ranges, in which the features that meet each (condition, label, symbol) are drawn apart."""
    for number, (condition, label, symbol) in enumerate(cases, start=1):
        # Each case takes a value of its own, beyond every range that there is.
        value = number * 1e17
        entry = replace(style.entries[0], label=label, symbol=symbol)
        entry = replace(entry, test={"lower": f"{value * 0.99:.12g}", "upper": f"{value * 1.01:.12g}"})
        style = replace(style, field=f"if({condition}, {value:.1f}, {style.field})", entries=(*style.entries, entry))
    return style


STYLES = {
    "zone_summary": zone_summary,
    "catchments": catchments,
    "drive_bands": drive_bands,
    "sites": sites,
    "zone_change": zone_change,
    "station_change": station_change,
}
