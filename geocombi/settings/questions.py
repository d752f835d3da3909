"""Settings for the planner's questions, which add fields and layers to a study."""

from dataclasses import dataclass

from geocombi.settings.declare import Group, setting


@dataclass(frozen=True)
class QuestionSettings(Group):
    stage = "analysing"

    demand: str | None = setting(
        "text",
        None,
        "Trips to load: a table of origin, destination and trips, a square matrix, or OMX. 'none' drops a study's.",
        takes_file=True,
    )
    car_only: bool = setting("switch", False, "Compare each trip with driving all the way.")
    destination_parking: float = setting(
        "number", 5.0, "Time to park at the destination when driving all the way.", unit="min", low=0, high=240
    )
    opportunities: str | None = setting(
        "text", None, "Field of the zones, such as jobs, to sum within 30, 45 and 60 minutes of each zone."
    )
