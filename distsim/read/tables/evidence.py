"""Which two columns hold the ids, when the user has not said.

Each pair of columns gets points for its names, for the values of each column, for how the two go
together, and for standing early. A point is roughly a doubling of the odds. The points were set by
judgement, and are held to the layouts in the tests.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, permutations
from operator import eq, ne
from typing import NamedTuple

from distsim.read.numbers import MISSING
from distsim.read.tables import names
from distsim.read.tables.lists import LIST_MARK
from distsim.read.tables.sample import Sample, is_counter

CLEAR_LEAD = 2
_RULED_OUT = -4  # by its name or its form, so that passing over the column needs no excuse
_AS_TIMES, _AS_YEARS = -4.5, -5  # which ids can resemble
_FEW = -1.5  # by its spread: a handful of values
_CONTENDERS = 12  # columns, beside those that are named as a pair
_BY_RANK = (13, 12.5, 9.5, 9)  # of the names of a pair
# What nine in ten of a column's values look like. The first that fits counts.
_FORMS = {
    r"true|false|yes|no|[-<=>]+": -10,
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](\d\d?|[a-z]{3})[-/., ]+(\d\d){1,2})([ t].*)?": -10,
    r"[a-z]{3,9}\.? \d\d?, \d{4}|(.* )?\d\d?:\d\d(:[\d.]+)?( .*)?|(19|20)\d\d-[01]\d": -10,
    r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{6})?": -6,  # 20240131
    r"([7-9]\d{8}|1\d{9})(\d{3}){0,3}(\.\d+)?": _AS_TIMES,
    r"(19|20)\d\d": _AS_YEARS,
    r"\d+": 0,
    r"(10|\d)\.0": -4,
    r"-?\d+(\.0+)?": -1.5,
    r"[-+$€£]*[\d,]*\.?\d+(e[-+]?\d+)? ?[%€]?": -7,
    LIST_MARK + r".*|\[.*\]|\{.*\}": -2,
    r"(?=.*\d)(?=.*[a-z])\S+": 1,  # codes
}

Pair = tuple[int, int]


class Choice(NamedTuple):
    ids: Pair
    runner_up: Pair | None = None  # if it is close


class Column:
    """What one column's name and first values show."""

    def __init__(self, sample: Sample, at: int) -> None:
        self.at, self.name, self.cells = at, sample.name(at), sample.columns[at]
        counts, rows = Counter(self.cells), len(self.cells)
        self.values = [
            cell for cell in counts if cell.strip(LIST_MARK + "[]").lower() not in MISSING
        ]
        self.numbers = {int(cell) for cell in self.values if cell.isdecimal() and len(cell) < 40}
        self.distinct, self.is_numeric = len(counts), 2 * len(self.numbers) > len(self.values)
        # The first rows of a sorted table hold few ids, but each in one run.
        self.is_sorted = sum(map(ne, self.cells, self.cells[1:])) < 1.2 * self.distinct - 1
        self.is_counter, self.is_key = rows > 2 and is_counter(self.cells), self.distinct == rows
        self.certainty = min(1, max(rows - 2, 0) / 8)
        self.by_name = names.promise(self.name)
        blank = 1 - sum(counts[value] for value in self.values) / rows if rows else 0
        form = self._form()
        self.by_form = (0 if form == _AS_TIMES and self.by_name >= 2 else form) - 8 * blank
        self.by_spread = self._spread(counts)
        if self.name in sample.folders:
            self.by_spread = -1 if self.by_name > 2 else -4
        is_rising = self.is_numeric and self.is_sorted and self.by_form < 0
        is_own_key = (self.is_counter and self.by_name < 1.5) or (self.is_key and form < 0)
        is_grade = self.name and self.is_numeric and max(self.numbers) <= 5
        self.may_be_ids = not (is_rising or is_own_key or is_grade or self.by_name < 0) and (
            self.by_form > _RULED_OUT or form == _AS_TIMES
        )

    @property
    def points(self) -> float:
        return self.by_name + self.by_form + self.by_spread

    def _form(self) -> float:
        some = [value[:200] for value in self.values[:: len(self.values) // 30 + 1]]
        for form, points in _FORMS.items() if some else ():
            if sum(map(bool, map(re.compile(form, re.I).fullmatch, some))) >= 0.9 * len(some):
                return points
        spaces = sum(value.count(" ") for value in some) / max(len(some), 1)
        is_text = self.is_key and spaces > 0.8  # names recur, and remarks do not
        return -min(6, max(2 * is_text * self.certainty, spaces - 3))

    def _spread(self, counts: Counter[str]) -> float:
        """A handful of states come and go, and counts pile up at their least value."""
        if self.distinct < 2:
            return -self.certainty * (4 if self.at else 1.5)
        surprise = min(6, 1.5 * math.log2(len(self.cells) / self.distinct) - 1.5)
        fewness = max(0, surprise) * min(1, max(0, math.log(24 / self.distinct, 5)))
        if self.is_sorted or not self.is_numeric:
            return -fewness * (0.25 if self.is_sorted else 1)
        is_count = counts["0"] + counts["1"] > len(self.cells) / 3
        return -max(fewness, self.certainty * max(3 * is_count, 2 * (max(self.numbers) <= 5)))


def choose_ids(sample: Sample, candidates: Sequence[int]) -> Choice:
    """The source, then the target."""
    header = names.without_series(sample.header or [""] * len(sample.columns))
    pairs = sorted(names.named_pairs(header), reverse=True)
    ranks = {pair[1:]: pair.rank for pair in pairs if {*pair[1:]} <= {*candidates}}
    if len(candidates) == 2:
        return Choice(next(iter(ranks), None) or _in_order(sample, *candidates))
    leading = (candidates[0], candidates[1])
    ends = [pair for pair in ranks if ranks[pair] <= names.NUMBERED_VERTICES]
    ends = ends if len(ranks) == 1 or ends[-1:] == [leading] else []
    if ends and "name" not in names.words(header[ends[-1][0]]):
        source, target = (Column(sample, at) for at in ends[-1])
        if min(source.by_form, target.by_form) >= 0 and not _is_provenance(source, target):
            return Choice(ends[-1])  # plainly named, and nothing speaks against them
    table = _Table(replace(sample, header=header), candidates, ranks)
    points = {table.ordered(a, b): table.points(a, b) for a, b in combinations(table.contenders, 2)}
    best, *others = sorted(points, key=lambda pair: -points[pair])
    # The spread of the values is too weak to pass in silence over the first columns, or the ends.
    is_named = best in ranks or table.columns[max(best)].by_name > 0
    passed = {at for at in leading if not is_named and table.columns[at].may_be_ids} - {*best}
    if best not in ranks and leading in others:
        is_close = passed and points[best] - points[leading] < CLEAR_LEAD
        first, second = (table.columns[at] for at in leading)
        # Two numbers at the start that could both be ids give way only to a name.
        are_numbers = first.is_numeric and second.is_numeric and not first.is_counter
        stand = passed and are_numbers and first.may_be_ids and second.may_be_ids
        if is_close or stand or table.give_one_graph(leading, best):  # as names before ids do
            return Choice(leading, best)
    for pair in others:
        is_close = points[best] - points[pair] < CLEAR_LEAD
        are_ends = best not in ranks and ranks.get(pair) == names.ENDS
        are_ends = are_ends and all(table.columns[at].may_be_ids for at in pair)
        if (is_close or are_ends or passed & {*pair}) and not table.give_one_graph(pair, best):
            return Choice(best, pair)
    # One of the first two columns is named, and its partner is only a guess among the later ones.
    is_half_named = not is_named and min(best) in leading and table.columns[min(best)].by_name > 0
    is_plain = all(table.columns[at].is_numeric for at in leading) and leading in others
    return Choice(best, leading if is_half_named and is_plain else None)


def _in_order(sample: Sample, first: int, second: int) -> Pair:
    """A folder's name is read before the file in it."""
    is_turned = sample.name(second) in sample.folders and sample.name(first) not in sample.folders
    return (second, first) if is_turned else (first, second)


class _Table:
    """What the columns show when they are taken together."""

    def __init__(self, sample: Sample, candidates: Sequence[int], ranks: dict[Pair, int]) -> None:
        self.sample, self.ranks = sample, ranks
        named = {at for pair in list(ranks)[-_CONTENDERS:] for at in pair}
        self.columns = {at: Column(sample, at) for at in sorted({*candidates[:100], *named})}
        best = sorted(self.columns, key=lambda at: -self.columns[at].points)[:_CONTENDERS]
        self.contenders = [self.columns[at] for at in sorted({*best, *named})]
        self.has_names = any(each.by_name > 0 for each in self.contenders) or bool(ranks)
        self.follows = {(a.at, b.at) for a, b in permutations(self.contenders, 2) if _fixes(a, b)}
        self.describing = {
            at
            for of, at in self.follows
            if (at, of) not in self.follows and self.columns[of].points >= 0
        }

    def ordered(self, a: Column, b: Column) -> Pair:
        pair = _in_order(self.sample, a.at, b.at)
        return pair[::-1] if pair[::-1] in self.ranks else pair

    def points(self, a: Column, b: Column) -> float:
        pair, sharing = self.ordered(a, b), _sharing(a, b)
        by_names = a.by_name + b.by_name + names.kinship(a.name, b.name)
        if self.ranks.get(pair, names.DOUBTFUL) < names.DOUBTFUL:
            if _is_provenance(*(self.columns[at] for at in pair)):
                by_names += 4 if pair == (0, 1) else 1
            else:  # among such pairs, numbers must not lose because they cannot show their sharing
                by_names = (
                    _BY_RANK[self.ranks[pair]] - 4 * ("name" in names.words(a.name)) - sharing
                )
        keys = sum(each.certainty * (each.is_key + each.is_counter) for each in (a, b))
        keys *= 0 if sharing > CLEAR_LEAD else 2.5 if self.has_names else 1.25
        echo = 3 * len({pair, pair[::-1]} & self.follows) + 2 * len({*pair} & self.describing)
        if 2 * sum(map(eq, a.cells, b.cells)) > len(a.cells):
            echo, sharing = echo + 4, 0
        alone = a.by_form + b.by_form + a.by_spread + b.by_spread
        if (
            b.at == 1
            and a.by_form == b.by_form in (_AS_TIMES, _AS_YEARS)
            and pair not in self.ranks
        ):
            alone -= 2 * a.by_form  # hardly a table begins with two times
        return by_names + alone + sharing - keys - echo - self._lateness(a, b)

    def _lateness(self, a: Column, b: Column) -> float:
        """Ids mostly come first, and where no name helps, a later number is mostly a weight."""
        count = sum(
            0.5 if each.is_counter or each.by_spread < -3 else 1
            for at, each in self.columns.items()
            if at < b.at and at != a.at and min(each.by_name, each.by_form) > _RULED_OUT
            if not any(self._are_twins(at, other) for other in (*range(at), b.at))
        )
        if self.has_names:
            return 0.5 * math.log2(1 + count) + 1.5 * (count > 0 and b.is_numeric and not b.by_name)
        return 3 * math.log2(1 + count) + (count > 0 and b.is_numeric) * (3 - 2 * a.is_numeric)

    def give_one_graph(self, pair: Pair, other: Pair) -> bool:
        """Whether the columns of one pair only repeat or name those of the other."""
        return any(all(map(self._are_twins, pair, way)) for way in (other, other[::-1]))

    def _are_twins(self, a: int, b: int) -> bool:
        return a == b or {(a, b), (b, a)} <= self.follows


def _fixes(one: Column, other: Column) -> bool:
    """Whether rows that agree in one column agree in the other, and not by their mere order."""
    repeats = len(one.cells) - one.distinct
    if repeats < 5 or not 1 < other.distinct < 1.1 * one.distinct:
        return False
    exceptions = len(set(zip(one.cells, other.cells, strict=True))) - one.distinct
    is_order = other.is_sorted and (not one.is_sorted or other.distinct < one.distinct)
    return exceptions <= min(repeats, one.distinct) / 20 and not is_order


def _is_provenance(source: Column, target: Column) -> bool:
    """A `source` of a few words, none of which is a `target`, may say where a row is from."""
    is_late = source.at > target.at and source.distinct <= min(24, len(source.cells) / 4)
    is_few = source.by_spread < _FEW or is_late
    return is_few and not source.is_numeric and {*source.values}.isdisjoint(target.values)


def _sharing(a: Column, b: Column) -> float:
    """Points for drawing on one set of ids. Times and states recur in any two columns."""
    if min(a.by_form, b.by_form) <= _RULED_OUT or (
        max(a.by_spread, b.by_spread) < _FEW and b.at > 1
    ):
        return 0
    shared, fewest = len({*a.values} & {*b.values}), min(len(a.values), len(b.values))
    for child, parent in ((a, b), (b, a)):
        if child.is_key and names.is_superior(parent.name) and 2 * shared > fewest:
            return 2.5
        if child.is_counter and all(map(str.isdecimal, parent.cells)):
            steps = [int(x) - int(y[:40]) for x, y in zip(child.cells, parent.cells, strict=True)]
            if min(steps) > 0 and steps[0] == 1:  # a tree, numbered from its root
                return 3
    if not (a.is_numeric and b.is_numeric):
        return (
            4.5 + 0.7 * (a.at == 0)
            if shared > fewest / 50
            else float(_shape(a) == _shape(b) != "a")
        )
    # Small numbers meet by chance, and as often if one column is shifted by one.
    chance = max(len(a.numbers & {number + step for number in b.numbers}) for step in (-1, 1))
    if shared - chance > 3 * math.sqrt(chance + 1):
        return 4
    low, high = sorted([max(a.numbers), max(b.numbers)])
    return 2 if (fewest > 11 or b.at == 1) and 2 * shared >= fewest and high < 1.25 * low else 0


def _shape(column: Column) -> str:
    """That of its first value: P9 for P53, and a for a word."""
    first = "".join(column.values[:1])[:100]
    return re.sub(r"\d+", "9", first) if re.search(r"\d", first) else "a"
