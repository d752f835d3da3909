"""The checks of one study, in order."""

import os
from pathlib import Path

from geocombi.analysis.check.model import Model
from geocombi.analysis.check.optimum import Optimum
from geocombi.analysis.check.route_rules import RouteRules
from geocombi.analysis.check.rows import Rows
from geocombi.analysis.check.verdict import Findings, Sieve, Verdict
from geocombi.errors import InputError
from geocombi.readers.study import open_network, read_record
from geocombi.readers.study_layers import open_study


def check_study(path: str | os.PathLike[str], observed: str | os.PathLike[str] | None = None) -> Verdict:
    """Prove that a study's routes are valid and minimal."""
    record = read_record(path)
    if record.kind != "study":
        raise InputError(f"{Path(path)} holds no results to check. Give the output of `geocombi run` or `solve`.")
    model, findings = Model(open_network(path)), Findings()
    optimum = Optimum(model)
    with open_study(path) as study:
        if study.has("od"):
            for batch in study.batches("od", None, 100_000):
                rows = Rows(model, batch)
                RouteRules(optimum, rows, Sieve(findings, rows.size, rows.name_pair)).apply()
            findings.checked.append("Every row of od is a valid route, at the least cost.")
    return Verdict(tuple(findings.checked), tuple(findings.failures), failure_counts=dict(findings.counts))
