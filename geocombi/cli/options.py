"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geocombi.settings import declared
from geocombi.settings.questions import QuestionSettings

Settings = dict[str, Any]

MAKE = "Make a study"
LOOK = "Look into a study"
USE = "Use a study"
PANELS = (MAKE, LOOK, USE)

#: Settings that are about many pairs, and mean nothing for one.
MANY_PAIRS = ("origins", "destinations", *declared(QuestionSettings))

StudyFile = Annotated[
    Path | None, typer.Argument(metavar="[STUDY.toml]", help="A study file. Flags override what it says.")
]
NetworkPath = Annotated[
    Path,
    typer.Argument(metavar="NETWORK", help="A study or built network, or the folder of your nodes.csv and arcs.csv."),
]
StudyPath = Annotated[Path, typer.Argument(metavar="STUDY.gpkg", help="A solved study.")]
Roads = Annotated[
    str | None,
    typer.Option(
        metavar="SOURCE",
        help="An OpenStreetMap file, GraphML, a line layer, a place name, or WEST,SOUTH,EAST,NORTH. "
        "By default the zones' extent is downloaded.",
    ),
]
Metro = Annotated[
    list[str] | None, typer.Option(metavar="FILE", help="A GTFS zip or folder, or a line layer. May be repeated.")
]
Stations = Annotated[list[str] | None, typer.Option(metavar="FILE", help="The stations of each line layer.")]
Zones = Annotated[str | None, typer.Option(metavar="FILE", help="Points or polygons, or a table of coordinates.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE.gpkg", help="The GeoPackage to write.")]
