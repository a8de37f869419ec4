"""Ids that are read as the rules say, but probably not as their writer meant."""

import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrow import to_numpy, widened
from distsim.read.ids import PLAIN_INTEGER, SPREADSHEET_ERROR

_ROUNDED = r"[1-9][.,][0-9]{1,5}E\+[12][0-9]"
# 7.0 from pandas, 1e+05 from R, 7.000e+00 from NumPy's savetxt, 1,234 from a spreadsheet
_FORMATTED = r"-?[0-9]+\.0+|-?[0-9](\.[0-9]+)?[eE]\+[0-9]+|[0-9]{1,3}([,\x{a0}][0-9]{3})+"
_BLANKS = r"NA|NaN|nan|NULL|null|None|<NA>|\\N"
_LEAST_FOR_BLANKS = 10  # ids; among fewer, such a word is seen at a glance


def warnings_about_ids(ids: pa.Array) -> list[str]:
    """Warnings about the distinct ids of a graph."""
    if pa.types.is_integer(ids.type):
        return []
    ids = widened(ids)
    is_other = pc.invert(_match(ids, PLAIN_INTEGER))
    others = ids if pc.all(is_other).as_py() else ids.filter(is_other)  # which would copy them
    found = _lookalikes(others, ids)
    for spoilt in others.filter(_match(others, f"{SPREADSHEET_ERROR}|{_ROUNDED}"))[:1].to_pylist():
        found.append(f"the id {spoilt!r} looks spoilt by a spreadsheet, which may merge vertices")
    if not found and 0 < len(others) <= _few(ids) < len(ids) - len(others):
        shown = ", ".join(map(repr, others[:3].to_pylist()))
        found.append(f"ids were read as text, because a few are not integers: {shown}")
    if not found and pc.all(_match(others, _FORMATTED)).as_py():
        found.append(f"ids such as {others[0].as_py()!r} were read as text, not as integers")
    if not found and len(ids) >= _LEAST_FOR_BLANKS:
        for blank in others.filter(_match(others, _BLANKS))[:1].to_pylist():
            found.append(f"the id {blank!r} was read as a vertex, not as a missing value")
    return found


def _lookalikes(others: pa.Array, ids: pa.Array) -> list[str]:
    """Ids that differ only as 7.0 and 7, in how an accent is stored, in padding, or in case."""
    suspects = others.filter(_match(others, r"-?[0-9]+\.0|.*[^!-~].*"))
    plain = pc.utf8_trim_whitespace(pc.utf8_normalize(suspects, "NFKD"))
    plain = pc.replace_substring_regex(plain, r"^(-?[0-9]+)\.0$", r"\1")
    changed = pc.not_equal(plain, suspects)
    suspects, plain = suspects.filter(changed), plain.filter(changed)
    twins = ids.filter(pc.is_in(ids, value_set=plain))
    clash = _first_clash(
        pa.concat_arrays([suspects, twins]), pa.concat_arrays([plain, twins]), len(ids)
    )
    # Where many ids differ only in case, as short codes do, that is meant.
    clash = clash or _first_clash(others, pc.ascii_lower(others), _few(ids))
    return [f"{clash[0]!a} and {clash[1]!a} were read as two different vertices"] if clash else []


def _first_clash(texts: pa.Array, keys: pa.Array, most: int) -> list[str]:
    """Two texts with one key, if there are some and no more than `most`."""
    distinct, counts = pc.value_counts(keys).flatten()
    if not 0 < len(keys) - len(distinct) <= most:
        return []
    key = distinct[int(to_numpy(counts).argmax())]
    return list(texts.filter(pc.equal(keys, key))[:2].to_pylist())


def _match(ids: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(ids, f"^({pattern})$")


def _few(ids: pa.Array) -> int:
    return max(2, len(ids) // 100)
