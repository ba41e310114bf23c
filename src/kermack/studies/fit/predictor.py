"""From the values of parameters to the counts that they lead one to expect."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kermack import checks
from kermack.inputs.problem import DiscreteProblem, Problem, SIRProblem, SISProblem, prepare
from kermack.numerics.arrays import Floats
from kermack.studies.fit.timeline import Spans
from kermack.studies.parameters import Setup
from kermack.theory.methods import theory_for
from kermack.theory.solve import solve

Values = Mapping[str, float]
SIZE = "population.size"

_TOLERANCE = 1e-6  # the solver's errors are typically a thousand times smaller
_RESOLUTION = 1e-12  # of the share infected so far: below this a curve is rounding


@dataclass(frozen=True)
class Predictor:
    setup: Setup
    observed: str
    reporting: float
    method: str | None

    def means(self, values: Values, spans: Spans) -> Floats:
        return self.people(values) * self.shares(values, spans)

    def people(self, values: Values) -> float:
        """The count that would be observed if everyone were a case."""
        reporting = checks.positive("reporting", values.get("reporting", self.reporting))
        return checks.share("reporting", reporting) * self._size(values)

    def shares(self, values: Values, spans: Spans) -> Floats:
        """Never quite 0, so that a count where none is expected is unlikely but not impossible."""
        setup = self.setup_at(values)
        times = spans.ends if self.observed == "prevalence" else np.union1d(*spans)
        solution = solve(
            *(setup.model, setup.population),
            **setup.start,
            interventions=setup.interventions,
            times=times,
            tol=_TOLERANCE,
            method=self.method,
        )
        begins, ends = times.searchsorted(spans.begins), times.searchsorted(spans.ends)
        shares = solution.I
        if self.observed != "prevalence":
            # Unlike R, these totals hold no immune or vaccinated people, and never wane.
            total = solution.cumulative
            if self.observed != "incidence" and solution.E is not None:
                total = total - solution.E
            if self.observed == "removals":
                total = total - solution.I
            shares = total[ends] - total[begins]
        return np.maximum(shares, _RESOLUTION * solution.cumulative[ends] + 1e-100)

    def setup_at(self, values: Values) -> Setup:
        """Theory needs no whole people, so a size or count that is varied becomes a share."""
        changes: dict[str, float | None] = {n: v for n, v in values.items() if n != "reporting"}
        count = changes.pop("initial_count", None)
        if SIZE in changes:
            changes[SIZE] = None
            if count is None and "initial" not in changes:
                count = self.setup.start.get("initial_count")
        if count is not None:
            changes["initial"] = count / self._size(values)
        return self.setup.with_values(changes)

    def problem_at(self, values: Values) -> Problem:
        setup = self.setup_at(values)
        return prepare(setup.model, setup.population)

    def r0(self, values: Values) -> float:
        problem = self.problem_at(values)
        if isinstance(problem, SIRProblem | SISProblem | DiscreteProblem):
            return problem.r0
        return theory_for(problem, None).r0

    def _size(self, values: Values) -> float:
        return checks.positive(SIZE, values.get(SIZE, self.setup.population.size))
