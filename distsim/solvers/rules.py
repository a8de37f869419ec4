"""Between a problem and the kernels' top lists: the rules that go in, the heaps that come out."""

import numpy as np
import scipy.sparse as sp

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.paging import for_fetching, is_paged, windows
from distsim.core.selection import TopLists
from distsim.graph.row_block import starts_of
from distsim.kernels.search import UNSEEN, breadth_first
from distsim.kernels.top_list import Rules
from distsim.solvers.gathering import excluded_by, gathered
from distsim.solvers.problem import Problem


def searched(adjacency: Adjacency, starts: Ints, labels: Ints) -> Ints:
    """The vertices in the order that `breadth_first` reaches them."""
    order = np.empty(np.count_nonzero(labels == UNSEEN), np.int32)
    pages, indices, _ = for_fetching(adjacency.indices, None, adjacency.vertices)
    breadth_first(adjacency.indptr, pages, indices, starts, labels, order)
    return order


def component_labels(adjacency: Adjacency) -> Ints:
    labels = np.full(adjacency.vertices, UNSEEN, np.int32)
    searched(adjacency, np.arange(adjacency.vertices, dtype=np.int32), labels)
    return labels


def rules_of(problem: Problem, group: Ints | None = None) -> Rules:
    """`group` spares the search, where rules for the same graph and sides have it already."""
    adjacency, selection = problem.adjacency, problem.selection
    eligible = selection.eligible
    if eligible is None:
        eligible = np.ones(adjacency.vertices, bool)
    if group is None:
        group = 2 * component_labels(adjacency)
        if selection.sides is not None:
            group += selection.sides
    flip, (start, excluded) = int(selection.other_side), excluded_by(selection, adjacency)
    reachable = np.bincount(group[eligible], minlength=group.max() + 2)[group ^ flip]
    if not flip:
        reachable -= eligible
    for rows in windows(start, excluded) if len(excluded) else ():
        own = start[rows.start : rows.stop + 1]
        ends = excluded[own[0] : own[-1]]
        counts = eligible[ends] & (group[ends] == np.repeat(group[rows] ^ flip, np.diff(own)))
        reachable[rows] -= np.diff(starts_of(counts)[own - own[0]])
    wanted = np.minimum(reachable, selection.k).astype(np.int32)
    return Rules(wanted, eligible, group, flip, start, excluded, *adjacency[:2])


def rules_for(rules: Rules, sources: Ints) -> Rules:
    """For a kernel that lists these sources alone. It reads their excluded targets in place."""
    if not (is_paged() and len(rules.excluded)):
        return rules
    distinct = np.unique(sources)
    rows, own, _ = gathered(Adjacency(rules.excluded_start, rules.excluded, None), distinct)
    start = starts_of(np.bincount(distinct[rows], minlength=len(rules.excluded_start) - 1))
    return rules._replace(excluded_start=start, excluded=own)


def reported_scale(problem: Problem, rules: Rules) -> Floats:
    """The targets' scale, but zero for those that no source reports."""
    return np.where(rules.eligible, problem.target_scale, 0.0)


def same_component(rules: Rules, sources: Ints, targets: Ints) -> Bools:
    """For each (source, target), whether G is not zero there."""
    mask: Bools = rules.group[targets] // 2 == rules.group[sources] // 2
    return mask


def reached_by(rules: Rules, right_sides: sp.csc_array) -> Bools:
    """Where G·B is not zero."""
    component = rules.group // 2
    touched = np.zeros((right_sides.shape[1], component.max() + 1), bool)
    rows, columns = right_sides.nonzero()
    touched[columns, component[rows]] = True
    return touched.take(component, axis=1).T


def in_rank_order(heaps: TopLists) -> TopLists:
    order = np.lexsort((heaps.targets, -heaps.scores))
    rows = np.arange(len(order))[:, None]
    return TopLists(heaps.targets[rows, order], heaps.scores[rows, order])


def least_entries(lists: TopLists, wanted: Ints) -> Floats:
    """Each ranked list's last score: zero where it is not full, infinite where none is wanted."""
    return np.where(wanted > 0, lists.scores[np.arange(len(wanted)), wanted - 1], np.inf)
