"""Settings for the planner's questions, which add fields and layers to a study."""

from dataclasses import dataclass

from geocombi.settings.declare import Group, Setting, setting

#: The questions whose answers are layers of a study, and no field of a pair.
LAYER_QUESTIONS = ("opportunities", "catchments", "catchment_to", "drive_bands")

_BAND = Setting("drive_bands", "analysing", "number", None, "", unit="min", low=0.1, high=600)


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
    catchments: bool = setting(
        "switch", False, "Map the area from which each station is the one to drive to, weighted by demand."
    )
    catchment_to: str | None = setting(
        "text", None, "Map the catchments for trips to this zone alone. 'none' drops a study's."
    )
    drive_bands: tuple[str, ...] = setting(
        "names",
        (),
        "Map the areas within these times' drive of each station with parking, as 5,10,15. 'none' drops a study's.",
        unit="min",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        bands = {_BAND.checked(band) for band in self.drive_bands}
        object.__setattr__(self, "drive_bands", tuple(f"{band:g}" for band in sorted(bands)))

    @property
    def wants_catchments(self) -> bool:
        return self.catchments or self.catchment_to is not None
