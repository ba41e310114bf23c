import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kermack as km

from support.cases import real_network

WEIGHTED = km.Network.from_edges([(1, 2), (2, 30)], weights=[0.5, 4])


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "edges.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return km.read_network(path, **options)

    return read


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("1 2 0.5\n2 30 4", {"columns": "i j w"}),
        ("  1\t 2   .5 \r\n\r\n2 30 4e0\r\n".replace("\t", " "), {"columns": ["i", "j", "w"]}),
        ("# A school\n0.5\t1\t2\tx\r4\t2\t30\ty\r", {"columns": "w i j"}),
        ("Source, Target, Weight\n1, 2, 0.5\n,,\n2, 30, 4\n", {}),
        ('\ufeffsep=;\n"to";"from";"w"\n"1";"2";0.5\n2;30;4', {}),
        ("#Source\tTarget\tWeight\n1\t2\t0.5\n2\t30\t4\n".encode("utf-16"), {}),
        ("i j weight Duration\n1 2 9 0.5\n2 30 9 4", {"weight": "duration"}),
        ("ego alter minutes\n1 2 0.5\n2 30 4", {"columns": "i j w"}),
        ("i j w\n1 2 0.5\n2 30 1\n30 2 3\n1 1 7", {"repeats": "sum"}),
    ],
)
def test_the_usual_ways_to_write_an_edge_list(read, content, options):
    assert read(content, **options) == WEIGHTED


def test_a_contact_list_counts_records(read):
    content = "20 1 2 A B\n40 2 1 B A\n40 2 3 B B\n"
    assert read(content, columns="t i j") == km.Network.from_edges([(1, 2), (2, 3)], weights=[2, 1])
    assert read(content, columns="t i j", weight=None) == km.Network.from_edges([(1, 2), (2, 3)])


def test_directions(read):
    directed = km.Network.from_edges([(1, 2)], directed=True)
    assert read("1 2", directed=True) == read("Source,Target,Type\n1,2,Directed") == directed
    assert not read("1 2").directed


def test_labels_stay_as_typed(read):
    assert read('007 7\nNA "Ann Lee"\n').labels.tolist() == ["007", "7", "NA", "Ann Lee"]


labels = st.text("abé7 ,;", min_size=1, max_size=4).map(lambda text: f"x{text}y")


@given(st.lists(st.tuples(labels, labels, st.floats(0, 1e9)), min_size=1), st.sampled_from(",;\t "))
def test_what_is_written_is_read_back(tmp_path_factory, edges, separator):
    rows = [("source", "target", "weight")] + [(f'"{a}"', f'"{b}"', repr(w)) for a, b, w in edges]
    path = tmp_path_factory.mktemp("edges") / "edges.csv"
    path.write_text("\n".join(map(separator.join, rows)), encoding="utf-8")
    pairs, weights = [edge[:2] for edge in edges], [edge[2] for edge in edges]
    assert km.read_network(path, repeats="sum") == km.Network.from_edges(
        pairs, weights=weights, repeats="sum"
    )


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no data"),
        ("source,target\n", {}, "no edge"),
        ("1 2 3\n4 5 6", {}, r"(?s)columns.*'1 2 3'"),
        ("ego alter\n1 2\n2 3", {}, "columns"),
        ("1 2\n3\n", {}, "line 2.*lacks a field"),
        ("1,2\n3,\n", {}, "line 2.*lacks a field"),
        ("1 2\n3 4 5\n", {}, "line 2.*too many"),
        ('1,2\n"3,4\n', {}, "line 2.*quotation"),
        ("i j w\n1 2 1\n\n2 3 nan", {}, "line 4.*'nan'"),
        ("i j w\n1 2 -1", {}, "line 2.*'-1'"),
        ("i;j;w\n1;2;0,5", {}, "decimal point"),
        ("1 2", {"columns": "a b"}, "i and j"),
        ("i j w\n1 2 1", {"weight": "minutes"}, "not a column"),
        ("1 2", {"temporal": True}, "temporal"),
        ("%%MatrixMarket matrix coordinate pattern\n2 2 1\n1 2", {}, "Matrix Market"),
        ("% asym unweighted\n1 2", {}, "KONECT"),
        ("*Vertices 2\n1 a\n2 b", {}, "Pajek"),
        (gzip.compress(b"1 2", mtime=0), {}, "gzip"),
        ("a b\nJosé c".encode("cp1252"), {}, "line 2.*UTF-8"),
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


@pytest.mark.parametrize(
    ("name", "columns", "facts"),
    [
        ("salathe_staticWeightedEdgeList.txt", "i j w", (788, 118_291, 527, 0)),
        ("CA-GrQc.txt", None, (5242, 14_484, 81, 12)),
        ("out.iceland", None, (75, 114, 24, 0)),
        ("asoiaf-book1-edges.csv", None, (187, 684, 66, 0)),
        ("tij_InVS13.dat", "t i j", (92, 755, 44, 0)),
    ],
)
def test_real_files(name, columns, facts):
    network = km.read_network(real_network(name), columns)
    assert (network.n_nodes, network.n_edges, network.degrees.max(), network.self_loops) == facts
