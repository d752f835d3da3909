"""Every setting of a run: the main ones in view, and the rest folded by stage."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ..core.declaration import settings_of
from ..core.words import tr
from . import widgets
from .fields import field_for

_RAILS = ["metro", "rail", "tram"]
_CAR = {"first_leg": "car", "modes": _RAILS, "drop_off": False}
_TRIPS: dict[str, dict[str, Any]] = {
    "car": _CAR,
    "drop_off": {**_CAR, "drop_off": True},
    "car_bus": {**_CAR, "modes": ["bus"]},
    "car_any": {**_CAR, "modes": [*_RAILS, "bus"]},
    "bus": {**_CAR, "first_leg": "bus"},
    "bike": {**_CAR, "first_leg": "bike"},
}


class SettingsForm:
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        # The zones' id has its place beside the zones.
        self.fields = {each.name: field_for(each) for each in settings_of("run") if each.name != "zone_id"}
        self.trip = widgets.choice(
            "trip_kind",
            {
                "car": tr("Car and metro"),
                "drop_off": tr("Drop-off and metro"),
                "car_bus": tr("Car and bus"),
                "car_any": tr("Car and bus or metro"),
                "bus": tr("Bus and metro"),
                "bike": tr("Bicycle and metro"),
                "other": tr("As in the settings"),
            },
        )
        self.trip.activated.connect(lambda: self._choose_trip(_TRIPS.get(self.trip.currentData(), {})))
        for name in _CAR:
            self.fields[name].changed.connect(self._name_trip)

    def boxes(self) -> list[Any]:
        titles = {
            "analysing": tr("Questions"),
            "scenario": tr("What if"),
            "reading": tr("Reading the inputs"),
            "building": tr("Building the network"),
            "solving": tr("Solving"),
            "writing": tr("Writing the study"),
        }
        main: list[Any] = []
        stages: dict[str, list[Any]] = {stage: [] for stage in titles}
        for name, field in self.fields.items():
            in_view = field.setting.main and name not in _CAR
            (main if in_view else stages.setdefault(field.setting.stage, [])).append(field.row())
        folded = [widgets.box(titles.get(stage, stage), *rows, folded=True) for stage, rows in stages.items()]
        return [widgets.box(tr("Settings"), *main), *folded]

    def values(self) -> dict[str, Any]:
        """The settings that are not at their default."""
        return {name: field.value for name, field in self.fields.items() if field.value is not None}

    def replace(self, values: Mapping[str, Any]) -> None:
        self.update({name: values.get(name) for name in self.fields})

    def update(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            self.fields[name].set(value)
        self._name_trip()

    def _choose_trip(self, values: Mapping[str, Any]) -> None:
        parking, modes = self.fields["parking"], set(self.fields["modes"].in_effect)
        if values and parking.value and modes.isdisjoint(values["modes"]):
            self._say(
                tr(
                    "“{setting}” was cleared, since this trip has other stations. It was: {value}",
                    setting=parking.setting.label,
                    value=parking.value,
                )
            )
            parking.set(None)
        self.update(values)

    def _name_trip(self) -> None:
        now = {name: self.fields[name].in_effect for name in _CAR}
        kind = next((kind for kind, values in _TRIPS.items() if values == now), "other")
        self.trip.setCurrentIndex(self.trip.findData(kind))
