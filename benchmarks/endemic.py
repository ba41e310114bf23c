"""The theory of endemic disease."""

import numpy as np
from timing import race, report

import kermack as km


def compact_pairwise() -> None:
    """Compact pairwise SIS with degrees 1 to 50, at 101 times, against EoN."""
    import EoN

    degrees, times = np.arange(51.0), np.linspace(0, 20, 101)
    shares = np.append(0, degrees[1:] ** -2) / np.sum(degrees[1:] ** -2)
    population, ends = km.Degrees(dict(enumerate(shares))), degrees @ shares
    model = km.SIS(rate=0.3, infectious=km.Exponential(mean=1))

    def ours() -> np.ndarray:
        return km.solve(model, population, initial=0.01, times=times).I

    def theirs() -> np.ndarray:
        pairs = ends * 0.99 * 0.01, ends * 0.99**2, ends * 0.01**2
        return EoN.SIS_compact_pairwise(
            0.99 * shares, 0.01 * shares, *pairs, 0.3, 1, tmax=20, tcount=101
        )[2]

    exact = km.solve(model, population, initial=0.01, times=times, tol=1e-10).I
    if np.abs(theirs() - exact).max() > 1e-5:
        raise SystemExit("Kermack and EoN disagree")
    timings = race({"Kermack": (ours, 20), "EoN": (theirs, 20)})
    report(timings, lambda curve: f"error {np.abs(curve - exact).max():.0e}")
