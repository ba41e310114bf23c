"""What earlier cases still transmit on a network, after a change in contacts.

A contact transmits only once, so a case's chance to do so now depends on the factors c that held
since it became infectious, at u. With A the onsets of those infected before the change,

    y'(t) = c(t) int dA(u) rate(t - u) P(period > t - u) E[w exp(-w D)],
    D = int c(s) rate(s - u) ds, for s from u to t.

That is no convolution. It is found by Gauss's rule, on pieces where every factor is smooth.
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from kermack.inputs.hazards import ConstantHazard
from kermack.numerics.approximate import approximate, distinct, widening_edges
from kermack.numerics.arrays import Floats, Integers
from kermack.numerics.chebyshev import GAUSS_NODES, GAUSS_WEIGHTS
from kermack.numerics.convolution import Measure
from kermack.numerics.piecewise import Piecewise
from kermack.theory.tables import EXTINCT, FINEST, Kernel, Tables

_PIECES_AT_ONCE = 10_000


class Carryover:
    def __init__(self, tables: Tables, contacts: float) -> None:
        self.tables, self.contacts = tables, contacts
        self.transmission, self.measures = tables.problem.transmission, tables.problem.measures
        self._precision = max(tables.precision / 4, 4 * FINEST)
        self._kernels: dict[float, Kernel] = {}

    def kernel(self, factor: float) -> Kernel:
        """Of a case that meets no other factor."""
        if factor not in self._kernels:
            transmission = self.transmission.scaled(factor)
            self._kernels[factor] = self.tables.kernel(transmission, self.contacts)
        return self._kernels[factor]

    def pending(self, cases: Measure, factor: float, start: float, stop: float) -> Piecewise:
        """Minus what these cases have still to add to y before `stop`, from `start` on."""
        tables, size = self.tables, cases.total
        onsets = self._onsets(cases, stop)
        force = partial(self._force, onsets, factor)
        scale = min(tables.scale / max(factor, 1), stop - start)
        edges = distinct([*start + widening_edges(scale, stop - start)[:-1], stop])
        if edges.size < 2 or size <= 0:
            return Piecewise.constant(0.0)
        # Errors must be small beside what is left in the trough, or else beside all of it.
        level = (
            0.0
            if start < tables.last_rise
            else min(force(edges).max() * scale, size / self.contacts)
        )
        table = approximate(
            force,
            edges,
            precision=self._precision,
            scale=max(level, size * tables.depth / self.contacts),
            breaks=tables.solution_breaks,
            integrand=True,
        ).integral_from_end()
        return table if -table(start) >= EXTINCT else Piecewise.constant(0.0)

    def _onsets(self, cases: Measure, stop: float) -> Measure:
        """The cases, less the rise in those that are latent."""
        tables = self.tables
        if tables.onset is None:
            return cases
        latent = approximate(
            partial(cases.convolved, tables.latency),
            widening_edges(tables.scale, stop, [*cases.edges, *tables.onset_breaks]),
            precision=self._precision,
            scale=max(cases.total * tables.depth, 1e-300),
            breaks=tables.solution_breaks,
        )
        edges, jumps, densities, _ = Measure.of(latent)
        jumps = -jumps
        jumps[0] += cases.jumps[0]
        return Measure.of_cells(edges, jumps, cases.densities_on(edges) - densities)

    @cached_property
    def _infectivity(self) -> Piecewise:
        """rate(a) P(period > a)."""
        return self.tables.density(replace(self.transmission, contacts=None), self.contacts)

    @cached_property
    def _escape(self) -> Piecewise:
        """log E[w exp(-w D)], by D."""
        transmission, strongest = self.transmission, self.measures.factors.max()
        assert transmission.weights is not None
        most = float(transmission.rate.integral(np.array([self.tables.end * 1.001]))[0]) * strongest
        first = 1 / transmission.weights.values.max(initial=1e-100)
        edges = widening_edges(first, max(most, first))
        return approximate(transmission.log_escape, edges, precision=4 * FINEST)

    @cached_property
    def _dose_ages(self) -> Floats:
        """The ages between which the chance of escape is smooth, whatever the factor."""
        strongest = self.transmission.scaled(self.measures.factors.max())
        lasting = replace(strongest, infectious=None, isolations=())
        return approximate(
            lasting.density,
            self.tables.edges(lasting.edges),
            precision=self._precision,
            scale=1 / self.contacts,
            integrand=True,
        ).edges

    def _force(self, onsets: Measure, factor: float, times: Floats) -> Floats:
        """y' at times that lie in one phase."""
        changes = self.measures.changes
        changes = changes[changes <= times.min()]
        bends = (changes[1:, None] - self._dose_ages).ravel()
        moments = np.union1d(onsets.edges, bends[(bends > 0) & (bends < onsets.edges[-1])])
        ages = np.union1d(self._infectivity.edges, self._dose_ages)
        batches = np.array_split(
            times, times.size * (moments.size + ages.size) // _PIECES_AT_ONCE + 1
        )
        sums = [self._sum(onsets, changes, moments, ages, batch) for batch in batches if batch.size]
        return factor * np.concatenate(sums)

    def _sum(
        self, onsets: Measure, changes: Floats, moments: Floats, ages: Floats, times: Floats
    ) -> Floats:
        """Early onsets are placed by their time and late ones by their age, to keep the digits."""
        t, last = times[:, None], onsets.edges[-1]
        early_rows, early, early_masses = _gauss(moments, t - ages, 0.0, np.minimum(t / 2, last))
        late_rows, late, late_masses = _gauss(ages, t - moments, np.maximum(t - last, 0), t / 2)
        rows = np.append(early_rows, late_rows)
        u = np.concatenate([early, t[late_rows] - late])
        age = np.concatenate([t[early_rows] - early, late])
        masses = np.concatenate([early_masses, late_masses]) * onsets.density(u)
        spread = (masses * self._transmitting(changes, u, age)).sum(axis=1)
        atoms = np.flatnonzero(onsets.jumps)
        sudden = self._transmitting(changes, onsets.edges[atoms], t - onsets.edges[atoms])
        return np.asarray(np.bincount(rows, spread, times.size) + sudden @ onsets.jumps[atoms])

    def _transmitting(self, changes: Floats, onset: Floats, age: Floats) -> Floats:
        """The integrand, by the time of onset and the time since. `changes` are those so far."""
        rate, factors = self.transmission.rate, self.measures.factors[: changes.size]
        age_so_far = np.maximum(age, 0)
        # First as if the present factor had always held, then with what the earlier ones add.
        doses = factors[-1] * rate.integral(age_so_far)
        if isinstance(rate, ConstantHazard):
            excess = np.append(
                np.cumsum(((factors[:-1] - factors[-1]) * np.diff(changes))[::-1])[::-1], 0
            )
            doses += rate.value * np.interp(onset, changes, excess)
        else:
            for change, fall in zip(changes[1:], -np.diff(factors), strict=True):
                doses += fall * rate.integral(np.maximum(change - onset, 0))
        return self._infectivity(age) * np.exp(self._escape(np.maximum(doses, 0)))


def _gauss(
    shared: Floats, own: Floats, low: Floats | float, high: Floats
) -> tuple[Integers, Floats, Floats]:
    """Row, nodes and weights of each piece, where rows are cut at `shared` and `own` points."""
    cuts = np.hstack([np.broadcast_to(shared, (len(own), shared.size)), own])
    cuts = np.sort(np.minimum(np.maximum(cuts, low), high), axis=1)
    halves = np.diff(cuts, axis=1) / 2
    rows, columns = np.nonzero(halves)
    half = halves[rows, columns, None]
    return rows, cuts[rows, columns, None] + half * (GAUSS_NODES + 1), half * GAUSS_WEIGHTS
