"""SIS and SIRS in a well-mixed population, where the theory is exact for any periods."""

import math
from functools import partial

import numpy as np

from kermack.inputs.problem import SIRProblem, SISProblem
from kermack.models.durations import Exponential
from kermack.models.sir import SIR
from kermack.numerics.arrays import Floats
from kermack.results.analysis import Figures
from kermack.theory.assumptions import WELL_MIXED
from kermack.theory.degrees import DegreeTheory
from kermack.theory.endemic.base import EndemicTheory
from kermack.theory.endemic.course import Followed, refine
from kermack.theory.endemic.groups import Groups
from kermack.theory.endemic.ode import OdeCourse, System
from kermack.theory.endemic.renewal import RenewalCourse


class WellMixedTheory(EndemicTheory):
    exact = True
    assumes = WELL_MIXED
    problem: SIRProblem | SISProblem

    def __init__(self, problem: SIRProblem | SISProblem) -> None:
        self.problem, self.groups = problem, Groups.of(problem.population, problem.start)

    @property
    def _as_sir(self) -> SIRProblem:
        """With the same cases. Without `waning`, those who recover return to S at once."""
        problem = self.problem
        if isinstance(problem, SIRProblem):
            return problem
        model = SIR(rate=problem.model.rate, infectious=problem.model.infectious)
        setting = problem.population, problem.start, problem.times, problem.measures
        return SIRProblem(model, *setting, problem.transmission)

    def follow(self, times: Floats, tol: float) -> Followed:
        problem, end = self.problem, float(times[-1])
        period, rate = problem.model.infectious, problem.model.rate
        has_no_memory = isinstance(period, Exponential) and not callable(rate)
        if isinstance(problem, SISProblem) and has_no_memory:
            mean = problem.model.infectious.mean
            system = System(self.groups, self.stages(), problem.r0, mean, False, problem.measures)
            return refine(partial(OdeCourse, system, end), times, tol)
        stages = self.stages(fewest=2)  # the first holds those never infected
        return refine(partial(RenewalCourse, self._as_sir, self.groups, stages, end), times, tol)

    def figures(self) -> tuple[Figures, Floats]:
        # Until the first cases return to S, nothing tells the disease from SIR.
        early = DegreeTheory(self._as_sir)
        gain, wanes = early.r_effective(), isinstance(self.problem, SIRProblem)
        immunity_fades = wanes and self.groups.immune_share > 0
        figures: Figures = {
            "r_effective": gain,
            "growth_rate": early.growth_rate(),
            "critical_rate": early.critical_rate(),
            "outbreak_probability": None if immunity_fades else early.outbreak_probability(),
            "endemic_prevalence": self._waning_level(early) if wanes else self._sis_level(gain),
            "critical_decay": self.critical_decay(gain),
        }
        return figures, np.zeros(1)

    def _sis_level(self, gain: float) -> float:
        lasting = self.last_susceptibility and gain * self.last_susceptibility
        return (1 - self.groups.immune_share) * (1 - 1 / lasting) if lasting > 1 else 0.0

    def _waning_level(self, early: DegreeTheory) -> float | None:
        """With M the mean time away from S, the share x away solves x = (1 - x)(R0 x + imports M).

        Each state holds a part of x in proportion to its mean length.
        """
        model, r0 = early.problem.model, early.r0
        imports = 0.0 if callable(model.import_rate) else model.import_rate
        if callable(model.import_rate) and early.all_imports in (None, math.inf):
            return None  # they never stop, and need not settle
        assert model.infectious is not None
        ill = model.infectious.mean
        otherwise = sum(period.mean for period in (model.latent, model.waning) if period)
        load = imports and imports * (ill + otherwise)
        if math.isinf(r0 + load):
            away = 1.0
        else:
            surplus = r0 - 1 - load
            root = math.sqrt(surplus**2 + 4 * r0 * load)
            away = (
                (surplus + root) / (2 * r0) if surplus > 0 else load and 2 * load / (root - surplus)
            )
        if away and math.isinf(ill) and math.isinf(otherwise):
            return None  # the heavier tail decides
        return away and away / (1 + otherwise / ill)
