"""Settings for reading a metro, whatever its source."""

from dataclasses import dataclass

from geocombi.settings.declare import Group, setting


@dataclass(frozen=True)
class ServiceSettings(Group):
    stage = "reading"

    date: str | None = setting("text", None, "Day of service, as 2025-10-15. By default a typical weekday of the feed.")
    window: str = setting("text", "07:00-09:00", "Hours in which trains are counted.", main=True)
    return_window: str | None = setting("text", None, "Hours of the way home, as 17:00-19:00. Adds return_min.")
    modes: tuple[str, ...] = setting(
        "names",
        ("metro", "rail", "tram"),
        "What may be ridden after the first leg.",
        choices=("metro", "rail", "tram", "bus"),
    )
