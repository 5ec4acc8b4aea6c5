"""How often the 95% confidence region of a fit holds the true mode.

python -m benchmarks.regions [SAMPLES [FIRST_SEED]]
"""

import sys
from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

import bril_viz as bv
from benchmarks.common import report

Draw = Callable[[np.random.Generator], np.ndarray]
"""Draws a sample whose main mode is at the origin."""


def mixture(n: int, p: int, gap: float = 8, noise: float = 0.2, freedom: float = np.inf) -> Draw:
    """A main cluster, two rivals of half its size at a distance of `gap`, and uniform noise."""

    def draw(rng: np.random.Generator) -> np.ndarray:
        clusters = rng.choice(3, round(n * (1 - noise)), p=[0.5, 0.25, 0.25])
        points = rng.normal(size=(len(clusters), p))
        if freedom < np.inf:
            points /= np.sqrt(rng.chisquare(freedom, (len(points), 1)) / freedom)
        directions = np.linalg.qr(rng.normal(size=(p, p)))[0][:2] if p > 1 else [[1], [-1]]
        points += gap * np.vstack([np.zeros(p), directions])[clusters]
        points = np.vstack([points, rng.uniform(-15, 15, (n - len(points), p))])
        return points @ (np.eye(p) + np.triu(rng.uniform(-0.5, 0.5, (p, p)), 1))

    return draw


def from_the_paper(rng: np.random.Generator) -> np.ndarray:
    sample = bv.paper_mixture(500, 3, 0.5, 0.25, random_state=rng)
    return sample.points - sample.mode


def time_series(rng: np.random.Generator) -> np.ndarray:
    points = lfilter([0.6], [1, -0.8], rng.normal(size=(1000, 2)), axis=0)
    points[700:] += 10
    return points


CASES: dict[str, tuple[Draw, str]] = {
    "One normal cloud, 40 × 2": (lambda rng: rng.normal(size=(40, 2)), "consensus"),
    "The paper's mixtures, 500 × 2": (from_the_paper, "consensus"),
    "The same, by the paper variant": (from_the_paper, "paper"),
    "Three clusters and noise, 300 × 1": (mixture(300, 1), "consensus"),
    "150 × 2": (mixture(150, 2), "consensus"),
    "3,000 × 2": (mixture(3000, 2), "consensus"),
    "500 × 5": (mixture(500, 5), "consensus"),
    "600 × 10": (mixture(600, 10), "consensus"),
    "60% noise, 800 × 2": (mixture(800, 2, noise=0.6), "consensus"),
    "Clusters four standard deviations apart, 500 × 2": (mixture(500, 2, gap=4), "consensus"),
    "Heavy tails (t₃), 500 × 3": (mixture(500, 3, gap=12, freedom=3), "consensus"),
    "A time series, 1,000 × 2": (time_series, "consensus"),
}


def main(samples: int = 400, first_seed: int = 1000) -> None:
    for name, (draw, variant) in CASES.items():
        outcomes = []
        for seed in range(first_seed, first_seed + samples):
            points = draw(np.random.default_rng(seed))
            region = bv.BRIL(variant).fit(points).confidence_region()
            outcomes.append((region.contains(np.zeros(points.shape[1])), region.in_doubt))
        covered, in_doubt = np.transpose(outcomes)
        report(name, f"{covered.mean():.1%} covered, {in_doubt.mean():.0%} in doubt")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
