"""The verb `plot`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kermack import checks
from kermack.errors import InputError
from kermack.figures.curves import draw_curves
from kermack.figures.final_sizes import draw_final_sizes
from kermack.results.ensemble import Ensemble
from kermack.results.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot(*results: Solution | Ensemble, ax: "Axes | None" = None) -> "Axes":
    """Draw theory over the median of the runs, with bands for the middle 50% and 90%.

    If only some runs took off, the bands show the major outbreaks, which are what theory
    describes, and a second panel shows the final sizes of all runs. It is an inset if `ax` is
    given. The time axis stops where the curves have settled. Returns the axes of the curves.
    """
    from matplotlib import pyplot
    from matplotlib.axes import Axes

    if not results:
        raise InputError("There is nothing to plot. Give results of solve or simulate.")
    for result in results:
        if not isinstance(result, Solution | Ensemble):
            raise InputError(
                f"A {type(result).__name__} has no curves to plot. "
                "Give results of solve or simulate, each as its own argument."
            )
    if ax is None:
        return draw(pyplot.figure(), results)
    if not isinstance(ax, Axes):
        raise InputError(f"ax={checks.shown(ax)} is not a Matplotlib Axes. Give one, or none.")
    draw_curves(ax, results)
    if _has_minor_runs(results):
        inset = ax.inset_axes((0.68, 0.36, 0.3, 0.3))
        draw_final_sizes(inset, results, small=True)
    return ax


def draw(figure: "Figure", results: Sequence[Solution | Ensemble]) -> "Axes":
    """Fill an empty figure."""
    figure.set_layout_engine("constrained")
    if _has_minor_runs(results):
        figure.set_size_inches(10, 4.6)
        curves, sizes = figure.subplots(1, 2, width_ratios=(5, 3))
        draw_final_sizes(sizes, results)
    else:
        figure.set_size_inches(7, 4.6)
        curves = figure.subplots()
    draw_curves(curves, results)
    axes: Axes = curves
    return axes


def _has_minor_runs(results: Sequence[Solution | Ensemble]) -> bool:
    return any(isinstance(r, Ensemble) and r.runs > 1 and not r.major.all() for r in results)
