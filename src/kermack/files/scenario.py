"""Scenario files: the settings of a run in TOML, under the names of the command's flags."""

import hashlib
import tomllib
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, get_args, get_origin

import tomli_w

from kermack import checks
from kermack.errors import InputError
from kermack.files import specs
from kermack.files.read_network import read_and_describe
from kermack.files.text import read_bytes, read_text
from kermack.models.fractional import FractionalSIR
from kermack.models.sir import SIR
from kermack.populations.base import Population
from kermack.populations.network import Network
from kermack.version import __version__

FORMAT_VERSION = 1

_READING = ("network_sha256", "columns", "weight", "directed", "repeats")
_FIRST_CASES = ("initial", "initial_count", "initial_nodes")
_IMMUNE = ("immune", "immune_nodes")


@dataclass(frozen=True)
class Scenario:
    """Settings as they were written. None means not given."""

    network: str | None = None
    network_sha256: str | None = None
    columns: str | None = None
    weight: str | None = None
    directed: bool | None = None
    repeats: str | None = None
    population: str | None = None
    model: str | None = None
    rate: float | str | None = None
    r0: float | None = None
    infectious: float | str | None = None
    latent: float | str | None = None
    import_rate: float | str | None = None
    recovery_rate: float | None = None
    order: float | None = None
    initial: float | None = None
    initial_count: int | None = None
    initial_nodes: list[int | str] | None = None
    immune: float | None = None
    immune_nodes: list[int | str] | None = None
    times: list[float] | str | None = None
    method: str | None = None
    tol: float | None = None
    runs: int | None = None
    seed: int | None = None
    threads: int | None = None
    events: bool | None = None
    risk: bool | None = None
    out: str | None = None

    def given(self, *names: str) -> dict[str, Any]:
        """The settings among these (by default, all) that were given."""
        values = asdict(self)
        return {name: values[name] for name in names or values if values[name] is not None}

    def overridden_by(self, flags: "Scenario") -> "Scenario":
        """A flag also displaces the settings that say the same thing in another way."""
        displaced = [
            name for group in (_FIRST_CASES, _IMMUNE) if flags.given(*group) for name in group
        ]
        if flags.network is not None:
            displaced += ["population", "network_sha256"]
        if flags.population is not None:
            displaced += ["network", *_READING]
        if flags.r0 is not None and not _is_profile(self.rate):
            displaced.append("rate")
        if flags.rate is not None and not _is_profile(flags.rate):
            displaced.append("r0")
        return replace(self, **(dict.fromkeys(displaced) | flags.given()))

    def build_model(self) -> SIR | FractionalSIR:
        kind = checks.choice("model", (self.model or "sir").lower(), ["sir", "fractional-sir"])
        sir, fractional = ("r0", "infectious", "latent", "import_rate"), ("recovery_rate", "order")
        self._refuse(fractional if kind == "sir" else sir, f"to the model {kind}")
        rates = self._parsed(specs.parse_rate, "rate", "import_rate")
        if kind == "fractional-sir":
            if len(rates | self.given(*fractional)) < 3:
                raise InputError(
                    "fractional-sir needs rate, recovery_rate and order. Give all three."
                )
            return FractionalSIR(**rates, **self.given(*fractional))
        if self.infectious is None:
            raise InputError(
                "The infectious period is missing. Give one such as "
                "--infectious gamma:mean=4,sd=2, or --infectious none for no recovery."
            )
        periods = self._parsed(specs.parse_duration, "infectious", "latent")
        return SIR(r0=self.r0, **rates, **periods)

    def build_population(self) -> tuple[Population, str | None]:
        """The population and, for a network, how its file was understood."""
        if len(self.given("network", "population")) != 1:
            raise InputError(
                "Give either a network file (--network school.txt) "
                "or a population (--population regular:5,size=10000), and not both."
            )
        if self.network is None:
            self._refuse(_READING, "without a network file")
            return self._parsed(specs.parse_population, "population")["population"], None
        if self.network_sha256 and self.network_sha256 != _digest(self.network):
            raise InputError(
                f"{self.network} has changed since the scenario was saved. "
                "To use it as it is now, give it with --network or delete network_sha256."
            )
        weight = None if (self.weight or "").lower() == "none" else self.weight or "weight"
        return read_and_describe(
            self.network, self.columns, weight, self.directed, self.repeats or "max"
        )

    def build_start(self, population: Population) -> dict[str, Any]:
        start = self.given(*_FIRST_CASES, *_IMMUNE)
        has_text_labels = isinstance(population, Network) and population.labels.dtype == object
        for name, labels in self.given("initial_nodes", "immune_nodes").items():
            start[name] = [str(label) if has_text_labels else _integer(label) for label in labels]
        return start

    def build_times(self) -> Any:
        if isinstance(self.times, str):
            return self._parsed(specs.parse_times, "times")["times"]
        return self.times

    def to_toml(self, seed: int | None, runs: int | None) -> str:
        """The file that repeats this run exactly, from any folder."""
        exact = replace(self, seed=seed, runs=runs, out=None, threads=None)
        if self.network is not None:
            path = str(Path(self.network).expanduser().resolve())
            exact = replace(exact, network=path, network_sha256=_digest(path))
        settings = tomli_w.dumps({"format_version": FORMAT_VERSION} | exact.given())
        return (
            f"# Written by Kermack {__version__}. To repeat: kermack run scenario.toml\n{settings}"
        )

    def _parsed(self, parse: Callable[[str], Any], *names: str) -> dict[str, Any]:
        parsed = {}
        for name, value in self.given(*names).items():
            try:
                parsed[name] = parse(str(value))
            except InputError as error:
                raise InputError(f"In {name} {checks.shown(value)}: {error}") from None
        return parsed

    def _refuse(self, names: tuple[str, ...], where: str) -> None:
        for name in self.given(*names):
            raise InputError(f"{name} does not apply {where}. Leave it out.")


