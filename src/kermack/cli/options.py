"""Flags that several commands share."""

from typing import Annotated, Any

import typer


def option(text: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


def switch(text: str, names: str) -> Any:
    return typer.Option(names, help=text, show_default=False)


Columns = Annotated[
    str | None, option('The fields of a file without a header: "i j w" or "t i j".', "FIELDS")
]
Weight = Annotated[str | None, option("The column of weights, or none to use none.", "NAME")]
Directed = Annotated[
    bool | None,
    switch("Whether only the first of a pair infects the second.", "--directed/--undirected"),
]
Repeats = Annotated[
    str | None, option("Of a repeated edge's weights, keep the max (default) or the sum.", "RULE")
]
Json = Annotated[bool, switch("Print the summary as JSON, and nothing else.", "--json")]
