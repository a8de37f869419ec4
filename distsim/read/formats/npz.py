"""SciPy's `save_npz`, and a single array saved by NumPy. Ids are row numbers, from 0."""

import math
import zipfile
import zlib
from tokenize import TokenError
from typing import IO, Any

import numpy as np
import scipy.sparse as sp

from distsim.errors import InputError
from distsim.read.edge_table import EdgeTable
from distsim.read.options import ReadOptions
from distsim.read.python.objects import object_edges
from distsim.read.storage.archives import seekable
from distsim.read.storage.text import Text

_DAMAGE = (ValueError, TypeError, KeyError, IndexError, OSError, EOFError, RuntimeError,
           OverflowError, SyntaxError, TokenError, zipfile.BadZipFile, zlib.error)  # fmt: skip


def read(text: Text, options: ReadOptions) -> EdgeTable:
    try:
        with seekable(text.file).open() as stream:
            content = _array(stream) if text.start.startswith(b"\x93") else _archive(stream)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{text.name} is not a whole SciPy or NumPy file: {error}") from None
    return object_edges(content, options)


def _archive(stream: IO[bytes]) -> Any:
    """`scipy.sparse.load_npz` would trust the declared sizes and the indices."""
    with zipfile.ZipFile(stream) as archive:
        members = {name.removesuffix(".npy"): name for name in archive.namelist()}

        def part(name: str) -> Any:
            with archive.open(members[name]) as member:
                return _array(member)

        if len(members) == 1:
            return part(*members)
        if "format" not in members:
            raise ValueError(
                f"it holds {', '.join(list(members)[:9])}; save one matrix with save_npz"
            )
        kind, data, shape = part("format").astype(str).item(), part("data"), tuple(part("shape"))
        if kind == "coo":
            coordinates = part("coords") if "coords" in members else (part("row"), part("col"))
            return sp.coo_array((data, tuple(coordinates)), shape=shape)
        if kind == "dia":
            return sp.dia_array((data, part("offsets")), shape=shape)
        constructor = {"csr": sp.csr_array, "csc": sp.csc_array, "bsr": sp.bsr_array}[kind]
        matrix = constructor((data, part("indices"), part("indptr")), shape=shape)
    matrix.check_format(full_check=True)
    return matrix


def _array(stream: IO[bytes]) -> Any:
    """Memory follows what the file holds, not the size that it declares. No pickle is loaded."""
    npy = np.lib.format
    read_header = (
        npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    )
    shape, is_fortran, dtype = read_header(stream)
    declared, data = math.prod(shape) * dtype.itemsize, bytearray()
    while len(data) < declared and (chunk := stream.read(min(1 << 24, declared - len(data)))):
        data += chunk
    if len(data) != declared or stream.read(1):
        raise ValueError(f"an array declares {declared:,} bytes, which it does not hold")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if is_fortran else "C")
