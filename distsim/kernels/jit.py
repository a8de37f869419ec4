"""The JIT decorators."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from distsim.kernels.code_cache import CodeCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile serially and without the GIL, so that Dask brings the threads."""
    return _compile(function)


def borrowing_kernel(function: Function) -> Function:
    """A kernel that neither allocates nor returns arrays, and so counts no references.

    Counting is atomic, and threads that share a graph would fight over the counters.
    """
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A small borrowing kernel that is only called from others, and always inlined."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def _compile(function: Function, **settings: bool) -> Function:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **settings}
    dispatcher = numba.njit(**options)(function)
    # The cache is keyed on this folder's sources, which tell nothing of any other function.
    if function.__module__.startswith(f"{__package__}.") and "<" not in function.__qualname__:
        dispatcher._cache = CodeCache(function)
    return cast(Function, dispatcher)


@kernel
def load_numba() -> None:
    """The first kernel to be called, whichever it is, has Numba set up its runtime."""
