"""Features that a layer marks as closed, as track for no passengers, or as not yet open."""

import re

import numpy as np
import shapely

from geocombi.arrays import Bools
from geocombi.readers.metro.drawn.features import Features, Findings
from geocombi.readers.tables.fields import fold, listed

_STATUS_FIELD = re.compile(r"stat(us|ut|e$|o$)|estado|situac|etat|zustand|^(railway|service|type|tipo|use|usage)$")
_UNUSED = re.compile(
    r"closed|abandoned|disused|razed|dismantled|(cerrad|clausurad|abandonad|desativad|desactivad|fechad)[ao]"
    r"|fermee?|stillgelegt|yard|siding|crossover|depot|non.?revenue|cocheras?"
)
_PLANNED = re.compile(
    r"\b(planned|proposed|projected|futur[aeo]?|construc(tion|cion|cao)|(proyect|proje[ct]+|planej|planific)ad[ao]"
    r"|e[nm] (obras?|projeto?|proyecto|travaux)|geplant|im bau)\b"
)
#: A field with more values than this holds names or remarks.
_MOST_STATES = 12


def in_service(features: Features, what: str, findings: Findings) -> Features:
    """`features` without the closed ones. Planned ones stay, with a warning: a layer is often older than its lines."""
    fields = [field for field in features.cells.columns if len(set(features.texts(field))) <= _MOST_STATES]
    for field in fields:
        unused, states = _marked(features, field, _UNUSED, whole=True)
        if _STATUS_FIELD.search(fold(field)) and unused.any() and not unused.all():
            message = f"{unused.sum():,} features of {what} have {field!r} {states}, and were left out."
            _report(features, unused, "features_not_in_service", message, findings)
            features = features.where(~unused)
    for field in fields:
        planned, states = _marked(features, field, _PLANNED, whole=False)
        if planned.any():
            message = (
                f"{planned.sum():,} features of {what} have {field!r} {states}, and are taken to be open. "
                f"If they are not, remove them or pass --close-{what}."
            )
            _report(features, planned, "planned_features_used", message, findings)
            break
    return features


def _marked(features: Features, field: str, words: re.Pattern[str], *, whole: bool) -> tuple[Bools, str]:
    cells, find = features.texts(field), words.fullmatch if whole else words.search
    states = sorted(cell for cell in set(cells) if find(fold(cell).replace("_", " ")))
    return np.isin(cells, states), listed(states)


def _report(features: Features, rows: Bools, kind: str, message: str, findings: Findings) -> None:
    place = shapely.get_coordinates(features.metres[rows])[0]
    findings.add(kind, "warning", features.file, f"{features.file}: {message}", place)
