"""Matching the names and ids that a person typed to the stations, lines and zones of a network."""

import difflib
import math
from collections import defaultdict
from collections.abc import Iterable

from geocombi.errors import InputError
from geocombi.readers.fields import field_key, fold, listed


class Directory:
    """Things by id and by name. The strictest comparison that finds anything decides."""

    def __init__(self, ids: Iterable[str], labels: Iterable[str]) -> None:
        self.labels = {
            str(id_): label if isinstance(label, str) else "" for id_, label in zip(ids, labels, strict=True)
        }
        self.by_fold: dict[str, list[str]] = defaultdict(list)
        self.by_key: dict[str, list[str]] = defaultdict(list)
        for id_, label in self.labels.items():
            for folded in {fold(id_), fold(label)}:
                self.by_fold[folded].append(id_)
            self.by_key[field_key(label)].append(id_)

    def find(self, name: str) -> list[str]:
        if name in self.labels:
            return [name]
        # Punctuation is ignored only among words: 1.1 is not 11.
        key = field_key(name)
        loose = self.by_key.get(key, []) if key and not key.isdigit() else []
        return (self.by_fold.get(fold(name)) or loose) if name.strip() else []

    def nearest(self, name: str) -> list[str]:
        spelt = {fold(label or id_): label or id_ for id_, label in self.labels.items()}
        within = sorted((folded for folded in spelt if len(name) > 2 and fold(name) in folded), key=len)
        close = difflib.get_close_matches(fold(name), spelt, n=3) or difflib.get_close_matches(fold(name), spelt, 3, 0)
        return [spelt[folded] for folded in dict.fromkeys(within[:3] + close)][:4]


def match_names(
    names: Iterable[str], ids: Iterable[str], labels: Iterable[str], *, what: str, where: object, shared: bool = False
) -> list[str]:
    """The id of each of `names`, which is an id or a label in any case, with or without accents.

    `what` is the kind of thing and `where` the flag or file that named it. A label of several things is an error,
    unless `shared` lets it stand for them all.
    """
    directory = Directory(ids, labels)
    found = [(name, directory.find(name)) for name in map(str, names)]
    unknown = list(dict.fromkeys(name for name, matches in found if not matches))
    if unknown:
        nearest = directory.nearest(unknown[0])
        fix = f"The nearest are: {', '.join(nearest)}." if nearest else f"The network has no {what}."
        others = f" Also unknown: {listed(unknown[1:])}." if unknown[1:] else ""
        raise InputError(f"{where}: there is no {what} called {unknown[0][:80]!r}. {fix}{others}")
    for name, matches in found:
        if len(matches) > 1 and not shared:
            raise InputError(
                f"{where}: {len(matches)} different {what}s are called {name!r}. "
                f"Give the id of the one that you mean: {listed(matches, 20)}."
            )
    return [id_ for _, matches in found for id_ in matches]


def named_numbers(
    pairs: Iterable[str], ids: Iterable[str], labels: Iterable[str], *, what: str, flag: str, shared: bool = False
) -> dict[str, float]:
    """The number, of 0 or more, that each "NAME=NUMBER" gives to an id."""
    ids, labels = list(ids), list(labels)
    numbers: dict[str, float] = {}
    for pair in pairs:
        name, _, text = pair.rpartition("=")
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not name.strip() or not 0 <= number < math.inf:
            raise InputError(
                f"{flag} cannot be {pair!r}. Give {what.upper()}=NUMBER, with a number of 0 or more such as 2.5."
            )
        for id_ in match_names([name.strip()], ids, labels, what=what, where=flag, shared=shared):
            if numbers.setdefault(id_, number) != number:
                raise InputError(f"{flag} gives {name.strip()!r} both {numbers[id_]:g} and {number:g}. Keep one.")
    return numbers
