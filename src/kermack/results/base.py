"""What all results share."""

from dataclasses import dataclass

from kermack.models.fractional import FractionalSIR
from kermack.models.rates import Rate
from kermack.models.sir import SIR
from kermack.populations.base import Population


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A result records what it was computed for. Its `model` has a rate, even if r0 was given."""

    model: SIR | FractionalSIR
    population: Population

    @property
    def rate(self) -> Rate:
        assert self.model.rate is not None
        return self.model.rate

    def _describe(self, title: str, facts: dict[str, object]) -> str:
        rows = {"model": self.model, "population": self.population} | facts
        lines = [
            f"  {name:<21} {f'{value:.6g}' if isinstance(value, float) else value}"
            for name, value in rows.items()
            if value is not None
        ]
        return "\n".join([title, *lines])
