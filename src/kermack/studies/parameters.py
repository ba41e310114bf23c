"""The one way to name a parameter: "rate", "infectious.mean", "interventions.0.factor"."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from kermack import checks
from kermack.errors import InputError
from kermack.inputs.problem import Model
from kermack.models.durations import Duration
from kermack.models.interventions import Intervention
from kermack.populations.base import Population

_FIRST_CASES = ("initial", "initial_count", "initial_nodes")
_IMMUNE = ("immune", "immune_nodes")


@dataclass(frozen=True)
class Setup:
    """The arguments of a verb, as a study varies them. `start` holds those such as `initial`."""

    model: Model
    population: Population
    start: Mapping[str, Any] = field(default_factory=dict)
    interventions: tuple[Intervention, ...] = ()

    @property
    def names(self) -> list[str]:
        return [*_names(self._parts), *_FIRST_CASES, *_IMMUNE]

    def value_of(self, name: str) -> Any:
        """None if it has not been given."""
        if self._checked(name) in _FIRST_CASES + _IMMUNE:
            return self.start.get(name)
        value: Any = self._parts
        for step in name.split("."):
            value = _arguments(value)[step]
        return value

    def with_values(self, values: Mapping[str, Any]) -> "Setup":
        """A value displaces those that say the same in another way, as `r0` does a rate.

        Each object is rebuilt once, so values need only make sense together.
        """
        start, changes = dict(self.start), dict(values)
        for name in changes:
            self._checked(name)
        for group in _FIRST_CASES, _IMMUNE:
            if changes.keys() & group:
                start |= {name: changes.pop(name, None) for name in group}
        if "r0" in changes and not callable(changes.get("rate", _arguments(self.model)["rate"])):
            changes.setdefault("rate", None)
        if "rate" in changes and "r0" in self._parts and not callable(changes["rate"]):
            changes.setdefault("r0", None)
        parts = _changed(self._parts, changes)
        population, interventions = parts.pop("population"), parts.pop("interventions")
        model = replace(self.model, **parts)
        return Setup(model, population, start, tuple(interventions))

    @property
    def _parts(self) -> dict[str, Any]:
        return _arguments(self.model) | {
            "population": self.population,
            "interventions": self.interventions,
        }

    def _checked(self, name: str) -> str:
        if name not in self.names:
            remedy = checks.suggestion(name, self.names)
            raise InputError(f"{checks.shown(name)} is not a parameter here. {remedy}")
        return name


def _arguments(whole: Any) -> dict[str, Any]:
    """What it is built from, by name. Nothing, if it cannot be built again that way."""
    if isinstance(whole, dict):
        return whole
    if isinstance(whole, tuple) and all(isinstance(part, Intervention) for part in whole):
        return {str(index): part for index, part in enumerate(whole)}
    if not isinstance(whole, Model | Duration | Population | Intervention):
        return {}
    names = inspect.signature(type(whole)).parameters
    if hasattr(whole, "labels") or not all(hasattr(whole, name) for name in names):
        return {}  # a given network is data
    return {name: getattr(whole, name) for name in names}


def _names(whole: Any) -> list[str]:
    return [
        name
        for step, part in _arguments(whole).items()
        for name in (step, *(f"{step}.{inner}" for inner in _names(part)))
    ]


def _changed(whole: Any, changes: Mapping[str, Any]) -> Any:
    parts = dict(_arguments(whole))
    for step in parts:
        inner = {n.partition(".")[2]: v for n, v in changes.items() if n.startswith(f"{step}.")}
        part = changes.get(step, parts[step])
        parts[step] = _changed(part, inner) if inner else part
    if isinstance(whole, dict):
        return parts
    return tuple(parts.values()) if isinstance(whole, tuple) else type(whole)(**parts)
