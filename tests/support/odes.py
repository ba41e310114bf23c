"""The one ODE solver of the plain references."""

from scipy.integrate import ode


def advanced(slopes, state, start, stop, *, atol, first_step):
    """The state at `stop`, by DOP853: through `ode`, whose steps cost far less than solve_ivp's."""
    # Before SciPy 1.17, `ode` takes a tuple for several results.
    solver = ode(lambda t, y: list(slopes(t, y))).set_integrator(
        "dop853", rtol=1e-13, atol=atol, first_step=first_step, nsteps=10**7
    )
    state = solver.set_initial_value(state, start).integrate(stop)
    assert solver.successful()
    return state
