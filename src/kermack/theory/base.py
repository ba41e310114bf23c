"""What `solve` and `analyze` ask of a method."""

from abc import ABC, abstractmethod

from kermack.numerics.arrays import Floats
from kermack.theory.course import Course


class Theory(ABC):
    """One method, applied to one problem."""

    method: str
    exact: bool
    assumes: str
    first_share: float
    immune_share: float
    time_scale: float  # of one generation, roughly
    recovers: bool
    is_rough = False  # it bends so often that spare precision would be costly
    is_costly = False  # so `analyze` leaves some figures until they are read
    last_change: float | None = None  # of measures that vary in time, which rule out `final_size`

    @abstractmethod
    def course(self, end: float, precision: float) -> Course:
        """The epidemic up to `end`, with errors of about `precision` times its size."""

    @property
    @abstractmethod
    def r0(self) -> float: ...

    @property
    @abstractmethod
    def final_size(self) -> float | None: ...

    @abstractmethod
    def r_effective(self) -> float | None: ...

    @abstractmethod
    def growth_rate(self) -> float | None: ...

    @abstractmethod
    def critical_rate(self) -> float | None: ...

    def outbreak_probability(self) -> float | None:
        return None

    @property
    def final_risk(self) -> Floats | None:
        return None
