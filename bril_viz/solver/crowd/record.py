"""What alignment found for one participant, and for a group."""

from dataclasses import dataclass
from math import isnan

from bril_viz.core.arrays import Floats
from bril_viz.solver.crowd.reference import StimulusEvidence

MIN_EVIDENCE = 3.0
"""A mapping needs this many observations: six seconds of gaze on clear stimuli, or three looks."""
MIN_LIKENESS = 0.25
"""Gaze that is less like the others' than this may be of something else, and is left alone."""
MIRROR_NATS = 5.0
"""Gaze seems mirrored if flipping an axis makes it likelier by this, which is odds of 150 to 1."""


@dataclass(frozen=True, eq=False)
class Alignment:
    """One participant's mapping and the evidence for it. Lengths are in the unit of x."""

    coefficients: Floats
    """A 3 × 2 matrix. (1, x, y) times it is the mapped gaze, in the recording's own unit."""
    degree: float
    """The length of a degree, or of what stands in for one if the screen is unknown."""
    others: int
    """The number of participants whose gaze was the reference."""
    stimuli: int
    """The number of stimuli with weight on which the participant has gaze."""
    looks: int
    """The number of looks at calibration targets."""
    evidence: float
    """The number of independent observations that the weighted gaze is worth."""
    gain: float
    """By how many nats the mapping makes an observation likelier, on stimuli that were left out of
    its fit. NaN if none could be left out."""
    likeness: float
    """How much of the stimuli's information the mapped gaze shows. 1 is typical."""
    mirror_gains: tuple[float, float]
    """By how many nats all the gaze would be likelier with its x flipped, and with its y."""
    shift: float
    """How far the mapping moves the gaze, as a root mean square over where the cohort looked."""
    uncertainty: float
    """The mapping's own error, measured likewise."""
    is_pinned: bool
    """Whether targets showed the error that the whole group shares."""

    @property
    def is_thin(self) -> bool:
        """Whether there is too little evidence to fit a mapping, or to test it."""
        return self.evidence < MIN_EVIDENCE or isnan(self.gain)

    @property
    def seems_mirrored(self) -> bool:
        return not self.is_thin and max(self.mirror_gains) > MIRROR_NATS

    @property
    def is_confirmed(self) -> bool:
        """Whether the mapping passed its test, on gaze that resembles the others'."""
        is_odd = self.likeness < MIN_LIKENESS or self.seems_mirrored
        return not (self.is_thin or is_odd) and self.gain > 0


@dataclass(frozen=True, eq=False)
class GroupAlignment:
    """The result for participants who were aligned with each other."""

    alignments: dict[str, Alignment]
    stimuli: tuple[StimulusEvidence, ...]
    rounds: Floats
    """Everyone's `coefficients` before the first round and after each, in their order above."""
