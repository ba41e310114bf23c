"""Carry out the runs of an SIS or SIRS job."""

from kermack.errors import InputError
from kermack.inputs.problem import SIRProblem, SISProblem
from kermack.simulation.job import Courses, Job


def run_recurrent(job: Job[SIRProblem | SISProblem]) -> Courses:
    raise InputError(f"{job.problem.model} cannot be simulated yet.")
