"""The SIR model, with its SI and SEIR variants."""

from dataclasses import dataclass, fields

from kermack import checks
from kermack.errors import InputError
from kermack.models.durations import Duration, as_duration
from kermack.models.rates import Rate, as_rate


@dataclass(frozen=True, kw_only=True)
class SIR:
    """A disease that each person can catch once.

    Parameters
    ----------
    rate
        The rate of transmission per contact, which is multiplied by the contact's weight. In a
        `WellMixed` population it is a case's total rate. A number, or a `Profile` or function of
        the time since becoming infectious.
    r0
        In place of a numeric `rate`, or beside a varying one, which it scales. Each verb works
        out the rate that gives this R0 in its population.
    infectious
        How long a case is infectious. With None it never recovers (SI).
    latent
        How long a case waits before it becomes infectious (SEIR).
    import_rate
        The rate at which each susceptible person is infected from outside: a number, or a
        `Profile` or function of time. For c cases a day, give c / size.
    waning
        How long immunity lasts. Only None, for lasting immunity, is supported.
    """

    rate: Rate | None = None
    r0: float | None = None
    infectious: Duration | None
    latent: Duration | None = None
    import_rate: Rate = 0.0
    waning: Duration | None = None

    def __post_init__(self) -> None:
        if self.rate is None and self.r0 is None:
            raise InputError("The model does not say how fast it spreads. Give rate or r0.")
        if self.rate is not None:
            checks.store(self, rate=as_rate("rate", self.rate))
        if self.r0 is not None:
            checks.store(self, r0=checks.non_negative("r0", self.r0))
            if isinstance(self.rate, float):
                raise InputError(
                    f"rate={self.rate:g} and r0={self.r0:g} each set how fast the disease spreads. "
                    "Give only one of them."
                )
        checks.store(self, import_rate=as_rate("import_rate", self.import_rate))
        for name in ("infectious", "latent"):
            if getattr(self, name) is not None:
                checks.store(self, **{name: as_duration(name, getattr(self, name))})
        if self.infectious is not None and self.infectious.survival(0) == 0:
            raise InputError(
                f"infectious={self.infectious} is over at once, so nobody is ever infectious. "
                "Give a longer period, or None for a disease without recovery."
            )
        if self.waning is not None:
            raise InputError("waning is not supported: immunity lasts for good. Leave it out.")

    def __repr__(self) -> str:
        given = [f.name for f in fields(self) if getattr(self, f.name) != f.default]
        return f"SIR({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"
