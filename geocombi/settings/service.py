"""Settings for reading a metro, whatever its source."""

import datetime
import re
from dataclasses import dataclass
from typing import NamedTuple

from geocombi.errors import InputError
from geocombi.settings.declare import Group, setting

DAY_MIN = 1440

_CLOCK = r"(\d{1,2})(?:[:.h]?([0-5]\d))?(?::00|h)?"


class Window(NamedTuple):
    """Minutes since the day's midnight, from `start_min` up to but not including `end_min`."""

    start_min: int
    end_min: int

    @property
    def length_min(self) -> int:
        return self.end_min - self.start_min

    def __str__(self) -> str:
        return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in self)


def parse_window(text: str, flag: str = "--window") -> Window:
    """The window in "7:00-9:00". One that ends before it starts runs past midnight."""
    found = re.fullmatch(rf"{_CLOCK}\s*[-–—]\s*{_CLOCK}", text.lower())
    if found:
        start, end = (int(found[hour]) * 60 + int(found[hour + 1] or 0) for hour in (1, 3))
        end += DAY_MIN * (end < start)
        if 0 < end - start <= DAY_MIN and end <= 2 * DAY_MIN:
            return Window(start, end)
    raise InputError(f"{flag} cannot be {text!r}. Give two different times at most a day apart, as 07:00-09:00.")


def parse_date(text: str) -> datetime.date | None:
    """The day in "2025-10-15" or "20251015". None for anything else, for 01/02/2025 could be either of two."""
    found = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0+)?", text) or re.fullmatch(
        r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]00:00(?::00)?)?", text
    )
    try:
        return datetime.date(*map(int, found.groups())) if found else None
    except ValueError:
        return None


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

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.date and self.day is None:
            raise InputError(f"--date cannot be {self.date!r}. Give the year, month and day, as 2025-10-15.")
        if not self.modes:
            raise InputError("--modes cannot be empty. Give any of metro, rail, tram, bus.")
        outward, *homeward = self.windows
        object.__setattr__(self, "date", str(self.day) if self.date else None)
        object.__setattr__(self, "window", str(outward))
        object.__setattr__(self, "return_window", str(homeward[0]) if homeward else None)

    @property
    def day(self) -> datetime.date | None:
        return parse_date(self.date) if self.date else None

    @property
    def windows(self) -> tuple[Window, ...]:
        """The window of the way out, then that of the way home if there is one."""
        homeward = (parse_window(self.return_window, "--return-window"),) if self.return_window else ()
        return (parse_window(self.window), *homeward)
