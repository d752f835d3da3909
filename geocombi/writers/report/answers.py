"""The planner's questions that the study answers, each as a section of the panel and as layers of the map."""

from typing import Any

import numpy as np
import pandas as pd

from geocombi.analysis.solved import Solved
from geocombi.writers.captions import names_of, zone_labels
from geocombi.writers.report.markup import (
    Child,
    Section,
    figures,
    folded,
    in_words,
    map_button,
    number,
    place_link,
    table,
    tag,
)
from geocombi.writers.report.results import Results
from geocombi.writers.report.shapes import Shapes

_FIRST_ROWS, _MOST_ROWS = 10, 100


class Answers:
    """`sections` go to the panel. `content` goes to the map: ways to colour the zones, loads, areas and marks."""

    def __init__(self, results: Results, shapes: Shapes) -> None:
        self._results, self._shapes, self._network = results, shapes, results.network
        self.sections: list[Section] = []
        self.content: dict[str, Any] = {"themes": {}, "loads": None, "areas": {}, "marks": {}}
        self._zones()
        if results.solved.trips:
            self._loads()
        if results.solved.questions.car_only:
            self._against_the_car()

    def _theme(self, name: str, label: str, scale: str, unit: str, zones: pd.DataFrame, field: str = "") -> Child:
        """Offer a field of `zones` as a way to colour them, on a scale of page/scales.js. Returns its button."""
        values = zones.set_index("id")[field or name].reindex(self._network.zones["id"])
        values = values.to_numpy(np.float32, na_value=np.nan)
        self.content["themes"][name] = {"label": label, "scale": scale, "unit": unit, "values": values}
        return map_button(label, theme=name)

    def _zones(self) -> None:
        results, zones = self._results, self._results.layers["zone_summary"]
        zones = zones.assign(station=results.solved.station_ids.get_indexer(zones["main_station"]))
        buttons = [
            self._theme("mean_min", "Mean time from each zone", "time", "min", zones),
            self._theme("main_station", "Main boarding station", "station", "", zones, "station"),
        ]
        reached = [name for name in zones.columns if name.startswith("within_")]
        what = str(results.solved.questions.opportunities)
        buttons += [
            self._theme(name, f"{in_words(what)} {name.replace('_', ' ')} min", "amount", "", zones) for name in reached
        ]
        labels = dict(zip(self._network.zones["id"], zone_labels(self._network), strict=True))
        ranked = zones.dropna(subset="mean_min").sort_values("mean_min", kind="stable")

        def listed(rows: pd.DataFrame) -> Child:
            headings = [
                "Zone",
                "Main station",
                "Mean min",
                *(f"{in_words(what)} in {name[7:]}" for name in reached[:1]),
            ]
            cells = [
                [
                    place_link(labels[row["id"]], row[zones.geometry.name]),
                    str(row["main_station_name"]),
                    number(row["mean_min"], 1),
                    *(number(row[name]) for name in reached[:1]),
                ]
                for _, row in rows.iterrows()
            ]
            return table(headings, cells, texts=2)

        content = [
            tag("div.buttons", *buttons),
            folded("The zones with the shortest trips", listed(ranked.head(_FIRST_ROWS))),
            folded("The zones with the longest trips", listed(ranked[::-1].head(_FIRST_ROWS))),
        ]
        self.sections.append(Section("zones", "Zones", "Zone summaries", content))

    def _loads(self) -> None:
        results, layers = self._results, self._results.layers
        trips, stations, track = results.summary["trips"], layers["stations"], layers["track_loads"]
        on_arcs = {
            link: layers[f"{link}_arcs"]["trips"].to_numpy(np.float32) for link in ("access", "transfer", "egress")
        }
        self.content["loads"] = on_arcs | {"track": self._stretches(track)}
        if self._network.first_leg == "bus":
            from geocombi.builder.tracks import track_loads

            buses = track_loads(self._network, "road_arcs", layers["road_arcs"]["trips"].to_numpy())
            self.content["loads"]["buses"] = self._stretches(buses)
        else:
            self.content["loads"]["roads"] = layers["road_arcs"]["trips"].to_numpy(np.float32)
        parked = "Bicycles parked" if self._network.first_leg == "bike" else "Cars parked"
        names = dict(zip(stations["id"], names_of(stations), strict=True))
        busiest = [
            [
                place_link(f"{names[row.from_station]} → {names[row.to_station]}", row.geometry),
                row.lines,
                number(row.trips),
            ]
            for row in track[track["trips"] > 0].nlargest(_FIRST_ROWS, "trips").itertuples()
        ]
        content = [
            figures(
                (number(trips["routed"]), "trips loaded"),
                (number(trips["total"] - trips["routed"]), "not loaded"),
                (number(trips["minutes"] / 60), "hours of travel"),
            ),
            map_button("Show the loads on the map", layer="loads"),
            results.station_bars(f"{parked} by station", stations["cars_parked"].to_numpy()),
            results.station_bars("Alightings by station (trips)", stations["alightings"].to_numpy()),
            tag("h3", "The busiest stretches"),
            table(["Stretch", "Lines", "Trips"], busiest, texts=2),
            *self._unrouted(layers["unrouted_trips"]),
        ]
        self.sections.append(Section("loads", "Loads", "Loads", content))

    def _stretches(self, track: pd.DataFrame) -> dict[str, Any]:
        loaded = track[track["trips"] > 0]
        return {"trips": loaded["trips"].to_numpy(np.float32), "parts": self._shapes.parts(loaded.geometry.to_numpy())}

    def _unrouted(self, lost: pd.DataFrame) -> list[Child]:
        if lost.empty:
            return []
        reasons = [[in_words(reason), number(trips)] for reason, trips in lost.groupby("reason")["trips"].sum().items()]
        pairs = [
            [row.origin, row.destination, in_words(row.reason), number(row.trips, 1)]
            for row in lost.nlargest(_MOST_ROWS, "trips").itertuples()
        ]
        return [
            tag("h3", "Trips that were not loaded"),
            table(["Reason", "Trips"], reasons),
            folded(
                f"The largest {len(pairs)} of {len(lost):,} pairs",
                table(["From", "To", "Reason", "Trips"], pairs, texts=3),
            ),
        ]

    def _against_the_car(self) -> None:
        results, zones = self._results, self._results.layers["zone_summary"]
        trip, wins = results.words.trip, results.mean("saving_min", "above")
        zones = zones.assign(win_share=zones["win_share"] * 100)
        parking = results.solved.questions.destination_parking
        content = [
            figures(
                (f"{wins or 0:.0%}", f"of {results.noun}s beat the car"),
                (f"{number(results.mean('saving_min'), 1, signed=True)} min", "mean saving"),
            ),
            tag("p.note", f"The car drives all the way, and takes {parking:g} min to park at the destination."),
            tag(
                "div.buttons",
                self._theme("win_share", f"Where {trip} wins", "amount", "%", zones),
                self._theme("mean_saving_min", "Mean saving against the car", "gain", "min", zones),
            ),
            results.spread_chart("Time saved against the car", "saving_min"),
        ]
        self.sections.append(Section("car", "Car", "Against the car", content))

    def compare(self, base: Solved, name: str) -> None:
        pass
