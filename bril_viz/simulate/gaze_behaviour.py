"""What a simulated subject and tracker do on one target, and the ways in which that goes wrong."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Behaviour:
    """Shares are of the time; lengths are in degrees of visual angle."""

    attention: float
    """The share spent on the target. What neither it nor the decoy takes goes to looking around."""
    decoy: float = 0.0
    """The share spent on one other place, the same in every trial."""
    decoy_distance: tuple[float, float] = (3.0, 9.0)
    glance_ms: float = 280.0
    """The median duration of a fixation that is on neither."""
    landing: float = 0.17
    """The standard deviation of fixations around the place that they aim at."""
    slip: float = 0.0
    """How far the signal moves between the first trial and the last."""
    loss: float = 0.0
    """The share lost, blinks apart."""
    fault: str | None = None
    """"stuck", "zeros", "saturated" or "coarse": what the tracker does to the signal."""
    samples: int | None = None
    """If given, the recording of the target stops after this many samples."""


FAILURES: dict[str, dict[str, Any]] = {
    "decoy": {"attention": 0.28, "decoy": 0.55},
    "tie": {"attention": 0.41, "decoy": 0.41},
    "elsewhere": {"attention": 0.0, "decoy": 0.8},
    "distracted": {"attention": 0.08},
    "restless": {"attention": 0.0, "glance_ms": 40.0},
    "shattered": {"landing": 1.0},
    "merged": {"attention": 0.42, "decoy": 0.42, "decoy_distance": (0.8, 1.4)},
    "drift": {"slip": 2.5},
    "loss": {"loss": 0.8},
    "stuck": {"fault": "stuck"},
    "zeros": {"fault": "zeros"},
    "saturated": {"fault": "saturated"},
    "coarse": {"fault": "coarse"},
    "brief": {"samples": 15},
}
"""Each failure by name, as its changes to the subject's usual behaviour."""
