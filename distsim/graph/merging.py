"""The arcs of a run become its rows: the rules for repeats, --mutual, --direction and weights."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints, spans
from distsim.graph.numbering import Arcs, Numbering
from distsim.graph.row_block import RowBlock

Keys = NDArray[np.uint64]  # from the highest bit: the low end (31 bits), the high end (31), the way

_UP, _BOTH_WAYS = 1, 3  # and 2 is down


class Edges(NamedTuple):
    """Distinct pairs with low < high, in ascending order."""

    low: Ints
    high: Ints
    weight: Floats | None


class Counts(NamedTuple):
    """A pair is counted by the run that has its low end, so the counts of all runs add up."""

    self_loops: int
    repeats: int  # arcs that added nothing to an earlier one
    without_reverse: int  # pairs with arcs in one direction only, which --mutual drops
    conflicts: int  # edges whose repeats had different weights
    weight: float  # of all edges


def merge_arcs(arcs: Arcs, run: range, numbering: Numbering) -> tuple[Edges, Counts]:
    """The edges of the arcs that touch a run of ids, each of which must be given once."""
    options = numbering.options
    combine = "sum" if numbering.reading.sums_repeats else options.combine
    if options.direction is None:
        return _merge(arcs, run, combine, options.mutual)
    without_reverse = _merge(arcs._replace(weight=None), run, combine)[1].without_reverse
    edges, counts = _merge(_split(arcs, len(numbering.ids), options.direction), run, combine)
    return edges, counts._replace(without_reverse=without_reverse)


def rows_of(edges: Edges, rows: range, vertices: int) -> RowBlock:
    """These rows of the symmetric adjacency. A vertex without an edge has an empty one."""
    low, high, weight = edges
    data, shape = np.ones(len(low), np.int8) if weight is None else weight, (len(rows), vertices)
    indptr = np.searchsorted(low, np.arange(rows.start, rows.stop + 1, dtype=np.int32))
    own = slice(indptr[0], indptr[-1])
    indptr -= indptr[0]
    if 2 * len(low) < 2**31:
        indptr = indptr.astype(np.int32)  # or SciPy would widen the indices
    upper = sp.csr_array((data[own], high[own], indptr), shape=shape)
    if len(rows) == vertices:
        lower = upper.T
    else:
        ends = (high >= rows.start) & (high < rows.stop)
        lower = sp.csr_array((data[ends], (high[ends] - rows.start, low[ends])), shape=shape)
    return RowBlock(rows.start, *Adjacency.from_csr(upper + lower, weight is not None))


def _split(arcs: Arcs, ids: int, direction: str) -> Arcs:
    """Arcs among 2·`ids` vertices. An undirected edge is an arc each way. Self-loops stay so."""
    source, target, weight, two_way = arcs
    if np.any(two_way):
        back = np.flatnonzero(two_way & (source != target))
        source, target = np.r_[source, target[back]], np.r_[target, source[back]]
        weight = None if weight is None else np.r_[weight, weight[back]]
    asked, other = (source, target) if direction == "out" else (target, source)
    return Arcs(asked, np.where(asked == other, other, other + np.int32(ids)), weight)


def _merge(arcs: Arcs, run: range, combine: str, mutual: bool = False) -> tuple[Edges, Counts]:
    source, target, weight, two_way = arcs
    keys = _pack(source, target, two_way)
    proper = int(np.count_nonzero(source != target))
    if weight is None:
        keys.sort()
        keys = keys[:proper]
    else:
        order = np.argsort(keys)[:proper]
        keys = keys[order]
        weight = weight[order]
        del order
    ways = keys.astype(np.uint8) & np.uint8(_BOTH_WAYS)
    keys >>= np.uint64(2)
    starts = _pair_starts(keys)
    begin, end = np.searchsorted(keys, np.array([run.start << 31, run.stop << 31], np.uint64))
    own = slice(np.count_nonzero(starts[:begin]), np.count_nonzero(starts[:end]))
    first, last = ways[starts], ways[np.roll(starts, -1)]
    is_answered, is_directed = first != last, last != _BOTH_WAYS
    is_alone = is_directed & ~is_answered
    repeats, conflicts, total = int(end - begin - (own.stop - own.start)), 0, 0.0
    if weight is not None:
        with np.errstate(over="ignore"):  # an infinite total is refused later
            weight, differs = _combine(weight, np.flatnonzero(starts), combine)
            counted = ~is_alone[own] if mutual else True
            conflicts = int(np.count_nonzero(differs[own] & counted))
            total = float(weight[own].sum(where=counted))
    if mutual:
        repeats -= int(np.count_nonzero((is_answered & is_directed)[own]))  # an answer is no repeat
        starts[starts.copy()] = ~is_alone
        weight = None if weight is None else weight[~is_alone]
    alone = int(np.count_nonzero(is_alone[own]))
    counts = Counts(len(source) - proper, repeats, alone, conflicts, total)
    return Edges(*_unpack(keys, starts), weight), counts


def _combine(weight: Floats, starts: Ints, combine: str) -> tuple[Floats, Bools]:
    """Each pair's weight, and whether that hides a different one."""
    if combine == "max":
        largest = np.maximum.reduceat(weight, starts)
        return largest, largest != np.minimum.reduceat(weight, starts)
    # Three or more terms are added in ascending order, so the input's order cannot change a bit.
    lengths = np.diff(starts, append=len(weight))
    long = np.flatnonzero(np.repeat(lengths > 2, lengths))
    pair = np.searchsorted(starts, long, side="right")
    weight[long] = weight[long][np.lexsort((weight[long], pair))]
    return np.add.reduceat(weight, starts), np.zeros(len(starts), np.bool_)


def _pack(source: Ints, target: Ints, two_way: Bools | bool) -> Keys:
    """Keys that sort by pair, then by way, with the self-loops last."""
    keys, both = np.empty(len(source), np.uint64), np.broadcast_to(two_way, len(source))
    for span in spans(len(keys)):
        tail, head, packed = source[span], target[span], keys[span]
        packed[:] = np.minimum(tail, head)
        packed <<= np.uint64(31)
        packed |= np.maximum(tail, head).astype(np.uint64)
        packed <<= np.uint64(2)
        packed |= (tail > head) + np.uint8(_UP)
        packed[both[span]] |= np.uint64(_BOTH_WAYS)
        packed[tail == head] = np.iinfo(np.uint64).max
    return keys


def _unpack(pairs: Keys, kept: Bools) -> tuple[Ints, Ints]:
    low, high = (np.empty(np.count_nonzero(kept), np.int32) for _ in range(2))
    done = slice(0, 0)
    for span in spans(len(pairs)):
        chosen = pairs[span][kept[span]]
        done = slice(done.stop, done.stop + len(chosen))
        low[done], high[done] = chosen >> np.uint64(31), chosen & np.uint64(2**31 - 1)
    return low, high


def _pair_starts(keys: Keys) -> Bools:
    starts = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=starts[1:])
    return starts
