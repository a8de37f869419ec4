"""The choice of id columns, on tables laid out as public data sets are."""

import pytest

from distsim.read.options import ReadOptions
from distsim.read.tables.columns import choose_columns
from distsim.read.tables.sample import SAMPLE_ROWS, Sample
from tests.read.layouts import KEPT_ASIDE, LAYOUTS

MISREAD = {
    "mirtarbase": "a reference's number passes for a vertex; the right columns are offered",
    "gwas": "the paper passes for a vertex, with a warning",
    "wiki-edits": "the row's key passes for a vertex, with a warning",
    "part-d": "ids of ten digits pass for times, so their names are read, without a warning",
}


def outcome(layout):
    """Whether the right columns are chosen, and whether that is in doubt."""
    header = tuple(layout.header.split(",")) if layout.header else None
    columns = list(zip(*layout.rows()[:SAMPLE_ROWS], strict=True))
    chosen = choose_columns(Sample("table", header, columns), ReadOptions(), "edgelist")
    doubts = [text for text in chosen.reading.assumptions if "in doubt" in text]
    return {*chosen.wanted} in layout.pairs(), bool(doubts)


@pytest.mark.parametrize(("layouts", "most_doubts"), [(LAYOUTS, 10), (KEPT_ASIDE, 5)])
def test_the_right_columns_with_few_doubts(layouts, most_doubts):
    outcomes = {name: outcome(layout) for name, layout in layouts.items()}
    wrong = {name: is_doubted for name, (is_right, is_doubted) in outcomes.items() if not is_right}
    assert wrong.keys() <= MISREAD.keys()
    assert {name for name in wrong if not wrong[name]} <= {"part-d"}
    assert sum(map(all, outcomes.values())) <= most_doubts
