"""Compilation of the inner loops that NumPy cannot express."""

import multiprocessing
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])


class CompileNotice(event.Listener):
    """Explains the wait, once, when code of this package is not found in numba's cache."""

    def __init__(self) -> None:
        self.given = False

    def on_start(self, compilation: event.Event) -> None:
        is_ours = str(compilation.data["dispatcher"].py_func.__module__).startswith("bril_viz.")
        is_worker = multiprocessing.parent_process() is not None
        if is_ours and not is_worker and not self.given:
            self.given = True
            print(
                "bril_viz is compiling code that it has not used on this computer yet. "
                "This can take half a minute.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, compilation: event.Event) -> None:
        """Do nothing. numba requires this method."""


NOTICE = CompileNotice()
event.register("numba:compile", NOTICE)


class QuickCache(caching.FunctionCache):
    """numba's cache on disk, except that loading from it does not start the compiler.

    Before its first load, numba imports and registers all that it can compile, which takes longer
    than a calibration. Code that is compiled already needs only the runtime that allocates arrays.
    If it is not in the cache, the compiler starts itself as usual.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


# None of this is public in numba. Should a release change it, numba's own cache stays in use.
_CAN_LOAD_QUICKLY = all(
    hasattr(QuickCache, name) for name in ("_guard_against_spurious_io_errors", "_load_overload")
)


def jit(function: F, **options: Any) -> F:
    """Compile `function` with numba on its first call.

    The compiled code releases the GIL, and is cached on disk if there is a writable folder.
    """
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No cache folder is writable, so each process has to compile anew.
        return cast(F, numba.njit(**options)(function))
    if _CAN_LOAD_QUICKLY and type(getattr(compiled, "_cache", None)) is caching.FunctionCache:
        compiled._cache.__class__ = QuickCache
    return cast(F, compiled)


def jit_sums(function: F) -> F:
    """Compile like `jit`, but let sums be reordered so that they can use vector instructions."""
    return jit(function, fastmath={"reassoc", "contract"})
