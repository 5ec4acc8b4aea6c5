"""Tell whose calibration an experiment is to have, and never guess.

Schedules have a matcher of their own: each belongs to one recording, and either name may be the
longer. A calibration serves many experiments, whose names have any words after the participant's.
"""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from bril_viz.cohort.names import stem_of
from bril_viz.cohort.pairs_table import read_pairs
from bril_viz.cohort.sources import Member
from bril_viz.core.advice import Advice, Option

BY_USER = "user"
_BIDS_IDENTITY = ("sub-", "ses-", "recording-")
# These folders say what was recorded, and not of whom or when.
_BIDS_DATA_TYPES = {"beh", "func", "eeg", "ieeg", "meg", "nirs", "motion"}
# What follows "p4" in "p4_2" or "p4-b" is usually a run, but may be part of another participant's
# name, as it usually is in "p4.2". A longer number is rather a date.
_GOES_ON = re.compile(r"[\W_]+\d{1,3}(?![^\W_])|[.-][^\W\d_](?![^\W_])")
_NAMES_NOBODY = re.compile(r"cal(ib[a-z]*)?", re.IGNORECASE)


class UnmatchedExperimentError(ValueError):
    """Raised for an experiment that has no calibration beyond doubt. It might have `candidates`."""

    def __init__(self, problem: str, candidates: Sequence[str] = ()) -> None:
        self.problem, self.candidates = problem, list(candidates)
        super().__init__(Advice(f"{problem}. Say whose it is in a table of ", Option("pairs"), "."))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, self.candidates)


class Pairing:
    """Finds each experiment's calibration, in the user's table or else by names and folders."""

    def __init__(
        self,
        calibrations: Mapping[str, Sequence[str]],
        experiments: Sequence[Member],
        pairs: Any = None,
    ) -> None:
        """`calibrations` has, by its name, the folders in which each one's recording lies."""
        self._paths = {name: _path(name, folders) for name, folders in calibrations.items()}
        self._folders = {name: _spellings(path[:-1]) for name, path in self._paths.items()}
        known = [folders for folders in self._folders.values() if folders] or [set()]
        self._of_calibrations = set.union(*known) - set.intersection(*known)
        """The folders that set some calibrations apart from others."""
        self._of_experiments = _spellings(f for each in experiments for f in each.folders)
        self._given = None if pairs is None else self._resolved(read_pairs(pairs), experiments)

    def owner(self, experiment: Member) -> tuple[str, str]:
        """Return the calibration's name and what it was matched by, or raise the doubt."""
        if self._given is not None:
            if experiment.name not in self._given:
                raise UnmatchedExperimentError("The table gives it no calibration")
            return self._given[experiment.name], BY_USER
        if experiment.is_named and experiment.name in self._paths:
            return experiment.name, BY_USER
        path = _path(experiment.name, experiment.folders)
        alike = [name for name, own in self._paths.items() if _is_named_after(path, own)]
        if not alike:
            raise UnmatchedExperimentError("No calibration has its name")
        folders = _spellings(path[:-1])
        fitting = [name for name in alike if not self._lie_apart(folders, self._folders[name])]
        if not fitting:
            where = " or ".join("/".join(self._paths[name]) for name in alike)
            raise UnmatchedExperimentError(f"Its folder does not go with that of {where}", alike)
        fitting = [name for name in fitting if self._paths[name][-1] == path[-1]] or fitting
        if len(fitting) > 1:
            raise UnmatchedExperimentError(f"It could belong to {' or '.join(fitting)}", fitting)
        (name,) = fitting
        stem = self._paths[name][-1]
        if path[-1].startswith(stem) and (more := _GOES_ON.match(path[-1], len(stem))):
            shapes = {_shape(own[-1]) for own in self._paths.values()}
            if more[0].startswith(".") or _shape(stem + more[0]) in shapes:
                raise UnmatchedExperimentError(f"Its name only begins like {name}", fitting)
            doubt = Advice(
                f"{experiment.name} was taken to be a run of {name}. If {stem}{more[0]} is someone "
                "else, say whose it is in a table of ",
                Option("pairs"),
                ".",
            )
            warnings.warn(doubt, stacklevel=2)
            return name, "start of name"
        return name, "name and folder" if "/" in name else "name"

    def _lie_apart(self, experiment: set[str], calibration: set[str]) -> bool:
        """Tell whether the folders speak of two visits, groups or participants."""
        ours, theirs = experiment - calibration, calibration - experiment
        shapes = [{re.sub(r"\d+", "#", folder) for folder in each} for each in (ours, theirs)]
        return bool(
            shapes[0] & shapes[1]  # Such as visit1 and visit2.
            or (ours & self._of_calibrations and (theirs or not calibration))
            or (ours and theirs & self._of_experiments)
        )

    def _resolved(
        self, rows: Iterable[tuple[str, str]], experiments: Sequence[Member]
    ) -> dict[str, str]:
        """Return the table by names. It may also list experiments that are not at hand."""
        paths = {each.name: _path(each.name, each.folders) for each in experiments}
        given: dict[str, str] = {}
        for experiment, calibration in rows:
            if (name := _meant_by(experiment, paths)) is None:
                continue
            if (owner := _meant_by(calibration, self._paths)) is None:
                raise ValueError(f"The pairs name {calibration!r}, which is no calibration here.")
            if given.setdefault(name, owner) != owner:
                raise ValueError(f"The pairs give {name} both {given[name]} and {owner}.")
        return given


