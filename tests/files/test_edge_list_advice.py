"""Messages about edge lists are tested by following them."""

import re

import pandas as pd
import pytest

import kermack as km

from support.files import arcs

MONTH_END = ",contact_time,day,id1,id2\n0,0,28,5,6\n1,20,28,6,7\n2,86400,29,5,7\n3,172800,1,6,8\n"
CHAIN = km.Network.from_edges([(5, 6), (6, 7)], weights=[0.5, 2])


def advised_columns(said):
    return re.findall('columns="([^"]*)"', str(said))


def test_a_new_month_is_no_restart(read):
    expected = km.TemporalNetwork.from_contacts(
        [5, 6, 5, 6], [6, 7, 7, 8], [0, 20, 86400, 172800], [20, 40, 86420, 172820]
    )
    for columns in None, "contact_time id1 id2", "id1, id2, Contact Time", "_ t _ i j":
        assert read(MONTH_END, columns=columns, temporal=True) == expected


def test_days_that_overlap_are_passed_over_as_advised(read):
    content = ",time,day,id1,id2\n0,0,31,5,6\n1,20,1,6,7\n2,40,31,5,7\n3,60,1,6,8\n"
    with pytest.warns(km.InputWarning, match="does not rise") as caught:
        read(content, temporal=True)
    [columns] = advised_columns(caught[0].message)
    network = read(content, columns=columns, temporal=True)
    assert (network.labels.tolist(), network.duration) == ([5, 6, 7, 8], 80)


@pytest.mark.parametrize("columns", ["_ t i j", "t i j", "i j"])
def test_columns_never_make_days_people(read, save, columns):
    for table in save(MONTH_END), pd.read_csv(save(MONTH_END)):
        with pytest.raises(km.InputError, match="nodes in other places") as refusal:
            km.read_network(table, columns=columns)
        [advised] = advised_columns(refusal.value)[-1:]
        assert km.read_network(table, columns=advised).labels.tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        ("time,day,kid,pal\n0,1,5,6\n9,1,6,7", "t i j", "'day' for a node"),
        ("t,class,id1,id2\n0,1,5,6\n9,1,6,7", "t i j _", "'class' for a node"),
        ("source,target,time,weight\n5,6,1,1", "i j w", "'time' for a weight"),
    ],
)
def test_columns_at_odds_with_the_header_are_warned_of(read, content, columns, message):
    with pytest.warns(km.InputWarning, match=message):
        read(content, columns=columns)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("room,source,target,weight", {"columns": "source target weight"}),
        ("room,kid,pal,weight", {"columns": "kid pal weight"}),
        ("room,kid,pal,talks", {"columns": "kid pal talks", "weight": "talks"}),
        ("room,The kid,A pal,w", {"columns": "The kid, A pal, w"}),
    ],
)
def test_columns_takes_the_headers_own_names(read, header, options):
    assert read(f"{header}\n1,5,6,0.5\n1,6,7,2", **options) == CHAIN


def test_columns_may_turn_edges_round(read):
    assert arcs(read("i,j\n1,2", columns="j i", directed=True)).keys() == {(2, 1)}


def test_the_fields_of_a_bare_file_are_suggested(read):
    content = "".join(f"{1000 + 20 * n} {n} {n + 1}\n" for n in range(8))
    with pytest.raises(km.InputError, match='look like the nodes: "t i j"'):
        read(content)


def test_rival_columns_are_chosen_as_advised(read):
    content = "note,i,j,start,onset,end\nx,1,2,10,15,40"
    with pytest.raises(km.InputError, match="takes 'start'") as refusal:
        read(content, temporal=True)
    [columns] = advised_columns(refusal.value)
    assert read(content, columns=columns, temporal=True).duration == 30


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ('"from" "to" "weight"\n"17" 5 6 0.5\n"3" 6 7 2', None),
        ('"from","to","weight"\n"a b",5,6,0.5\n"c",6,7,2', None),
        ("from\tto\tweight\n1\t5\t6\t0.5\n2\t6\t7\t2", None),
        ('"kid" "pal" "n"\n"r1" 5 6 0.5\n"r2" 6 7 2', "i j w"),
        ('"kid" "pal" "n"\n"r1" 5 6 0.5\n"r2" 6 7 2', "_ i j w"),
    ],
)
def test_r_names_its_rows(read, content, columns):
    assert read(content, columns=columns) == CHAIN


def test_what_only_resembles_row_names(read):
    with pytest.raises(km.InputError, match="field too many"):
        read("from to\n1 2 0.5\n2 3 4")
    assert read('"Ann","Bo"\n"Bo","Cy","x"\n"Cy","Di","y"', columns="i j").n_edges == 3


def test_a_field_without_a_name_is_placed_as_advised(read):
    for place, rows in enumerate(["17 5 6 0.5\n3 6 7 2", "5 6 0.5 17\n6 7 2 3"]):
        content = f"from to weight\n{rows}"
        with pytest.raises(km.InputError, match="field too many") as refusal:
            read(content)
        assert read(content, columns=advised_columns(refusal.value)[place]) == CHAIN


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("30,9,,5", "missing label in j"),
        ("30,9,1,-1", "negative duration"),
        ("30,9,1,NA", "duration is missing"),
        (",9,1,5", "t is missing"),
    ],
)
def test_incomplete_rows_are_left_out_as_advised(read, row, fault):
    good = "t,i,j,duration\n40,1,2,10\n60,2,3,5\n"
    content = good.replace("\n", f"\n{row}\n", 2)
    with pytest.raises(km.InputError, match=f"line 2.*{fault}.*skip_incomplete=True.*2 of 4 rows"):
        read(content, temporal=True)
    with pytest.warns(km.InputWarning, match="2 of 4 rows are left out"):
        assert read(content, temporal=True, skip_incomplete=True) == read(good, temporal=True)


@pytest.mark.parametrize("nobody", ["NA", "-1"])
def test_placeholders_are_left_out_as_advised(read, nobody):
    content = f"i,j,w\n5,{nobody},1\n5,6,0.5\n6,7,2\n"
    with pytest.warns(km.InputWarning, match="read as a node.*skip_incomplete=True"):
        read(content)
    with pytest.warns(km.InputWarning, match="1 of 3 rows are left out"):
        assert read(content, skip_incomplete=True) == CHAIN


def test_lines_are_counted_past_those_left_out(read):
    content = "i,j,start,end\n1,,0,5\n1,2,0,5\n2,3,9,4"
    with pytest.warns(km.InputWarning), pytest.raises(km.InputError, match=r"line 4.*ends before"):
        read(content, temporal=True, skip_incomplete=True)


def test_only_tables_have_rows_to_skip(read):
    with pytest.raises(km.InputError, match="skip_incomplete does not apply"):
        read("*Vertices 2\n*Edges\n1 2", skip_incomplete=True)


def test_directions_are_advised_only_where_there_are_two(read):
    with pytest.warns(km.InputWarning, match=r'Give repeats="sum" \(--repeats sum\)'):
        read("i,j,w\n1,2,1\n1,2,3")
