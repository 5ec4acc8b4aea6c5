"""The example recording: `python -m bril_viz.simulate.gaze_example data/example_recording.csv`."""

import sys

from bril_viz.core.files import write_atomic
from bril_viz.simulate.gaze import simulate_gaze


def example_csv() -> str:
    """Nine targets and a subject who looks away; on target 6, mostly at one other place."""
    samples = simulate_gaze({6: "decoy"}, attention=0.55, random_state=1).samples
    samples = samples.rename(columns={"time": "time_ms"})
    return samples.to_csv(index=False, float_format="%.0f", lineterminator="\n")


if __name__ == "__main__":
    write_atomic(sys.argv[1], example_csv())
