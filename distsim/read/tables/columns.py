"""Which columns of a table are the ids, and which is the weight."""

from collections.abc import Sequence
from typing import NamedTuple

from distsim.errors import InputError
from distsim.read.edge_table import Reading
from distsim.read.messages import Message
from distsim.read.numbers import is_number, wants_weights
from distsim.read.options import ReadOptions
from distsim.read.tables import names
from distsim.read.tables.id_guess import Guess, guess_ids
from distsim.read.tables.sample import Sample


class EdgeColumns(NamedTuple):
    source: int
    target: int
    weight: int | None
    reading: Reading

    @property
    def wanted(self) -> list[int]:
        return [self.source, self.target, *([] if self.weight is None else [self.weight])]


class NamedColumns(NamedTuple):
    """For formats that read columns by name: `columns` are positions in `names`."""

    columns: EdgeColumns
    names: list[str]


def choose_columns(sample: Sample, options: ReadOptions, format: str) -> EdgeColumns:
    if options.columns is None:
        ids = guess_ids(sample, _known_weight(sample, options))
    else:
        ids = _given_ids(sample, options.columns)
    reading = _about_ids(sample, ids, format)
    reading = reading.assuming(*_positions_or_names(sample, options.columns, ids[:2]))
    if not wants_weights(options):
        return EdgeColumns(ids.source, ids.target, None, reading)
    weight = _weight_column(sample, options, ids[:2])
    name, shown = sample.name(weight), sample.describe(weight)
    reading = reading.showing({"weight": shown})
    reading = reading.assuming(*_positions_or_names(sample, options.weight, [weight]))
    is_one_of_many = name and not names.is_weight(name) and len(sample.data_columns()) > 3
    if options.weight is None and is_one_of_many:
        reading = reading.assuming(f"--min-weight was applied to {shown}; --weight names another")
    return EdgeColumns(ids.source, ids.target, weight, reading)


def _about_ids(sample: Sample, ids: Guess, format: str) -> Reading:
    first, second = sample.name(ids.source), sample.name(ids.target)
    shown = f"{sample.describe(ids.source)} and {sample.describe(ids.target)}"
    spaces = names.id_spaces(first, second)
    are_prefixes = first and second and first != second and ":" not in first + second
    id_names = spaces or ((first, second) if are_prefixes else ("source", "target"))
    are_names = all(name and not name.isdecimal() for name in (first, second))  # pandas has 0, 1
    reading = Reading(
        format,
        {"ids": shown},
        id_names=id_names,
        bipartite=bool(spaces),
        header_names=(first, second) if are_names else None,
        directed=_declared_direction(sample, first),
    )
    if ids.sure:
        return reading
    fact = f"the ids were read from {shown}"
    return reading.assuming(Message(fact, "--columns chooses others", "columns"))


def _declared_direction(sample: Sample, source_name: str) -> bool | None:
    """Neo4j's relationships are always directed, and Gephi has a column `Type` that tells."""
    typed = (cells for at, cells in enumerate(sample.columns) if sample.name(at).lower() == "type")
    types = {cell.lower() for cells in typed for cell in cells}
    if ":START_ID" in source_name or "directed" in types:
        return True
    return False if types == {"undirected"} else None


def _given_ids(sample: Sample, columns: str) -> Guess:
    wanted = [name.strip() for name in columns.split(",")]
    if len(wanted) != 2:
        raise InputError(f"--columns takes two names or positions, such as 1,2, not {columns!r}")
    # pandas names columns 0, 1, 2, and no position is 0.
    source, target = (sample.find(name, "--columns", "0" not in wanted) for name in wanted)
    if source == target:
        raise InputError(f"--columns names {sample.describe(source)} twice")
    return Guess(source, target, sure=True)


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


def _weight_column(sample: Sample, options: ReadOptions, ids: tuple[int, int]) -> int:
    others = [at for at in sample.data_columns() if at not in ids]
    has_names = any(not name.isdecimal() and name for name in sample.header or ())
    if options.weight is not None and (has_names or options.weight != "weight"):
        column = sample.find(options.weight, "--weight")
        if column in ids and options.weight in (sample.header or ()):
            column = sample.find(options.weight, "--weight", by_position=False)
        if column in ids:
            raise InputError(f"--weight names {sample.describe(column)}, which holds ids")
        return column
    if not others:
        raise InputError(f"{sample.where} has no column of weights")
    named = [at for at in others if names.is_weight(sample.name(at))]
    # What stands before the ids is more often a row's number or time than its weight.
    return [*named, *(at for at in others if at > min(ids)), *others][0]
