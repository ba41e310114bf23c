"""A report as one HTML file, which needs no network and runs no script."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from kermack.version import __version__

_MOST_ROWS = 200


@dataclass(frozen=True)
class Report:
    """All text is plain, and is escaped."""

    title: str
    answer: Sequence[str]  # paragraphs
    tables: Mapping[str, Sequence[Sequence[str]]]  # by caption, each with its header first
    assumptions: Sequence[str]
    inputs: Mapping[str, str]  # how the input was read
    notes: Sequence[str] = ()

    def to_html(self, pictures: Mapping[str, bytes], command: str, scenario: str) -> str:
        """`pictures` holds PNG images by caption."""
        from jinja2 import Environment, PackageLoader, StrictUndefined

        environment = Environment(
            loader=PackageLoader("kermack.figures"), autoescape=True, undefined=StrictUndefined
        )
        return environment.get_template("report.html").render(
            report=self,
            pictures={text: base64.b64encode(png).decode() for text, png in pictures.items()},
            command=command,
            scenario=scenario,
            most_rows=_MOST_ROWS,
            version=__version__,
        )
