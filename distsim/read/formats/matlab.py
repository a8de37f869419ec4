"""MATLAB's MAT-files, by SciPy, or from version 7.3 by h5py. Rows count from 1, as MATLAB's do.

Both libraries trust the sizes and types that a file declares, so those are checked first.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from io import BytesIO
from typing import Any, NamedTuple

import numpy as np
import scipy.io
import scipy.sparse as sp

from distsim.errors import InputError
from distsim.read.edge_table import EdgeTable
from distsim.read.matrices import matrix_edges
from distsim.read.options import ReadOptions
from distsim.read.python.tables import as_table
from distsim.read.storage.archives import unpack
from distsim.read.storage.members import Member, choose_sheet
from distsim.read.storage.text import Text
from distsim.read.storage.xml import DEEPEST_NESTING
from distsim.read.tables.typed import table_edges

_USUAL_NAMES = ("a", "adj", "adjacency", "network")
_MOST_DEFLATION = 1032  # zlib's

# From MathWorks' "MAT-File Format": the types of elements, and the classes of arrays.
_HEADER_BYTES = 128
_ARRAY, _COMPRESSED, _PLAIN_TYPES = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE, _NUMBERS_AND_TEXT, _OPAQUE, _COMPLEX_FLAG = 5, range(4, 16), 17, 0x800


class Variable(NamedTuple):
    shape: tuple[int, ...]
    load: Callable[[], Any]


def read(text: Text, options: ReadOptions) -> EdgeTable:
    with unpack(text.file) as content:
        data = content.stream.read()
    try:
        found = (
            _hdf5_variables(data, text.name) if data[512:516] == b"\x89HDF" else _variables(data)
        )
        variables = {
            name: each for name, each in found if len(each.shape) == 2 and min(each.shape) > 1
        }
        chosen = _choose(variables, options.sheet, text.name)
        array = variables[chosen.name].load()
        if sp.issparse(array):
            array = sp.csc_array(array)
            array.check_format(full_check=True)
            if (np.diff(array.indptr) < 0).any():  # which SciPy overlooks in an empty matrix
                raise ValueError("a sparse matrix has its columns out of order")
    except InputError:
        raise
    except Exception as error:  # each library fails in many ways of its own
        raise InputError(f"{text.name} is not a whole MATLAB file: {error!s:.200}") from None
    edges = _edges(array, f"{text.name}, variable {chosen.name!r}", options)
    edges = edges.assuming(*chosen.assumptions(text.name, "--sheet chooses another"))
    return replace(edges, reading=edges.reading.showing({"variable": chosen.name}))


def _choose(variables: dict[str, Variable], given: str | None, where: str) -> Member:
    """The one that has an adjacency matrix's usual name, else the only square one."""
    if not variables:
        raise InputError(
            f"{where} holds no matrix of numbers; for a graph object, save adjacency(G)"
        )
    square = [name for name, each in variables.items() if each.shape[0] == each.shape[1]]
    named = [name for name in variables if name.rpartition(".")[2].lower() in _USUAL_NAMES]
    for candidates in (named, square) if given is None and len(variables) > 1 else ():
        if len(candidates) == 1:
            others = tuple(name for name in variables if name != candidates[0])
            return Member(candidates[0], others, sure=named == square)
    return choose_sheet(list(variables), given, where, "matrices")


def _edges(array: Any, where: str, options: ReadOptions) -> EdgeTable:
    has_columns = options.columns is not None
    if sp.issparse(array) or not (has_columns or _lists_edges(array)):
        if has_columns:
            raise InputError(f"--columns does not apply to {where}, which is a sparse matrix")
        return matrix_edges(array, where, options, "matlab", first_index=1)
    edges = table_edges(as_table(array, where, has_columns), options, "matlab")
    if has_columns or array.shape[1] == 2 < len(array):
        return edges
    return edges.assuming(f"{where} was read as a list of edges; save a matrix with sparse()")


def _lists_edges(array: Any) -> bool:
    """Vertex numbers are whole and start at 1, where a matrix is mostly zeros."""
    ends = array[:, :2]
    are_vertices = bool((ends >= 1).all() and (ends == np.trunc(ends)).all())
    if array.shape[0] == array.shape[1]:
        return are_vertices and len(array) <= 3
    return are_vertices or (min(array.shape) <= 3 and bool(array.max() > 1))


