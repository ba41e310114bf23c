"""Scenario files: a command's settings in TOML, under the names of its flags."""

import tomllib
from dataclasses import fields
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

import tomli_w

from kermack import checks
from kermack.errors import InputError
from kermack.files.disk import as_path
from kermack.files.scenarios.base import Scenario
from kermack.files.scenarios.run import RunScenario
from kermack.files.text import read_text
from kermack.version import __version__

FORMAT_VERSION = 1

Kind = TypeVar("Kind", bound=Scenario)

_KIND_NAMES = {
    str: "text in quotes",
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    list: "a list in brackets",
    dict: "a table under a heading in brackets",
}


def scenario_from(path: Path | None, flags: Kind) -> Kind:
    """The file's settings, if there is one, overridden by the flags."""
    return flags if path is None else read_scenario(path, type(flags)).overridden_by(flags)


def to_toml(scenario: Scenario) -> str:
    heading = {"format_version": FORMAT_VERSION, "command": scenario.COMMAND}
    return (
        f"# Written by Kermack {__version__}. To repeat: kermack {scenario.COMMAND} scenario.toml\n"
        + tomli_w.dumps(heading | scenario.for_repeating().given())
    )


def read_scenario(path: Path, kind: type[Kind]) -> Kind:
    settings = _read_settings(path)
    version = settings.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION or type(version) is not int:
        raise InputError(
            f"{path} has format_version = {checks.shown(version)}, and Kermack {__version__} reads "
            f"version {FORMAT_VERSION}. Upgrade Kermack if a newer one wrote the file."
        )
    command = settings.pop("command", "run")
    if command not in ("run", kind.COMMAND):  # any command can build on the settings of a run
        raise InputError(
            f"{path} has command = {checks.shown(command)}, so it is not for kermack "
            f"{kind.COMMAND}. Give it to that command."
        )
    types = {field.name: field.type for field in fields(kind)}
    of_run = {field.name for field in fields(RunScenario)} - types.keys()
    if surplus := [name for name in settings if name in of_run]:
        raise InputError(
            f"{path} has settings that belong to kermack run: {', '.join(surplus)}. "
            f"Delete them from a copy of the file, and give that to kermack {kind.COMMAND}."
            + " To keep a scenario's measures, give each as --intervention."
            * ("scenarios" in surplus)
        )
    for name, value in settings.items():
        if name not in types:
            remedy = checks.suggestion(name, ["format_version", *types])
            raise InputError(f"{path} has the unknown key {checks.shown(name)}. {remedy}")
        if not _fits(value, types[name]):
            options = " or ".join(map(_described, get_args(types[name])[:-1]))
            raise InputError(f"{path} has {name} = {checks.shown(value)}. Give {options}.")
    for name in settings.keys() & {*kind.FILES, *kind.FOLDERS}:
        settings[name] = str(path.parent / as_path(settings[name]))
    return kind(**settings)


def _read_settings(path: Path) -> dict[str, Any]:
    try:
        written = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not a scenario file: {error}. Write each setting as name = value, with "
            "text in quotes. For a network file use --network."
        ) from None
    settings: dict[str, Any] = {}
    for key, value in written.items():
        name = key.strip().lower().replace("-", "_")
        if name in settings:
            raise InputError(f"{path} sets {name} twice. Remove one of the lines.")
        settings[name] = value
    return settings


def _fits(value: object, kind: Any) -> bool:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is list:
        return isinstance(value, list) and all(_fits(item, parts[0]) for item in value)
    if origin is dict:
        return isinstance(value, dict) and all(_fits(item, parts[1]) for item in value.values())
    if parts:
        return any(_fits(value, option) for option in parts)
    return kind is Any or type(value) is kind or (kind is float and type(value) is int)


def _described(kind: Any) -> str:
    origin = get_origin(kind)
    if origin is UnionType:
        return " or ".join(map(_described, get_args(kind)))
    name = _KIND_NAMES.get(origin or kind, "a value")
    return f"{name}, each entry {_described(get_args(kind)[-1])}" if origin else name
