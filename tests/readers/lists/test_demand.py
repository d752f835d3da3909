import h5py
import numpy as np
import openmatrix
import pandas as pd
import pytest

from geocombi.errors import InputError
from geocombi.readers.lists.demand import read_demand

ZONES = ["30", "10", "20"]
MATRIX = pd.DataFrame([[0, 1.5, 0], [0, 0, 1200], [4, 0, 5]], index=[10, 20, 30], columns=[10, 20, 30])
TRIPS = {("10", "20"): 1.5, ("20", "30"): 1200, ("30", "10"): 4, ("30", "30"): 5}
LONG = pd.DataFrame([(*pair, trips) for pair, trips in TRIPS.items()], columns=["origin", "destination", "trips"])


def trips_of(source, zones=ZONES):
    demand = read_demand(source, zones)
    pairs = [(zones[o], zones[d]) for o, d in zip(demand.origin, demand.destination, strict=True)]
    assert len(set(pairs)) == len(pairs)
    return dict(zip(pairs, demand.trips.tolist(), strict=True))


def saved(tmp_path, text):
    (tmp_path / "trips.csv").write_text(text, encoding="utf-8")
    return tmp_path / "trips.csv"


def omx(tmp_path, mapping=(10, 20, 30), **matrices):
    with openmatrix.open_file(str(tmp_path / "trips.omx"), "w") as file:
        for name, matrix in matrices.items():
            file[name] = np.asarray(matrix)
        if mapping:
            file.create_mapping("taz", list(mapping))
    return tmp_path / "trips.omx"


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,trips\n10,20,1\n20,30,1200\n30,10,4\n30,30,5\n10,20,0.5\n10,30,0\nTotal,,1210.5\n",
        "Encuesta 2012\nViajes;Destino;Origen\n1,5;20;10\n1.200;30;20\n4;10;30\n5;30;30\n",
        "from,to,am_peak\n10.0,20.0,1.5\n20.0,30.0,1200\n30.0,10.0,4\n30.0,30.0,5\n",
        "  from   to  trips\n  10  20  1.5\n  20  30  1200\n  30  10  4\n  30  30  5\n",
        ",10,20,30\n10,0,1.5,0\n20,0,0,1200\n30,4,0,5\n",
        "Morning peak\nO/D;30;20;10\n10;;1,5;\n20;1.200;;\n30;5;-;4\n",
        "origin,10,20,30,Total\n10,0,1.5,0,1.5\n20,0,0,1200,1200\n30,4,0,5,9\nTotal,4,1.5,1205,1210.5\n",
    ],
)
def test_table_or_matrix_gives_each_pairs_trips(tmp_path, text):
    assert trips_of(saved(tmp_path, text)) == TRIPS


@pytest.mark.parametrize(
    "frame", [LONG, MATRIX, MATRIX.rename_axis("zone").reset_index(), MATRIX.stack(), LONG.set_index(list(LONG)[:2])]
)
def test_frame_of_either_shape_gives_the_same_trips(frame):
    assert trips_of(frame) == TRIPS


def test_workbook_and_parquet_give_the_same_trips(tmp_path):
    MATRIX.to_excel(tmp_path / "trips.xlsx")
    LONG.to_parquet(tmp_path / "trips.parquet")
    assert trips_of(tmp_path / "trips.xlsx") == trips_of(tmp_path / "trips.parquet") == TRIPS


def test_matrix_of_zones_called_by_letters_is_no_table_of_pairs(tmp_path):
    assert trips_of(saved(tmp_path, ",D,O\nD,0,2\nO,3,0\n"), ["D", "O"]) == {("D", "O"): 2, ("O", "D"): 3}


def test_trips_of_unknown_zones_are_listed_and_counted(tmp_path):
    demand = read_demand(saved(tmp_path, "origin,destination,trips\n10,20,1\n99,20,2\n10,NA,4\n99,20,8\n"), ZONES)
    assert demand.trips.tolist() == [1]
    assert demand.unknown.to_numpy().tolist() == [["99", "20", 10], ["10", "NA", 4]]
    assert "14 of 15 trips" in demand.problems[0].message


def test_ids_that_lost_their_leading_zeros_match_where_one_zone_fits(tmp_path):
    path = saved(tmp_path, "origin,destination,trips\n7,8,1\n7,9,2\n")
    assert trips_of(path, ["007", "008", "09", "009"]) == {("007", "008"): 1}


def test_column_of_trips_is_named_after_a_bar(tmp_path):
    path = saved(tmp_path, "origin,destination,am,pm\n10,20,1,2\n")
    assert trips_of(f"{path}|PM") == {("10", "20"): 2}
    with pytest.raises(InputError, match=r"trips.csv\|FIELD"):
        trips_of(path)


def test_omx_matrix_is_read_by_its_mapping_and_chosen_by_name(tmp_path):
    assert trips_of(omx(tmp_path, am=MATRIX)) == TRIPS
    path = omx(tmp_path, am=MATRIX * 2, pm=MATRIX)
    assert trips_of(f"{path}|pm") == TRIPS
    with pytest.raises(InputError, match=r"several matrices\. Name one of am, pm"):
        trips_of(path)


def test_omx_without_a_mapping_counts_zones_from_1_and_says_so(tmp_path):
    path = omx(tmp_path, mapping=None, am=[[0, 2], [0, 0]])
    assert trips_of(path, ["2", "1"]) == {("1", "2"): 2}
    assert read_demand(path, ["2", "1"]).problems[0].kind == "demand_mapping_guessed"
    with pytest.raises(InputError, match="no zone mapping"):
        trips_of(path)


def test_omx_that_is_negative_cut_or_huge_is_refused(tmp_path):
    path = omx(tmp_path, am=-MATRIX)
    with pytest.raises(InputError, match=r"from 10 to 20 are -1\.5"):
        trips_of(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cut short"):
        trips_of(path)
    with h5py.File(path, "w") as file:
        file.create_dataset("data/am", (10**6, 10**6), "f8", chunks=True)
    with pytest.raises(InputError, match="past the limit"):
        trips_of(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("origin,destination,trips\n10,20,1\n10,30,-2\n", "row 3: trips is negative"),
        ("origin,destination,trips\n10,20,few\n", "row 2: trips is 'few'"),
        ("origin,destination,trips\n10,20,\n", "row 2: trips is missing"),
        (",10,20\n10,0,1\n20,x,0\n", "row 3: the trips from 20 to 10 are 'x'"),
        (",10,20\n10,0,-1\n20,0,0\n", "row 2: the trips from 10 to 20 are '-1'"),
        ("home,work,people\n10,20,1\n", "neither a table of trips nor a matrix"),
        ("10,20,30\n20,10,4\n30,10,4\n", "neither a table of trips nor a matrix"),
        ("0,1,2\n3,0,4\n5,6,0\n", "neither a table of trips nor a matrix"),
        ("origin,destination,trips\n", "no trips"),
    ],
)
def test_unusable_demand_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"trips.csv.*{cause}"):
        trips_of(saved(tmp_path, text))
