"""A report as one HTML file, which needs no network and runs no script."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import TYPE_CHECKING

from kermack.version import __version__

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 200


@dataclass(frozen=True)
class Report:
    """All text is plain, and is escaped. Tables are keyed by caption, and shown without index."""

    title: str
    answer: Sequence[str]  # paragraphs
    tables: Mapping[str, "pd.DataFrame"]
    assumptions: Sequence[str]
    inputs: Mapping[str, str | None]  # how the input was read
    notes: Sequence[str] = field(default=())

    def to_html(self, pictures: Mapping[str, bytes], command: str, scenario: str) -> str:
        """`pictures` holds PNG images by caption."""
        from jinja2 import Environment, PackageLoader, StrictUndefined

        environment = Environment(
            loader=PackageLoader("kermack.figures"), autoescape=True, undefined=StrictUndefined
        )
        environment.filters["cell"] = _cell
        return environment.get_template("report.html").render(
            report=self,
            pictures={text: base64.b64encode(png).decode() for text, png in pictures.items()},
            command=command,
            scenario=scenario,
            most_rows=_MOST_ROWS,
            version=__version__,
        )


def _cell(value: object) -> str:
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return ""
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{float(value):,.0f}" if 1e4 <= abs(float(value)) < 1e12 else f"{value:.4g}"
    return str(value)
