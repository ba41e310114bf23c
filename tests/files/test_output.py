import csv

import pandas as pd
import pytest

from kermack.errors import printable
from kermack.files.output import write_csv


@pytest.mark.parametrize("kind", [object, "category", "string"])
def test_text_never_becomes_a_formula_and_numbers_stay_exact(tmp_path, kind):
    labels = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "a\r=1", "-5", "Ann", "007"]
    frame = pd.DataFrame({"=node": pd.Series(labels, dtype=kind), "risk": -0.1 - 0.2})
    write_csv(frame, tmp_path / "risk.csv")
    with (tmp_path / "risk.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=node", "risk"]
    assert [row[0] for row in rows] == ["'" + x for x in labels[:6]] + ["a\n=1", *labels[7:]]
    assert {float(row[1]) for row in rows} == {-0.1 - 0.2}
    assert frame["=node"].tolist() == labels


def test_labels_of_other_types_are_written_as_they_are(tmp_path):
    frame = pd.DataFrame({"node": pd.Series([(0, 1), -3, None, "=1"], dtype=object), "run": 0})
    write_csv(frame, tmp_path / "events.csv")
    assert (tmp_path / "events.csv").read_text() == 'node,run\n"(0, 1)",0\n-3,0\n,0\n\'=1,0\n'


def test_control_characters_are_spelled_out():
    assert printable("é\x1b[2J\r\x07\x9b\u202e\n") == "é\\x1b[2J\\r\\x07\\x9b\\u202e\n"
