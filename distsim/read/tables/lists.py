"""Cells that hold a list of ids, each of which makes an edge."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrow import as_strings, from_texts, taken, to_numpy, whole, widened
from distsim.errors import InputError
from distsim.read.edge_table import EdgeTable
from distsim.read.ids import narrowed, same_type
from distsim.read.tables.sample import Sample

LIST_MARK = "\x1f"  # stands before each item, where a list of JSON or Arrow has become text


def separators(
    sample: Sample, ids: Sequence[int], split: str | None
) -> tuple[list[str], list[str]]:
    """For each id column, what its cells are cut at; and warnings of lists that stay whole."""
    name, _, mark = split.rpartition("=") if split and "=" in split[1:-1] else ("", "", split or "")
    only = sample.find(name, "--split") if name else None
    are_lists = [LIST_MARK in "".join(sample.columns[at]) for at in ids]
    if all(are_lists):  # more likely coordinates, which no rule could tell from members
        raise InputError(f"{sample.where} has lists in both id columns, which cannot be ids")
    marks, warnings = [], []
    for at, other, is_list in zip(ids, ids[::-1], are_lists, strict=True):
        marks.append(LIST_MARK if is_list else mark * (only in (at, None)))
        warnings += [] if marks[-1] else _about_lists(sample, at, other)
    return marks, warnings


def _about_lists(sample: Sample, at: int, other: int) -> list[str]:
    """Lists differ in length, and an item may stand anywhere; `Lee, Ann` does neither."""
    cells, everything = {*sample.columns[at]}, "".join(sample.columns[at])
    for mark in filter(everything.__contains__, "|;,"):
        lists = {cell: [item.strip(" []'\"") for item in cell.split(mark)] for cell in cells}
        longer = sorted(cell for cell in cells if mark in cell and cell[0] != "(")
        firsts = {items[0] for items in lists.values()}
        moving = firsts & {item for cell in longer for item in lists[cell][1:]}
        if len(moving) > 1 + len(longer) / 100 and len({*map(len, lists.values())}) > 1:
            is_in_both = any(mark in cell for cell in sample.columns[other])
            flag = shlex.quote(f"{sample.spelt(at)}=" * is_in_both + mark)
            return [
                f"{sample.describe(at)} seems to hold lists, but a cell such as {longer[0][:60]!r} "
                f"was read as one id; --split {flag} makes an edge of each item"
            ]
    return []


def split_cells(table: EdgeTable, marks: Sequence[str]) -> EdgeTable:
    """A row for each item. An empty item or list is no edge."""
    for end, mark in enumerate(marks):
        ends = [table.source, table.target]
        if not mark or pa.types.is_integer(ends[end].type):
            continue
        cells = whole(widened(ends[end]))
        if mark != LIST_MARK:  # a list as Python prints it has brackets and quotes
            quotes = rf"""^\[['"]?|['"]?\]$|['"]{re.escape(mark)} *['"]| *{re.escape(mark)} *"""
            cells = pc.replace_substring_regex(cells, quotes, LIST_MARK)
        lists = pc.split_pattern(cells, LIST_MARK)
        items = pc.list_flatten(lists)
        is_filled = pc.not_equal(items, from_texts([""])[0])
        rows = to_numpy(pc.list_parent_indices(lists).filter(is_filled))
        ends[1 - end] = taken(ends[1 - end], rows)
        ends[end] = as_strings(items.filter(is_filled))
        source, target = same_type([narrowed(column) for column in ends])
        weight = None if table.weight is None else table.weight[rows]
        table = replace(table, source=source, target=target, weight=weight)
    return table
