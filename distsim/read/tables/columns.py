"""Which columns of a table are the ids, and which is the weight."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distsim.errors import InputError
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.ids import same_type
from distsim.read.messages import Message
from distsim.read.numbers import Numbers, is_number, wants_weights
from distsim.read.options import ReadOptions
from distsim.read.tables import lists, names
from distsim.read.tables.evidence import Choice, choose_ids
from distsim.read.tables.sample import SAMPLE_ROWS, Sample, is_counter

_LABEL = re.compile(r"(is )?(label|y|class|click(ed)?|link|edge|exists|positive|relevant|target)")


@dataclass(frozen=True, kw_only=True)
class HeldOutOptions(ReadOptions):
    """For test edges, among which a row labelled 0 is known to be no edge."""

    like: tuple[str, str] | None = None  # the names of the graph's id columns


class EdgeColumns(NamedTuple):
    source: int
    target: int
    weight: int | None
    reading: Reading
    separators: Sequence[str] = ()  # of the lists in each id column

    @property
    def wanted(self) -> list[int]:
        return [self.source, self.target, *([] if self.weight is None else [self.weight])]

    def edges(self, ids: Sequence[pa.ChunkedArray], weights: Numbers | None) -> EdgeTable:
        source, target = same_type(ids)
        ones = np.ones(len(source)) if self.reading.sums_repeats else None
        table = EdgeTable(source, target, ones, self.reading)
        table = table.with_weights(*weights) if weights else table
        return lists.split_cells(table, self.separators)


def choose_columns(
    sample: Sample, options: ReadOptions, format: str, like: Sequence[str] | None = None
) -> EdgeColumns:
    """`like` names the id columns of a related table, which are taken if this one has them."""
    is_counted = options.weight == "count" and not sample.named("count")
    like = like or (options.like if isinstance(options, HeldOutOptions) else None)
    related = [at for name in like or () for at in sample.named(name)]
    if options.columns is not None:
        choice = Choice(_given_ids(sample, options.columns))
    elif len(related) == len({*related}) == 2:
        choice = Choice((related[0], related[1]))
    else:
        weight = None if is_counted else _known_weight(sample, options)
        choice = choose_ids(sample, _candidates(sample, weight))
    ids, reading = choice.ids, _about_ids(sample, choice, options, format)
    separators, said = lists.separators(sample, ids, options.split)

    others = [at for at in sample.data_columns() if at not in ids]
    weight, label = None, _label_column(sample, others)
    if is_counted:
        reading = reading.counting(options)
    elif wants_weights(options):
        weight = _weight_column(sample, options, ids, others)
        name, shown = sample.name(weight), sample.describe(weight)
        reading = reading.showing({"weight": shown})
        said += _positions_or_names(sample, options.weight, [weight])
        if options.weight is None and name and not names.is_weight(name) and len(others) > 1:
            said.append(f"--min-weight was applied to {shown}; --weight names another")
    elif isinstance(options, HeldOutOptions):
        weight = label
    if label is not None and label != weight and format != "pairs":
        said += _about_labels(sample, label, len(others) == 1)
    return EdgeColumns(*ids, weight, reading.assuming(*said), separators)


def _candidates(sample: Sample, weight: int | None) -> list[int]:
    """The columns that may hold ids. A table that is no list of edges is refused."""
    columns = sample.data_columns()
    if not names.has_ends(sample.header or ()):
        plausible = [at for at in columns if not names.is_attribute(sample.name(at))]
        if _is_matrix(sample, [sample.columns[at] for at in plausible]):
            remedy = (
                "pass that as a SciPy matrix or as text with --format adjacency, or if each row is "
                "an edge give --columns"
            )
            fact = f"{sample.where} looks like an adjacency matrix"
            raise InputError(Message(fact, remedy, "columns"))
    if sample.named("shared interaction") and not names.best_pair(sample.header or ()):
        raise InputError(
            f"{sample.where} is Cytoscape's edge table, which has both ends in one cell; export "
            "the network instead, as SIF, GraphML or JSON"
        )
    if names.has_ends(sample.header or ()):
        weight = None
    left = [at for at in columns if at != weight and not names.is_weight(sample.name(at))]
    if len(left) < 2:  # pandas gives no name to ids that were its index
        unnamed = [(at, cells) for at, cells in enumerate(sample.columns) if at not in columns]
        left = sorted(left + [at for at, cells in unnamed if all(cells) and not is_counter(cells)])
    if len(left) < 2 and len(columns) > 1 and weight is not None:
        return _candidates(sample, None)
    if len(left) < 2:
        fact = f"{sample.where} has only one column of ids, and an edge needs two"
        raise InputError(Message(fact, "check --delimiter and --columns", "columns"))
    return left


def _is_matrix(sample: Sample, columns: list[Sequence[str]]) -> bool:
    """Whether the rows have the columns' names, the diagonal is empty, or most cells are."""
    if len(columns) < 4 or len(columns[0]) < 3:
        return False
    rows, header = len(columns[0]), set(sample.header or ())
    if any(len(header.intersection(cells)) == rows for cells in sample.columns):
        return True
    if len(columns) == rows and all(cells[at] == "0" for at, cells in enumerate(columns)):
        return True
    values = columns[1:]  # the first column may name the rows
    is_sparse = len(values) > 8 and all(2 * cells.count("0") > rows for cells in values[:8])
    return is_sparse or all({"0", "1"}.issuperset(cells) for cells in values)


