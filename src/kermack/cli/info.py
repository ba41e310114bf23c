"""`kermack info`."""

from typing import Annotated

import typer

from kermack.cli.options import Columns, Directed, Json, Repeats, Weight


def info(
    file: Annotated[str, typer.Argument(help="An edge list.", show_default=False)],
    columns: Columns = None,
    weight: Weight = None,
    directed: Directed = None,
    repeats: Repeats = None,
    json: Json = False,
) -> None:
    """Describe a network file, and say how it was read.

    \b
    Example:
      kermack info school.txt --columns "i j w"
    """
    from kermack.cli.printing import as_json, as_lines
    from kermack.cli.summary import population_facts
    from kermack.files.scenario import Scenario

    scenario = Scenario(
        network=file, columns=columns, weight=weight, directed=directed, repeats=repeats
    )
    facts = {"file": file} | population_facts(*scenario.build_population())
    del facts["description"]
    print(as_json(facts) if json else as_lines(facts))
