"""find_threshold at its default effort, against known values. These take minutes."""

import math
import time

import kermack as km

PERIOD = km.Exponential(mean=1)
AUTOMATON = km.DiscreteSIS(infection=0.1, recovery=0.05, decay=0.9, limit=2)
# By dimension: a side, and the critical decay at limits 2 and 5 from an independent program.
TABLE = {
    2: (300, 0.9025, 0.960),
    3: (50, 0.809, 0.919),
    4: (20, 0.771, 0.901),
    5: (12, 0.753, 0.893),
    6: (8, 0.743, 0.888),
    7: (6, 0.737, 0.885),
}


def _timed(model: object, population: object, vary: str, *between: float) -> km.Threshold:
    start = time.perf_counter()
    found = km.find_threshold(model, population, vary=vary, between=between, seed=1)
    print(f"  {population!s:<34}{found.summary:<28}{time.perf_counter() - start:>5.0f} s", end="")
    return found


def lattice_thresholds() -> None:
    """The critical decay of DiscreteSIS in 2 to 7 dimensions, to 0.005."""
    for dim, (side, at_two, at_five) in TABLE.items():
        found = _timed(AUTOMATON, km.Lattice(side=side, dim=dim), "decay", 0.6, 1)
        five = found.value ** (2 / 5)  # only decay ** limit matters
        print(f"  expected {at_two}; at limit 5: {five:.4f}, expected {at_five}", flush=True)
        if max(abs(found.value - at_two), abs(five - at_five)) > 0.005:
            raise SystemExit("That is more than 0.005 off.")


def exact_thresholds() -> None:
    """SIR and SIS, whose known critical rates must lie within the stated error."""
    sir, sis = km.SIR(rate=1, infectious=PERIOD), km.SIS(rate=1, infectious=PERIOD)
    bonds = km.SIR(rate=1, infectious=km.Fixed(1))
    for name, model, population, exact in [
        ("SIR", sir, km.Regular(5, size=100_000), 1 / 3),
        ("SIR, bond percolation", bonds, km.Lattice(side=150, dim=2), math.log(2)),
        ("SIS", sis, km.WellMixed(100_000), 1.0),
        ("SIS, the contact process", sis, km.Lattice(side=100, dim=2), 1.6488 / 4),
    ]:
        found = _timed(model, population, "rate", 0.1, 2)
        print(f"  expected {exact:.4f} ({name})", flush=True)
        if abs(found.value - exact) > found.error:
            raise SystemExit("That is outside the stated error.")
