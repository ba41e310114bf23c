"""Matrix Market and KONECT define what an entry means that is listed again."""

import io

import networkx as nx
import numpy as np
import pytest
from scipy.io import mmread

import kermack as km

from support.files import arcs


def market(field, symmetry, entries):
    rows = "".join(f"{i} {j}{'' if field == 'pattern' else f' {w}'}\n" for i, j, w in entries)
    return f"%%MatrixMarket matrix coordinate {field} {symmetry}\n5 5 {len(entries)}\n{rows}"


def random_entries():
    rng = np.random.default_rng(3)
    return [(*(rng.permutation(5)[:2] + 1).tolist(), int(rng.integers(1, 9))) for _ in range(25)]


@pytest.mark.parametrize("field", ["real", "integer", "pattern"])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_market_agrees_with_scipy(read, field, symmetry):
    entries = random_entries()
    if symmetry == "symmetric":
        entries = [(max(i, j), min(i, j), w) for i, j, w in entries]
    text = market(field, symmetry, entries)
    expected = mmread(io.BytesIO(text.encode())).toarray()
    for options in {}, {"repeats": "sum"}, {"directed": True}:
        assert np.array_equal(read(text, **options).to_scipy().toarray(), expected)
    assert np.array_equal(read(text, weight=None).to_scipy().toarray(), expected > 0)


def test_a_matrix_is_symmetric_by_its_totals(read):
    text = market("real", "general", [(1, 2, 1), (1, 2, 2), (2, 1, 3)])
    assert (arcs(read(text)), read(text).repeated_edges) == ({(1, 2): 3, (2, 1): 3}, 1)
    assert not read(text).directed
    assert not read(text, weight=None).directed


def test_opposite_entries_are_no_repeats(read):
    text = market("pattern", "general", [(1, 2, 1), (2, 1, 1), (2, 3, 1)])
    assert not read(text, directed=False).weighted
    both = market("real", "symmetric", [(1, 2, 3), (2, 1, 3)])
    assert arcs(read(both)) == {(1, 2): 3, (2, 1): 3}
    unequal = market("real", "symmetric", [(1, 2, 3), (2, 1, 4)])
    with pytest.raises(km.InputError, match="Write general in place of symmetric"):
        read(unequal)
    assert arcs(read(unequal.replace("symmetric", "general"))) == {(1, 2): 3, (2, 1): 4}


@pytest.mark.parametrize(("structure", "kind"), [("sym", nx.MultiGraph), ("asym", nx.MultiDiGraph)])
@pytest.mark.parametrize(
    ("weights", "width"), [("positive", 2), ("positive", 3), ("multiposweighted", 3)]
)
def test_konect_multigraphs_agree_with_networkx(read, structure, kind, weights, width):
    entries = random_entries()
    graph = kind([(i, j, {"weight": w if width == 3 else 1}) for i, j, w in entries])
    text = f"% {structure} {weights}\n"
    text += "".join(" ".join(map(str, entry[:width])) + "\n" for entry in entries)
    assert np.array_equal(read(text).to_scipy().toarray(), nx.to_numpy_array(graph, range(1, 6)))
    assert not read(text, weight=None).weighted


def test_konect_without_multiple_edges(read):
    assert not read("% sym unweighted\n1 2\n2 1\n2 3").weighted
    assert not read("% sym positive\n1 2\n2 3").weighted
    with pytest.warns(km.InputWarning, match="listed again"):
        read("% sym posweighted\n1 2 3\n1 2 4")


@pytest.mark.parametrize("repeats", ["max", "sum"])
def test_a_total_that_overflows_is_refused(read, repeats):
    with pytest.raises(km.InputError, match="Scale them down"):
        read("% sym multiposweighted\n1 2 1e308\n1 2 1e308", repeats=repeats)
