"""Which theory serves a problem."""

from kermack import checks
from kermack.inputs.problem import Problem, SIRProblem
from kermack.models.fractional import FractionalSIR
from kermack.theory.base import Theory
from kermack.theory.degrees import DegreeTheory
from kermack.theory.fractional import FractionalTheory
from kermack.theory.message_passing import MessagePassing

_SIR_METHODS = {theory.method: theory for theory in (DegreeTheory, MessagePassing)}


def theory_for(problem: Problem, method: str | None) -> Theory:
    if isinstance(problem, SIRProblem):
        return _SIR_METHODS[_chosen(method, list(_SIR_METHODS))](problem)
    assert isinstance(problem.model, FractionalSIR)
    _chosen(method, [FractionalTheory.method])
    return FractionalTheory(problem, problem.model)


def _chosen(method: str | None, options: list[str]) -> str:
    return options[0] if method is None else checks.choice("method", method, options)
