"""Compilation of the inner loops that NumPy cannot express."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def jit(function: F, **options: Any) -> F:
    """Compile on first call, release the GIL, and cache on disk where there is room to write."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No writable cache folder: same code, compiled anew in each process.
        return cast(F, numba.njit(**options)(function))


def jit_sums(function: F) -> F:
    """Like `jit`, but sums may be taken in any order, which lets them use vector instructions."""
    return jit(function, fastmath={"reassoc", "contract"})
