import numpy as np
import pandas as pd
import pytest

from geocombi.errors import InputError
from geocombi.readers.lists.observed import read_observed

STATIONS = pd.DataFrame({"id": ["10", "11", "12"], "name": ["São Bento", "86 St", "86 St"]})


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "survey.csv").write_text(text, encoding)
        return read_observed(tmp_path / "survey.csv", ["007", "8"], STATIONS)

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,minutes,board_station\n007,8,35.5,10\n",
        "Encuesta 2012\n\nOrigen;Destino;Tiempo de viaje (min);Estación\n7;8;35,5;SAO BENTO\nTotal;;35,5;\n",
        "Zona origem\tZona destino\tDuração\tEstação de embarque\n007\t8.0\t00:35:30\tSão Bento\n",
        "from,to,time (s),station\n007,8,2130,são bento\n",
    ],
)
def test_survey_is_read_in_each_language_and_form(read, text):
    survey = read(text, "cp1252")
    assert [*survey.origin, *survey.destination, *survey.minutes, *survey.stations] == [0, 1, 35.5, (0,)]


def test_shared_name_stands_for_all_its_stations_and_unknowns_are_kept(read):
    survey = read("origin,destination,station\n8,007,86 st\n8,9,Atlantis\n")
    assert (survey.stations, survey.destination.tolist()) == ([(1, 2), ()], [0, -1])
    assert np.isnan(survey.minutes).all()


def test_clock_times_without_seconds_are_hours_and_minutes_and_say_so(read):
    survey = read("origin,destination,time\n8,007,1:05\n8,007,20\n")
    assert survey.minutes.tolist() == [65, 20]
    assert "hours and minutes" in survey.problems[0].message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("origin,minutes\n8,5\n", "no destination column"),
        ("origin,destination,mode\n8,007,car\n", "no minutes or board_station column"),
        ("origin,destination,minutes\n", "no trips"),
        ("origin,destination,minutes\n8,007,5\n8,007,-5\n", "row 3: minutes is negative"),
        ("origin,destination,minutes\n8,007,soon\n", "soon"),
        ("origin,destination,minutes\nA,B,5\n", "none of its zones"),
    ],
)
def test_unusable_survey_names_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
