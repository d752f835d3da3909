"""From a study's file to its report."""

import os
from pathlib import Path
from typing import Any

from geocombi.analysis.check import check_study
from geocombi.analysis.solved import Solved
from geocombi.errors import InputError
from geocombi.progress import step
from geocombi.readers.study import open_network, read_record
from geocombi.writers.report.answers import Answers
from geocombi.writers.report.document import document
from geocombi.writers.report.findings import badge, check_section, problems_section
from geocombi.writers.report.map_content import map_content
from geocombi.writers.report.markup import counted, tag
from geocombi.writers.report.provenance import settings_section
from geocombi.writers.report.results import Results, headline, results_section
from geocombi.writers.report.shapes import Shapes
from geocombi.writers.report.ways import ways
from geocombi.writers.safe_output import replacing, writable_place

#: Most mail servers refuse a larger attachment.
_LARGE_MB = 20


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
    results = Results(solved)
    shapes = Shapes(solved.network)
    answers = Answers(results, shapes)
    if base is not None and base_network is not None:
        answers.compare(Solved(base_network, {}), Path(base).name)
    sections = [
        results_section(results),
        *answers.sections,
        check_section(verdict),
        problems_section(solved.network.problems),
        settings_section(solved.network, record.version),
    ]
    failures, suspects = (verdict.failures, verdict.suspects) if verdict else ((), ())
    with step(f"Writing {Path(output).name}"), replacing(output) as temporary:
        content = map_content(results, (*failures, *suspects), shapes) | ways(solved, results.tally, shapes)
        header = [tag("div.title", tag("h1", path.stem), badge(verdict)), tag("p.note", _subtitle(results))]
        page = document(path.stem, [*header, headline(results)], sections, content | answers.content)
        size = temporary.write_bytes(page.encode(errors="replace"))

    warnings = []
    if failures:
        warnings.append(f"{path.name} fails its check, and the report says so. `geocombi check` lists why.")
    if size > _LARGE_MB * 1e6:
        warnings.append(f"The report takes {size / 1e6:.0f} MB. A study with fewer --origins or roads gives less.")
    return {
        "output": str(output),
        "bytes": size,
        "verdict": "not checked" if verdict is None else "sound" if verdict.sound else "failed",
        "failures": sum(verdict.failure_counts.values()) if verdict else 0,
        "suspects": len(suspects),
        "sections": [section.name for section in sections],
        "warnings": warnings,
    }


def _subtitle(results: Results) -> str:
    network, settings = results.network, results.network.settings
    sizes = counted(len(network.zones), "zone"), counted(len(network.stations), "station")
    when = " ".join(str(settings[name]) for name in ("date", "window") if settings.get(name))
    home = results.solved.home and f"home {settings.get('return_window') or 'too'}"
    return " · ".join(filter(None, (results.words.trip.capitalize(), *sizes, when, home)))
