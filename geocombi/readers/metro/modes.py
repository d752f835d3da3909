"""The mode of a GTFS route type, basic or extended."""

_MODES = {
    **dict.fromkeys([0, 5, *range(900, 907)], "tram"),
    **dict.fromkeys([1, 12, *range(400, 406), 500, 600], "metro"),
    **dict.fromkeys([2, *range(100, 118), 300], "rail"),
    # 110 is filed under rail, but is the bus that replaces a train.
    **dict.fromkeys([3, 11, 110, *range(200, 210), *range(700, 717), 800], "bus"),
}


def mode_of(route_type: object) -> str | None:
    """One of metro, rail, tram and bus; None for anything else, such as a ferry, a lift or a blank."""
    try:
        number = float(str(route_type).replace(",", "."))
    except ValueError:
        return None
    return _MODES.get(int(number)) if number.is_integer() else None
