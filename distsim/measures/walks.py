"""`lhn`, `katz` and `pagerank`: sums over all walks, G = (I − φW)⁻¹, scaled at both ends.

W is the adjacency A, but for `pagerank`. With D the degrees, that has W = D^(−1/2)·A·D^(−1/2) and
the damping for φ, since (I − φ·A·D⁻¹)⁻¹ = D^(1/2)·G·D^(−1/2). So G is always symmetric, and the
same solvers serve all three.
"""

from typing import Any, NamedTuple

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.budget import ErrorBudget
from distsim.core.request import Request, ScoreSettings
from distsim.core.selection import Selection, TopLists
from distsim.core.stages import kept
from distsim.errors import InputError
from distsim.measures.measure import Measure, Scorer
from distsim.solvers.chain import Chain
from distsim.solvers.choice.choose import choose_for_right_sides, choose_solver
from distsim.solvers.local.audit import audit, audit_stored, judging_problem
from distsim.solvers.problem import NEGLIGIBLE, Problem
from distsim.solvers.refinement import Refinement

METHODS = ("exact", "dsd", "block-jacobi", "local")
LEAST_DEGREE = 1e-100  # of λ1
LEAST_TOL_TIMES_GAP = 5e-14  # rounding of a few ulps is magnified by 1/(1 − α)


class Step(NamedTuple):
    factor: float  # φ
    alpha: float  # φ times the largest eigenvalue of W
    is_normalized: bool  # W is not A

    def weights_of(self, adjacency: Adjacency) -> Adjacency:
        return adjacency.normalized() if self.is_normalized else adjacency


def step_of(scoring: ScoreSettings, lambda1: float) -> Step:
    """Refused where the sum diverges or float64 cannot keep tol."""
    if scoring.damping is not None:
        step, flag = Step(scoring.damping, scoring.damping, True), "--damping"
    elif scoring.beta is None:
        assert scoring.alpha is not None
        factor = scoring.alpha / lambda1
        step, flag = Step(factor, factor * lambda1, False), "--alpha"
    else:
        step, flag = Step(scoring.beta, scoring.beta * lambda1, False), "--beta"
        if step.alpha >= 1 - 1e-12:
            raise InputError(
                f"--beta {scoring.beta:g} makes the sum over walks diverge: it must be below "
                f"1/λ1 = 1/{lambda1:.8g} = {1 / lambda1:.8g}"
            )
    if scoring.tol * (1 - step.alpha) < LEAST_TOL_TIMES_GAP:
        raise InputError(
            f"{flag} is too close to its limit for float64 to keep --tol {scoring.tol:g}; "
            f"lower {flag} or raise --tol"
        )
    return step


def degree_unit(lambda1: float) -> float:
    """Degrees in this unit stay within float32, whatever the size of the weights."""
    return float(2.0 ** np.floor(np.log2(lambda1)))


def scales(scoring: ScoreSettings, degrees: Floats, lambda1: float) -> tuple[Floats, Floats]:
    """(t, s) such that the score of target i for source j is t_i·G_ij·s_j."""
    unit, power = degree_unit(lambda1), scoring.degree_power or 0.0
    if scoring.measure == "lhn":
        return unit / degrees, degrees.sum() / degrees * (lambda1 / unit)
    if scoring.damping is None:
        return (degrees / unit) ** -power, np.full_like(degrees, unit**-power)
    relative = degrees / unit
    return relative ** (0.5 - power), (1 - scoring.damping) * unit**-power / np.sqrt(relative)


def asymmetry(scoring: ScoreSettings) -> float:
    """The q for which source j gives i the score that i gives j, times (degree_i/degree_j)^q."""
    return (scoring.damping is not None) - (scoring.degree_power or 0.0)


def check_walks(scoring: ScoreSettings, degrees: Floats, lambda1: float) -> None:
    """Dividing by tiny degrees would turn an entry of G that underflows into a large score."""
    step_of(scoring, lambda1)
    divides = scoring.measure != "katz" or scoring.degree_power
    if divides and degrees.min() / lambda1 < LEAST_DEGREE:
        raise InputError(
            f"{scoring.measure} divides by degrees, and some vertex has only weights below "
            f"{LEAST_DEGREE:g} of λ1; drop them with --min-weight"
        )


