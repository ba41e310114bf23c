"""Carry out the runs of a DiscreteSIS job."""

from kermack.errors import InputError
from kermack.inputs.problem import DiscreteProblem
from kermack.simulation.job import Courses, Job


def run_discrete(job: Job[DiscreteProblem]) -> Courses:
    raise InputError(f"{job.problem.model} cannot be simulated yet.")
