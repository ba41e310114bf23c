"""What the well-mixed figures and those of lattices both draw."""

# ruff: noqa: RUF001  (labels have the paper's symbols)

from typing import TYPE_CHECKING, Any

import pandas as pd

from kermack.studies.papers.base import where
from kermack.studies.papers.drawing import family

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DECAY, LIMIT, STEPS = "Decay, ε", "Limit, l", "Time, in steps"
SHARES = {"S": "Susceptible share, S", "I": "Infected share, I"}


def draw_by_decay(ax: "Axes", table: pd.DataFrame, share: str, *, named: bool = True) -> None:
    for decay, curve, colour in reversed(family(where(table, source="simulation"), "decay")):
        ax.plot(curve.t, curve[share], color=colour, label=f"ε = {decay:.2f}" if named else None)


def draw_power_law(ax: "Axes", line: pd.DataFrame, name: str, style: str, colour: Any) -> None:
    text = f"{name}: slope {line.slope.iloc[0]:.2f}".replace("-", "−")
    ax.plot(line.decay, line.S, style, color=colour, linewidth=1.2, label=text)


def draw_steady_states(ax: "Axes", table: pd.DataFrame, colour: Any, text: str = "") -> None:
    steady = where(table, source="simulation")
    ax.errorbar(steady.decay, steady.S, steady.error, fmt="o", ms=4, color=colour, label=text)


def name_phases(ax: "Axes") -> None:
    ax.text(0.04, 0.95, "Endemic", transform=ax.transAxes)
    ax.text(0.25, 0.3, "Disease-free", transform=ax.transAxes)
