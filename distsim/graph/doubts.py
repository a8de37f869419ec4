"""Ids that are read as the rules say, but probably not as their writer meant."""

import pyarrow as pa
import pyarrow.compute as pc

from distsim.read.arrow_arrays import to_numpy
from distsim.read.id_columns import PLAIN_INTEGER
from distsim.read.values import composed


def doubts_about_ids(ids: pa.Array) -> list[str]:
    """Warnings about the distinct ids of a graph."""
    if pa.types.is_integer(ids.type):
        return []
    is_integer = pc.match_substring_regex(ids, f"^({PLAIN_INTEGER})$")
    others = ids.filter(pc.invert(is_integer))
    doubts = [*_lookalikes(others, ids), *_rounded(others)]
    if not doubts and 0 < len(others) <= max(2, len(ids) // 100) < len(ids) - len(others):
        shown = ", ".join(map(repr, others[:3].to_pylist()))
        doubts.append(f"ids were read as text, because a few are not integers: {shown}")
    return doubts


def _lookalikes(others: pa.Array, ids: pa.Array) -> list[str]:
    """A gap in one pandas column turns its 7 into 7.0, and macOS stores é as e and an accent."""
    floats = others.filter(pc.match_substring_regex(others, r"^-?[0-9]+\.0$"))
    accented = others.filter(pc.match_substring_regex(others, r"[\pM\x{1100}-\x{11ff}]"))
    doubts = []
    for written, usual in (
        (floats, pc.utf8_slice_codeunits(floats, 0, -2)),
        (accented, composed(accented)),
    ):
        if len(written):
            clashes = to_numpy(
                pc.and_(pc.is_in(usual, value_set=ids), pc.not_equal(written, usual))
            )
            if clashes.any():
                first, second = (texts[int(clashes.argmax())].as_py() for texts in (written, usual))
                doubts.append(f"{first!a} and {second!a} were read as two different vertices")
    return doubts


def _rounded(others: pa.Array) -> list[str]:
    rounded = others.filter(pc.match_substring_regex(others, r"^[1-9][.,][0-9]{1,5}E\+[12][0-9]$"))
    if not len(rounded):
        return []
    return [f"the id {rounded[0].as_py()!r} looks rounded by a spreadsheet, which merges vertices"]
