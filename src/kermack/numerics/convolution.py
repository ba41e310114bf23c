"""The integral of table(t - u) dm(u), exact for piecewise polynomials, at a logarithmic cost.

The measure's cells are grouped into blocks of 1, 2, 4, ... as in a Fenwick tree. Each block keeps
masses at its Gauss nodes that integrate any polynomial as the block itself does. Wherever one
piece of the table spans a whole block, those masses stand in for all of its cells.
"""

from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Floats
from kermack.numerics.chebyshev import (
    GAUSS_BASIS,
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    TERMS,
    TO_DERIVATIVE,
    TO_INTEGRAL,
    polynomial,
)
from kermack.numerics.compiled import helper, kernel, vectorised
from kermack.numerics.piecewise import Piecewise, evaluate, locate


class Measure(NamedTuple):
    """The rise of a piecewise polynomial."""

    edges: Floats
    jumps: Floats  # at the left edge of each cell
    densities: Floats  # with respect to x, which runs from -1 to 1 in each cell
    masses: Floats  # of the block that ends with each cell

    @staticmethod
    def of(table: Piecewise) -> "Measure":
        edges, coefficients = table
        jumps = coefficients @ (-1.0) ** np.arange(TERMS)
        jumps[1:] -= coefficients[:-1].sum(axis=1)
        return Measure.of_cells(edges, jumps, coefficients @ TO_DERIVATIVE)

    @staticmethod
    def of_cells(edges: Floats, jumps: Floats, densities: Floats) -> "Measure":
        measure = Measure(edges, jumps, densities, np.empty_like(densities))
        _weigh_blocks(measure, 0, len(jumps))
        return measure

    @property
    def total(self) -> float:
        return float(self.jumps.sum() + (self.densities @ TO_INTEGRAL).sum())

    def density(self, times: Floats) -> Floats:
        """With respect to time, and without the jumps."""
        table = Piecewise(self.edges, 2 * self.densities / np.diff(self.edges)[:, None])
        return np.where(times <= self.edges[-1], table(times), 0.0)

    def densities_on(self, edges: Floats) -> Floats:
        """`densities`, for cells that each lie within one of these or beyond them all."""
        halves = np.diff(edges)[:, None] / 2
        return self.density(edges[:-1, None] + halves * (GAUSS_NODES + 1)) @ GAUSS_BASIS * halves

    def convolved(self, table: Piecewise, times: Floats) -> Floats:
        """The table must reach as far as the times."""
        values = np.array(times, dtype=np.float64)
        _convolve_in_place(table, self, len(self.jumps), values)
        return values


@kernel
def _weigh_blocks(measure: Measure, first_cell: int, last_cell: int) -> None:
    for cell in range(first_cell, last_cell):
        weigh_block(measure, cell)


@helper
def weigh_block(measure: Measure, cell: int) -> None:
    """Fill in the masses of the block that ends with this cell, from the blocks before it."""
    edges, masses = measure.edges, measure.masses
    first = cell & (cell + 1)
    stretch = 2 / (edges[cell + 1] - edges[first])
    for target in range(TERMS):
        x = (edges[cell] - edges[first]) * stretch - 1
        masses[cell, target] = measure.jumps[cell] * polynomial(GAUSS_BASIS, target, x)
    start, stop = cell, cell + 1
    while stop > first:
        for node in range(TERMS):
            if stop > cell:
                mass = GAUSS_WEIGHTS[node] * polynomial(measure.densities, cell, GAUSS_NODES[node])
            else:
                mass = masses[stop - 1, node]
            offset = (edges[stop] - edges[start]) * (GAUSS_NODES[node] + 1) / 2
            x = (edges[start] - edges[first] + offset) * stretch - 1
            for target in range(TERMS):
                masses[cell, target] += mass * polynomial(GAUSS_BASIS, target, x)
        start, stop = start & (start - 1), start


@kernel
def _convolve_in_place(table: Piecewise, measure: Measure, cells: int, times: Floats) -> None:
    for index in range(len(times)):
        times[index] = convolve(table, measure, cells, times[index])


