"""Read the JSON file of a calibration (see docs/reference/stored-formats.md).

Applying a saved mapping needs nothing that fits one, so this imports little. `storage` writes the
file, and turns its choices back into corrections.
"""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.calibration.applying.stored import setup_from_json
from bril_viz.core.advice import Advice, in_python
from bril_viz.core.options import one_of
from bril_viz.core.stored import parse_stored
from bril_viz.gaze.fingerprint import saved_rows
from bril_viz.gaze.recording import Recording
from bril_viz.solver.mapping.kinds import SHAPES

FORMAT, VERSION = "bril-viz calibration", 1
MAX_BYTES = 50_000_000
"""Far more than any calibration needs. It keeps a wrong file from being read whole."""
ARRAYS = ("centre", "scale", "coefficients")
_FORMAT_KEY = re.compile(rb'"format"\s*:\s*"%b"' % FORMAT.encode())

StaleCause = Literal["other_samples", "unknown_subject", "group_gone", "damaged"]


class StaleCorrectionsError(ValueError):
    """Raised for saved corrections that cannot be applied to a recording.

    Attributes
    ----------
    file : str
        The name of the saved calibration.
    cause : {"other_samples", "unknown_subject", "group_gone", "damaged"}
        They were made on other samples, they name a target or a trial that is not there, the
        samples that were chosen are gone, or the file cannot be understood.
    """

    def __init__(self, message: str, file: str, cause: StaleCause) -> None:
        super().__init__(message)
        self.file, self.cause = file, cause

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.args[0], self.file, self.cause)


@dataclass(frozen=True, eq=False)
class SavedCalibration:
    """What `Calibration.save` has written. It is parsed once, when it is first needed."""

    name: str
    """What messages call it, such as its path."""
    text: str | bytes

    @classmethod
    def of(cls, source: "SavedSource") -> "SavedCalibration":
        """Return the calibration in the file at a path, or the one that is given."""
        if isinstance(source, SavedCalibration):
            return source
        if not isinstance(source, str | os.PathLike):
            kind = type(source).__name__
            raise ValueError(f"Pass the path of a saved calibration, not a {kind}.")
        try:
            with Path(source).expanduser().open("rb") as stream:
                return cls(str(source), stream.read(MAX_BYTES))
        except OSError as error:
            raise ValueError(f"Cannot read {source}: {error.strerror}.") from error

    @staticmethod
    def recognises(content: bytes) -> bool:
        """Tell whether a file is a saved calibration, even a damaged one."""
        return bool(re.match(rb"\W*\{", content) and _FORMAT_KEY.search(content, 0, MAX_BYTES))

    @cached_property
    def content(self) -> dict[str, Any]:
        """The parsed file. A ValueError says if it is no calibration, or of a later format."""
        what = Advice("calibration file", in_python(", as cal.save(path) writes it"))
        return parse_stored(self.text, self.name, FORMAT, VERSION, what)

    @contextmanager
    def undamaged(self) -> Iterator[dict[str, Any]]:
        """Provide the content, and report any error in using it as damage to the file."""
        content = self.content
        try:
            yield content
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            message = f"{self.name} is damaged ({error}). Save the calibration again."
            raise ValueError(message) from error

    @property
    def source(self) -> str:
        """The name of the recording that it was made on."""
        with self.undamaged() as content:
            return str(content["recording"]["source"])

    @property
    def fingerprint(self) -> str:
        """The checksum of the samples that it was made on."""
        with self.undamaged() as content:
            return str(content["recording"]["sha256"])

    @property
    def has_corrections(self) -> bool:
        with self.undamaged() as content:
            return bool(content["choices"])

    def schedule_file(self) -> io.BytesIO | None:
        """Return the file for `Schedule` to open, or None if the calibration had no schedule."""
        if not self.content.get("schedule"):
            return None
        file = io.BytesIO(self.text.encode() if isinstance(self.text, str) else self.text)
        file.name = Path(self.name).with_suffix(".json").name if self.name else "calibration.json"
        return file

    def is_for(self, recording: Recording) -> bool:
        """Tell whether it was made on a file of this name, or on these very samples."""
        same_samples = saved_rows(recording, self.fingerprint) is not None
        return same_samples or self.source == recording.source

    def mapping(self) -> CalibratedMapping:
        if self.content.get("mapping", "absent") is None:
            raise ValueError(
                f"{self.name} holds a calibration whose targets determined no mapping."
            )
        with self.undamaged() as content:
            stored = content["mapping"]
            centre, scale, coefficients = (np.array(stored[name], float) for name in ARRAYS)
            shapes = (centre.shape, scale.shape, coefficients.shape)
            if shapes != ((2,), (2,), SHAPES[one_of("kind", stored["kind"], SHAPES)]):
                raise ValueError("its arrays have the wrong shapes")
            if not (np.isfinite([*centre, *scale, *coefficients.flat]).all() and scale.all()):
                raise ValueError("it holds numbers that cannot be used")
            setup = setup_from_json(content)
            return CalibratedMapping(stored["kind"], centre, scale, coefficients, setup)


SavedSource = str | os.PathLike[str] | SavedCalibration


def load_mapping(path: str | os.PathLike[str]) -> CalibratedMapping:
    """Read the mapping from a file that `Calibration.save` wrote.

    Returns
    -------
    CalibratedMapping
        Its `apply` takes a whole recording to the screen, and its `transform` single points.

    See Also
    --------
    calibrate : Makes the calibration that is saved.

    Examples
    --------
    >>> import tempfile, bril_viz as bv
    >>> cal = bv.calibrate(bv.datasets.example())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mapping = bv.load_mapping(cal.save(f"{folder}/calibration.json"))
    >>> bool((mapping.transform([3000, -1500]) == cal.transform([3000, -1500])).all())
    True
    """
    return SavedCalibration.of(path).mapping()
