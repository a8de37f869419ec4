"""What one row block does in a step of the block-Jacobi solver.

No task changes its arguments, so Dask may spill or repeat any of them. A result's `note` is the
little that the client fetches of it.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from distsim.arrays import Bools, Floats, Ints
from distsim.graph.spread.blocks import RowBlock
from distsim.kernels import block_steps, row_sums
from distsim.solvers.refinement import ROUNDING

MOST_SWEEPS = 4


class Diagonal(NamedTuple):
    """A block's part of I − φA."""

    factor: float
    spans: Ints  # where each row's entries in the block's own columns start and stop
    sweeps: int


class Iterate(NamedTuple):
    """A block's rows of the columns being solved. The last two are in each round's own unit."""

    solution: Floats
    residual: Floats
    corrected: Floats  # the residual after a solve on the diagonal block
    note: tuple[Floats, Floats]  # residual·corrected, and the largest |residual|


class Image(NamedTuple):
    rows: Floats  # of (I − φA)·direction
    note: Floats  # direction·image


class Sums(NamedTuple):
    """For half of the columns."""

    neighbors: Floats  # A·solution
    closed: Floats  # (A + I)·solution, only in the rows of adjacent twins, which agree on it
    note: None = None


class Checked(NamedTuple):
    solution: Floats
    residual: Floats  # computed afresh
    final: Floats  # the solution after one more step, in which twins agree to the bit


def diagonal_of(block: RowBlock, factor: float) -> Diagonal:
    """A better solve pays only as far as the edges lie within the block."""
    spans = np.empty((len(block.indptr) - 1, 2), np.int64)
    row_sums.diagonal_spans(block.first, block.indptr, block.indices, spans)
    inside = float(np.diff(spans).sum()) / len(block.indices)
    return Diagonal(factor, spans, max(1, round(MOST_SWEEPS * inside**2)))


def closed_hashes(block: RowBlock) -> Ints:
    hashes = np.empty(len(block.indptr) - 1, np.int64)
    block_steps.hash_closed_rows(block.first, block.indptr, block.indices, hashes)
    return hashes


def from_zero(block: RowBlock, sources: Ints, width: int) -> Checked:
    units = _units(block, sources, width)
    return Checked(np.zeros(units.shape), units, units)


def begin_round(block: RowBlock, diagonal: Diagonal, checked: Checked, unit: Floats) -> Iterate:
    return _with_correction(block, diagonal, checked.solution, checked.residual / unit)


def first_direction(iterate: Iterate) -> Floats:
    return iterate.corrected


def next_direction(block: RowBlock, iterate: Iterate, direction: Floats, kept: Floats) -> Floats:
    rows = np.empty_like(iterate.corrected)
    block_steps.add_scaled(iterate.corrected, kept, direction[block.rows], rows)
    return rows


def image_of(block: RowBlock, diagonal: Diagonal, direction: Floats) -> Image:
    rows, curvature = _multiply(block, direction), np.zeros(direction.shape[1])
    block_steps.subtract_from(direction[block.rows], diagonal.factor, rows, curvature)
    return Image(rows, curvature)


def advance(
    block: RowBlock,
    diagonal: Diagonal,
    iterate: Iterate,
    direction: Floats,
    image: Image,
    step: Floats,
    unit: Floats,
) -> Iterate:
    solution, residual = np.empty_like(iterate.solution), np.empty_like(iterate.residual)
    block_steps.add_scaled(iterate.solution, step * unit, direction[block.rows], solution)
    block_steps.add_scaled(iterate.residual, -step, image.rows, residual)
    return _with_correction(block, diagonal, solution, residual)


def half_of(iterate: Iterate, half: int) -> Floats:
    """Half of the columns in float64 take the memory that a direction does in float32."""
    return np.ascontiguousarray(np.hsplit(iterate.solution, 2)[half])


def sums_of(block: RowBlock, adjacent_twins: Bools, half: Floats) -> Sums:
    twins = block.first + np.flatnonzero(adjacent_twins)
    shape = (len(twins), len(half))
    itself = sp.csr_array((np.ones(len(twins)), twins, np.arange(len(twins) + 1)), shape=shape)
    closed = block.only(adjacent_twins).to_csr(len(half)) + itself
    return Sums(_multiply(block, half), closed @ half)


def check(
    block: RowBlock,
    diagonal: Diagonal,
    adjacent_twins: Bools,
    sources: Ints,
    iterate: Iterate,
    *halves: Sums,
) -> Checked:
    """Residuals below the rounding of their own entry are dropped, as `refine` explains."""
    solution, factor = iterate.solution, diagonal.factor
    units = _units(block, sources, solution.shape[1])
    final = units + factor * np.hstack([half.neighbors for half in halves])
    residual = final - solution
    residual[np.abs(residual) <= ROUNDING * np.abs(solution)] = 0.0
    closed = np.hstack([half.closed for half in halves])
    final[adjacent_twins] = (units[adjacent_twins] + factor * closed) / (1 + factor)
    return Checked(solution, residual, final)


def _multiply(block: RowBlock, panel: Floats) -> Floats:
    rows = np.empty((len(block.indptr) - 1, panel.shape[1]))
    row_sums.multiply_rows(block.indptr, block.indices, block.weights, panel, rows)
    return rows


def _with_correction(
    block: RowBlock, diagonal: Diagonal, solution: Floats, residual: Floats
) -> Iterate:
    factor, spans, sweeps = diagonal
    corrected = np.zeros(residual.shape, np.float32)
    row_sums.solve_diagonal(
        block.first, spans, block.indices, block.weights, factor, sweeps, residual, corrected
    )
    energy, largest = np.zeros((2, residual.shape[1]))
    block_steps.measure(residual, corrected, energy, largest)
    return Iterate(solution, residual, corrected, (energy, largest))


def _units(block: RowBlock, sources: Ints, width: int) -> Floats:
    """These rows of the identity's columns `sources`, padded with columns of zeros."""
    units = np.zeros((len(block.indptr) - 1, width))
    own = np.flatnonzero((sources >= block.first) & (sources < block.rows.stop))
    units[sources[own] - block.first, own] = 1.0
    return units
