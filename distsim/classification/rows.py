"""The rows of `classify`, one part to a task."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distsim.classification.choice import Classifier
from distsim.classification.evidence import Evidence
from distsim.classification.given import Given
from distsim.core.arrays import Bools, Ints
from distsim.core.arrow import from_numpy
from distsim.core.rows import Rows
from distsim.graph.names import take_or_null
from distsim.output.folder import PartWriter

PART_VERTICES = 2**15
CELLS_AT_ONCE = 2**16  # vertices × classes


class Block(NamedTuple):
    part: int
    ids: pa.Array
    packed: Ints  # its vertices' strongest classes
    is_reached: Bools


def label_block(
    block: Block,
    evidence: Evidence,
    classifier: Classifier,
    given: Given,
    k: int,
    writer: PartWriter | None,
) -> pa.Table | None:
    """Its rows, unless they are written."""
    first, step = block.part * PART_VERTICES, max(CELLS_AT_ONCE // len(given.classes), 1)
    read = evidence.of_lhn if classifier.name == "lhn" else evidence.of_blend
    pieces, known = [], []
    for start in range(0, len(block.ids), step):
        packed, is_reached = block.packed[start:][:step], block.is_reached[start:][:step]
        vertices = first + start + np.arange(len(packed))
        chances = classifier.model.chances(read(vertices, packed))
        is_given = given.members[vertices].toarray() > 0
        counts = is_given.sum(axis=1)
        lengths = np.where(is_reached, np.clip(counts, min(k, len(given.classes)), None), 1)
        order = np.argsort(np.where(is_given, -2, -chances), axis=1, kind="stable")
        row, place = np.nonzero(np.arange(lengths.max()) < lengths[:, None])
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
            "vertex": block.ids.take(from_numpy(rows.source - first)),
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
