"""The set-up of the local method, from the hub block of the exact sweeps."""

from typing import Any

import numpy as np

from distsim.core import progress
from distsim.core.arrays import Floats, Ints
from distsim.core.filling import Pieces, filled
from distsim.core.paging import passed
from distsim.core.stages import kept
from distsim.graph.row_block import starts_of
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.kernels.local_lists import UNIT, Modes
from distsim.kernels.local_walks import (
    GROUP,
    GROUPS,
    NORM,
    REACH,
    SCALE,
    TRAITS,
    Tables,
    find_reach,
)
from distsim.kernels.sweeps import HubGraph
from distsim.solvers.panels.hub_block import spread_from_hubs
from distsim.solvers.panels.sweeps import Sweeps

SUBSPACE_STEPS = 12
MODE_ERROR = 1e-11
LEADERS = 2**15
LEAST_NORM = 1e-30  # of a vertex's modes
MOST_LIFT = 45  # doublings; with more, a value could underflow while its score still counts
NEGLIGIBLE = 1e-17  # products of two such entries would be denormal in float32
INTEGER_TOL = 2e-3  # from here up, 16 bits do for a mode: they are off by 2e-5 of its row's norm
ROWS_AT_ONCE = 2**14
LEAST_LEADING = 0.3  # dividing by a shorter mode would magnify its rounding


def local_tables(sweeps: Sweeps, tol: float) -> tuple[Tables, Modes, float]:
    """Also the target scale that counts as 1 in them.

    C = C⊥ + V·Vᵀ holds for any V, so the modes need not be exact eigenvectors. The closer they are,
    the less C⊥ magnifies what the pushes drop.
    """

    def find_modes() -> tuple[Floats, Floats, Floats]:
        progress.current().stage("Finding the modes")
        on_hubs = _leading_modes(sweeps.block.inverse.astype(np.float64))
        return on_hubs, *_spread_modes(sweeps, on_hubs, tol)

    on_hubs, directions, norms = kept("modes", sweeps.plan.key(sweeps.problem), find_modes)
    tables, lift = _walk_tables(sweeps, on_hubs, norms)
    modes = _modes(sweeps, tables.traits[:, SCALE], directions, norms)
    return tables, modes, float(sweeps.problem.target_scale.max()) / lift


def _leading_modes(inverse: Floats) -> Floats:
    """The top eigenvectors of C, scaled so that taking them out leaves eigenvalues of 1."""
    basis = np.random.default_rng(0).random((len(inverse), 2 * WIDTH))
    for _ in range(SUBSPACE_STEPS):
        basis = np.linalg.qr(inverse @ basis - 0.9 * basis)[0]  # shifted, as the bulk lies near 1
    values, vectors = np.linalg.eigh(basis.T @ inverse @ basis)
    modes: Floats = basis @ vectors[:, -WIDTH:] * np.sqrt(np.maximum(values[-WIDTH:] - 1, 0))
    return modes


