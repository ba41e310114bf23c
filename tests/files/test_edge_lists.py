import contextlib
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kermack as km
from kermack.files import bulk
from kermack.files.networks import edge_list

from support.files import arcs

WEIGHTED = km.Network.from_edges([(1, 2), (2, 30)], weights=[0.5, 4])
NAMED = km.Network.from_edges([("Ann", "Bob"), ("Bob", "Cy")])
RING = "".join(f"{n} {n % 40 + 1}\n" for n in range(1, 41))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("1 2 0.5\n2 30 4", {"columns": "i j w"}),
        ("  1  2   .5 \r\n\r\n2 30 4e0\r\n", {"columns": ["i", "j", "w"]}),
        ("# A school\n0.5\t1\t2\tx\r4\t2\t30\ty\r", {"columns": "w i j"}),
        ("Source, Target, Weight\n1, 2, 0.5\n,,\n2, 30, 4\n", {}),
        ('\ufeffsep=;\n"to";"from";"w"\n"1";"2";0.5\n2;30;4', {}),
        ("#Source\tTarget\tWeight\n1\t2\t0.5\n2\t30\t4\n", {}),
        ("# columns: src, dst, weight\n1 2 0.5\n2 30 4\n", {}),
        ("i j weight Duration\n1 2 9 0.5\n2 30 9 4", {"weight": "duration"}),
        ("i j time\n1 2 0.5\n2 30 4", {"weight": "time"}),
        ("kid pal minutes\n1 2 0.5\n2 30 4", {"columns": "i j w"}),
        ("i j w\n1 2 0.5\n2 30 1\n30 2 3\n1 1 7", {"repeats": "sum"}),
        ("i;j;w\n1;2;0,5\n2;30;4", {}),
        ("1 2 0,5\n2 30 4,0", {"columns": "i j w"}),
        ("1 2\t0.5\n2 30\t4", {"columns": "i j w"}),
        ("1\t2\t0.5\n2 30 4\n", {"columns": "i j w"}),
        ("Person A|Person B|Weight\n1|2|0.5\n2|30|4", {}),
        (",source,target,weight\n0,1,2,0.5\n1,2,30,4", {}),
        ('"from" "to" "weight"\n"1" 1 2 0.5\n"2" 2 30 4', {}),
        (",,1,2,0.5\n,,2,30,4", {"columns": "i j w"}),
        ("Contacts from home to school\nby week\n\ni j w\n1 2 0.5 # twins\n2 30 4", {}),
        ("A school, 2020\n1,2,0.5\n2,30,4", {"columns": "i j w"}),
        ("A school in 2020\n1 2 0.5\n2 30 4", {"columns": "i j w"}),
        ('```csv\ni,j,w,note\n1,2,0.5,"two\nlines"\n// later\n2,30,4\n```', {}),
    ],
)
def test_the_usual_ways_to_write_an_edge_list(read, content, options):
    assert read(content, **options) == WEIGHTED


@pytest.mark.parametrize(
    "header", ["", "Source,Target", "name1,name2", "u,v", "EGO ID,Alter_ID", "Friends,,\nfrom,to"]
)
def test_a_header_above_names(read, header):
    assert read(f"{header}\nAnn,Bob\nBob,Cy") == NAMED


@pytest.mark.parametrize("first", ["i j", "u v", "n1 n2", "node1 node2", "user_a user_b"])
def test_nodes_may_have_the_names_of_columns(read, first):
    assert read(f"{first}\n{first.split()[1]} x\nx y").n_edges == 3


def test_a_square_of_edges_is_no_matrix(read):
    assert read("source,target,weight\n0,1,1\n1,0,1\n1,1,0").n_nodes == 2


def test_labels_stay_as_typed(read):
    assert read('007 7\nNA "Ann Lee"\n').labels.tolist() == ["007", "7", "NA", "Ann Lee"]
    assert read("1,+1\n-0,0\nnan,True").labels.tolist() == ["1", "+1", "-0", "0", "nan", "True"]
    assert read(f"{2**63 - 1} -5").labels.tolist() == [-5, 2**63 - 1]
    assert read(f"{2**63} {2**63 + 1}").n_nodes == 2


