"""Published files, which cannot be shipped. These tests skip without them."""

import csv

import pytest

import kermack as km

from support.cases import real_data

NETWORKS = list(csv.DictReader(real_data("networks.csv").read_text().splitlines()))
HOPKINS = "time_series_covid19_confirmed_global.csv"

EXPECTED_WARNINGS = "listed again with another weight|kept as corrections|counted as one case"

pytestmark = pytest.mark.filterwarnings(f"ignore:.*({EXPECTED_WARNINGS}):kermack.InputWarning")


@pytest.mark.parametrize("known", NETWORKS, ids=lambda known: known["file"])
def test_networks(known):
    path, columns = real_data(f"networks/{known['file']}"), known["columns"] or None
    network = km.read_network(path, columns)
    found = [network.n_nodes, network.n_edges, network.degrees.max(), network.self_loops]
    assert found == [int(known[fact]) for fact in ("nodes", "edges", "max_degree", "self_loops")]
    assert network.weighted == (known["kind"] != "undirected")
    if columns:
        with pytest.raises(km.InputError, match="columns"):
            km.read_network(path)
    if known["kind"] == "temporal":
        temporal = km.read_network(path, columns, temporal=True)
        record = 1 if known["file"].startswith("Kissler") else 20
        live = temporal.aggregate().adjacency.weights * temporal.duration
        assert live == pytest.approx(record * network.adjacency.weights)


@pytest.mark.parametrize(
    ("name", "options", "length", "total"),
    [
        (
            "CovidFaelle_Timeline.csv",
            {"column": "AnzahlFaelle", "where": {"Bundesland": "Österreich"}},
            277,
            278_182,
        ),
        ("bombay.csv", {}, 30, 8835),
        ("country_timeseries.csv", {"column": "Cases_Guinea", "cumulative": True}, 93, 2776),
        ("dpc-covid19-ita-andamento-nazionale.csv", {"column": "nuovi_positivi"}, 1781, 26_661_679),
        ("eyam_SIR.csv", {"column": "R", "cumulative": True}, 8, 178),
        ("influenza_england_1978_school.csv", {"column": "in_bed"}, 14, 1559),
        ("measles_hagelloch.csv", {"time": "date_of_rash"}, 86, 185),
        ("measles_hagelloch.csv", {"time": "date_of_death"}, 41, 12),
        (HOPKINS, {"where": {"Country/Region": "Italy"}, "cumulative": True}, 353, 2_237_890),
    ],
)
def test_cases(name, options, length, total):
    series = km.read_cases(real_data(f"outbreaks/{name}"), **options)
    assert (len(series), series.sum()) == (length, total)
    assert series.index.is_monotonic_increasing


def test_a_correction_is_kept():
    where = {"Country/Region": "France", "Province/State": ""}
    with pytest.warns(km.InputWarning, match="-47,301 at 2020-11-04"):
        km.read_cases(real_data(f"outbreaks/{HOPKINS}"), where=where, cumulative=True)
