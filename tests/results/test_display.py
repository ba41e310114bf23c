from xml.etree import ElementTree

import pytest

import kermack as km

MODEL, TOWN = km.SIR(rate=1, infectious=km.Fixed(2)), km.Network.from_edges([("<b>", "a")])
MEASURES = [km.Vaccinate(nodes=["<b>"])]


@pytest.mark.parametrize(
    ("verb", "arguments", "text"),
    [
        (km.analyze, {}, "final_size"),
        (km.solve, {"interventions": MEASURES}, "'<b>'"),
        (km.simulate, {"interventions": MEASURES}, "'<b>'"),
        (km.compare, {"scenarios": {"<i>nothing": []}}, "<i>nothing"),
    ],
)
def test_a_notebook_shows_what_the_repr_does_and_keeps_text_as_text(verb, arguments, text):
    result = verb(MODEL, TOWN, initial_nodes=["a"], **arguments)
    page = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    assert " ".join(page.itertext()).split() == repr(result).split()
    assert text in repr(result)
