"""Summaries as text and as JSON."""

import json
import math
import textwrap
from typing import Any

from kermack.cli.summary import Facts

_MARGIN = 13
_ROWS = {
    "attack_rate": ("Share infected", True),
    "peak_prevalence": ("Peak share infectious", True),
    "peak_time": ("Time of the peak", False),
}


def as_json(facts: Facts) -> str:
    return json.dumps(_without_infinities(facts), indent=2, allow_nan=False)


def _without_infinities(value: Any) -> Any:
    """JSON has no infinity, so it is written as the text "inf"."""
    if isinstance(value, dict):
        return {key: _without_infinities(item) for key, item in value.items()}
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def as_lines(facts: Facts) -> str:
    def text(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return (
            f"{value:,.6g}"
            if isinstance(value, float)
            else f"{value:{',' * isinstance(value, int)}}"
        )

    return "\n".join(
        f"{name.replace('_', ' '):<20}{text(value)}"
        for name, value in facts.items()
        if value is not None
    )


def as_report(summary: Facts) -> str:
    population, theory, simulation = summary["population"], summary["theory"], summary["simulation"]
    read_as, imports = population.get("read_as"), summary["imports_per_time"]
    weights = "in use: each multiplies the rate" if population["weighted"] else "not in use"
    lines = [
        _labelled("Population", population["description"]),
        read_as and _labelled("Read as", read_as),
        _labelled("Weights", weights),
        _labelled("Model", summary["model"]),
        imports and _labelled("Imports", f"up to {imports:.4g} cases per unit of time"),
        _labelled("R0", _threshold_facts(summary)),
        "",
        *_comparison(theory, simulation),
        "",
    ]
    if theory:
        standing = "exact" if theory["exact"] else "approximate"
        lines.append(_labelled("Theory", f"is {standing} here. It assumes {theory['assumes']}."))
    if simulation:
        runs = f"{simulation['runs']:,} exact runs with seed {simulation['seed']}"
        caption = f"{runs}, of which {simulation['major_runs']:,} took off. Figures are means"
        lines.append(_labelled("Simulation", f"{caption}, with their 95% intervals."))
    lines += [_labelled("Note", note) for note in summary["notes"]]
    return "\n".join(line for line in lines if line is not None)


def _labelled(label: str, text: str) -> str:
    return textwrap.fill(
        text, 92, initial_indent=label.ljust(_MARGIN), subsequent_indent=" " * _MARGIN
    )


def _threshold_facts(summary: Facts) -> str:
    theory, r0 = summary["theory"] or {}, summary["r0"]
    facts = ["does not apply" if r0 is None else f"{r0:.4g}"]
    effective = theory.get("r_effective")
    if r0 is not None and effective is not None and not math.isclose(effective, r0, rel_tol=1e-4):
        facts.append(f"effective {effective:.4g}")
    for name in "growth_rate", "critical_rate":
        if theory.get(name) is not None:
            facts.append(f"{name.replace('_', ' ')} {theory[name]:.4g}")
    return ", ".join(facts)


def _comparison(theory: Facts | None, simulation: Facts | None) -> list[str]:
    took_off = simulation["major"] if simulation else True
    simulated = simulation and (simulation["major"] or simulation["all"])
    rows = [
        ("", "Theory", "Simulation"),
        (
            "Chance of a major outbreak",
            _figure(theory and theory["outbreak_probability"], True),
            _estimate(simulation and simulation["outbreak_probability"], True),
        ),
    ]
    if simulation:
        rows.append(
            ("In a major outbreak:" if took_off else "No run took off. Over all runs:", "", "")
        )
    for name, (label, is_share) in _ROWS.items():
        rows.append(
            (
                ("  " if simulation else "") + label,
                _figure(theory and theory[name], is_share),
                _estimate(simulated and simulated[name], is_share),
            )
        )
    return [
        f"{a:<32}{b if theory else '':>10}   {c if simulation else ''}".rstrip() for a, b, c in rows
    ]


def _figure(value: Any, is_share: bool) -> str:
    if value is None:
        return "-"
    return f"{100 * value:#.3g}".rstrip(".") + "%" if is_share else f"{value:.4g}"


def _estimate(estimate: Any, is_share: bool) -> str:
    if estimate is None:
        return ""
    mean = f"{_figure(estimate['mean'], is_share):>10}"
    if estimate["interval"] is None:
        return mean
    return f"{mean}  ({' to '.join(_figure(end, is_share) for end in estimate['interval'])})"
