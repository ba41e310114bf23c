"""Theory for diseases that return: SIS, DiscreteSIS and SIRS."""

from kermack.errors import InputError
from kermack.inputs.problem import Problem
from kermack.results.analysis import Analysis
from kermack.results.solution import Solution


def solve_endemic(problem: Problem, method: str | None, tol: float) -> Solution:
    raise InputError(f"{problem.model} has no theory yet.")


def analyze_endemic(problem: Problem, method: str | None) -> Analysis:
    raise InputError(f"{problem.model} has no theory yet.")
