"""Summaries in words."""

from collections.abc import Iterator

from geocombi.cli.screens import Summary
from geocombi.phrases import counted

_SHOWN_IDS = 8


def describe_study(summary: Summary) -> Iterator[str]:
    """A study, a network, or a metro alone: each line appears where the summary has its figures."""
    if "zones" in summary:
        origins, destinations = counted(summary["origins"], "origin"), counted(summary["destinations"], "destination")
        yield f"Zones      {summary['zones']:,}: {origins}, {destinations}"
    for role in ("origin", "destination"):
        if ids := summary.get(f"infeasible_{role}s"):
            more = f" and {len(ids) - _SHOWN_IDS:,} more" if len(ids) > _SHOWN_IDS else ""
            yield f"           infeasible as {role}: {', '.join(ids[:_SHOWN_IDS])}{more}"
    sizes = {"stations": "station", "lines": "line", "metro_arcs": "metro arc", "road_arcs": "road arc"}
    yield "Network    " + ", ".join(counted(summary[key], noun) for key, noun in sizes.items() if summary.get(key))
    if "pairs" in summary:
        yield (
            f"Routes     {summary['routes']:,} of {counted(summary['pairs'], 'pair')}: "
            f"{summary['phase_1']:,} by phase 1, {summary['phase_2']:,} by phase 2"
        )
    if "mean_min" in summary:
        yield (
            f"Mean trip  {summary['mean_min']:.1f} min, of which {summary['mean_drive_min']:.1f} by "
            f"{summary['first_leg']} to the station and {summary['mean_ride_min']:.1f} aboard after it"
        )
    if "trips" in summary:
        yield f"Trips      {summary['trips']['routed']:,.0f} of {summary['trips']['total']:,.0f} loaded"
    if any(summary["problems"].values()):
        found = ", ".join(f"{number:,} {severity}" for severity, number in summary["problems"].items() if number)
        yield f"Problems   {found}: see the problems layer"
    for omission in summary.get("left_out", ()):
        yield f"Left out   {omission}"
    yield f"Wrote      {summary['output']}"