def check_participant(calibration: str, ours: str | None, theirs: str | None) -> None:
    """Raise if the calibration's recording and the experiment name two participants in a column."""
    if not (ours and theirs):
        return
    one, other = _spelling(ours), _spelling(theirs)
    # One program may write "P07" where another writes 7.
    if one != other and re.sub(r"^\D+", "", one) != other and re.sub(r"^\D+", "", other) != one:
        problem = f"Its rows are of participant {theirs}, and those of {calibration} of {ours}"
        raise UnmatchedExperimentError(problem, [calibration])


def _path(name: str, folders: Sequence[str]) -> tuple[str, ...]:
    """Return the folders and the stem. A name has folders where another file shares its stem."""
    *own, stem = name.split("/")
    return tuple(map(_composed, (*(folders if set(own) <= set(folders) else own), stem)))


def _composed(text: str) -> str:
    """Return "ë" as one character. In a file's name, macOS may write it as "e" and an accent."""
    return unicodedata.normalize("NFC", text)


def _shape(name: str) -> str:
    """Return one text for names that are built alike, such as "p4_2", "P7.1" and "p9-b"."""
    return re.sub(r"[\W_]+", "_", re.sub(r"\d+|(?<=[\W_])[^\W_]$", "0", name.casefold()))


def _spelling(text: str) -> str:
    """Return one spelling for "Visit_01" and "visit1"."""
    words = re.findall(r"\d+(?:\.\d+)*|[^\W\d_]+", _composed(text).casefold())
    return "".join(word.lstrip("0") or "0" for word in words)


def _spellings(folders: Iterable[str]) -> set[str]:
    return set(map(_spelling, folders)) - _BIDS_DATA_TYPES


def _is_named_after(experiment: Sequence[str], calibration: Sequence[str]) -> bool:
    ours, theirs = experiment[-1], calibration[-1]
    if _NAMES_NOBODY.fullmatch(theirs) and len(calibration) > 1:  # As in p07/calibration.csv.
        return experiment[-2:-1] == calibration[-2:-1]
    if identity := _bids_identity(ours):
        return identity == _bids_identity(theirs)
    # "p1" is the start of "p1_faces", but not of "p10_faces".
    following = unicodedata.category(ours[len(theirs) :][:1] or " ")
    return ours.startswith(theirs) and following[0] not in "LMN"  # Letter, accent or number.


def _bids_identity(name: str) -> set[str]:
    parts = name.split("_") if name.startswith("sub-") else []
    return {part for part in parts if part.startswith(_BIDS_IDENTITY)}


def _meant_by(cell: str, paths: Mapping[str, tuple[str, ...]]) -> str | None:
    """Return the name that a cell of the table stands for. It may be a file's name or its path."""
    if cell in paths:
        return cell
    *folders, file = Path(_composed(cell).replace("\\", "/")).parts or ("",)
    # The end of "p4.2" is no file's ending.
    stems = {file, stem_of(file)} if re.search(r"\.[A-Za-z]\w+$", file) else {file}
    found = [
        name
        for name, (*own, stem) in paths.items()
        if stem in stems and all(a == b for a, b in zip(folders[::-1], own[::-1], strict=False))
    ]
    if len(found) > 1:
        raise ValueError(f"In the pairs, {cell!r} could be {' or '.join(found)}. Write that name.")
    return found[0] if found else None