@pytest.mark.parametrize("header", ["", "source,target\n", "# Tags\n"])
def test_hashtags_are_names_and_not_comments(read, header):
    assert read(header + "#flu,#cold\n#cold,#cough\n").labels.tolist() == [
        "#flu",
        "#cold",
        "#cough",
    ]


def test_directions(read):
    directed = km.Network.from_edges([(1, 2)], directed=True)
    assert read("1 2", directed=True) == read("Source,Target,Type\n1,2,Directed") == directed
    assert read("# Directed graph: votes\n# FromNodeId\tToNodeId\n1\t2") == directed
    assert not read("# Directed graph: coauthors\n1\t2\n2\t1").directed
    assert not read("1 2").directed
    assert not read("Source,Target,Type\n1,2,Directed", directed=False).directed
    mixed = read("Source,Target,Type\n1,2,Directed\n2,3,Undirected")
    assert arcs(mixed).keys() == {(1, 2), (2, 3), (3, 2)}


def test_the_description_says_what_was_left_out(describe):
    said = describe("Class 3B\nsource;target;room\n1;2;a\n2;1;a\n#2;3;b\n3;3;c")
    for part in "semicolons", "room (ignored)", "'Class 3B'", "line 5", "1 self-loop", "1 repeat":
        assert part in said


@pytest.mark.parametrize(
    ("content", "message", "edges"),
    [
        ("40 40\n" + RING, "numbers of nodes and edges", 40),
        ("kid pal\n" + "".join(f"a{n} a{n + 1}\n" for n in range(12)), "line 1.*no other", 13),
        ("School 2020\n" + RING, "line 1.*no other", 41),
        (RING + "Total 820", "line 41.*no other", 41),
        ("a,b\n#flu,b\nb,c", "line 2.*comments", 2),
        ("# timestamp,user_a,user_b\n0,0,-1\n0,2,-2\n0,5,3", "-2 and -1 are read as nodes", 3),
        ("infector,infectee\nUnknown,Ann\nAnn,Bo", "'Unknown' is read as a node", 2),
        ("from,to\n1,2\nNA,1\nNA,3", "'NA' is read as a node", 3),
        ("1.000000000000000000e+00 1.200000000000000000e+01", "stay text", 1),
        ("1,2.0\n2,3.0", "'2' and '2.0'", 2),
        ("Ann Lee,Bob\nBob,Ann\xa0Lee", "two nodes", 2),
        ("#N/A,Bob\nCy,Bob", "spreadsheet's error", 2),
    ],
)
def test_what_may_be_misread_is_warned_of(read, content, message, edges):
    with pytest.warns(km.InputWarning, match=message):
        assert read(content).n_edges == edges


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no data"),
        ("# Nothing here\n# at all\n", {}, "no data"),
        ("source,target\n", {}, "no edge"),
        ("1 2 3\n4 5 6", {}, r"(?s)columns.*'1 2 3'"),
        ("0 1 2\n1 2 3\n2 3 4", {}, "columns"),
        ("0 1 1\n1 0 1\n1 1 1", {}, "columns"),
        ("kid pal\n1 2\n2 3", {}, "columns"),
        ("Id,Label\nAnn,Ann Lee\nBob,Bob Ray", {}, "columns"),
        ("t,i,j\n1,2,3", {"columns": "i j w"}, "line 1.*other places"),
        ("1 2\n3\n", {}, "line 2.*lacks a field"),
        (",2\n3,4\n", {}, "line 1.*lacks a field"),
        ("1 2\n3 4 5\n6 7", {}, "line 2.*too many"),
        ('1,2\n"3,4\n', {}, "line 2.*quotation"),
        ('1,2\n"3,4\n5",6', {}, "line 2.*line break"),
        ("i,j\n1,2\ni,j\n2,3", {}, "line 3.*header comes again"),
        ("i j w\n1 2 1\n\n2 3 nan", {}, "line 4.*missing"),
        ("i j w\n1 2 -1", {}, "line 2.*-1"),
        ("i j w\n1 2 1e999", {}, "line 2.*too large"),
        ("i;j;w\n1;2;0,5\n2;3;0.5", {}, "line 3.*decimal mark"),
        ("i\tj\tw\n1\t2\t1,234", {}, "line 2.*decimal="),
        ("t,i,j\n1,2,3\nTotal,2,3", {}, "line 3.*no time"),
        ("Source,Target,Type\n1,2,Directed\n2,3,Both", {}, "line 3.*'Both'"),
        ("1 2", {"columns": "a b"}, "i and j"),
        ("1 2", {"columns": 5}, "i and j"),
        ("1 2", {"weight": 2}, "no name"),
        ("1 2", {"decimal": ";"}, "decimal mark"),
        ("i j w\n1 2 1", {"weight": "minutes"}, "not a column"),
        ("i,j,weight,Weight \n1,2,1,3", {"weight": "WEIGHT"}, "2 columns"),
    ],
)
def test_what_cannot_be_read_is_named(read, content, options, message):
    with pytest.raises(km.InputError, match=message):
        read(content, **options)


