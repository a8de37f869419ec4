"""Whether a row names the columns or is the first edge."""

import re
from collections.abc import Container, Sequence
from typing import NamedTuple

from distsim.read.numbers import MISSING, is_number
from distsim.read.tables import names
from distsim.read.tables.sample import is_counter

Row = list[str]
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b")


class Verdict(NamedTuple):
    is_header: bool
    sure: bool = True


def judge(row: Row, body: Sequence[Row], known: Container[str] = ()) -> Verdict:
    """Weigh the evidence, strongest first. `known` holds ids of the graph, if there is one yet."""
    body = [other for other in body if other != row and len(other) >= len(row)]
    cells = [cell for cell in row if cell][:3]
    seen = {cell for other in body for cell in other[:4]}
    recurs = any(cell in seen or cell in known for cell in cells[:2])
    over_numbers = [cell for at, cell in enumerate(row[:50]) if _heads_numbers(cell, at, body)]
    familiar = [names.is_familiar(cell) for cell in cells[:2]]
    pair = names.best_pair(row)

    if _is_numbered_by_pandas(row, body):
        return Verdict(True, not (row[0] and is_number(body[0][0])))
    if pair and pair.rank == names.ENDS:
        return Verdict(True, row[pair.first] not in seen and row[pair.second] not in seen)
    if any(map(_is_figure, cells[:2])):
        return Verdict(False)
    if any(names.is_familiar(cell) and cell not in seen for cell in over_numbers):
        return Verdict(True)
    if recurs:
        return Verdict(False)
    if pair and known != ():  # names such as u and v, which the graph has no vertices for
        return Verdict(True)
    if any(map(is_number, cells)) and not _ends_in_unnamed_series(row, body):
        is_named = all(familiar) or (pair and len(row[pair.first]) > 1)  # as in city1,city2,2024
        return Verdict(False, sure=not is_named or _looks_like(cells[:2], seen))
    if over_numbers:
        is_plain = len(body) > 2 and (over_numbers[:2] == cells[:2] or len(cells) > 2)
        return Verdict(True, is_plain or pair is not None or all(familiar))
    if _looks_like(cells[:2], seen):
        return Verdict(False)
    if all(familiar) or (pair and body and len("".join(names.words(row[pair.first]))) > 1):
        return Verdict(True, all(familiar))
    if body and (any(familiar) or _stands_out(cells[:2], body)):
        return Verdict(True, sure=False)
    return Verdict(False, sure=not body)


def holds(row: Row, wanted: Sequence[str]) -> bool:
    """Whether the row has every column name that the user gave."""
    cells = {cell.casefold() for cell in row}
    return bool(wanted) and all(name.casefold() in cells for name in wanted)


def has_row_names(header: Row, body: list[Row]) -> bool:
    """R's write.table gives its column of row numbers no name, not even an empty one."""
    if not body or any(len(row) != len(header) + 1 or not row[-1] for row in body):
        return False
    numbers = [row[0] for row in body]
    counts_from_one = numbers == [str(at + 1) for at in range(len(body))]
    if is_counter(numbers) and (counts_from_one or not is_number(body[0][1])):
        return True
    # Rows that were filtered or sorted keep their numbers, where a column of ids would repeat.
    return len(set(numbers)) == len(numbers) > 10 and all(map(str.isdecimal, numbers))


def _heads_numbers(cell: str, at: int, body: Sequence[Row]) -> bool:
    """Whether the cell is a word above a column of numbers or dates."""
    if cell.lower() in MISSING or _is_figure(cell):
        return False
    values = [row[at] for row in body[:200] if row[at].lower() not in MISSING]
    return bool(values) and sum(map(_is_figure, values)) >= 0.9 * len(values)


def _is_figure(cell: str) -> bool:
    return is_number(cell) or bool(_DATE.match(cell))


def _ends_in_unnamed_series(row: Row, body: Sequence[Row]) -> bool:
    """pandas calls the values of a Series 0, as after `stack()` or `groupby().size()`."""
    is_only_zero = len(body) > 2 and all(other[len(row) - 1] != "0" for other in body)
    return row[-1] == "0" and is_only_zero and names.best_pair(row) is not None


def _is_numbered_by_pandas(row: Row, body: Sequence[Row]) -> bool:
    """A DataFrame without column names is saved under `0,1` or `,0,1`, and a Series under `,0`."""
    if row == ["", "", "0"]:  # with the ids as its index
        return True
    if row == ["", "0"]:
        return bool(body) and body[0][0] == "0"
    numbers = row[1:] if row[0] == "" else row
    if len(numbers) < 2 or numbers != [str(at) for at in range(len(numbers))]:
        return False
    if row[0] == "" or not body:
        return row[0] == ""
    has_text_ids = not any(is_number(cell) for other in body for cell in other[:2])
    return has_text_ids or (len(row) > 2 and all("." in other[2] for other in body))


def _looks_like(cells: Row, seen: set[str]) -> bool:
    """Whether the cells have the form of other ids: node7 among node8, GeneA among GeneB."""
    return {_form(cell) for cell in seen}.issuperset(map(_form, cells))


def _form(cell: str) -> str:
    lettered = re.sub(r"(?<=[a-z])[A-Z]$|(?<![^\W_])[^\W\d_]$", "a", cell[:100])
    return "a" if len(cell) == 1 else re.sub("[0-9]+", "9", lettered)


def _stands_out(cells: Row, body: Sequence[Row]) -> bool:
    """Whether every id below has a digit, a capital or an @ that the cells lack."""
    ids = [cell for row in body for cell in row[:2] if cell]
    return len(body) > 2 and any(
        all(re.search(trait, cell) for cell in ids)
        and not any(re.search(trait, cell) for cell in cells)
        for trait in ("[0-9]", "[A-Z]", "[@/]")
    )
