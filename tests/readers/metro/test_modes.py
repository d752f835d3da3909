import pytest

from geocombi.readers.metro.modes import mode_of


@pytest.mark.parametrize(
    ("mode", "route_types"),
    [
        ("metro", [1, 12, 400, 405, 500, 600, "1", " 1 ", 1.0, "401.0"]),
        ("rail", [2, 100, 109, 111, 117, 300]),
        ("tram", [0, 5, 900, 906]),
        ("bus", [3, 11, 110, 200, 700, 714, 800]),
        (None, [4, 6, 1000, 1100, 1.5, "", "subway", None, float("nan"), float("inf")]),
    ],
)
def test_basic_and_extended_route_types_have_their_mode(mode, route_types):
    assert {mode_of(route_type) for route_type in route_types} == {mode}
