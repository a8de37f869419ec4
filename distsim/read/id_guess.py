"""Which two columns hold the ids, when the user has not said."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from distsim.errors import InputError
from distsim.read import names
from distsim.read.sample import Sample, is_counter
from distsim.read.weights import is_number

_FRACTION = re.compile(r"-?[0-9]*[.,][0-9]*[1-9][0-9]*")


class Guess(NamedTuple):
    source: int
    target: int
    sure: bool = False  # no other columns could be meant


def guess_ids(sample: Sample) -> Guess:
    """By their names, or else the first two that do not describe the edge."""
    columns = sample.data_columns()
    plausible = [at for at in columns if not names.is_attribute(sample.name(at))]
    pair = names.best_pair(sample.header or ())
    if not (pair and pair.rank == names.ENDS) and _is_matrix(
        [sample.columns[at] for at in plausible]
    ):
        raise InputError(
            f"{sample.where} looks like an adjacency matrix; pass that as a SciPy matrix or with "
            "--format adjacency, or if each row is an edge give --columns"
        )
    if pair:
        leads = {pair.first, pair.second} in ({*plausible[:2]}, {*columns[:2]})
        if leads or pair.rank < names.DOUBTFUL:
            return Guess(pair.first, pair.second, leads or pair.rank <= names.NUMBERED_VERTICES)
    if len(plausible) > 2:
        return _by_values(sample, plausible)
    if len(plausible) == 2:
        leading = columns[:2] if sample.header else [0, 1]
        return Guess(plausible[0], plausible[1], plausible == leading)
    unweighted = [at for at in columns if not names.is_weight(sample.name(at))]
    if len(unweighted) < 2:
        raise InputError(
            f"{sample.where} has only one column of ids, and an edge needs two; "
            "check --delimiter and --columns"
        )
    return Guess(unweighted[0], unweighted[1])


def _is_matrix(columns: list[Sequence[str]]) -> bool:
    """Whether all but a first column are bits, or the table is square with an empty diagonal."""
    if len(columns) < 4 or len(columns[0]) < 3:
        return False
    if len(columns) == len(columns[0]) and all(
        cells[at] == "0" for at, cells in enumerate(columns)
    ):
        return True
    return all({"0", "1"}.issuperset(cells) for cells in columns[1:])


def _by_values(sample: Sample, columns: list[int]) -> Guess:
    """The first two, unless the values show a row number, a relation or a weight among them."""
    values = {at: set(sample.columns[at]) - {""} for at in columns[:8]}
    textual = [at for at in values if not all(map(is_number, values[at]))]
    whole = [at for at in values if at in textual or not any(map(_FRACTION.fullmatch, values[at]))]
    first, second, third = columns[:3]
    rows, apart = len(sample.columns[first]), values[first].isdisjoint(values[second])

    for left, right in combinations(textual, 2) if apart else ():
        if values[left] & values[right]:
            return Guess(left, right)
    if second in textual and (first in textual) == (third in textual) and third in whole:
        is_constant = len(values[second]) == 1 < len(values[third])
        if is_constant or (values[first] & values[third] and 2 * len(values[second]) <= rows):
            return Guess(first, third)  # subject, relation, object
    if len(whole) > 1 and whole[:2] != [first, second]:
        return Guess(whole[0], whole[1])
    is_numbered = rows > 1 and is_counter(sample.columns[first]) and third in whole
    is_edge_id = names.words(sample.name(first)) in (("id",), ("edge", "id"))
    if is_numbered and (is_edge_id or {second, third} <= {*textual}):
        return Guess(second, third)
    doubts = [
        sample.header or second != 1 or len(columns) > 4,
        third in textual and first in textual,
        is_numbered and rows > 4,
        apart and values[second] & values[third],
    ]
    return Guess(first, second, not any(doubts))
