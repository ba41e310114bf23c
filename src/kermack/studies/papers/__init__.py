"""The papers' figures. Their numbers come from the public interface alone."""

from collections.abc import Sequence

from kermack import checks
from kermack.errors import InputError
from kermack.studies.papers import bremaud, crokidakis, lucas
from kermack.studies.papers.base import Paper, PaperFigure

PAPERS = {
    "bremaud": Paper("Bremaud, Giraud and Ullmo", bremaud.FIGURES),
    "gairat": Paper("Gairat and Shcherbakov", ()),
    "lucas": Paper("Lucas", lucas.FIGURES),
    "crokidakis": Paper("Crokidakis and de Menezes", crokidakis.FIGURES),
}
NO_FIGURES = "The paper's only figure is a sketch of a tree, with no computed results."


def choose(names: Sequence[str] = ()) -> dict[str, PaperFigure]:
    """Figures by name, for names such as "lucas" and "lucas-3". No names give all."""
    chosen: dict[str, PaperFigure] = {}
    for name in names or [key for key, paper in PAPERS.items() if paper.figures]:
        key = name.partition("-")[0]
        if key not in PAPERS:
            raise InputError(
                f"{checks.shown(name)} is neither a paper nor a figure. Give one of "
                f"{', '.join(PAPERS)}, or a figure such as lucas-3. --list shows them all."
            )
        figures = figures_of(key)
        if not figures:
            raise InputError(f"{key} has nothing to redraw. {NO_FIGURES} Leave it out.")
        if name != key and name not in figures:
            raise InputError(
                f"There is no figure {checks.shown(name)}. Give {key}-1 to {key}-{len(figures)}."
            )
        chosen |= figures if name == key else {name: figures[name]}
    return chosen


def figures_of(key: str) -> dict[str, PaperFigure]:
    return {f"{key}-{number}": figure for number, figure in enumerate(PAPERS[key].figures, 1)}