def read_scenario(path: Path) -> Scenario:
    """Paths in the file count from its own folder."""
    try:
        settings = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not a scenario file: {error}. Write each setting as name = value, with "
            "text in quotes. For a network file use --network."
        ) from None
    version = settings.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION or type(version) is not int:
        raise InputError(
            f"{path} has format_version = {checks.shown(version)}, and Kermack {__version__} reads "
            f"version {FORMAT_VERSION}. Upgrade Kermack if a newer one wrote the file."
        )
    types = {field.name: field.type for field in fields(Scenario)}
    checked: dict[str, Any] = {}
    for key, value in settings.items():
        name = key.replace("-", "_")
        if name not in types:
            remedy = checks.suggestion(key, ["format_version", *types])
            raise InputError(f"{path} has the unknown key {checks.shown(key)}. {remedy}")
        if name in checked:
            raise InputError(f"{path} sets {name} twice. Remove one of the lines.")
        if not _fits(value, types[name]):
            kinds = [_KIND_NAMES[get_origin(kind) or kind] for kind in get_args(types[name])[:-1]]
            raise InputError(
                f"{path} has {key} = {checks.shown(value)}. Give {' or '.join(kinds)}."
            )
        checked[name] = value
    for name in checked.keys() & {"network", "out"}:
        checked[name] = str(path.parent / Path(checked[name]).expanduser())
    return Scenario(**checked)


_KIND_NAMES = {
    str: "text in quotes",
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    list: "a list in brackets",
}


def _fits(value: object, kind: Any) -> bool:
    if get_origin(kind) is list:
        return isinstance(value, list) and all(_fits(item, get_args(kind)[0]) for item in value)
    if get_args(kind):
        return any(_fits(value, option) for option in get_args(kind))
    return type(value) is kind or (kind is float and type(value) is int)


def _is_profile(rate: float | str | None) -> bool:
    return ":" in str(rate)


def _integer(label: int | str) -> int | str:
    """The label as an integer if it is one; if not, the population will say that it lacks it."""
    try:
        return int(label) if str(int(label)) == str(label) else label
    except ValueError:
        return label


def _digest(path: str) -> str:
    return hashlib.sha256(read_bytes(Path(path).expanduser())).hexdigest()
