"""Which two columns hold the ids, when the user has not said."""

import re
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
    if pair := names.best_pair(sample.header or ()):
        leads = {pair.first, pair.second} in ({*plausible[:2]}, {*columns[:2]})
        if leads or pair.rank < names.DOUBTFUL:
            return Guess(pair.first, pair.second, leads or pair.rank <= names.NUMBERED_VERTICES)
    if len(plausible) > 2:
        return _by_values(sample, plausible)
    if len(plausible) == 2:
        return Guess(
            plausible[0], plausible[1], plausible == (columns[:2] if sample.header else [0, 1])
        )
    filled = [at for at, values in enumerate(sample.columns) if any(values) or sample.name(at)]
    others = [at for at in filled if not names.is_weight(sample.name(at))]
    if len(others) < 2:
        raise InputError(
            f"{sample.where} has only one column of ids, and an edge needs two; "
            "check --delimiter and --columns"
        )
    first, second, *_ = (
        [at for at in others if at in columns] if len({*others} & {*columns}) > 1 else others
    )
    return Guess(first, second)


def _by_values(sample: Sample, columns: list[int]) -> Guess:
    """The first two, unless the values show a row number, a relation or a weight among them."""
    values = {at: set(sample.columns[at]) - {""} for at in columns[:8]}
    textual = [at for at in values if not all(map(is_number, values[at]))]
    fractional = [
        at for at in values if at not in textual and any(map(_FRACTION.fullmatch, values[at]))
    ]
    first, second, third = columns[:3]
    all_text = textual[:3] == columns[:3]

    if values[first].isdisjoint(values[second]):
        for left, right in combinations(textual, 2):
            if values[left] & values[right]:
                return Guess(left, right)
    if all_text and len(values[second]) == 1 < min(len(values[first]), len(values[third])):
        return Guess(first, third)  # subject, relation, object
    others = [at for at in values if at not in fractional]
    if len(others) > 1 and others[:2] != [first, second]:
        return Guess(others[0], others[1])
    rows = len(sample.columns[first])
    is_numbered = rows > 1 and is_counter(sample.columns[first]) and third not in fractional
    is_edge_id = names.words(sample.name(first)) in (("id",), ("edge", "id"))
    if is_numbered and (is_edge_id or {second, third} <= {*textual}):
        return Guess(second, third)
    could_be_others = sample.header or all_text or (is_numbered and rows > 4) or columns[1] != 1
    return Guess(first, second, not could_be_others)
