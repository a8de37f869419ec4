"""Names for the array types that pass between stages."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]

_SPAN = 1 << 15


def spans(length: int) -> list[slice]:
    """Cut a pass over a long array into steps whose temporaries stay in cache."""
    return [slice(start, min(start + _SPAN, length)) for start in range(0, length, _SPAN)]


class Pages(NamedTuple):
    """From where a kernel fetches the rows of two arrays with a number for each entry."""

    reader: int = 0  # the address of `pread`; 0 where the arrays are simply read in place
    first_file: int = 0  # a descriptor
    first_offset: int = 0
    second_file: int = 0
    second_offset: int = 0


IN_PLACE = Pages()
