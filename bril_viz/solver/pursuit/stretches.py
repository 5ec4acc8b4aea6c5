"""Judge each stretch of the path: was it followed, and how near did the gaze land?"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bril_viz.core.advice import WHERE, Advice, ByHost
from bril_viz.core.arrays import Floats
from bril_viz.diagnosis.findings import Diagnosis, Finding
from bril_viz.gaze.motion import Motion
from bril_viz.solver.corrections import Correction
from bril_viz.solver.mapping.kinds import terms
from bril_viz.solver.pursuit.record import Pursuit, Stretch
from bril_viz.solver.samples import Samples

MIN_SHARE = 0.6
"""A stretch is ok if this share of it was followed, which two pieces out of three are."""


def judge_stretches(
    stretches: Sequence[Samples],
    choices: Mapping[Hashable, Correction],
    motion: Motion,
    pursuit: Pursuit | None,
) -> tuple[Stretch, ...]:
    """Return each stretch with its findings. Without a `pursuit`, none has enough gaze."""
    judged, is_sure = [], bool(pursuit and pursuit.following.beats_chance)
    gains = _gains(pursuit) if pursuit else np.zeros((2, 2))
    for number, samples in enumerate(stretches):
        count, ends = len(samples.rows), [motion.starts[number], motion.stops[number] - 1]
        onset, stop = motion.elapsed[ends] if motion.is_timed else (np.nan, np.nan)
        stretch = Stretch(
            samples,
            None,
            choices.get(samples.name),
            is_glide=bool(motion.is_glide[number]),
            seconds=(onset, stop),
            followed=np.zeros(count, bool),
            offsets=np.zeros((count, 2)),
        )
        if pursuit:
            stretch = _measured(stretch, number, pursuit, gains)
        findings = (replace(each, target=samples.name) for each in _findings(stretch, is_sure))
        judged.append(replace(stretch, diagnosis=Diagnosis(tuple(findings))))
    return tuple(judged)


def _gains(pursuit: Pursuit) -> Floats:
    """Return the matrix that takes a step on the screen to a step of the raw gaze."""
    raw, target, _ = pursuit.anchors
    if not len(raw):
        return np.zeros((2, 2))
    return np.linalg.lstsq(terms(target - target.mean(axis=0), "affine"), raw)[0][1:].astype(float)


def _measured(stretch: Stretch, number: int, pursuit: Pursuit, gains: Floats) -> Stretch:
    pieces, motion, samples = pursuit.pieces, pursuit.motion, stretch.samples
    lag, own = pursuit.following.lag, np.flatnonzero(pieces.stretch == number)
    offsets = np.nan_to_num(motion.at(motion.elapsed[samples.rows] - lag) - samples.position)
    stretch = replace(stretch, offsets=offsets)
    if not len(own):
        return stretch
    followed = np.zeros(len(samples.rows), bool)
    for piece in own[pursuit.followed[own]]:
        followed |= (samples.rows >= pieces.starts[piece]) & (samples.rows < pieces.stops[piece])
    used = pursuit.used[own]
    own = own[used] if used.any() else own
    off_middle = np.nan_to_num(motion.at(pieces.times[own] - lag) - samples.position)
    misses = pursuit.fit.misses.reshape(pieces.gaze.shape)[own]
    return replace(
        stretch,
        followed=followed,
        used=bool(used.any() and np.isfinite(pursuit.fit.uncertainty)),
        middle=(pieces.gaze[own] - off_middle @ gains).mean(axis=(0, 1)),
        landed=samples.position + misses.mean(axis=(0, 1)),
    )


def _findings(stretch: Stretch, is_sure: bool) -> Iterator[Finding]:
    what = "glide" if stretch.is_glide else "stop"
    if stretch.dropped:
        return
    if not stretch.has_point_pair:
        yield Finding(
            "no_samples",
            "unreliable",
            stretch.samples.n_valid,
            "Too little gaze",
            f"Only {stretch.samples.n_valid:,} of its {len(stretch.samples.rows):,} samples can be "
            "used, which is too few to tell whether the target was followed.",
            "The mapping does without it.",
            "time",
        )
    elif stretch.share < MIN_SHARE:
        button = f"press “Keep {stretch.name}”"
        keep = ByHost(
            f"use it with cal.keep({stretch.name!r})",
            "keep it in the app",
            button,
            saved="keep it" + WHERE,
            widget=button,
        )
        advice = Advice("The mapping does without that gaze. If it did follow, ", keep, ".")
        partly = stretch.share > 0
        yield Finding(
            "partly_followed" if partly else "not_followed",
            "check" if partly else "unreliable",
            stretch.share,
            "Followed in part" if partly else "Not followed",
            f"The gaze follows the target for {stretch.share:.0%} of this {what}."
            if partly
            else f"During this {what}, the gaze does not go where the target does.",
            "You kept it, so the mapping uses all of it." if stretch.choice else advice,
            "time",
            rows=np.flatnonzero(~stretch.followed),
        )
    elif not is_sure:
        yield Finding(
            "may_be_chance",
            "check",
            stretch.share,
            "It may fit by chance",
            f"The gaze of this {what} fits the mapping, but too little else does to vouch for it.",
            "Look at the gaze against time.",
            "time",
        )
