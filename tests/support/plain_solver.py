"""Plain solvers of the SIR theory, which share nothing with Kermack's."""

import numpy as np
from scipy.integrate import solve_ivp


def trapezoid_course(survival, rate, degree, first, end, steps):
    """Cumulative and I at `end`, by the product trapezoid rule with Richardson's extrapolation.

    Jumps of `survival` must lie on the grid. A `degree` of None means well mixed.
    """
    coarse, middle, fine = (
        _trapezoid(survival, rate, degree, first, end, steps * n) for n in (1, 2, 4)
    )
    return (64 * fine - 20 * middle + coarse) / 45


def _trapezoid(survival, rate, degree, first, end, steps):
    def infected(y, contacts):
        return 1 - (1 - first) * (np.exp(-y) if degree is None else (1 - y) ** contacts)

    step = end / steps
    x, weights = np.polynomial.legendre.leggauss(6)
    x, weights = (x + 1) / 2, weights / 2
    ages = step * (np.arange(steps)[:, None] + x)
    kernel = rate * survival(ages) * (1 if degree is None else np.exp(-rate * ages))
    near, far = step * kernel @ (weights * (1 - x)), step * kernel @ (weights * x)
    others = degree and degree - 1
    y, g = np.zeros(steps + 1), np.full(steps + 1, first)
    for n in range(1, steps + 1):
        past = far[:n] @ g[n - 1 :: -1] + near[1:n] @ g[n - 1 : 0 : -1]
        g[n] = g[n - 1]
        for _ in range(10):
            y[n] = past + near[0] * g[n]
            g[n] = infected(y[n], others)
    cumulative = infected(y, degree)
    still = first * survival(end) + np.diff(cumulative) @ (survival(ages) @ weights)[::-1]
    return np.array([cumulative[-1], still])


def calendar_course(transmitted, degree, first, end, steps):
    """Cumulative at `end`, given the chance that a case infected at u has `transmitted` by t.

    By the trapezoid rule with Richardson's extrapolation, so every bend must lie on the grid.
    """

    def infected(y, contacts):
        return 1 - (1 - first) * (np.exp(-y) if degree is None else (1 - y) ** contacts)

    def cumulative(steps):
        t, (x, weights) = np.linspace(0, end, steps + 1), np.polynomial.legendre.leggauss(3)
        inside = t[:-1, None] + t[1] * (x + 1) / 2
        g = np.full(steps + 1, first)
        for n in range(1, steps + 1):
            means = transmitted(inside[:n], t[n]) @ weights / 2
            past = first * transmitted(0.0, t[n]) + means[:-1] @ np.diff(g[:n])
            g[n] = g[n - 1]
            for _ in range(12):
                y = past + means[-1] * (g[n] - g[n - 1])
                g[n] = infected(y, degree and degree - 1)
        return infected(y, degree)

    return (64 * cumulative(4 * steps) - 20 * cumulative(2 * steps) + cumulative(steps)) / 45


def edge_based_course(
    rate, recovery, degrees, first, times, immune=0.0, imports=lambda t: 0.0, stops=()
):
    """Cumulative and I for an exponential period, from ODEs. `first` is a share by degree."""
    k, shares = np.array(list(degrees.items()), dtype=float).T
    first = np.array([first.get(degree, 0.0) for degree in degrees])
    susceptible = (1 - first) * (1 - immune / (1 - shares @ first))

    def infected(y, dose, weights, contacts):
        return weights @ (first - susceptible * np.expm1(contacts * np.log1p(-y) - dose))

    def slopes(t, state):
        y, recovered, dose = state
        g = infected(y, dose, k * shares / (k @ shares), k - 1)
        cumulative = infected(y, dose, shares, k)
        return rate * g - (rate + recovery) * y, recovery * (cumulative - recovered), imports(t)

    state, start, rows = np.zeros(3), 0.0, []
    for stop in sorted({*times, *stops}):
        floor = 1e-17 if stops or not first.any() else 1e-30
        result = solve_ivp(
            slopes, (start, stop), state, "DOP853", rtol=1e-13, atol=floor, first_step=1e-6
        )
        assert result.success
        state = result.y[:, -1]
        start, cumulative = stop, infected(state[0], state[2], shares, k)
        if stop in times:
            rows.append((cumulative, cumulative - state[1]))
    return np.array(rows).T


def order_on_even_cells(solve, exact):
    """How the error of a table on [0, 4] falls from one cell to two.

    An interpolation error is set by the derivatives in mid-cell, so it is measured against the
    growth there. On narrower cells it would be lost in rounding.
    """
    errors = []
    for width in 4.0, 2.0:
        table, times = solve(width), np.linspace(0, width, 200)
        assert np.array_equal(table.edges, np.arange(0, 5, width))
        errors.append(np.abs(table(times) - exact(times)).max() / np.exp(width / 2))
    return np.log2(errors[0] / errors[1])
