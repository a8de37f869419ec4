"""Which columns of a table are the ids, and which is the weight."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from distsim.errors import InputError
from distsim.options import ReadOptions
from distsim.read import names
from distsim.read.edge_table import Reading
from distsim.read.weights import is_number, wants_weights


@dataclass(frozen=True)
class Sample:
    """The first rows of any table, as text."""

    where: str
    header: tuple[str, ...] | None
    columns: Sequence[Sequence[str]]

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def describe(self, column: int) -> str:
        return repr(self.name(column)) if self.name(column) else f"column {column + 1}"

    def find(self, wanted: str, flag: str, positions: bool = True) -> int:
        """A column by its 1-based position, or by its name in any letter case."""
        wanted = wanted.strip()
        if (
            positions
            and re.fullmatch("[1-9][0-9]{0,8}", wanted)
            and int(wanted) <= len(self.columns)
        ):
            return int(wanted) - 1
        for key in (str, str.casefold, names.words):
            found = [at for at, name in enumerate(self.header or ()) if key(name) == key(wanted)]
            if len(found) > 1 and key(wanted):
                raise InputError(
                    f"{self.where}: {len(found)} columns are named {wanted!r}; give {flag} a position"
                )
            if found and key(wanted):
                return found[0]
        choices = (
            f"its columns are {', '.join(map(repr, self.header[:30]))}"
            if self.header
            else (f"it has no header, so give a position from 1 to {len(self.columns)}")
        )
        raise InputError(f"{self.where} has no column {wanted!r} for {flag}; {choices}")

    def data_columns(self) -> list[int]:
        """All but an exported index, and empty columns that have no name."""
        return [at for at in range(len(self.columns)) if not self._is_filler(at)]

    def _is_filler(self, at: int) -> bool:
        if not any(self.columns[at]):
            return not self.name(at) or names.is_index(self.name(at))
        return bool(self.header) and len(self.columns) > 2 and names.is_index(self.name(at))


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
    if options.columns is not None:
        (source, target), assumptions = _given_ids(sample, options.columns), []
    else:
        source, target, sure = _guess_ids(sample)
        assumptions = (
            []
            if sure
            else [
                f"the ids were read from {sample.describe(source)} and {sample.describe(target)}; "
                "--columns chooses others"
            ]
        )
    weight = _weight_column(sample, options, (source, target)) if wants_weights(options) else None
    details = {"ids": f"{sample.describe(source)} and {sample.describe(target)}"}
    if weight is not None:
        details["weight"] = sample.describe(weight)

    first, second = sample.name(source), sample.name(target)
    spaces = names.id_spaces(first, second)
    shared = not set(sample.columns[source]).isdisjoint(sample.columns[target])
    if shared and names.are_two_kinds(first, second) and not (options.bipartite or spaces):
        assumptions.append(
            f"an id in {first!r} and the same id in {second!r} were read as one vertex; "
            "--bipartite keeps them apart"
        )
    distinct_names = first and second and first != second and ":" not in first + second
    id_names = spaces or ((first, second) if distinct_names else ("source", "target"))
    reading = Reading(format, details, tuple(assumptions), id_names, bipartite=bool(spaces))
    return EdgeColumns(source, target, weight, reading)


def is_counter(values: Sequence[str]) -> bool:
    """Whether the values rise as row numbers do, perhaps with some rows filtered out."""
    numeric = all(value.isdecimal() and len(value) < 19 for value in values)
    return numeric and all(int(a) < int(b) for a, b in pairwise(values))


def _given_ids(sample: Sample, columns: str) -> tuple[int, int]:
    wanted = [name.strip() for name in columns.split(",")]
    if len(wanted) != 2:
        raise InputError(f"--columns takes two names or positions, such as 1,2, not {columns!r}")
    # pandas names columns 0, 1, 2, and no position is 0.
    source, target = (sample.find(name, "--columns", "0" not in wanted) for name in wanted)
    if source == target:
        raise InputError(f"--columns names {sample.describe(source)} twice")
    return source, target


def _guess_ids(sample: Sample) -> tuple[int, int, bool]:
    """Two columns, and whether no others could be meant."""
    columns = sample.data_columns()
    plausible = [at for at in columns if not names.is_attribute(sample.name(at))]
    pair = names.best_pair(sample.header or ())
    if pair and (pair.rank <= names.NUMBERED_VERTICES or {*pair[1:]} == {*plausible[:2]}):
        return pair.first, pair.second, True
    if pair and pair.rank < names.DOUBTFUL:
        return pair.first, pair.second, False
    if len(plausible) < 2:
        columns = [at for at in columns if not names.is_weight(sample.name(at))]
        if len(columns) < 2:
            raise InputError(
                f"{sample.where} has only one column of ids, and an edge needs two; "
                "check --delimiter and --columns"
            )
        return columns[0], columns[1], False
    if len(plausible) == 2:
        return plausible[0], plausible[1], True
    return _guess_from_values(sample, plausible)


def _guess_from_values(sample: Sample, columns: list[int]) -> tuple[int, int, bool]:
    """The first two, unless the values show a row number, a relation or a weight among them."""
    values = {at: set(sample.columns[at]) for at in columns[:8]}
    textual = [at for at in values if not all(map(is_number, values[at]))]
    first, second, third = columns[:3]
    if values[first].isdisjoint(values[second]):
        for left, right in combinations(textual, 2):
            if (values[left] & values[right]) - {""}:
                return left, right, False
    rows = len(sample.columns[first])
    if textual[:3] == columns[:3] and len(values[second]) == 1 < min(
        len(values[first]), len(values[third])
    ):
        return first, third, False
    fractional = [at for at in values if at not in textual and any(map(_is_fraction, values[at]))]
    if len(others := [at for at in values if at not in fractional]) >= 2 and others[:2] != [
        first,
        second,
    ]:
        return others[0], others[1], False
    numbered = rows > 1 and is_counter(sample.columns[first]) and third not in fractional
    named_id = names.words(sample.name(first))[-1:] == ("id",) and sample.name(first).lower() in (
        "id",
        "edge_id",
        "edge id",
    )
    if numbered and (named_id or (second in textual and third in textual)):
        return second, third, False
    return (
        first,
        second,
        not sample.header and not (numbered and rows > 4) and textual[:3] != columns[:3],
    )


def _is_fraction(number: str) -> bool:
    return bool(re.fullmatch(r"-?[0-9]*[.,][0-9]*[1-9][0-9]*", number))


def _weight_column(sample: Sample, options: ReadOptions, ids: tuple[int, int]) -> int:
    others = [at for at in sample.data_columns() if at not in ids]
    if options.weight is not None and (sample.header or options.weight != "weight"):
        column = sample.find(options.weight, "--weight")
        if column in ids and options.weight in (sample.header or ()):
            column = sample.find(options.weight, "--weight", positions=False)
        if column in ids:
            raise InputError(f"--weight names {sample.describe(column)}, which holds ids")
        return column
    if not others:
        raise InputError(f"{sample.where} has no column of weights")
    return next((at for at in others if names.is_weight(sample.name(at))), others[0])
