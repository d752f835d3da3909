import re

# Tables 1 and 2 of the paper, less its two misprints: node 6 in the first, and nodes 23 and 24 in the second.
TABLE_1 = """1 [0,0] 2 [6,13] 3 [9,19] 4 [11,20] 5 (-,inf) 6 [13,9] 7 [6,14] 8 [19,9] 9 [8,14] 10 [8,15] 11 [10,17]
12 [1,2] 13 [12,7] 14 [13,17] 15 [17,16] 16 (17,20) 17 [19,14] 18 [1,3] 19 [12,6] 20 [19,12] 21 [20,14] 22 (17,21)
23 (-,inf) 24 (-,inf) 25 (-,inf)"""
TABLE_2 = """1 [0,0] 2 [6,24] 3 [9,19] 4 [11,20] 5 (-,inf) 6 [7,20] 7 [8,15] 8 [19,9] 9 [8,14] 10 [8,15] 11 [10,17]
12 [1,2] 13 [12,7] 14 [13,17] 15 [17,16] 16 [17,20] 17 [19,14] 18 [1,3] 19 [12,6] 20 [19,12] 21 [20,14] 22 [17,21]
23 (22,25) 24 (22,24) 25 (-,inf)"""


def labels(text):
    return dict(re.findall(r"(\d+) ([\[(][-\d]+,\w+[\])])", text))


def test_explain_prints_tables_1_and_2_of_the_paper(cli, sample_data):
    text = cli("explain", sample_data / "paper_example", "--from", "1").stdout
    phase_1, phase_2 = text.split("Phase 2")
    assert "19 iterations" in phase_1
    assert labels(phase_1) == labels(TABLE_1)
    assert labels(phase_2) == labels(TABLE_2)
    assert "13 by 1 12 13 6 2; invalid: it rides nothing" in phase_1
    assert "cutting (13,6)" in phase_2
    assert "24 by 1 12 19 8 7 6 2; valid (phase 2)" in phase_2
    assert "To 5: infeasible" in phase_2


def test_explain_shows_the_mirror_step_where_a_route_would_not_drive(cli, corridor, tmp_path):
    text = cli("explain", tmp_path / "corridor", "--from", "B", "--to", "D").stdout
    assert "invalid: it drives nothing" in text
    assert "access arc (B,r3)" in text
    assert "Minimum valid route: 16 by B r3 r2 s1 s2 D" in text