def test_a_missing_file(tmp_path):
    with pytest.raises(km.InputError, match=r"no file .*absent\.txt"):
        km.read_network(tmp_path / "absent.txt")
    with pytest.raises(km.InputError, match="cannot be read"):
        km.read_network(tmp_path)


def outcome(read, content):
    with warnings.catch_warnings(), contextlib.suppress(km.InputError):
        warnings.simplefilter("ignore", km.InputWarning)
        network = read(content)
        return network, network.self_loops, network.repeated_edges
    return None


ODD = ["007", "+7", "-0", "-07", "7.0", "1e3", "NA", "True", "", " 7", '"7"', '"a', "#a", "9" * 19]
ODD += ["1.200", "0.1", "-1", "inf", "7 8", "7,8", "7\t8", "7 # x", "1_0", "a b", "0x1", '"7"x']


@settings(max_examples=100)
@given(
    st.sampled_from(",; \t"),
    st.sampled_from([("1", "2", "3"), ("a", "b", "0.25"), ("1", "b", "3"), ("1", "2", "0.5")]),
    st.lists(st.tuples(st.integers(0, 2), st.sampled_from(ODD)), max_size=2),
    st.sampled_from(["", "\n", "# end\n", ",,\n"]),
)
def test_reading_in_bulk_changes_nothing(read, separator, usual, slips, ending):
    """The odd row comes after those from which the layout is judged."""
    odd = ["7", "8", "9"]
    for index, text in slips:
        odd[index] = text
    rows = [("i", "j", "w"), *[usual] * 105, odd, ("7", "0", "1")]
    content = "".join(separator.join(row) + "\n" for row in rows) + ending
    with pytest.MonkeyPatch.context() as patch:
        by_row = outcome(read, content)
        patch.setattr(bulk, "LEAST_SIZE", 0)
        if not slips and ending != ",,\n":
            patch.delattr(edge_list, "read_cells")
        assert outcome(read, content) == by_row
        # The odd row is now the first of a piece.
        patch.setattr(bulk, "PIECE", 105 * len(separator.join(usual) + "\n") - 1)
        assert outcome(read, content) == by_row


@pytest.mark.parametrize("piece", [1, 20, 1000])
def test_pieces_lose_no_row_and_split_no_name(read, monkeypatch, piece):
    content = "i,j,w\n" + "".join(f"a{n}, b{n},{n / 8}\n\n# {n}\n" for n in range(1, 9)) + "\n \n"
    by_row = outcome(read, content)
    monkeypatch.setattr(bulk, "LEAST_SIZE", 0)
    monkeypatch.setattr(bulk, "PIECE", piece)
    with pytest.raises(km.InputError, match="line break in a name"):
        read(content + '"a,b,1\nc",d,2\n')
    monkeypatch.delattr(edge_list, "read_cells")
    assert outcome(read, content) == by_row
    assert by_row[0].n_edges == 8