def walk_solver(adjacency: Adjacency, step: Step, tol: float, count: int) -> Chain:
    """For some `count` right sides in all: its `solve` gives (I − φW)⁻¹·B, with no scales."""
    ones, share = np.ones(adjacency.vertices), ErrorBudget.of(tol).solver
    problem = Problem(step.weights_of(adjacency), *step[:2], share, ones, Selection(1))
    return choose_for_right_sides(problem, count)


class WalkScorer(Scorer):
    def __init__(self, adjacency: Adjacency, request: Request) -> None:
        super().__init__(adjacency, request)
        step, degrees = step_of(request.scoring, request.lambda1), adjacency.degrees()
        target_scale, source_scale = scales(request.scoring, degrees, request.lambda1)
        self._scale, self._unit = source_scale, 1.0
        if request.scoring.measure == "lhn":  # both go by 1/degree, so one array serves
            self._scale, self._unit = target_scale, source_scale[0] / target_scale[0]
        self.problem = Problem(
            kept("steps", None, lambda: step.weights_of(adjacency)),
            step.factor,
            step.alpha,
            ErrorBudget.of(request.scoring.tol).solver,
            target_scale,
            request.selection or Selection(1),
            whole_columns=request.selection is None,
            perron=np.sqrt(degrees / degrees.max()) if step.is_normalized else None,
        )
        del degrees, source_scale  # the set-up needs the room
        choice = choose_solver(self.problem, request)
        self.walks, self.judge, self.is_estimate, self.advice, self.solved = choice
        self.solver, self.seconds_per_source = self.walks.name, self.walks.seconds_per_source
        self.locality, self.held_bytes = self.walks.locality, self.walks.held_bytes
        self.task_bytes = self.walks.scratch_per_vertex * adjacency.vertices

    def source_scale(self, sources: Ints | slice | int = slice(None)) -> Floats:
        return self._scale[sources] * self._unit

    def columns(self, sources: Ints) -> Floats:
        columns = self.walks.columns(sources) * self.problem.target_scale[:, None]
        columns *= self.source_scale(sources)
        return columns

    def top(self, sources: Ints) -> TopLists:
        lists, _ = self.walks.top(sources)
        scores = without_underflow(lists.scores * self.source_scale(sources)[:, None])
        return TopLists(np.where(scores == 0, -1, lists.targets), scores)

    def pair_scores(self, sources: Ints, targets: Ints) -> Floats:
        entries = self.walks.entries(sources, targets)
        return entries * self.problem.target_scale[targets] * self.source_scale(sources)

    def weighted_sum(self, sources: Ints, weights: Floats, selection: Selection) -> Floats:
        """The system is linear, so one solve serves any number of sources."""
        problem = self.problem._replace(selection=selection)
        right_side = np.zeros((self.adjacency.vertices, 1))
        right_side[sources, 0] = weights * self.source_scale(sources)
        unit: float = right_side.max()
        column, _ = self.walks.solve(
            right_side / unit, lambda _, *state: problem.list_is_settled(sources[0], *state)
        )
        return without_underflow(column[:, 0] * problem.target_scale * unit)

    def audit(
        self, sources: Ints, stored: TopLists | None = None, min_score: float = 0.0
    ) -> dict[str, Any]:
        judging = judging_problem(self.problem)
        judge = self.judge or Chain.of(Refinement(judging), judging)
        tol = self.request.scoring.tol
        if stored is None:
            return audit(self.walks, judge, sources, tol, self.is_estimate, self.solved)
        scale = self.source_scale(sources)
        lists = stored._replace(scores=stored.scores / scale[:, None])
        return audit_stored(judge, sources, lists, min_score / scale, tol, self.solved)


def without_underflow(scores: Floats) -> Floats:
    """Dividing by large degrees can take a score's digits, though its entry of G has them all."""
    return np.where(scores < NEGLIGIBLE, 0.0, scores)


def _measure(*options: str) -> Measure:
    return Measure(
        WalkScorer,
        frozenset({*options, "tol"}),
        METHODS,
        weighted=True,
        crosses_sides=True,
        pageable=True,
    )


LHN = _measure("alpha")
KATZ = _measure("alpha", "beta", "degree_power")
PAGERANK = _measure("damping", "degree_power")
