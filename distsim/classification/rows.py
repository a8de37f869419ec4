"""The rows of `classify`, one part to a task."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distsim.classification.choice import Classifier
from distsim.classification.evidence import BLOCK, Reader, in_pieces
from distsim.classification.given import Given
from distsim.core.arrays import Bools, Ints
from distsim.core.arrow import from_numpy, taken
from distsim.core.rows import Rows
from distsim.graph.names import take_or_null
from distsim.output.folder import PartWriter


class Block(NamedTuple):
    part: int
    ids: pa.Array
    packed: Ints  # its vertices' strongest classes
    is_reached: Bools


def label_block(
    block: Block,
    read: Reader,
    classifier: Classifier,
    given: Given,
    k: int,
    writer: PartWriter | None,
) -> pa.Table | None:
    """Its rows, unless they are written."""
    first, pieces, known = block.part * BLOCK, [], []
    for vertices, packed in in_pieces(first, block.packed, len(given.classes)):
        chances = classifier.model.chances(read(vertices, packed))
        is_reached = block.is_reached[vertices - first]
        is_given = given.members[vertices].toarray() > 0
        counts = is_given.sum(axis=1)
        lengths = np.where(is_reached, np.clip(counts, min(k, len(given.classes)), None), 1)
        keys, longest = np.where(is_given, -2, -chances), lengths.max()
        order = keys.argmin(axis=1)[:, None] if longest == 1 else keys.argsort(kind="stable")
        row, place = np.nonzero(np.arange(longest) < lengths[:, None])
        label = order[row, place]
        # Where each vertex has one label, the given one rules out the others.
        is_open = is_reached & ((counts == 0) | (classifier.several is not None))
        confidence = classifier.confidence(chances[row, label]) * is_open[row]
        known.append(is_given[row, label])
        confidence = np.where(known[-1], 1.0, confidence.astype(np.float64))
        pieces.append(Rows(vertices[row], np.where(is_reached[row], label, -1), confidence, place))
    rows = Rows.joined(pieces)
    table = pa.table(
        {
            "vertex": taken(block.ids, rows.source - first),
            "label": take_or_null(given.classes, rows.target),
            "confidence": from_numpy(rows.score),
            "known": from_numpy(np.concatenate(known)),
            "rank": from_numpy(np.asarray(rows.rank, np.int32) + 1),
        }
    )
    if writer is None:
        return table
    writer.write(block.part, rows, table)
    return None
