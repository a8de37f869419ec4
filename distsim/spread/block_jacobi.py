"""Block-Jacobi, accelerated by conjugate gradients, on row blocks that never move.

In each step every block solves on its diagonal block, and the workers exchange one panel of
columns: the search direction, rounded to float32. The rounded direction is the one that is taken,
in float64, so the rounding halves the traffic and costs no accuracy. The client sees only a few
numbers for each column. After a round of steps the residual is computed afresh, and a column that
it does not certify gets another round on what is left, which is how tiny scores come out right.

The system is D − φA, and G = D^(1/2)·(D − φA)⁻¹·D^(1/2). D is the identity but for `pagerank`,
where it holds the degrees, so that the edges of an unweighted graph need no weights.

Each column stops by its own figures, so its bits depend neither on its panel nor on the workers.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from distsim.core import progress
from distsim.core.arrays import Bools, Floats
from distsim.errors import RunError
from distsim.graph.row_blocks import PerBlock, RowBlocks
from distsim.kernels.tile_products import GROUP
from distsim.solvers.gradients import descend, step_limit
from distsim.solvers.refinement import MAX_ROUNDS
from distsim.spread import block_jacobi_tasks as tasks
from distsim.spread.block_jacobi_lists import Asked, Finding, Question, Targets, find_lists, merge

ROUND_REDUCTION = 1e-12  # near where the updated residual parts from the true one
MARGIN = 0.9  # between the updated residual and the one that certifies
LOOK_AGAIN = 1e-3  # the reduction after which a list that was not full is looked at again
STEPS_OF_HISTORY = 32  # the scheduler holds the tasks of at most this many steps


class BlockJacobi(NamedTuple):
    matrix: RowBlocks
    system: Callable[[slice], tasks.System]  # made a block at a time, to keep the client small
    alpha: float  # the largest eigenvalue of φ·D⁻¹·A
    tol: float
    targets: Callable[[slice], Targets]
    adjacent_twins: Bools
    width: int

    def answer(self, questions: Sequence[Question]) -> list[Finding]:
        """The certified best entries of each question's column of G, scaled for the targets."""
        findings = []
        for start in range(0, len(questions), self.width):
            panel = questions[start : start + self.width]
            with progress.portion(start, len(panel), len(questions)):
                findings += self.matrix.retrying(partial(_solve, self, panel))
        return findings


