"""What all pictures have in common."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
DASHES = ("--", ":", "-.", (0, (8, 2, 1, 2, 1, 2)))


def finish(ax: "Axes", *entries: Any, columns: int = 3) -> None:
    """Open the frame, and put the legend above it. `entries` are its handles and labels."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(
        *entries,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
    )


def as_text(label: object) -> str:
    """A user's label, which Matplotlib must not take for mathematics."""
    return "".join(c if c.isprintable() else " " for c in str(label)).replace("$", r"\$")
