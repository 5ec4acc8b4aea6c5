"""From many recordings of one experiment to a cohort, without targets."""

import os
import threading
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.calibration.prior import FROM_COHORT
from bril_viz.cohort.aligning import errors
from bril_viz.cohort.aligning.crowd import AlignedGroups, AlignmentPlan
from bril_viz.cohort.aligning.folder import AlignmentStore
from bril_viz.cohort.aligning.reading import Viewing, ViewingTask, matching
from bril_viz.cohort.aligning.result import AlignedCohort, AlignmentRun, aligned_or_refused
from bril_viz.cohort.batch import CANCELLED, Progress, run_batch
from bril_viz.cohort.known import checksums_of
from bril_viz.cohort.resuming import take_up
from bril_viz.cohort.run import check_options
from bril_viz.cohort.sources import find_members
from bril_viz.cohort.study_file import StudyFile
from bril_viz.core.advice import Advice, Option
from bril_viz.core.options import one_of
from bril_viz.core.parallel import check_workers

Patterns = str | Sequence[str] | None
_PATTERNS = ("use", "skip", "videos", "pictures")
_MAX_NAMED = 12


def align(
    sources: Any,
    use: Patterns = None,
    skip: Patterns = None,
    targets: Any = None,
    *,
    groups: Mapping[Any, Hashable] | pd.Series | str | None = None,
    videos: Patterns = None,
    pictures: Patterns = None,
    images: str | os.PathLike[str] | None = None,
    by: str | Sequence[str] | None = None,
    folder: str | os.PathLike[str] | None = None,
    n_jobs: int = -1,
    client: Any = None,
    progress: bool | Progress = True,
    cancel: threading.Event | None = None,
    study: str | os.PathLike[str] | None = None,
    **options: Any,
) -> AlignedCohort:
    """Calibrate each participant from where the others looked at the same pictures and videos.

    The gaze must be in screen units already, and the recordings must name their stimuli (see
    `Recording.stimuli`). Where the stimuli say too little, the advice is "leave".

    Parameters
    ----------
    sources : folder, pattern, list, dict or table
        The recordings of at least five participants, given as to `calibrate_many`.
    use, skip : str or list of str, optional
        The names of the stimuli to fit on, and of those to pass over; * is any text. Fit on
        fillers and skip the test trials, so that the effect under study cannot sway the mappings.
    targets : Schedule, path or True, optional
        Calibration targets as for `calibrate_many`, or True for those in the recordings. They are
        further evidence, and they show the error that everyone shares.
    groups : dict, Series or str, optional
        Each recording's group by its name, or the column that holds the group. Each group is
        aligned with itself, so a difference between groups stays.
    videos, pictures : str or list of str, optional
        The stimuli that are of this kind. For all others, the gaze decides.
    images : path, optional
        A folder of pictures that are named after the stimuli. The views draw them behind the gaze.
    by, folder, n_jobs, client, progress, cancel, study
        As for `calibrate_many`. The recordings are read twice, and the progress counts each time.
    **options
        The options of `calibrate_many`, such as ``screen`` and ``units``. Those about fitting
        targets count only with `targets`. The mapping is always affine.

    Returns
    -------
    AlignedCohort

    Raises
    ------
    ValueError
        If no recording can be aligned, or a pattern fits no stimulus. If only some recordings
        cannot be aligned, each becomes a row with the reason.

    See Also
    --------
    calibrate_many : Calibrates each recording from its own targets.
    explore : Shows each participant's gaze over that of the others.

    References
    ----------
    Alnajar, Gevers, Valenti and Ghebreab (2017). Auto-calibrated gaze estimation using human gaze
    patterns. International Journal of Computer Vision. https://doi.org/10.1007/s11263-017-1014-x

    Examples
    --------
    >>> import bril_viz as bv
    >>> study = bv.datasets.free_viewing(participants=8)
    >>> cohort = bv.align(study, by="participant", skip="test*", n_jobs=1, progress=False)
    >>> cohort.stimuli.query("kind == 'video'")["stimulus"].tolist()
    ['cartoon']
    """
    check_workers(n_jobs, client)
    own: dict[str, Any] = {"use": use, "skip": skip, "videos": videos, "pictures": pictures}
    own |= {"targets": targets, "groups": groups, "by": by}
    if isinstance(groups, Mapping | pd.Series):
        own["groups"] = {str(name): str(group) for name, group in groups.items() if pd.notna(group)}
    options |= {name: value for name, value in own.items() if value is not None}
    if earlier := None if study is None else StudyFile.of(study):
        options = earlier.arguments(options, to_align=True)
    settings = {"align": True, **options}
    patterns = {name: _as_patterns(name, options.pop(name, None)) for name in _PATTERNS}
    targets, groups, by = (options.pop(name, None) for name in ("targets", "groups", "by"))
    one_of("mapping", options.pop("mapping", "affine"), ("auto", "affine"))
    if options.get("prior") == FROM_COHORT:
        del options["prior"]  # Alignment always learns one.
    check_options(options)
    image_folder = None if images is None else Path(images).expanduser().absolute()
    if image_folder and not image_folder.is_dir():
        raise ValueError(Advice(Option("images"), f" takes a folder, and {images} is none."))
    with_targets = targets is not None and targets is not False
    schedules = {"targets": targets} if with_targets and targets is not True else {}
    members = find_members(sources, by, options | schedules)
    store = AlignmentStore(folder, (member.name for member in members))
    left_out, column = store.left_out(), groups if isinstance(groups, str) else None
    known = checksums_of(store.recordings())
    if left_out and known and not any(member.checksum in known for member in members):
        raise ValueError(
            f"{store.folder} leaves out stimuli of other recordings than these. Use a new folder."
        )
    chosen = (patterns["use"], patterns["skip"], with_targets, column)
    tasks = [ViewingTask(member, options, *chosen) for member in members]
    running = {"n_jobs": n_jobs, "client": client}
    watching = {"progress": progress, "cancel": cancel}
    viewings, failures = _viewings(tasks, store, running | watching)

    keys = {t.member.name: t.key for t in tasks if store.folder and t.member.name in viewings}
    options.pop("prior", None)
    if cancel and cancel.is_set():
        failures = {member.name: (CANCELLED, "") for member in members}
        aligned = AlignedGroups(AlignmentPlan({}, {}, {}, left_out))
    else:
        _refuse_if_hopeless(viewings, failures, with_targets)
        kinds = _stated_kinds({n for each in viewings.values() for n in each.shown}, patterns)
        if earlier and not left_out:
            used = {name for each in viewings.values() for name in each.gaze.names}
            left_out = {name: why for name, why in earlier.left_out.items() if name in used}
        plan = AlignmentPlan(viewings, _groups(viewings, groups), kinds, left_out, image_folder)
        aligned = aligned_or_refused(plan)
        if left_out != store.left_out():
            store.keep_left_out(left_out)
    run = AlignmentRun(members, options, store, failures, keys, running)
    cohort = AlignedCohort(run, aligned, **watching)
    cohort._settings = settings | {name: list(each) or None for name, each in patterns.items()}
    if earlier and (problems := take_up(cohort, earlier)):
        warnings.warn(" ".join(problems), stacklevel=2)
    return cohort