def _variables(data: bytes) -> Iterator[tuple[str, Variable]]:
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order):
        is_packed = kind == _COMPRESSED
        for _, array in (
            _elements(memoryview(zlib.decompress(content)), order)
            if is_packed
            else [(kind, content)]
        ):
            _check_array(array, order, depth=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about objects that only MATLAB can load
        loaded = scipy.io.loadmat(BytesIO(data), chars_as_strings=False)
    for name, value in loaded.items():
        if not name.startswith("__"):
            yield from _within(name, value)


def _within(name: str, value: Any) -> Iterator[tuple[str, Variable]]:
    """The matrices of real numbers, named as in MATLAB: `Problem.A`, `layers{2}`."""
    dtype = getattr(value, "dtype", np.dtype(str))
    if dtype.kind in "biuf":
        yield name, Variable(value.shape, lambda: value)
    elif dtype.names or dtype.kind == "O":
        for at, item in enumerate(value.ravel("F"), 1):
            if not dtype.names:
                yield from _within(f"{name}{{{at}}}", item)
            for field in dtype.names or ():
                yield from _within(f"{name}{f'({at})' * (value.size > 1)}.{field}", item[field])


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each. Those of up to four bytes share a word with their tag."""
    while data:
        kind, size = struct.unpack_from(f"{order}II", data)
        kind, start, size = (kind & 0xFFFF, 4, kind >> 16) if kind >> 16 else (kind, 8, size)
        if start + size > (len(data) if start == 8 else 8):
            raise ValueError(f"an element declares {size:,} bytes, which it does not hold")
        yield kind, data[start : start + size]
        data = data[start + size + (0 if kind == _COMPRESSED else -(start + size) % 8) :]


def _check_array(data: memoryview, order: str, depth: int) -> None:
    """SciPy allocates what the dimensions call for, and crashes on an element of a wrong type."""
    if depth > DEEPEST_NESTING:
        raise ValueError(f"cells or structs are nested more than {DEEPEST_NESTING} deep")
    if not data:
        return
    elements = list(_elements(data, order))
    (flags, _), kinds = struct.unpack(f"{order}II", elements[0][1]), {kind for kind, _ in elements}
    array_class, is_complex = flags & 0xFF, bool(flags & _COMPLEX_FLAG)
    if array_class in _NUMBERS_AND_TEXT:
        expected = (6 if array_class == _SPARSE else 4) + is_complex
        if len(elements) != expected or not kinds <= _PLAIN_TYPES:
            raise ValueError("an array is not laid out as its class requires")
    if array_class not in (_SPARSE, _OPAQUE):
        size = math.prod(np.frombuffer(elements[1][1], f"{order}u4").tolist())
        if size > len(data):
            raise ValueError(f"an array declares {size:,} values, which it does not hold")
    for kind, content in elements:
        if kind == _ARRAY:
            _check_array(content, order, depth + 1)


def _hdf5_variables(data: bytes, where: str) -> Iterator[tuple[str, Variable]]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{where} is a MATLAB file of version 7.3, which needs the extra `matlab` "
            "(pip install h5py); or save it with -v7"
        ) from None

    def values(dataset: Any) -> Any:
        is_elsewhere = dataset.external or dataset.is_virtual
        if is_elsewhere or dataset.nbytes > _MOST_DEFLATION * min(
            dataset.id.get_storage_size(), len(data)
        ):
            raise ValueError(
                f"{dataset.name} declares {dataset.nbytes:,} bytes, which it does not hold"
            )
        return dataset[()].T  # HDF5 lists the dimensions in the other order

    def sparse(path: str, shape: tuple[int, int]) -> Any:
        parts = [values(items[f"{path}/{part}"]) for part in ("data", "ir", "jc")]
        return sp.csc_array((parts[0], *(each.astype(np.int64) for each in parts[1:])), shape)

    items: dict[str, Any] = {}
    h5py.File(BytesIO(data)).visititems(items.__setitem__)  # which follows no link to another file
    for path, item in items.items():
        name = path.replace("/", ".")
        if path.startswith("#") or item.attrs.get("MATLAB_class") in (None, b"char", "char"):
            continue
        if f"{path}/data" in items and "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), items[f"{path}/jc"].size - 1
            yield name, Variable(shape, partial(sparse, path, shape))
        elif isinstance(item, h5py.Dataset) and item.dtype.kind in "biuf":
            yield name, Variable(item.shape[::-1], partial(values, item))
