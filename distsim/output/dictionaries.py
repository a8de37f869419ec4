"""Finding ids in a part by the Parquet dictionary of its first column.

The solver decides which sources share a part, so a part's least and greatest id tell nothing. But
the column begins with a page that lists its distinct values. Arrow would hash them all in order to
give them out, which takes ten times as long as searching the page's bytes.
"""

from contextlib import suppress

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Bools
from distsim.core.arrow import decoded, fits_one_array, from_numpy, to_numpy
from distsim.graph.ids import find
from distsim.output.parts import part_name
from distsim.output.store import Store, storage_errors

_NEXT_INTEGER = 0x15  # in Thrift's compact form: the next field follows, and is an i32


def may_hold(store: Store, index: int, ids: pa.Array) -> bool:
    """A hint that can be wrong either way: a dictionary that grows too large is left unfinished."""
    import pyarrow.parquet as pq

    name = part_name(index)
    with (
        storage_errors(f"read {name} in", store),
        store.open(name) as file,
        suppress(ValueError, IndexError, OSError),  # reading the part will name the fault
    ):
        metadata = pq.read_metadata(file)
        for group in range(metadata.num_row_groups):
            column = metadata.row_group(group).column(0)
            if column.has_dictionary_page and column.compression == "SNAPPY":
                file.seek(start := column.dictionary_page_offset)
                values = _unpacked(file.read(column.data_page_offset - start))
                if any(each in values for each in _as_stored(ids, column.physical_type)):
                    return True
    return False


def rows_in_part(store: Store, index: int, ids: pa.Array) -> pa.Table:
    """The rows whose first column holds one of the ids. Only their text is written out."""
    import pyarrow.parquet as pq

    name = part_name(index)
    with storage_errors(f"read {name} in", store), store.open(name) as file:
        metadata = pq.read_metadata(file)
        plain = metadata.schema.to_arrow_schema().remove_metadata()
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        # A dictionary is one array, and at most as large as its row group.
        coded = plain.names if all(fits_one_array(each.total_byte_size) for each in groups) else []
        parquet = pq.ParquetFile(
            file, metadata=metadata, read_dictionary=coded, page_checksum_verification=True
        )
        rows = parquet.read(use_threads=False)
    rows = rows.filter(from_numpy(_are_among(rows.column(0), ids)))
    return pa.Table.from_arrays(list(map(decoded, rows.columns)), schema=plain)


def _are_among(column: pa.ChunkedArray, ids: pa.Array) -> Bools:
    if not pa.types.is_dictionary(column.type):  # integers are never given as a dictionary
        return find(ids, column) >= 0
    chunks = [(find(ids, each.dictionary) >= 0)[to_numpy(each.indices)] for each in column.chunks]
    return np.concatenate([np.zeros(0, bool), *chunks])


def _as_stored(ids: pa.Array, physical_type: str) -> list[bytes]:
    values = ids.to_pylist()
    if physical_type == "INT64":
        return [each.to_bytes(8, "little", signed=True) for each in values if isinstance(each, int)]
    texts = [str(each).encode() for each in values]
    return [len(text).to_bytes(4, "little") + text for text in texts]


def _unpacked(page: bytes) -> bytes:
    """A page's header starts with its type, its size unpacked and its size packed."""
    numbers, at = [], 0
    for _ in range(3):
        if page[at] != _NEXT_INTEGER:
            raise ValueError("not a page header")
        number = shift = 0
        while True:  # seven bits to a byte, lowest first
            at += 1
            number, shift = number | (page[at] & 0x7F) << shift, shift + 7
            if page[at] < 0x80:
                break
        numbers.append(number >> 1)  # the lowest bit is the sign
        at += 1
    _, size, packed_size = numbers
    return bytes(pa.decompress(memoryview(page)[-packed_size:], size, "snappy", asbytes=True))