def _as_patterns(name: str, value: Patterns) -> tuple[str, ...]:
    if value is None:
        return ()
    patterns = (
        tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    )
    if not all(isinstance(each, str) for each in patterns) or (name == "use" and not patterns):
        raise ValueError(Advice(Option(name), f" takes names of stimuli, not {value!r}."))
    return patterns


def _viewings(
    tasks: Sequence[ViewingTask], store: AlignmentStore, running: Mapping[str, Any]
) -> tuple[dict[str, Viewing], dict[str, tuple[str, str]]]:
    """Return the viewings, from the folder where it has them, and the failures of the rest."""
    viewings, failures = {}, {}
    for task in tasks if store.folder else ():
        if stored := Viewing.from_text(store.viewing(task.member.name), task.key):
            viewings[task.member.name] = stored
    missing = [task for task in tasks if task.member.name not in viewings]
    with closing(run_batch(missing, done_before=len(viewings), **running)) as batch:
        for outcome in batch:
            task = missing[outcome.number]
            if outcome.failure:
                failures[task.member.name] = (outcome.failure, outcome.reason)
                continue
            viewings[task.member.name] = outcome.value
            if store.folder:
                store.keep_viewing(task.member.name, outcome.value.to_text(task.key))
    return viewings, failures


def _refuse_if_hopeless(
    viewings: Mapping[str, Viewing], failures: Mapping[str, tuple[str, str]], with_targets: bool
) -> None:
    if not viewings:
        code = Counter(code for code, _ in failures.values()).most_common(1)[0][0]
        name = min(name for name in failures if failures[name][0] == code)
        message = Advice(f"No recording can be aligned. {name}: ", failures[name][1])
        raise getattr(errors, code, ValueError)(message)
    if with_targets and not any(len(each.gaze.looks) for each in viewings.values()):
        name = min(viewings)
        cause = f" gave no usable look in any recording. {name}: {viewings[name].no_looks}"
        raise ValueError(Advice(Option("targets"), cause))


def _stated_kinds(shown: set[str], patterns: Mapping[str, tuple[str, ...]]) -> dict[str, bool]:
    """Return which stimuli are said to be videos, after checking every pattern against them.

    A pattern that fits nothing is refused, since a misspelt one would let the test trials in.
    """
    names = sorted(shown)
    for option, own in patterns.items():
        if idle := [pattern for pattern in own if not matching(names, [pattern])]:
            some = ", ".join(map(repr, names[:_MAX_NAMED])) + ", ..." * (len(names) > _MAX_NAMED)
            raise ValueError(
                Advice(Option(option, idle[0]), f" fits no stimulus. There are: {some}.")
            )
    videos, pictures = (matching(names, patterns[kind]) for kind in ("videos", "pictures"))
    if both := sorted({*videos} & {*pictures}):
        raise ValueError(f"{both[0]!r} is named both as a video and as a picture.")
    return dict.fromkeys(videos, True) | dict.fromkeys(pictures, False)


def _groups(viewings: Mapping[str, Viewing], groups: Any) -> dict[str, str | None]:
    if groups is None:
        return dict.fromkeys(viewings, "")
    if isinstance(groups, str):
        return {name: viewing.group for name, viewing in viewings.items()}
    if not isinstance(groups, Mapping):
        raise ValueError(Advice(Option("groups"), " takes each recording's group, or a column."))
    return {name: groups.get(name) or None for name in viewings}
