"""The prior of a lab's set-up, and its file (see docs/reference/stored-formats.md)."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from bril_viz.core.advice import Advice, ByHost, Option
from bril_viz.core.guard import write_result
from bril_viz.core.markup import counted, length
from bril_viz.core.stored import parse_stored
from bril_viz.solver.mapping.prior import SCREEN_LEEWAY, Apparatus, LearntPrior
from bril_viz.solver.mapping.tracker_errors import TrackerErrors

FORMAT, VERSION = "bril-viz prior", 1
FROM_COHORT = "cohort"
"""The value of `prior` that has a cohort learn its own."""
MAX_BYTES = 100_000
"""Far more than any prior needs. It keeps a wrong file from being read whole."""
_SHAPES = {"centre": (2,), "radius": (2,), "mean": (6,), "covariance": (6, 6), "noise": (2,)}


@dataclass(frozen=True, eq=False, repr=False)
class LabPrior(LearntPrior):
    """What the errors of one set-up are like. It holds no participant's name or gaze.

    Attributes
    ----------
    recordings : int
        How many recordings it was learnt from.
    repeated : int
        How many of them showed the targets more than once. With none, `change` is the usual one.
    change : float
        How far the gaze changes between showings, in the unit of the targets' x.

    See Also
    --------
    calibrate_many : Learns a prior, which is then ``cohort.prior``.
    calibrate : Takes a prior, or its file.
    """

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the prior as JSON, for the argument `prior` of `calibrate` or `calibrate_many`.

        Data, or a result of another kind, is replaced only with ``overwrite=True``.
        """
        return write_result(path, self.text, "prior", overwrite)

    @cached_property
    def text(self) -> str:
        """What its file holds."""
        content = {
            "format": FORMAT,
            "version": VERSION,
            "apparatus": asdict(self.apparatus),
            "errors": {name: getattr(self.errors, name).tolist() for name in _SHAPES},
            "change": self.change,
            "recordings": self.recordings,
            "repeated": self.repeated,
        }
        return json.dumps(content, indent=1, allow_nan=False) + "\n"

    @property
    def checksum(self) -> str:
        """Tells this prior from any other, in a saved calibration and in a cohort's folder."""
        return hashlib.sha256(self.text.encode()).hexdigest()[:16]

    def __repr__(self) -> str:
        unit, errors = self.apparatus.unit or "screen units", self.errors
        deviations = np.sqrt(np.diag(errors.covariance))
        x, y = (length(offset, unit) for offset in deviations[[0, 3]] * errors.radius)
        learnt = f"from {counted(self.repeated, 'recording')}" if self.repeated else "assumed"
        return (
            f"Prior from {counted(self.recordings, 'recording')} ({self.checksum})\n"
            f"Usual offset: {x} in x, {y} in y. Usual error of the gain: {deviations[1]:.0%} in x, "
            f"{deviations[5]:.0%} in y.\n"
            f"Change between showings: {length(self.change, unit)} ({learnt})."
        )


PriorSource = str | os.PathLike[str] | LabPrior


def as_prior(source: PriorSource | None) -> LabPrior | None:
    """Return the prior that is given, or the one in the file at a path."""
    if source is None or isinstance(source, LabPrior):
        return source
    if isinstance(source, str) and source == FROM_COHORT:
        many = ByHost("Use bv.calibrate_many", "Give all the recordings", "Open them as a cohort")
        raise ValueError(
            Advice(Option("prior", FROM_COHORT), " learns from many recordings. ", many, ".")
        )
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise ValueError(Advice(Option("prior"), f" takes a prior or its file, not a {kind}."))
    try:
        with Path(source).expanduser().open("rb") as stream:
            return prior_from_text(stream.read(MAX_BYTES), str(source))
    except OSError as error:
        raise ValueError(f"Cannot read the prior {source}: {error.strerror}.") from error


def prior_from_text(text: bytes, name: str) -> LabPrior:
    content = parse_stored(text, name, FORMAT, VERSION, "prior, as a cohort saves it")
    try:
        return _from_content(content)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} is damaged ({error}). Save the prior again.") from error


def _from_content(content: dict[str, Any]) -> LabPrior:
    def numbers(stored: dict[str, Any], name: str, shape: tuple[int, ...]) -> np.ndarray:
        array = np.array(stored[name], float)
        is_size = name in ("radius", "noise", "change", *SCREEN_LEEWAY)
        if array.shape != shape or not np.isfinite(array).all() or (is_size and array.min() <= 0):
            raise ValueError(f"its {name} cannot be used")
        return array

    errors = TrackerErrors(**{k: numbers(content["errors"], k, v) for k, v in _SHAPES.items()})
    if np.linalg.eigvalsh(errors.covariance).min() <= 0:
        raise ValueError("its covariance cannot be used")
    stored, screen = content["apparatus"], content["apparatus"]["screen"]
    checked = {name: numbers(stored, name, (2,)).tolist() for name in ("centre", "radius")}
    checked["screen"] = {k: screen[k] and float(numbers(screen, k, ())) for k in SCREEN_LEEWAY}
    counts = int(content["recordings"]), int(content["repeated"])
    change = float(numbers(content, "change", ()))
    return LabPrior(Apparatus(**stored | checked), errors, change, *counts)
