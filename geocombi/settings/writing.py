"""Settings for writing a study."""

from dataclasses import dataclass

from geocombi.settings.declare import Group, setting

_AMOUNTS = ("auto", "all", "none")

#: The most that "auto" writes.
MAX_ROUTES = 20_000
MAX_OD_ROWS = 5_000_000
MAX_LEGS = 250_000


@dataclass(frozen=True)
class WriteSettings(Group):
    stage = "writing"

    routes: str = setting(
        "text",
        "auto",
        "Routes to draw. auto: all up to 20,000, else every origin's to the best-connected destination.",
        choices=_AMOUNTS,
    )
    od: str = setting("text", "auto", "Rows of od to write. auto: all up to 5 million, else none.", choices=_AMOUNTS)
    legs: str = setting(
        "text", "auto", "Legs to draw. auto: all up to 250,000 in a layer, else none.", choices=_AMOUNTS
    )
    overwrite: bool = setting(
        "switch", False, "Replace an output that is not a geocombi study, with all that it holds."
    )
