"""The papers' formulas, as plain functions of numbers and arrays.

Equation numbers refer to

- Bremaud, Giraud and Ullmo, "Analytical solution of susceptible-infected-recovered models on
  homogeneous networks", Phys. Rev. E 110, 044307 (2024);
- Gairat and Shcherbakov, "Discrete SIR model on a homogeneous tree and its continuous limit".

Where a printed formula is wrong, the function is the corrected one; docs/papers.md lists them.
Only the names in `__all__` are public.
"""

from kermack.formulas.si import si_susceptible
from kermack.formulas.sir_curves import sir_prevalence, sir_susceptible, sir_time
from kermack.formulas.sir_figures import (
    sir_critical_rate,
    sir_final_size,
    sir_final_size_from_r0,
    sir_peak_time,
)
from kermack.formulas.sir_memory import sir_infection_kernel, sir_recovery_kernel
from kermack.formulas.sir_series import (
    sir_lambert_roots,
    sir_lambert_time,
    sir_roots,
    sir_shifted_time,
    sir_time_offset,
)
from kermack.formulas.sir_transmission import sir_equivalent_rate, sir_escape_probability

__all__ = [
    "si_susceptible",
    "sir_critical_rate",
    "sir_equivalent_rate",
    "sir_escape_probability",
    "sir_final_size",
    "sir_final_size_from_r0",
    "sir_infection_kernel",
    "sir_lambert_roots",
    "sir_lambert_time",
    "sir_peak_time",
    "sir_prevalence",
    "sir_recovery_kernel",
    "sir_roots",
    "sir_shifted_time",
    "sir_susceptible",
    "sir_time",
    "sir_time_offset",
]
