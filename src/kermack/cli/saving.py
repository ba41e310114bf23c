"""The files that `--out` receives."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from kermack.cli.outcome import Outcome
from kermack.cli.printing import as_json
from kermack.cli.summary import OUTBREAK_FIGURES, Facts
from kermack.errors import InputWarning, warn
from kermack.figures.plot import draw
from kermack.files.output import Writer, write_files
from kermack.results.curves import curves_of
from kermack.results.ensemble import Ensemble

_QUANTILES = {"p05": 0.05, "median": 0.5, "p95": 0.95}


def save(outcome: Outcome, summary: Facts) -> list[str]:
    """Returns the names of the files."""
    scenario, ensemble = outcome.scenario, outcome.ensemble
    if scenario.out is None:
        return []
    tables = {"curves.csv": _curves(outcome), "runs.csv": _runs(ensemble)}
    if scenario.events and ensemble is not None:
        tables["events.csv"] = ensemble.events
    if scenario.risk:
        tables["risk.csv"] = _risks(outcome)
    seed, runs = (
        (scenario.seed, scenario.runs) if ensemble is None else (ensemble.seed, ensemble.runs)
    )
    texts = {"summary.json": as_json(summary) + "\n", "scenario.toml": scenario.to_toml(seed, runs)}

    writers: dict[str, Writer] = {"curves.png": partial(_picture, outcome)}
    writers |= {name: partial(table.to_csv, index=False) for name, table in tables.items()}
    writers |= {
        name: partial(Path.write_text, data=text, encoding="utf-8") for name, text in texts.items()
    }
    folder = Path(scenario.out)
    write_files(folder, writers)
    for name in {"events.csv", "risk.csv"} - writers.keys():
        if (folder / name).exists():
            warn(
                f"{folder / name} is left from an earlier run, and is not of this one.",
                InputWarning,
            )
    return list(writers)


def _curves(outcome: Outcome) -> pd.DataFrame:
    frames = []
    if outcome.solution is not None:
        frames.append(outcome.solution.to_frame().assign(source="theory"))
    ensemble = outcome.ensemble
    if ensemble is not None:
        for group, runs in (
            ("all", np.arange(ensemble.runs)),
            ("major", np.flatnonzero(ensemble.major)),
        ):
            if not runs.size:
                continue
            columns = {
                name: [
                    curve[runs].mean(axis=0),
                    *np.quantile(curve[runs], [*_QUANTILES.values()], axis=0),
                ]
                for name, curve in curves_of(ensemble).items()
            }
            for index, statistic in enumerate(["mean", *_QUANTILES]):
                frame = pd.DataFrame(
                    {"t": ensemble.t} | {n: rows[index] for n, rows in columns.items()}
                )
                frames.append(frame.assign(source=f"{group}_{statistic}"))
    return pd.concat(frames)


def _runs(ensemble: Ensemble | None) -> pd.DataFrame:
    names = *OUTBREAK_FIGURES, "major"
    columns: dict[str, object] = {
        name: [] if ensemble is None else getattr(ensemble, name) for name in names
    }
    return pd.DataFrame(columns).rename_axis("run").reset_index()


def _risks(outcome: Outcome) -> pd.DataFrame:
    risks: dict[str, object] = {}
    if outcome.ensemble is not None:
        risks |= {"risk": outcome.ensemble.risk, "risk_if_major": outcome.ensemble.risk_if_major}
    if outcome.solution is not None and outcome.solution.risk is not None:
        risks["risk_theory"] = outcome.solution.risk
    return pd.DataFrame(risks).reset_index()


def _picture(outcome: Outcome, path: Path) -> None:
    from matplotlib.figure import Figure  # without pyplot, which would look for a screen

    figure = Figure()
    draw(figure, outcome.results)
    figure.savefig(path, dpi=130)
