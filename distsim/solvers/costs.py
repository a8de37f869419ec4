"""What each piece of work is assumed to cost, in seconds on one core.

Plans come from these constants and from counts of operations, never from a clock or the number of
cores. So the same job takes the same solver and the same blocks, and gives the same bits, wherever
it runs. Only the ratios matter to a choice. `python -m benchmarks.costs` measures them anew.
"""

from math import log, sqrt

from distsim.core.arrays import Floats

# Loading libraries, which only a job of some length repays.
LOAD_LAPACK = 0.15
LOAD_KERNELS = 0.6
PLANNING_IN_SOURCES = 8  # pricing the solvers and renumbering the graph, in solves by SciPy

# SciPy's conjugate gradients and the paper's iteration: one step of one column.
REFINEMENT_STEP, REFINEMENT_EDGE, REFINEMENT_VERTEX = 4e-5, 4e-9, 8e-9
DSD_STEP, DSD_ELEMENT = 1e-6, 2e-9

# The dense inverse, and a list that is read from it.
INVERSE_CUBE, INVERSE_SQUARE = 3e-11, 1.5e-8
DENSE_LIST, DENSE_LIST_VERTEX = 3e-5, 1e-8

# Elimination: the factor, and then one source.
FACTOR_FILL, FACTOR_ENTRY = 2e-9, 2e-7
RIM_ENTRY, RIM_ROW = 4e-10, 2e-8  # for each column of the core; doubled, as one task does it all
SUBSTITUTION, PATH_ENTRY, CORE_BYTE_CACHED, CORE_BYTE_FETCHED = 1e-5, 4e-9, 2e-11, 9e-11

# Panels: one column's share of a product, for each byte of its floats.
CACHE_BYTES = 2**24
PANEL_STEP, PANEL_ENTRY_CACHED, PANEL_ENTRY_FETCHED, PANEL_VERTEX = 1e-6, 2e-11, 5e-11, 6e-11
HUB_BLOCK_BYTE = 1e-11
ORDERING_ENTRY = 1e-7
SCHEDULING_IN_SOURCES = 100  # finding the gains and the schedule, in solves by the sweeps
HUB_TABLE_BYTE, HUB_TABLE_HUB = 2e-9, 2e-9

# The pushing kernels count their own work, about one unit for each number read.
PUSH_WORK, PUSH_FETCH, PUSH_CACHED_VERTICES = 1.7e-9, 3.4e-9, 2**18
LOCAL_WORK = 5e-9
# The guess before there is a count, at k = 10 and tol = 0.01: the least; for each mean neighbour,
# where a step weighs LOCAL_STEP; and for each hub.
LOCAL_SOURCE, LOCAL_NEIGHBOR, LOCAL_STEP, LOCAL_HUB = 3e-5, 3.3e-6, 0.008, 4e-9
PATCH_WORK = 5e-9
PATCH_SOURCE_DEGREE = 2e-5  # the same guess for pagerank at damping 0.85, for each mean neighbour
PATCH_SENSITIVITY = 12.0  # the sensitivity at which that guess holds

# The targets' columns: finding each row's allowance, the kernel's work, and reading a list.
LEADING_TARGET, ALLOWANCE_ENTRY = 3e-8, 4e-8
TARGET_WORK, TARGET_WORK_BYTE = 1.5e-9, 2.5e-10
STORED_MATCH = 2e-7

# Block-Jacobi: one step of one column, and the round trips that all its columns share.
SPREAD_EDGE, SPREAD_VERTEX, SPREAD_ROUND_TRIPS = 1e-9, 2e-8, 0.05

# The other measures: one source.
OVERLAP_SOURCE, OVERLAP_WALK = 2e-6, 3e-9
SIMRANK_ELEMENT = 2e-9
BLONDEL_SOURCE = 5e-6


def refinement_source(vertices: int, edges: int, alpha: float) -> float:
    steps = 7 / sqrt(1 - alpha)
    return steps * (REFINEMENT_STEP + REFINEMENT_EDGE * edges + REFINEMENT_VERTEX * vertices)


def dsd_source(vertices: int, edges: int, alpha: float, tol: float) -> float:
    steps = log(tol / 100) / log(alpha)
    return steps * (DSD_STEP + DSD_ELEMENT * (edges + vertices))


