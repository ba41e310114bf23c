"""`kermack run`."""

import csv
from pathlib import Path
from typing import Annotated

import typer

from kermack.cli.options import Columns, Directed, Json, Repeats, Weight, option, switch
from kermack.errors import InputError

Text = str | None
Number = float | None
Whole = int | None


def run(
    scenario: Annotated[
        Path | None, typer.Argument(help="A scenario file. Flags override it.", show_default=False)
    ] = None,
    network: Annotated[Text, option("An edge list.", "FILE")] = None,
    columns: Columns = None,
    weight: Weight = None,
    directed: Directed = None,
    repeats: Repeats = None,
    population: Annotated[
        Text,
        option(
            "In place of a file: well-mixed:size=N, regular:5,size=N, poisson:8,size=N or "
            "degrees:2=0.75,10=0.25,size=N.",
            "SPEC",
        ),
    ] = None,
    model: Annotated[Text, option("sir (default) or fractional-sir.", "NAME")] = None,
    rate: Annotated[
        Text, option("The rate per contact, or age=rate pairs: profile:0=0,2=0.5,7=0.", "RATE")
    ] = None,
    r0: Annotated[Number, option("In place of a rate, or to scale a profile.", "NUMBER")] = None,
    infectious: Annotated[
        Text,
        option(
            "The infectious period: gamma:mean=4,sd=2, exponential:mean=4, fixed:4, lognormal, "
            "weibull, uniform, lomax, mittag-leffler, empirical:2,3,3,5, mixture, or none.",
            "SPEC",
        ),
    ] = None,
    latent: Annotated[Text, option("The latent period, written likewise.", "SPEC")] = None,
    import_rate: Annotated[
        Text, option("Infection from outside, per susceptible person. May be a profile.", "RATE")
    ] = None,
    recovery_rate: Annotated[Number, option("Of fractional-sir.", "NUMBER")] = None,
    order: Annotated[Number, option("Of fractional-sir.", "NUMBER")] = None,
    initial: Annotated[Number, option("The first cases, as a share.", "SHARE")] = None,
    initial_count: Annotated[Whole, option("The first cases, as a number.", "N")] = None,
    initial_nodes: Annotated[Text, option("The first cases, by label.", "A,B,...")] = None,
    immune: Annotated[Number, option("The share that starts immune.", "SHARE")] = None,
    immune_nodes: Annotated[Text, option("Those who start immune, by label.", "A,B,...")] = None,
    times: Annotated[
        Text, option("When to report: 0:100:0.5, or a list. By default, to the end.", "TIMES")
    ] = None,
    method: Annotated[
        Text, option("The theory: degrees (default) or message-passing.", "NAME")
    ] = None,
    tol: Annotated[Number, option("The theory's largest error. Default: 1e-8.", "NUMBER")] = None,
    runs: Annotated[Whole, option("How many to simulate; 0 for none. Default: 100.", "N")] = None,
    seed: Annotated[Whole, option("Repeats the same runs. By default, a fresh one.", "N")] = None,
    threads: Annotated[Whole, option("By default, one per processor.", "N")] = None,
    events: Annotated[bool | None, switch("Also write events.csv.", "--events/--no-events")] = None,
    risk: Annotated[bool | None, switch("Also write risk.csv.", "--risk/--no-risk")] = None,
    out: Annotated[Text, option("Write tables, a picture and the scenario here.", "FOLDER")] = None,
    json: Json = False,
) -> None:
    """Solve and simulate an epidemic, and compare the two.

    \b
    Examples:
      kermack run --network school.txt --columns "i j w" --r0 2.5 \\
                  --infectious gamma:mean=4,sd=2 --initial-count 1 --runs 1000 --out results
      kermack run results/scenario.toml --r0 1.5
    """
    flags = dict(locals())  # each flag has the name of a scenario's setting
    del flags["scenario"], flags["json"]

    from kermack.cli.outcome import carry_out
    from kermack.cli.printing import as_json, as_report
    from kermack.cli.saving import save
    from kermack.cli.summary import summarise
    from kermack.files.scenario import Scenario, read_scenario

    for name in ("initial_nodes", "immune_nodes"):
        if flags[name] is not None:
            flags[name] = [label.strip() for label in next(csv.reader([flags[name]]))]
    from_file = Scenario() if scenario is None else read_scenario(scenario)
    settings = from_file.overridden_by(Scenario(**flags))
    if settings.out is None and (events or risk):
        raise InputError("--events and --risk write files. Give a folder for them with --out.")
    outcome = carry_out(settings)
    summary = summarise(outcome)
    try:
        written = save(outcome, summary)
    finally:  # the answer is worth having even if it cannot be saved
        print(as_json(summary) if json else as_report(summary))
    if written and not json:
        print(f"\nWrote {', '.join(written)} to {outcome.scenario.out}")