def _about_ids(sample: Sample, choice: Choice, options: ReadOptions, format: str) -> Reading:
    first, second = map(sample.name, choice.ids)
    shown = " and ".join(map(sample.describe, choice.ids))
    spaces = names.id_spaces(first, second)
    are_names = all(name and not name.isdecimal() for name in (first, second))  # pandas has 0, 1
    are_prefixes = first and second and first != second and ":" not in first + second
    are_prefixes = are_prefixes and (are_names or not sample.folders)
    # Neo4j's relationships are always directed, and Gephi has a column `Type` that tells.
    types = {cell.lower() for at in sample.named("type") for cell in sample.columns[at]}
    is_directed = ":START_ID" in first or "directed" in types
    reading = Reading(
        format,
        {"ids": shown},
        id_names=spaces or ((first, second) if are_prefixes else ("source", "target")),
        bipartite=bool(spaces),
        header_names=(first, second) if are_names else None,
        directed=is_directed or (False if types == {"undirected"} else None),
    ).assuming(*_positions_or_names(sample, options.columns, choice.ids))
    if options.columns is None and (width := len(sample.data_columns())) > 2:
        reading = reading.showing({"columns": f"{shown}, chosen among {width}"})
    if choice.runner_up is None:
        return reading
    rival = " and ".join(map(sample.describe, choice.runner_up))
    flag = shlex.quote(",".join(map(sample.spelt, choice.runner_up)))
    fact = f"the id columns are in doubt: {shown} were read, but {rival} may be meant"
    return reading.assuming(Message(fact, f"--columns {flag} reads those", "columns"))


def _given_ids(sample: Sample, columns: str) -> tuple[int, int]:
    wanted = [name.strip() for name in columns.split(",")]
    if len(wanted) != 2:
        raise InputError(f"--columns takes two names or positions, such as 1,2, not {columns!r}")
    # pandas names columns 0, 1, 2, and no position is 0.
    source, target = (sample.find(name, "--columns", "0" not in wanted) for name in wanted)
    if source == target:
        raise InputError(f"--columns names {sample.describe(source)} twice")
    return source, target


def _positions_or_names(sample: Sample, given: str | None, chosen: Sequence[int]) -> list[str]:
    """A warning where a number that was taken for a position is also a column's name."""
    return [
        f"{number} was read as a position from 1, which is {sample.describe(at)}, not as a name"
        for number, at in zip(map(str.strip, (given or "").split(",")), chosen, strict=False)
        if number.isdecimal() and number in (sample.header or ()) and number != sample.name(at)
    ]


def _known_weight(sample: Sample, options: ReadOptions) -> int | None:
    """The column of the weights, if that is settled before those of the ids are."""
    if options.weight is not None and options.weight != "weight":
        return sample.find(options.weight, "--weight")
    is_third = wants_weights(options) and not sample.header and len(sample.columns) == 3
    return 2 if is_third and all(map(is_number, sample.columns[2])) else None


def _weight_column(
    sample: Sample, options: ReadOptions, ids: tuple[int, int], others: list[int]
) -> int:
    if options.weight is not None and (sample.has_names or options.weight != "weight"):
        column = sample.find(options.weight, "--weight")
        if column in ids and options.weight in (sample.header or ()):
            column = sample.find(options.weight, "--weight", by_position=False)
        if column in ids:
            raise InputError(f"--weight names {sample.describe(column)}, which holds ids")
        return column
    if not others:
        raise InputError(f"{sample.where} has no column of weights")

    def fitness(at: int) -> tuple[bool, ...]:
        name = sample.name(at)
        is_total = bool(re.search(r"(combined|total|overall|final).?(score|weight)$", name, re.I))
        # What stands before the ids is more often a row's number or time than its weight.
        return (
            names.is_weight(name),
            is_total,
            any(map(is_number, sample.columns[at])),
            at > min(ids),
        )

    return max(others, key=fitness)


def _label_column(sample: Sample, others: list[int]) -> int | None:
    """The column that says whether a row is an edge at all, as in samples for a classifier."""
    for at in others:
        is_named = _LABEL.fullmatch(" ".join(names.words(sample.name(at))))
        if is_named or (not sample.has_names and len(others) == 1):
            values = {cell.lower().removesuffix(".0") for cell in sample.columns[at]}
            if values <= {"0", "1"} or (is_named and values <= {"-1", "1", "true", "false"}):
                return at
    return None


def _about_labels(sample: Sample, at: int, is_third: bool) -> list[str]:
    """The rows labelled 0 often come last, beyond the sample."""
    cells = [cell.lower().removesuffix(".0") for cell in sample.columns[at]]
    has_ones, is_partial = bool({"1", "true"} & {*cells}), len(cells) > 0.9 * SAMPLE_ROWS
    if not ((has_ones and len({*cells}) > 1) or (is_partial and sample.named("label") == [at])):
        return []
    flags = f"--weight {shlex.quote(sample.spelt(at))} " * (not is_third) + "--min-weight 1"
    fact = f"every row was read as an edge, even if {sample.describe(at)} labels it 0"
    return [f"{fact}; {flags} leaves those out"]
