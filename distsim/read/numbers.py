"""Numbers as people write them, and the rules for weights."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrays import Floats
from distsim.core.arrow import from_texts, to_numpy, whole
from distsim.read.bad_rows import BadRows
from distsim.read.options import ReadOptions

MISSING = frozenset({"", "na", "n/a", "nan", "null", "none", "#n/a", "<na>", "\\n", "?", "-", "."})
_FORTRAN = re.compile(r"(\.[0-9]*)[dD](?=[+-]?[0-9]+$)")
_PLAIN = re.compile(r"[+-]?(([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?|nan|inf(inity)?)", re.I)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ’])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 and 1.234 read two ways


class Numbers(NamedTuple):
    values: Floats  # NaN where the text is no number
    assumptions: tuple[str, ...]


def wants_weights(options: ReadOptions) -> bool:
    return options.weight is not None or options.min_weight is not None


def parse_number(text: str, decimal: str = ".") -> float | None:
    """The value of 1.5, 1,5, 1,234.5, 1.234,5 or 1 234,5; `decimal` settles 1,234 and 1.234."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = _FORTRAN.sub(r"\1e", text)
    grouped = _GROUPED.fullmatch(text)
    if grouped and not (grouped[1] == decimal and _EITHER.fullmatch(text)):
        text = text.replace(grouped[1], "")
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def is_number(text: str) -> bool:
    """Whether the text is a number in digits: as ids, nan and inf are words."""
    return text.isdecimal() or (not text[-1:].isalpha() and parse_number(text) is not None)


def decimal_mark(sample: Iterable[str], delimiter: str | None) -> tuple[str, tuple[str, ...]]:
    """The decimal mark of a column, from those of its numbers that can be read only one way."""
    marked = [text for text in sample if ("," in text or "." in text) and is_number(text)]
    for text in marked:
        if not _EITHER.fullmatch(text):
            last = max(",.", key=text.rfind)
            return (last if text.count(last) == 1 else ",.".replace(last, "")), ()
    if delimiter != ";" or not marked:
        return ".", ()
    mark = marked[0][-4]
    return mark, (f"{marked[0]} was read as {parse_number(marked[0], mark)}, not as thousands",)


def parse_numbers(column: pa.ChunkedArray, decimal: str) -> Numbers:
    """A column of text as floats."""
    if decimal == ".":
        try:
            return Numbers(to_numpy(column.cast(pa.float64())), ())
        except pa.ArrowInvalid:
            pass
    encoded = pc.dictionary_encode(whole(column))
    texts = encoded.dictionary.to_pylist()
    values = np.array([parse_number(text.strip(), decimal) for text in texts], np.float64)
    group = ",.".replace(decimal, "")
    grouped = any(group in text and _EITHER.fullmatch(text) for text in texts)
    assumptions = (f"numbers like 1{group}234 were read as thousands, 1234",) if grouped else ()
    return Numbers(values[to_numpy(encoded.indices)], assumptions)


def checked_weights(
    column: pa.ChunkedArray | Floats,
    options: ReadOptions,
    bad_rows: BadRows,
    row_numbers: Sequence[int],
    decimal: str = ".",
) -> Numbers:
    """Text or floats as weights. A bad one is refused, or is NaN if its row is to be skipped.

    NaN, infinite and negative weights are bad, but a mere threshold may meet negative numbers.
    """
    is_text = isinstance(column, pa.ChunkedArray)
    values, assumptions = parse_numbers(column, decimal) if is_text else (column, ())
    if is_text and np.isnan(values).any():
        truth = pc.index_in(pc.ascii_lower(column), from_texts(["false", "true"]))
        values = np.where(np.isnan(values), truth.to_numpy(), values)
    is_bad = ~np.isfinite(values)
    if options.weight is not None:
        is_bad |= values < 0

    def problem(at: int) -> str:
        value, written = values[at], str(column[at])
        fault = "not a number" if np.isnan(value) else "negative" if value < 0 else "infinite"
        return f"the weight {written[:60]!r} is {fault}" if written else "the weight is missing"

    if is_bad.any():
        bad_rows.add_marked(is_bad, problem, row_numbers)
        return Numbers(np.where(is_bad, np.nan, values), assumptions)
    return Numbers(values, assumptions)
