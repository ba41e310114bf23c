"""Which theory serves a problem."""

from kermack import checks
from kermack.inputs.problem import Problem
from kermack.theory.base import Theory
from kermack.theory.degrees import DegreeTheory
from kermack.theory.message_passing import MessagePassing

_METHODS = {theory.method: theory for theory in (DegreeTheory, MessagePassing)}


def theory_for(problem: Problem, method: str | None) -> Theory:
    name = DegreeTheory.method if method is None else checks.choice("method", method, _METHODS)
    return _METHODS[name](problem)
