"""Scenarios: a way to draw data, with its parameters fixed."""

import hashlib
import inspect
import itertools
import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bril_viz.core.options import one_of
from bril_viz.simulate.study.dataset import Dataset, as_dataset
from bril_viz.simulate.study.families import FAMILIES
from bril_viz.simulate.study.fingerprint import fingerprint, name_of
from bril_viz.simulate.study.summary import RESERVED

_PLAIN = (str, int, float, bool, type(None))
# Where files lie is no setting: it changes no seed and may differ when a study resumes.
_PLACE = "data_folder"


@dataclass(frozen=True)
class Scenario:
    """One cell of a study's grid. Made by `scenarios`."""

    name: str
    parameters: dict[str, Any]
    function: Callable[..., Any] | None = field(repr=False)
    """None for a user's function in a study that was opened from its folder."""
    code: str | None = field(default=None, repr=False)
    """The fingerprint of a user's function."""
    data_folder: str | None = field(default=None, repr=False)

    @property
    def key(self) -> str:
        """The name and parameters, with 0 and 0.0 alike."""
        values = {k: float(v) if type(v) is int else v for k, v in self.parameters.items()}
        return json.dumps([self.name, values], sort_keys=True)

    def seeds(self, seed: int, repetition: int) -> list[np.random.SeedSequence]:
        """For the data and for the estimators. They depend on no other scenario."""
        digest = int.from_bytes(hashlib.sha256(self.key.encode()).digest()[:8], "big")
        return np.random.SeedSequence(seed, spawn_key=(digest, repetition)).spawn(2)

    def draw(self, seed: int = 0, repetition: int = 0) -> Dataset:
        """The data of one repetition."""
        if self.function is None:
            raise ValueError(
                f"Scenario {self.name!r} is your own function, which a folder does not store. "
                "Create the Study again with the same arguments and folder."
            )
        rng = np.random.default_rng(self.seeds(seed, repetition)[0])
        place = {_PLACE: self.data_folder} if self.data_folder else {}
        try:
            return as_dataset(self.function(rng, **self.parameters, **place))
        except ValueError as error:
            raise ValueError(f"Scenario {self} cannot be drawn: {error}") from error

    def redraw(self, seed: int, repetition: int, checksum: float) -> Dataset:
        """The data of a repetition that was drawn before, if they are still the same."""
        data = self.draw(seed, repetition)
        if not math.isclose(data.checksum, checksum, rel_tol=1e-7):
            raise ValueError(
                f"Scenario {self} does not give the same data again. It must take all its random "
                "numbers from the generator that it is passed; and if its code or files have "
                "changed, start in a new folder."
            )
        return data

    def to_json(self) -> dict[str, Any]:
        return {"name": self.name, "parameters": self.parameters, "code": self.code}

    @classmethod
    def from_json(cls, stored: dict[str, Any], data_folder: str | None) -> "Scenario":
        function = None if stored["code"] else FAMILIES[stored["name"]]
        return cls(stored["name"], stored["parameters"], function, stored["code"], data_folder)

    def __str__(self) -> str:
        listed = ", ".join(f"{k}={v}" for k, v in self.parameters.items() if v is not None)
        return f"{self.name}({listed})"


def scenarios(family: str | Callable[..., Any], /, **grid: Any) -> list[Scenario]:
    """A scenario for each combination of parameters. Join such lists with ``+``.

    Parameters
    ----------
    family : str or function
        A built-in name ("paper", "mixsim", "heavy-tails", ...; see docs/simulation.md), or your
        own ``function(rng, **parameters)`` that draws from the generator `rng` and returns
        ``(points, mode)`` or ``(points, mode, scale)``. Errors are divided by `scale`, which is a
        number, one per column or a covariance, and an error below 3 is a hit.
    **grid
        For each parameter a value or a list of values: numbers, text, booleans or None.

    Examples
    --------
    >>> import bril_viz as bv
    >>> len(bv.scenarios("paper", noise_share=[0, 0.25, 0.5], n=[250, 500]))
    6
    """
    if callable(family):
        name, function, code = name_of(family), family, fingerprint(family)
    else:
        name, function, code = family, FAMILIES[one_of("A scenario", family, FAMILIES)], None
    folder = grid.pop(_PLACE, None)
    place = None if folder is None else str(Path(folder).expanduser().absolute())
    defaults = _defaults(name, function, grid)
    values = [_values(parameter, value) for parameter, value in grid.items()]
    return [
        Scenario(
            name,
            defaults | dict(zip(grid, cell, strict=True)),
            function,
            code,
            place,
        )
        for cell in itertools.product(*values)
    ]


def as_scenarios(given: Any) -> tuple[Scenario, ...]:
    """From scenarios, names and functions, alone or in lists."""
    if isinstance(given, Scenario):
        return (given,)
    if not isinstance(given, list | tuple):
        return tuple(scenarios(given))
    found = tuple(cell for part in given for cell in as_scenarios(part))
    if not found:
        raise ValueError("A study needs at least one scenario.")
    keys = [cell.key for cell in found]
    if len(set(keys)) < len(keys):
        twice = next(cell for cell in found if keys.count(cell.key) > 1)
        raise ValueError(f"Scenario {twice} is listed twice, and would count its data twice.")
    return found


def _defaults(name: str, function: Callable[..., Any], grid: dict[str, Any]) -> dict[str, Any]:
    """The function's plain default values, which become columns of the result too."""
    signature = inspect.signature(function)
    known = [known for known in list(signature.parameters)[1:] if known != _PLACE]
    try:
        signature.bind(None, **grid)
    except TypeError as error:
        raise ValueError(
            f"Scenario {name!r} takes a random generator and then {', '.join(known) or 'nothing'}: "
            f"{error}."
        ) from error
    for parameter in RESERVED.intersection(grid):
        raise ValueError(f"{parameter!r} is a column of the results. Rename that parameter.")
    defaults = {key: signature.parameters[key].default for key in known if key not in RESERVED}
    return {key: value for key, value in defaults.items() if _is_plain(value)}


def _is_plain(value: Any) -> bool:
    return type(value) in _PLAIN and not (isinstance(value, float) and not np.isfinite(value))


def _values(parameter: str, given: Any) -> list[Any]:
    many = isinstance(given, Iterable) and not isinstance(given, str)
    values = [v.item() if isinstance(v, np.generic) else v for v in (given if many else [given])]
    if not values or not all(map(_is_plain, values)):
        raise ValueError(
            f"{parameter} must be a finite number, text, a boolean or None, or a list of those. "
            "Bind anything else to your function with functools.partial."
        )
    return values
