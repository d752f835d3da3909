"""From a study's file to its report."""

import os
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from geocombi.analysis.check import Verdict, check_study
from geocombi.analysis.compare import compare_studies
from geocombi.analysis.solving.solved import Solved
from geocombi.errors import InputError
from geocombi.phrases import counted
from geocombi.progress import step
from geocombi.readers.study.read import open_network, read_record
from geocombi.writers.report.answers import (
    car_section,
    catchments_section,
    change_section,
    sites_section,
    zones_section,
)
from geocombi.writers.report.document import document
from geocombi.writers.report.findings import badge, check_section, problems_section, survey_section
from geocombi.writers.report.loads import loads_section
from geocombi.writers.report.map_content import map_content
from geocombi.writers.report.markup import tag
from geocombi.writers.report.overlays import Overlays
from geocombi.writers.report.provenance import settings_section
from geocombi.writers.report.results import Results, headline, results_section
from geocombi.writers.report.shapes import Shapes
from geocombi.writers.report.ways import ways
from geocombi.writers.safe_output import replacing, writable_place

#: Most mail servers refuse a larger attachment.
_LARGE_MB = 20
_ANSWERS = (zones_section, loads_section, car_section, catchments_section, sites_section)


def write_report(
    study_path: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    base: str | os.PathLike[str] | None = None,
    observed: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Write a study's report: one HTML file that needs no network.

    Parameters
    ----------
    study_path
        The study GeoPackage.
    output
        The ``.html`` file to write. An existing one is replaced only when the new one is whole.
    base
        A study to compare with, of which this one is a scenario.
    observed
        A survey to compare with: a table of origin, destination, and minutes or boarding station.

    Returns
    -------
    dict
        ``"output"``, its size in ``"bytes"``, the ``"verdict"`` of the check (sound, failed or not checked), the counts
        of its ``"failures"`` and ``"suspects"``, the page's ``"sections"``, and ``"warnings"``.
    """
    path = Path(study_path).expanduser()
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output} is no name for a web page. Give -o a name that ends in .html.")
    writable_place(output)
    record = read_record(path)
    base_network = None if base is None else open_network(base)
    verdict = None if record.kind == "network" and observed is None else check_study(path, observed)
    with step(f"Reading {path.name}"):
        solved = Solved(open_network(path), {})
    change = None if base_network is None else compare_studies(Solved(base_network, {}), solved)

    results, shapes = Results(solved), Shapes(solved.network)
    overlays = Overlays(solved.network, shapes)
    parts = (
        None if change is None else change_section(results, overlays, change, Path(str(base)).name),
        results_section(results),
        *(section(results, overlays) for section in _ANSWERS),
        check_section(verdict),
        survey_section(verdict),
        problems_section(solved.network.problems),
        settings_section(solved.network, record.version),
    )
    sections = [part for part in parts if part]
    with step(f"Writing {Path(output).name}"), replacing(output) as temporary:
        findings = (*verdict.failures, *verdict.suspects) if verdict else ()
        content = map_content(results, findings, shapes) | ways(solved, results.tally, shapes) | overlays.content
        header = [tag("div.title", tag("h1", path.stem), badge(verdict)), _subtitle(results)]
        page = document(path.stem, [*header, headline(results)], sections, content)
        size = temporary.write_bytes(page.encode(errors="replace"))
    return {"output": str(output), "sections": [section.name for section in sections], **_outcome(path, verdict, size)}


def _outcome(path: Path, verdict: Verdict | None, size: int) -> dict[str, Any]:
    warnings = []
    if verdict and not verdict.sound:
        warnings.append(f"{path.name} fails its check, and the report says so. `geocombi check` lists why.")
    if size > _LARGE_MB * 1e6:
        warnings.append(f"The report takes {size / 1e6:.0f} MB. A study with fewer --origins or roads gives less.")
    return {
        "bytes": size,
        "verdict": "not checked" if verdict is None else "sound" if verdict.sound else "failed",
        "failures": sum(verdict.failure_counts.values()) if verdict else 0,
        "suspects": len(verdict.suspects) if verdict else 0,
        "warnings": warnings,
    }


def _subtitle(results: Results) -> Element:
    network, settings = results.network, results.network.settings
    sizes = counted(len(network.zones), "zone"), counted(len(network.stations), "station")
    home = settings.get("return_window") and f"home {settings['return_window']}"
    facts = (results.words.trip.capitalize(), *sizes, settings.get("date"), settings.get("window"), home)
    return tag("p.note.facts", *(tag("span", str(fact)) for fact in facts if fact))
