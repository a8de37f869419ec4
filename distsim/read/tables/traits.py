"""What one column shows when it is taken alone, in the points of `evidence`."""

import math
import re
from collections import Counter
from itertools import pairwise
from operator import ne

from distsim.read.numbers import MISSING, is_number
from distsim.read.tables import names
from distsim.read.tables.lists import LIST_MARK
from distsim.read.tables.sample import Sample, is_counter

RULED_OUT = -4  # by its name or its form, so that passing over the column needs no excuse
AS_TIMES, AS_YEARS = -4.5, -5  # which ids can resemble
FEW = -1.5  # by its spread: a handful of values
# What nine in ten of a column's values look like. The first that fits counts.
_FORMS = {
    r"true|false|yes|no|[-<=>]+": -10,
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](\d\d?|[a-z]{3})[-/., ]+(\d\d){1,2})([ t].*)?": -10,
    r"[a-z]{3,9}\.? \d\d?, \d{4}|(.* )?\d\d?:\d\d(:[\d.]+)?( .*)?|(19|20)\d\d-[01]\d": -10,
    r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{6})?": -6,  # 20240131
    r"([7-9]\d{8}|1\d{9})(\d{3}){0,3}(\.\d+)?": AS_TIMES,
    r"(19|20)\d\d": AS_YEARS,
    r"\d+": 0,
    r"(10|\d)\.0": -4,
    r"-?\d+(\.0+)?": -1.5,
    r"[-+$€£]*[\d,]*\.?\d+(e[-+]?\d+)? ?[%€]?": -7,
    LIST_MARK + r".*|\[.*\]|\{.*\}": -2,
    r"(?=.*\d)(?=.*[a-z])\S+": 1,  # codes
}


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
        self.by_form = (0 if form == AS_TIMES and self.by_name >= 2 else form) - 8 * blank
        self.by_spread = self._spread(counts)
        if self.name in sample.folders:
            self.by_spread = -1 if self.by_name > 2 else -4
        is_rising = self.is_numeric and self.is_sorted and self.by_form < 0
        is_own_key = (self.is_counter and self.by_name < 1.5) or (self.is_key and form < 0)
        is_grade = self.name and self.is_numeric and max(self.numbers) <= 5
        self.may_be_ids = not (is_rising or is_own_key or is_grade or self.by_name < 0) and (
            self.by_form > RULED_OUT or form == AS_TIMES
        )

    @property
    def is_text(self) -> bool:
        return self.by_form > RULED_OUT and not all(map(is_number, self.values))

    @property
    def counts_rows(self) -> bool:
        """From 0 or 1, without a gap."""
        ends = {("0", str(len(self.cells) - 1)), ("1", str(len(self.cells)))}
        return self.is_counter and (self.cells[0], self.cells[-1]) in ends

    @property
    def is_measure(self) -> bool:
        """Whether it looks like something about an edge: a flag, a sign, a weight or a time."""
        is_flag = {"-1", "0", "1"}.issuperset(self.values)
        return is_flag or self.by_name < 0 or self.by_form <= RULED_OUT

    @property
    def is_state(self) -> bool:
        """A handful of values that come and go. One value alone may be the hub of a star."""
        return self.by_spread < FEW and self.distinct > 1

    @property
    def is_clock(self) -> bool:
        """Whether it rises in ticks of more than 1."""
        ticks = [int(cell) for cell in self.values] if len(self.numbers) == self.distinct else []
        steps = [later - earlier for earlier, later in pairwise(ticks)]
        return len(steps) > 20 and min(steps) > 0 and math.gcd(*steps) > 1

    @property
    def is_ruled_out(self) -> bool:
        """By its name or its form. A single number may resemble a year by chance."""
        is_chance = self.is_numeric and self.distinct == 1
        return self.by_name < -1 or (self.by_form <= RULED_OUT and not is_chance)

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
