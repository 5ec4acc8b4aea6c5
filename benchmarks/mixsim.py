"""Time and accuracy of MixSim. Run with `python -m benchmarks.mixsim`."""

import json
import statistics
from contextlib import suppress
from functools import partial

import numpy as np

import bril_viz as bv
from benchmarks.common import SHARED, cpu_seconds, report

SEEDS = range(5)
DRAWS = 10_000

# Components, dimensions, targets, and the seconds that R's compiled MixSim takes.
REQUESTS = [
    (10, 5, {"bar": 0.05}, 0.1),
    (10, 5, {"max": 0.15}, 0.1),
    (10, 5, {"bar": 0.05, "max": 0.15}, None),
    (10, 5, {"bar": 0.05, "std": 0.05}, None),
    (10, 50, {"bar": 0.01}, None),
    (50, 5, {"bar": 0.05}, 2),
    (50, 5, {"max": 0.15}, 2),
    (50, 5, {"bar": 0.01, "max": 0.15}, None),
]
UNREACHABLE = [(10, 5, {"bar": 0.9}), (10, 2, {"bar": 0.05, "max": 0.06})]


def classify_draws(mixture: "bv.Mixture") -> None:
    """The baseline: one overlap matrix, good to two digits, from 10,000 draws per component."""
    points = mixture.sample(DRAWS * len(mixture.weights)).points
    for mean, covariance in zip(mixture.means, mixture.covariances, strict=True):
        white = (points - mean) @ np.linalg.inv(np.linalg.cholesky(covariance)).T
        np.einsum("ij,ij->i", white, white)


def refuse(k: int, p: int, targets: dict[str, float]) -> None:
    with suppress(ValueError):
        bv.mixsim(k, p, **targets)
        raise AssertionError(f"{targets} was reached")


def title(k: int, p: int, targets: dict[str, float]) -> str:
    return f"k={k}, p={p}, " + ", ".join(f"{name}={value}" for name, value in targets.items())


def main() -> None:
    cases = json.loads((SHARED / "reference" / "mixsim_overlap.json").read_text("utf-8"))["cases"]
    gap = max(
        np.abs(bv.overlap(c["weights"], c["means"], c["covariances"]).matrix - c["omega"]).max()
        for c in cases
    )
    report("Largest difference from the reference overlaps", f"{gap:.0e}", "5e-6", gap < 5e-6)
    worst = 0.0
    for k, p, targets, limit in REQUESTS:
        jobs = [partial(bv.mixsim, k, p, **targets, random_state=seed) for seed in SEEDS]
        jobs = jobs if limit else jobs[:1]
        seconds = statistics.median(cpu_seconds(job, 1) for job in jobs)
        mixture = jobs[0]()
        worst = max(worst, *(abs(getattr(mixture.overlap, n) - v) for n, v in targets.items()))
        ratio = seconds / cpu_seconds(partial(classify_draws, mixture), 1)
        value = f"{seconds:.3f} s, {ratio:.2f} × one Monte Carlo overlap"
        report(
            title(k, p, targets), value, f"{limit} s" if limit else "", limit and seconds < limit
        )
    report("Largest miss of a target", f"{worst:.0e}", "1e-6", worst < 1e-6)
    for request in UNREACHABLE:
        report(f"Refusing {title(*request)}", f"{cpu_seconds(partial(refuse, *request), 1):.2f} s")


if __name__ == "__main__":
    main()
