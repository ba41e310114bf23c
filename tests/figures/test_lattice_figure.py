import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb

import kermack as km
from kermack.figures.style import COLOURS

MODEL = km.DiscreteSIS(infection=0.6, recovery=0.2)


def simulated(dim=2, snapshots=(0, 2, 5)):
    lattice = km.Lattice(side=9, dim=dim)
    return km.simulate(MODEL, lattice, initial=0.2, times=[99], snapshots=snapshots, runs=2, seed=1)


def test_a_panel_shows_each_snapshot_of_the_run():
    runs = simulated()
    figure = km.plot_lattice(runs, run=1)
    for ax, (time, pictures) in zip(figure.axes, runs.snapshots.items(), strict=True):
        is_red = np.isclose(ax.images[0].get_array(), to_rgb(COLOURS["I"])).all(axis=2)
        assert np.array_equal(is_red, pictures[1] == "I")
        assert ax.get_title().startswith(f"t = {time:g}:")
    assert [text.get_text() for text in figure.legends[0].texts] == ["Susceptible", "Infectious"]
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("arguments", "run", "message"),
    [
        ({"snapshots": None}, 0, "no snapshots"),
        ({"dim": 3}, 0, "dim=2"),
        ({}, 2, "0 to 1"),
        ({"snapshots": range(99)}, 0, "at most 64"),
    ],
)
def test_refusals(arguments, run, message):
    with pytest.raises(km.InputError, match=message):
        km.plot_lattice(simulated(**arguments), run=run)
