"""Settings for turning a service into route sections, and for scenarios that change the service."""

from dataclasses import dataclass

from geocombi.settings.declare import Group, setting


@dataclass(frozen=True)
class SectionSettings(Group):
    stage = "building"

    max_change: float = setting(
        "number", 400.0, "Furthest walk between two stations to change lines.", unit="m", low=0, high=5000
    )
    boarding_time: float = setting(
        "number", 0.5, "Added at each boarding, so that staying aboard beats a change.", unit="min", low=0, high=60
    )


@dataclass(frozen=True)
class ScenarioSettings(Group):
    stage = "scenario"

    close_stations: tuple[str, ...] = setting("names", (), "Stations that trains pass without stopping.")
    close_lines: tuple[str, ...] = setting("names", (), "Lines that do not run.")
    headways: tuple[str, ...] = setting(
        "names", (), "New times between trains, as LINE=MINUTES.", unit="min", pairs=True
    )
