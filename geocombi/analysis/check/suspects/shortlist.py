"""Keeping a list of suspects short, and in words that fit the first leg."""

from collections.abc import Sequence
from typing import NamedTuple

from geocombi.analysis.check.model import Model
from geocombi.analysis.check.verdict import Account
from geocombi.problems import Problem
from geocombi.readers.fields import listed

#: Suspects of one kind that stand alone. The rest share one entry.
SHOWN = 5


class Words(NamedTuple):
    vehicle: str
    leg: str
    go: str


_WORDS = {
    "car": Words("car", "drive", "drive"),
    "bike": Words("bicycle", "bike ride", "cycle"),
    "bus": Words("bus", "bus ride", "take the bus"),
}


def words_for(model: Model) -> Words:
    return _WORDS.get(model.network.first_leg, _WORDS["car"])


def shortlist(kind: str, worst_first: Sequence[Account], shown: int = SHOWN) -> list[Problem]:
    """The worst, and one entry that names the rest and lies at the worst of them."""
    if len(worst_first) <= shown + 1:
        return [Problem(kind, "warning", *account) for account in worst_first]
    rest = worst_first[shown:]
    message = f"The same holds for {listed((subject for subject, _, _ in rest), 12)}."
    return [
        *shortlist(kind, worst_first[:shown], shown),
        Problem(kind, "info", f"{len(rest):,} more", message, rest[0][2]),
    ]
