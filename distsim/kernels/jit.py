"""The one JIT decorator."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile serially and without the GIL, so that Dask brings the threads.

    The disk cache is keyed on a kernel's own file: clear `__pycache__` after editing a callee
    in another one.
    """
    settings = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **settings)(function))
    except RuntimeError:  # no folder is writable, so compile in every process
        return cast(Function, numba.njit(**settings)(function))