def inverse(size: float) -> float:
    return INVERSE_CUBE * size**3 + INVERSE_SQUARE * size**2


def dense_list(vertices: int) -> float:
    return DENSE_LIST + DENSE_LIST_VERTEX * vertices


def elimination_setup(core: int, fill: float, entries: int) -> float:
    return inverse(core) + FACTOR_FILL * fill + FACTOR_ENTRY * entries


def rim(core: int, rows: int, entries: int) -> float:
    return core * (RIM_ENTRY * entries + RIM_ROW * rows + RIM_ENTRY * core) if rows else 0.0


def elimination_source(path: float, row_bytes: int, rows: float, fetched_rows: float) -> float:
    """It walks `path` entries of the factor, and reads `rows` of the core, some from memory."""
    dense = row_bytes * (CORE_BYTE_CACHED * rows + CORE_BYTE_FETCHED * fetched_rows)
    return SUBSTITUTION + PATH_ENTRY * path + dense


def panel_step(vertices: int, entries: int, itemsize: int) -> float:
    """One column's share of one product on a panel of sixteen."""
    is_cached = 16 * itemsize * vertices <= CACHE_BYTES
    entry = PANEL_ENTRY_CACHED if is_cached else PANEL_ENTRY_FETCHED
    return itemsize * (entry * entries + PANEL_VERTEX * vertices) + PANEL_STEP


def gradient_step(vertices: int, edges: int) -> float:
    """A product in float64, and the vector operations around it."""
    return panel_step(vertices, 2 * edges + 6 * vertices, 8)


def hub_crossing(hubs: int, itemsize: int) -> float:
    return HUB_BLOCK_BYTE * itemsize * hubs**2


def sweeps_setup(hubs: int, per_hub: float, per_source: float, entries: int) -> float:
    scheduling = SCHEDULING_IN_SOURCES * per_source
    return hubs * per_hub + inverse(hubs) + scheduling + ORDERING_ENTRY * entries


def push_work(vertices: int, far_share: float) -> float:
    """The push keeps the graph's own order, so an edge to a far row may miss the cache."""
    return PUSH_WORK + PUSH_FETCH * far_share * min(vertices / PUSH_CACHED_VERTICES, 1.0)


def local_source(hubs: int, radius: float, degree: float, step: float, k: int, tol: float) -> float:
    """`radius` is how slowly walks that avoid the hubs die out; the others are means."""
    following = max(LOCAL_SOURCE, LOCAL_NEIGHBOR * degree * min(step / LOCAL_STEP, 5.0) ** 1.3)
    usual = following * (1 + (radius / 0.55) ** 3) + LOCAL_HUB * hubs
    return float(usual * ((k / 10) ** 0.7 * (1e-2 / tol) ** 0.6))


def patch_source(mean_degree: float, damping: float, k: int, tol: float) -> float:
    mean_steps = damping / (1 - damping)
    usual = PATCH_SOURCE_DEGREE * mean_degree * (0.2 + mean_steps / 7)
    return float(usual * (k / 10 * 1e-2 / tol) ** 0.7)


def sensitivity_factor(sensitivity: Floats) -> Floats:
    """How the pushes' time follows the most sensitive target that is no hub, given in medians."""
    return (sensitivity / PATCH_SENSITIVITY) ** 0.7


def sparse_target_factor(share: float) -> float:
    """How many times as long the local solver takes when this share of vertices are targets."""
    return float(share**-0.6)


def target_plan(edges: int, alpha: float, k: int) -> float:
    return 2 * edges * (LEADING_TARGET * (k + 2) + ALLOWANCE_ENTRY / sqrt(1 - alpha))


def target_panel(work: float, itemsize: int) -> float:
    return work * (TARGET_WORK + TARGET_WORK_BYTE * itemsize)


def spread_source(vertices: int, edges: int, alpha: float, width: int) -> float:
    step = SPREAD_EDGE * edges + SPREAD_VERTEX * vertices + SPREAD_ROUND_TRIPS / width
    return 3 / sqrt(1 - alpha) * step


def overlap_source(two_step_walks: float) -> float:
    return OVERLAP_SOURCE + OVERLAP_WALK * two_step_walks


def simrank_source(vertices: int, edges: int, terms: int) -> float:
    return SIMRANK_ELEMENT * terms * (edges + vertices)
