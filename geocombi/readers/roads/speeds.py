"""How fast a car goes: the signed limit, else a fixed speed for the class of road."""

import re
import statistics

KMH_PER_MPH = 1.609344
NUMBER = r"\+?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?"

#: Fixed, so that a street's time never depends on what else is in the study area.
CLASS_KMH = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 70.0,
    "trunk_link": 50.0,
    "primary": 50.0,
    "primary_link": 40.0,
    "secondary": 45.0,
    "secondary_link": 35.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 30.0,
    "residential": 30.0,
    "road": 30.0,
    "service": 15.0,
    "track": 15.0,
    "living_street": 10.0,
    "pedestrian": 10.0,
}

#: Outside this range a number is a slip or a code for "unknown", such as 0 or 999.
SLOWEST_KMH, FASTEST_KMH = 3.0, 200.0

# What `CL:urban` and the like stand for in most countries.
_ZONE_KMH = {
    "walk": 6.0,
    "living_street": 10.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 80.0,
    "trunk": 90.0,
    "motorway": 110.0,
    "nsl_restricted": 30 * KMH_PER_MPH,
    "nsl_single": 60 * KMH_PER_MPH,
    "nsl_dual": 70 * KMH_PER_MPH,
}
_NO_FIXED_LIMIT = {"", "none", "signals", "variable", "default", "national", "implicit", "unposted"}
_LIMIT = re.compile(rf"(?:([a-z-]+):(?:zone:?)?)?({NUMBER})\s*(km/?hr?|kph|mph|)")


def limit_kmh(maxspeed: str) -> float | None:
    """The speed that a `maxspeed` value gives, or None. Of several, each holds for an equal part of the way."""
    limits = [kmh for part in _parts(maxspeed) if (kmh := _one_limit_kmh(part)) is not None]
    return statistics.harmonic_mean(sorted(limits)) if limits else None


def is_unreadable(maxspeed: str) -> bool:
    """Whether `maxspeed` was meant to give a speed and gives none."""
    return limit_kmh(maxspeed) is None and not _NO_FIXED_LIMIT.issuperset(_parts(maxspeed))


def _parts(maxspeed: str) -> list[str]:
    return [part.strip() for part in re.split(r"[;|]", maxspeed.lower())]


def _one_limit_kmh(text: str) -> float | None:
    number = _LIMIT.fullmatch(text)
    if number is None:
        return _ZONE_KMH.get(text.rpartition(":")[2])
    country, digits, unit = number.groups()
    in_mph = unit == "mph" or country in ("gb", "uk", "us")
    kmh = float(digits.replace(",", ".")) * (KMH_PER_MPH if in_mph else 1.0)
    return kmh if SLOWEST_KMH <= kmh <= FASTEST_KMH else None