@helper
def convolve(table: Piecewise, measure: Measure, cells: int, t: float) -> float:
    """The integral over the measure's first `cells` cells, up to and including t."""
    edges, ages, pieces = measure.edges, table.edges, len(table.coefficients)
    stop = min(locate(edges, cells, t) + 1, cells)
    total = 0.0
    while stop > 0:
        first = stop & (stop - 1)
        youngest, oldest = t - edges[stop], t - edges[first]
        piece = locate(ages, pieces, youngest)
        if youngest >= 0 and oldest < ages[piece + 1]:
            total += _over_block(table, piece, measure.masses, stop - 1, youngest, oldest)
            stop = first
            continue
        stop -= 1
        oldest, width = t - edges[stop], edges[stop + 1] - edges[stop]
        total += measure.jumps[stop] * evaluate(table, oldest)
        while piece < pieces and ages[piece] < oldest:
            total += _over_overlap(table, piece, measure.densities, stop, oldest, width)
            piece += 1
    return total


@vectorised
def _over_block(
    table: Piecewise, piece: int, masses: Floats, block: int, youngest: float, oldest: float
) -> float:
    left, span = table.edges[piece], table.edges[piece + 1] - table.edges[piece]
    half = (oldest - youngest) / span
    middle = 2 * (youngest - left) / span - 1 + half
    total = 0.0
    for node in range(TERMS):
        x = middle - half * GAUSS_NODES[node]
        total += masses[block, node] * polynomial(table.coefficients, piece, x)
    return total


@helper
def _overlap(
    ages: Floats, piece: int, oldest: float, width: float
) -> tuple[float, float, float, float]:
    """Where a piece of the table meets a cell: the middle and half-width, in the x of each."""
    left, right = ages[piece], ages[piece + 1]
    low, high = max(left, oldest - width), min(right, oldest)
    in_piece, in_cell = max(high - low, 0.0) / (right - left), max(high - low, 0.0) / width
    piece_middle = 2 * (low - left) / (right - left) - 1 + in_piece
    return piece_middle, in_piece, 2 * (oldest - high) / width - 1 + in_cell, in_cell


@vectorised
def _over_overlap(
    table: Piecewise, piece: int, densities: Floats, cell: int, oldest: float, width: float
) -> float:
    piece_middle, in_piece, cell_middle, in_cell = _overlap(table.edges, piece, oldest, width)
    total = 0.0
    for node in range(TERMS):
        x = GAUSS_NODES[node]
        value = polynomial(table.coefficients, piece, piece_middle - in_piece * x)
        total += (
            GAUSS_WEIGHTS[node] * value * polynomial(densities, cell, cell_middle + in_cell * x)
        )
    return total * in_cell


def moments_at(table: Piecewise, edges: Floats, times: Floats) -> Floats:
    """`cell_moments` by cell, time and term."""
    moments = np.empty((edges.size - 1, times.size, TERMS))
    _fill_moments(table, edges, times, moments)
    return moments


@kernel
def _fill_moments(table: Piecewise, edges: Floats, times: Floats, moments: Floats) -> None:
    for cell in range(len(moments)):
        for index, time in enumerate(times):
            width = edges[cell + 1] - edges[cell]
            cell_moments(table, time - edges[cell], width, moments[cell, index])


@helper
def cell_moments(table: Piecewise, oldest: float, width: float, moments: Floats) -> None:
    """What each Chebyshev term of a cell adds to the integral, `oldest` after the cell's start."""
    for term in range(TERMS):
        moments[term] = 0.0
    piece = locate(table.edges, len(table.coefficients), oldest - width)
    while piece < len(table.coefficients) and table.edges[piece] < oldest:
        piece_middle, in_piece, cell_middle, in_cell = _overlap(table.edges, piece, oldest, width)
        for node in range(TERMS):
            value = polynomial(
                table.coefficients, piece, piece_middle - in_piece * GAUSS_NODES[node]
            )
            x = cell_middle + in_cell * GAUSS_NODES[node]
            current = GAUSS_WEIGHTS[node] * in_cell * value
            previous = current * x
            for term in range(TERMS):
                moments[term] += current
                current, previous = 2 * x * current - previous, current
        piece += 1
