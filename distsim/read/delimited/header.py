"""Whether a row names the columns or is the first edge."""

import re
from collections.abc import Container, Sequence
from typing import NamedTuple

from distsim.read import names
from distsim.read.weights import is_number

Row = list[str]
MISSING = frozenset({"", "na", "n/a", "nan", "null", "none", "#n/a", "<na>", "\\n", "?", "-", "."})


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
    pair = names.best_pair(row)

    if _is_numbered_by_pandas(row, body):
        return Verdict(True)
    if pair and pair.rank == names.ENDS:
        return Verdict(True, row[pair.first] not in seen and row[pair.second] not in seen)
    if any(map(is_number, cells[:2])):
        return Verdict(False)
    if any(names.is_familiar(cell) and cell not in seen for cell in over_numbers):
        return Verdict(True)
    if recurs or any(map(is_number, cells)):
        return Verdict(False)
    if over_numbers:
        return Verdict(True, len(body) > 2 or pair is not None)
    if _looks_like(cells[:2], seen):
        return Verdict(False)
    familiar = [names.is_familiar(cell) for cell in cells[:2]]
    if all(familiar) or (pair and body and len(row[pair.first]) > 1):
        return Verdict(True, all(familiar))
    if body and (any(familiar) or _stands_out(cells[:2], body)):
        return Verdict(True, sure=False)
    return Verdict(False, sure=not body)


def _heads_numbers(cell: str, at: int, body: Sequence[Row]) -> bool:
    """Whether the cell is a word above a column of numbers."""
    if cell.lower() in MISSING or is_number(cell):
        return False
    values = [row[at] for row in body[:200] if row[at].lower() not in MISSING]
    return bool(values) and sum(map(is_number, values)) >= 0.9 * len(values)


def _is_numbered_by_pandas(row: Row, body: Sequence[Row]) -> bool:
    """A DataFrame without column names is saved under `0,1` or `,0,1`."""
    numbers = row[1:] if row[0] == "" else row
    if len(numbers) < 2 or numbers != [str(at) for at in range(len(numbers))]:
        return False
    ids = [cell for other in body for cell in other[:2]]
    return row[0] == "" or (bool(ids) and not any(map(is_number, ids)))


def _looks_like(cells: Row, seen: set[str]) -> bool:
    """Whether the cells have the form of other ids: node7 among node8 and node9, a among b and c."""
    forms = {_form(cell) for cell in seen}
    return all(_form(cell) in forms for cell in cells) and (
        len(cells) < 2 or not all(map(names.is_familiar, cells)) or bool(seen)
    )


def _form(cell: str) -> str:
    return "a" if len(cell) == 1 else re.sub("[0-9]+", "9", cell)


def _stands_out(cells: Row, body: Sequence[Row]) -> bool:
    """Whether every id below has a digit, a capital or an @ that the cells lack."""
    ids = [cell for row in body for cell in row[:2] if cell]
    return len(body) > 2 and any(
        all(re.search(trait, cell) for cell in ids)
        and not any(re.search(trait, cell) for cell in cells)
        for trait in ("[0-9]", "[A-Z]", "[@/]")
    )
