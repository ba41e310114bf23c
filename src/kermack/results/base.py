"""What all results share."""

from dataclasses import dataclass, field

from kermack.inputs.problem import Model
from kermack.models.interventions import Intervention
from kermack.models.rates import Rate
from kermack.models.sis import DiscreteSIS
from kermack.populations.base import Population


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A result records what it was computed for. Its `model` has a rate, even if r0 was given."""

    model: Model
    population: Population
    interventions: tuple[Intervention, ...] = field(default=(), kw_only=True)

    @property
    def rate(self) -> Rate | None:
        return None if isinstance(self.model, DiscreteSIS) else self.model.rate

    def _describe(self, title: str, facts: dict[str, object]) -> str:
        rows: dict[str, object] = {"model": self.model, "population": self.population}
        rows |= {"interventions": list(self.interventions) or None} | facts
        lines = [
            f"  {name:<21} {f'{value:.6g}' if isinstance(value, float) else value}"
            for name, value in rows.items()
            if value is not None
        ]
        return "\n".join([title, *lines])
