"""A model as the tables that the solvers convolve, each from time 0 to a little past `end`."""

from collections.abc import Callable

import numpy as np

from kermack.inputs.hazards import ConstantHazard, Hazard
from kermack.inputs.problem import SIRProblem
from kermack.inputs.transmission import Transmission
from kermack.models.durations import Duration
from kermack.numerics.approximate import approximate, distinct, widening_edges
from kermack.numerics.arrays import Floats
from kermack.numerics.chebyshev import TERMS
from kermack.numerics.convolution import Measure
from kermack.numerics.piecewise import Piecewise

FINEST = 1e-14  # the precision at which rounding takes over
_MOST_SUMS = 20_000


class Tables:
    def __init__(self, problem: SIRProblem, end: float, precision: float) -> None:
        self.problem, self.end, self.precision = problem, end, precision
        self.scale = min(problem.transmission.time_scale, end)
        latent = problem.model.latent
        self.onset = None if latent is None else self.of_duration(latent, latent.cdf)
        self.onset_breaks = np.zeros(1) if latent is None else distinct([0.0, *latent.breaks])

    def edges(self, extra: Floats) -> Floats:
        return widening_edges(self.scale, self.end * 1.001, extra)

    def of_duration(self, duration: Duration, curve: Callable[[Floats], Floats]) -> Piecewise:
        precision = max(self.precision / 10, 4 * FINEST)
        return approximate(curve, self.edges(duration.breaks), precision=precision)

    def transmitted(self, transmission: Transmission, contacts: float) -> Piecewise:
        """K: the chance that a case has transmitted, by the time since it was infected.

        An error in it returns in every generation, multiplied by the number of `contacts`.
        """
        scale = 1 / max(contacts, 1.0)
        density = approximate(
            transmission.density,
            self.edges(transmission.edges),
            precision=max(self.precision / 100, FINEST),
            scale=scale,
            integrand=True,
        )
        onset = self.onset
        if onset is None:
            return density.integral()
        since_onset = Measure.of(density.integral())
        return approximate(
            lambda ages: since_onset.convolved(onset, ages),
            self.edges(np.empty(0)),
            precision=max(self.precision / 4, FINEST),
            scale=scale,
            breaks=self._generation_breaks(),
        )

    def imported(self) -> Piecewise:
        """The integral of the import rate."""
        imports: Hazard = self.problem.imports
        if not isinstance(imports, ConstantHazard):
            return imports.cumulative
        if imports.value == 0:
            return Piecewise.constant(0.0)
        return approximate(imports.integral, self.edges(imports.edges), precision=FINEST, scale=0.0)

    def solution_breaks(self) -> Floats:
        """Where the solution may bend. Each generation passes a bend on, one order smoother."""
        breaks = distinct(np.append(self.problem.imports.breaks, 0.0))
        generation = self._generation_breaks()
        for count in range(TERMS if generation.size > 1 else 0):
            if count and breaks.size * generation.size > _MOST_SUMS:
                break
            breaks = self.sums(breaks, generation)
        return breaks

    def _generation_breaks(self) -> Floats:
        return self.sums(self.onset_breaks, self.problem.transmission.breaks)

    def sums(self, first: Floats, second: Floats) -> Floats:
        """Every sum of one of each, up to the end; with too many, just the two lists."""
        if first.size * second.size > 100 * _MOST_SUMS:
            return distinct(np.append(first, second))
        sums = np.add.outer(first, second)
        return distinct(sums[sums <= self.end])