def _spread_modes(sweeps: Sweeps, on_hubs: Floats, tol: float) -> tuple[Floats, Floats]:
    """The modes on every vertex, which are one panel: each row's direction, and its norm."""
    plan, is_rounded = sweeps.plan, tol >= INTEGER_TOL
    most = plan.sweeps_for(MODE_ERROR)  # sums of both signs round by more, and never seem to settle
    spread, _ = spread_from_hubs(
        sweeps.ordering, plan, plan.hub_precision, on_hubs, MODE_ERROR, most
    )
    directions = aligned_zeros(spread.shape, np.int16 if is_rounded else np.float32)
    norms = np.empty(len(spread), np.float32)
    for first in range(0, len(spread), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        modes = spread[rows].astype(np.float64)
        lengths = np.sqrt(np.einsum("ij,ij->i", modes, modes))
        norms[rows] = np.where(lengths > LEAST_NORM, lengths, 0.0)
        modes *= UNIT / np.maximum(lengths[:, None], LEAST_NORM)
        directions[rows] = np.rint(modes) if is_rounded else _as_single(modes)
    return directions, norms


def _modes(sweeps: Sweeps, scale: Floats, directions: Floats, norms: Floats) -> Modes:
    hubs, strength = sweeps.plan.hubs, scale * norms
    least = np.partition(strength[hubs:], -min(LEADERS, len(norms) - hubs))[-LEADERS:][0]
    strong = hubs + np.flatnonzero(strength[hubs:] >= least)
    leaders = strong[np.argsort(-strength[strong], kind="stable")[:LEADERS]]
    rows = np.zeros((-(-len(leaders) // WIDTH) * WIDTH, WIDTH))
    rows[: len(leaders)] = directions[leaders] * (strength[leaders, None] / UNIT)
    table = _as_single(rows.reshape(-1, WIDTH, WIDTH).swapaxes(1, 2).reshape(-1, WIDTH))
    return Modes(
        directions,
        hub_scale=scale[:hubs].copy(),
        hub_strength=strength[:hubs].copy(),
        leaders=leaders.astype(np.int32),
        leader_strength=strength[leaders],
        leader_table=table,
        vertex=sweeps.ordering.vertex,
        position=sweeps.ordering.position,
    )


def _walk_tables(sweeps: Sweeps, on_hubs: Floats, norms: Floats) -> tuple[Tables, float]:
    """And the lift of the scales, with which one unit at a hub gives a score of about 1 at most.

    What float32 loses, it loses on the way through the hubs. So after the lift the kernels' least
    threshold means the same, however uneven the weights are.
    """
    vertex, rows, hubs = sweeps.ordering.vertex, sweeps.ordering.rows, sweeps.plan.hubs
    target_scale, weights = sweeps.problem.target_scale, sweeps.ordering.single_weights
    scale = (target_scale[vertex] / target_scale.max()).astype(np.float32)
    reach, steepest = np.empty((2, len(vertex)), np.float32)
    for window in sweeps.ordering.windows(weights):
        find_reach(rows, weights, scale, reach, steepest, *window)
    importance = np.maximum(scale, reach, out=scale)
    lift = 2.0 ** int(-np.log2(max(importance[:hubs].max(), 2.0**-MOST_LIFT)))
    importance *= lift
    steepest *= importance
    traits = aligned_zeros((len(vertex), TRAITS), np.float32)
    traits[:, SCALE], traits[:, NORM], traits[:, REACH] = lift * sweeps.scale, norms, lift * reach
    traits[:, GROUP] = sweeps.rules.group[vertex] % GROUPS
    remainder = _as_single(sweeps.block.inverse - on_hubs @ on_hubs.T)
    diagonal = remainder.diagonal().copy()
    np.fill_diagonal(remainder, 0.0)
    across = (np.abs(remainder) * importance[:hubs]).max(axis=1)
    # A spoke that is never reported, and leads only back to the hubs, adds nothing to any score.
    importance[(sweeps.scale == 0) & (rows.past_hubs == rows.start[1:])] = 0.0
    reaches = float(steepest.max()), float(steepest[:hubs].max())
    length = float(np.linalg.norm(on_hubs[:, -1]))
    inverse = 1 / length if length >= LEAST_LEADING else 0.0
    leading = _as_single(inverse * on_hubs[None, :, -1]).ravel()
    between_hubs = remainder, diagonal, across, leading, inverse
    tables: tuple[Any, ...] = (*reaches, *between_hubs, *_spokes(sweeps, importance))
    return Tables(rows, traits, *tables), lift


def _spokes(sweeps: Sweeps, importance: Floats) -> tuple[Floats, Ints, Ints, Floats]:
    rows, weights = sweeps.ordering.rows, sweeps.ordering.single_weights
    start = starts_of(rows.start[1 : rows.hubs + 1] - rows.past_hubs[: rows.hubs])
    kinds = np.dtype(np.uint32), np.dtype((np.float32, 2))
    (spokes, values), reaches = filled(_sorted_spokes, start, kinds, rows, weights, importance)
    return np.concatenate(reaches), start, spokes, values


def _sorted_spokes(
    hubs: slice, rows: HubGraph, weights: Floats | None, importance: Floats
) -> tuple[Pieces, Floats]:
    spokes, values, reach = [], [], []
    for hub in range(hubs.start, hubs.stop):
        entries = slice(rows.past_hubs[hub], rows.start[hub + 1])
        ends = rows.indices[entries]
        steps = np.full(len(ends), rows.factor, "f4") if weights is None else weights[entries]
        shares = steps * importance[ends]
        order = np.argsort(-shares, kind="stable")
        spokes.append(ends[order])
        values.append(np.c_[steps[order], shares[order]])
        reach.append(shares.max(initial=0.0))
    passed(slice(rows.start[hubs.start], rows.start[hubs.stop]), rows.indices, weights)
    return [np.concatenate(spokes), np.concatenate(values)], np.array(reach, np.float32)


def _as_single(matrix: Floats) -> Floats:
    single = aligned_zeros(matrix.shape, np.float32)
    np.copyto(single, matrix, "same_kind", where=np.abs(matrix) > NEGLIGIBLE)
    return single