def find_adjacent_twins(matrix: RowBlocks) -> Bools:
    """Marks the vertices of an unweighted graph that share their closed neighbourhood.

    Sums of random labels, small enough to add exactly, stand for the rows of A + I. A false mark
    would cost no accuracy.
    """
    marks, random = np.ones(matrix.vertices, bool), np.random.default_rng(0)
    for _ in range(2):
        labels = random.integers(2**53 // len(marks), size=len(marks)).astype(np.float64)
        sums = matrix.multiply(labels)
        sums += labels
        del labels
        marks[marks] = _is_repeated(sums if marks.all() else sums[marks])
        if not marks.any():
            break
    return marks


def _is_repeated(values: Floats) -> Bools:
    """`np.isin` would take several times the memory."""
    repeated = np.sort(values)
    repeated = np.r_[repeated[1:][repeated[1:] == repeated[:-1]], np.inf]
    return np.asarray(repeated[np.searchsorted(repeated, values)] == values)


def _solve(solver: BlockJacobi, questions: Sequence[Question]) -> list[Finding]:
    return _Panel(solver, questions).solve()


class _Panel:
    """The client's side of one panel, and the vectors of its conjugate gradients.

    The workers free a value when its last name here is rebound, so those that are large live in
    `state`, `direction` and `image` alone.
    """

    def __init__(self, solver: BlockJacobi, questions: Sequence[Question]) -> None:
        self.solver, self.questions, self.matrix = solver, questions, solver.matrix
        self.blocks, rows = self.matrix.blocks, solver.matrix.row_slices
        self.system = self.blocks, self.matrix.send([solver.system(block) for block in rows])
        self.targets = self.matrix.send([solver.targets(block) for block in rows])
        self.twins = self.matrix.send([solver.adjacent_twins[block] for block in rows])
        self.sources = _right_sides(questions)
        self.width = -(-len(questions) // GROUP) * GROUP
        self.state = self.matrix.start(tasks.from_zero, *self.system, self.sources, self.width)
        self.direction, self.image = PerBlock(), PerBlock()
        self.unit, self.norm, self.steps = np.ones(self.width), np.ones(self.width), 0

    def solve(self) -> list[Finding]:
        settled: dict[int, Finding] = {}
        unsettled = np.arange(self.width) < len(self.questions)
        for _ in range(MAX_ROUNDS):
            self._round(unsettled.copy())
            self._check()
            for lane, finding in self._look(unsettled).items():
                if finding.residual <= self._enough(lane, finding):
                    settled[lane], unsettled[lane] = finding, False
                else:
                    self.unit[lane] = finding.residual
            if not unsettled.any():
                return [settled[lane] for lane in range(len(self.questions))]
        raise RunError(
            "block-jacobi could not certify --tol; raise it, or lower --alpha or --damping"
        )

    def _round(self, active: Bools) -> None:
        """Conjugate gradients, until each list looks settled or rounding would take over."""
        matrix, unit = self.matrix, self.unit
        self.state = matrix.start(tasks.begin_round, *self.system, self.state, unit)
        self.direction = matrix.start(tasks.first_direction, self.state)
        next_look, first_step = np.full(self.width, self.solver.tol / 10), self.steps

        def going(_: Floats) -> Bools:
            if self.steps == first_step:
                return active
            norm = self.norm
            active[~(norm > ROUND_REDUCTION)] = False
            for lane, finding in self._look(active & (norm <= next_look)).items():
                goal = self._enough(lane, finding) / unit[lane] * MARGIN
                active[lane] = norm[lane] > goal
                next_look[lane] = max(goal, norm[lane] * LOOK_AGAIN)
            if active.any():
                fall = np.log(norm[active].max()) / np.log(ROUND_REDUCTION)  # the most it may need
                progress.current().advance(max(int(100 * fall), 0), 100)
            return active

        descend(self, self._measure(), step_limit(self.solver.alpha, ROUND_REDUCTION), going)

    def curvature(self) -> Floats:
        """Here the workers exchange the direction."""
        matrix = self.matrix
        self.steps += 1
        if self.steps % STEPS_OF_HISTORY == 0:
            self.direction = matrix.renewed(self.direction)
            self.state = matrix.renewed(self.state)
        self.image = matrix.start(tasks.image_of, *self.system, *self.direction)
        curvature: Floats = reduce(np.add, matrix.notes(self.image))
        return curvature

    def move(self, length: Floats) -> Floats:
        self.state = self.matrix.start(
            tasks.advance, *self.system, self.state, self.direction, self.image, length, self.unit
        )
        self.image = PerBlock()
        return self._measure()

    def turn(self, kept: Floats) -> None:
        self.direction = self.matrix.start(tasks.next_direction, self.state, self.direction, kept)

    def _check(self) -> None:
        matrix, halves, self.direction = self.matrix, [], PerBlock()
        for half in range(2):
            columns = matrix.start(tasks.half_of, self.state, half)
            halves.append(matrix.start(tasks.sums_of, self.blocks, self.twins, *columns))
            del columns
            matrix.notes(halves[-1])  # one half is gone before the other is sent
        given = (*self.system, self.twins, self.sources, self.state)
        self.state = matrix.start(tasks.check, *given, *halves)

    def _measure(self) -> Floats:
        """The residual's energy. Its norm comes along, and is kept."""
        energies, squares = zip(*self.matrix.notes(self.state), strict=True)
        self.norm = np.sqrt(reduce(np.add, squares))
        energy: Floats = reduce(np.add, energies)
        return energy

    def _look(self, lanes: Bools) -> dict[int, Finding]:
        asked = {lane: self.questions[lane] for lane in np.flatnonzero(lanes).tolist()}
        if not asked:
            return {}
        matrix, shared = self.matrix, Asked(asked)
        found = matrix.fetch(
            matrix.start(find_lists, *self.system, self.targets, self.state, shared)
        )
        return {lane: merge([block[lane] for block in found], asked[lane].k) for lane in asked}

    def _enough(self, lane: int, finding: Finding) -> float:
        return finding.enough_residual(self.questions[lane].k, self.solver.tol)


def _right_sides(questions: Sequence[Question]) -> tasks.Entries:
    entries = (
        np.broadcast_arrays(np.atleast_1d(question.source), lane, question.weights)
        for lane, question in enumerate(questions)
    )
    return tasks.Entries(*map(np.concatenate, zip(*entries, strict=True)))
