"""Which two columns hold the ids, when the user has not said.

Each pair of columns gets points for its names, for the values of each column, for how the two go
together, and for standing early. A point is roughly a doubling of the odds. The points were set by
judgement, and are held to the layouts in the tests.

Points alone do not displace the plain pair, which is the first two columns after any row numbers.
Programs rely on that reading, so it gives way only for a definite reason.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, permutations
from operator import eq
from typing import NamedTuple

from distsim.read.tables import names
from distsim.read.tables.sample import Sample, is_counter
from distsim.read.tables.traits import AS_TIMES, AS_YEARS, FEW, RULED_OUT, Column

CLEAR_LEAD = 2
_CONTENDERS = 12  # columns, beside those that are named as a pair
_BY_RANK = (13, 12.5, 9.5, 9)  # of the names of a pair

Pair = tuple[int, int]


class Choice(NamedTuple):
    ids: Pair
    runner_up: Pair | None = None  # if it is close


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
    choice, plain = _by_points(table, leading), table.plain_pair()
    if {*plain} != {*choice.ids} and not table.gives_way(plain, choice.ids):
        is_fair = not any(table.columns[at].is_measure for at in {*choice.ids} - {*plain})
        choice = Choice(plain, choice.ids if is_fair else None if plain == leading else leading)
    return choice._replace(runner_up=choice.runner_up or table.after_row_numbers(choice.ids))


def _by_points(table: "_Table", leading: Pair) -> Choice:
    ranks = table.ranks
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
        by_names = _named(a, b)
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
        if b.at == 1 and a.by_form == b.by_form in (AS_TIMES, AS_YEARS) and pair not in self.ranks:
            alone -= 2 * a.by_form  # hardly a table begins with two times
        return by_names + alone + sharing - keys - echo - self._lateness(a, b)

    def _lateness(self, a: Column, b: Column) -> float:
        """Ids mostly come first, and where no name helps, a later number is mostly a weight."""
        count = sum(
            0.5 if each.is_counter or each.by_spread < -3 else 1
            for at, each in self.columns.items()
            if at < b.at and at != a.at and min(each.by_name, each.by_form) > RULED_OUT
            if not any(self._are_twins(at, other) for other in (*range(at), b.at))
        )
        if self.has_names:
            return 0.5 * math.log2(1 + count) + 1.5 * (count > 0 and b.is_numeric and not b.by_name)
        return 3 * math.log2(1 + count) + (count > 0 and b.is_numeric) * (3 - 2 * a.is_numeric)

    def plain_pair(self) -> Pair:
        """The first two columns that are not named as attributes, after any row numbers."""
        every = list(self.columns.values())
        columns = [each for each in every if not names.is_attribute(each.name)]
        columns = columns if len(columns) > 1 else every
        is_numbered = len(columns) > 2 and _numbers_rows(*columns[:3])
        return self.ordered(*columns[is_numbered:][:2])

    def gives_way(self, plain: Pair, other: Pair) -> bool:
        """Whether more speaks for the other pair than that the plain one has dull values.

        In a path, a star, a tree or a short table, true ids count up or stand still.
        """
        rank, plain_rank = (self.ranks.get(pair, names.DOUBTFUL) for pair in (other, plain))
        if rank < names.DOUBTFUL and rank <= plain_rank:
            return True
        old, new = ([self.columns[at] for at in sorted(pair)] for pair in (plain, other))
        leaving = [each for each in old if each not in new]
        if any(each.is_ruled_out for each in leaving):
            return True
        for each in (each for each in new if each not in old):
            is_own_key = each.is_key and each.by_name <= 0 and _sharing(*new) <= CLEAR_LEAD
            if each.is_measure or is_counter(each.cells) or is_own_key:
                return False
        if _sharing(*new) > max(CLEAR_LEAD, _sharing(*old)) or _named(*new) > _named(*old):
            return True
        return any(
            each.is_state or each.is_clock or self._adds_nothing(each, *old) for each in leaving
        )

    def after_row_numbers(self, pair: Pair) -> Pair | None:
        """The next two columns, if the pair begins with what may as well be row numbers."""
        first, second, third = list(self.columns.values())[:3]
        if pair != (first.at, second.at) or first.by_name > 0 or len(first.cells) < 5:
            return None
        is_weight = third.is_measure or (third.is_numeric and max(third.numbers) <= 10)
        if is_weight or not first.counts_rows or _sharing(first, second) > CLEAR_LEAD:
            return None
        return second.at, third.at

    def _adds_nothing(self, column: Column, a: Column, b: Column) -> bool:
        """Whether one of the pair only repeats or describes a column, or is constant and no hub."""
        rows, pairs = len(a.cells), {(a.at, b.at), (b.at, a.at)}
        is_copy = rows > 4 and 2 * sum(map(eq, a.cells, b.cells)) > rows
        is_idle = column.distinct == 1 and rows - max(a.distinct, b.distinct) > 4
        return is_copy or is_idle or column.at in self.describing or bool(pairs & self.follows)

    def give_one_graph(self, pair: Pair, other: Pair) -> bool:
        """Whether the columns of one pair only repeat or name those of the other."""
        return any(all(map(self._are_twins, pair, way)) for way in (other, other[::-1]))

    def _are_twins(self, a: int, b: int) -> bool:
        return a == b or {(a, b), (b, a)} <= self.follows


def _named(a: Column, b: Column) -> float:
    return a.by_name + b.by_name + names.kinship(a.name, b.name)


def _numbers_rows(first: Column, second: Column, third: Column) -> bool:
    """Whether the first column is the row's key, and not one end as in `child parent weight`."""
    if not first.is_key or len(first.cells) < 2:
        return False
    is_counted, name = is_counter(first.cells), names.words(first.name)
    if names.is_row_key(first.name) or (is_counted and name == ("row",)):
        return True
    if first.by_name > 1 or names.is_superior(second.name) or third.by_name < 0:
        return False
    if second.is_text and third.is_text and is_counted:
        return True
    may_be_end = third.by_name > 0 or (third.distinct == 1 and third.is_numeric)  # a hub
    if second.is_text != third.is_text or (third.is_measure and not may_be_end):
        return False
    if name in (("id",), ("uuid",), ("key",)):
        is_tree = _sharing(first, second) > CLEAR_LEAD and second.by_name > third.by_name
        return len(names.words(second.name)) == len(names.words(third.name)) and not is_tree
    shared, fewest = len({*second.values} & {*third.values}), min(second.distinct, third.distinct)
    are_alike = third.distinct > max(11, second.distinct / 2 - 1) and 2 * shared >= fewest
    starts_at_root = (first.cells[0], second.cells[0]) == ("1", "0")
    may_be_ends = first.by_name > 0 or second.is_key or starts_at_root
    return are_alike and first.counts_rows and not may_be_ends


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
    is_few = source.by_spread < FEW or is_late
    return is_few and not source.is_numeric and {*source.values}.isdisjoint(target.values)


def _sharing(a: Column, b: Column) -> float:
    """Points for drawing on one set of ids. Times and states recur in any two columns."""
    if min(a.by_form, b.by_form) <= RULED_OUT or (max(a.by_spread, b.by_spread) < FEW and b.at > 1):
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
