"""Telling whether a user's function or estimator is still the one that a study started with."""

import hashlib
import inspect
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

_DEEPEST = 6


def name_of(thing: Any) -> str:
    """What to call a function or an estimator that came without a label."""
    if isinstance(thing, partial):
        return name_of(thing.func)
    return repr(thing) if hasattr(thing, "get_params") else _plain_name(thing).strip("<>")


def fingerprint(thing: Any) -> str:
    """A digest of code and settings that is the same in every process.

    It covers a function's source, defaults and bound arguments, and the constants, arrays and
    neighbouring functions that it refers to. It does not follow imports.
    """
    return hashlib.sha256(repr(_describe(thing, _DEEPEST)).encode()).hexdigest()[:16]


def _plain_name(thing: Any) -> str:
    return getattr(thing, "__name__", type(thing).__name__)


def _describe(thing: Any, depth: int) -> Any:
    def inner(part: Any) -> Any:
        return _describe(part, depth - 1)

    if isinstance(thing, str | bytes | int | float | complex | np.generic | range | None):
        return repr(thing)
    if depth == 0 or inspect.ismodule(thing) or inspect.isclass(thing):
        return _plain_name(thing)
    if isinstance(thing, np.ndarray | pd.DataFrame | pd.Series):
        cells = pd.util.hash_array(np.asarray(thing).ravel())
        return thing.shape, hashlib.sha256(cells.tobytes()).hexdigest()
    if isinstance(thing, list | tuple):
        return [inner(item) for item in thing]
    if isinstance(thing, dict):
        return sorted((repr(key), inner(value)) for key, value in thing.items())
    if isinstance(thing, partial):
        return inner((thing.func, thing.args, thing.keywords))
    if inspect.ismethod(thing):
        return inner((thing.__func__, thing.__self__))
    if inspect.isfunction(thing):
        return _code(thing), inner((thing.__defaults__, thing.__kwdefaults__, _referred(thing)))
    if isinstance(thing, np.random.Generator):
        return inner(thing.bit_generator.state)
    if is_dataclass(thing):
        state = {field.name: getattr(thing, field.name) for field in fields(thing)}
    elif hasattr(thing, "get_params"):
        state = thing.get_params()
    else:  # The insides of a logger or a lock differ from one process to the next.
        state = getattr(thing, "__dict__", {}) if callable(thing) or hasattr(thing, "fit") else {}
    methods = {name: getattr(type(thing), name, None) for name in ("fit", "__call__")}
    return _plain_name(thing), inner(methods), inner(dict(state))


def _code(function: Any) -> Any:
    """The source where there is one: bytecode changes with the version of Python."""
    if function.__name__ != "<lambda>":  # A lambda's "source" is the whole statement around it.
        try:
            return inspect.getsource(function)
        except OSError:
            pass
    return _bytecode(function.__code__)


def _bytecode(code: Any) -> Any:
    constants = [
        _bytecode(c) if inspect.iscode(c) else sorted(map(repr, c)) if type(c) is frozenset else c
        for c in code.co_consts
    ]
    return code.co_code, code.co_names, constants


def _referred(function: Any) -> dict[str, Any]:
    """What it reads from outside, but for functions of other modules, which go by their name."""
    found = inspect.getclosurevars(function)
    return {
        name: _plain_name(value)
        if inspect.isfunction(value) and value.__module__ != function.__module__
        else value
        for name, value in {**found.globals, **found.nonlocals}.items()
    }
