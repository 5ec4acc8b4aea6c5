"""The checks of lessons 3 and 4: BRIL step by step, and where it fails."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats
from bril_viz.course.answers import compare_numbers, result_of
from bril_viz.depth.values import depth_values
from bril_viz.engine.estimator import BRIL
from bril_viz.engine.locate import locate
from bril_viz.robust.mvch import mvch
from bril_viz.simulate.paper import PaperMixture


def own_bootstrap(answer: Any) -> None:
    # Halving 96 points ends at three, so it does not matter how a student rounds an odd half.
    rng = np.random.default_rng(0)
    points = np.vstack([rng.normal(size=(60, 2)), rng.normal((9, 4), 1, (36, 2))])

    def deepest_first(rows: Floats) -> Floats:
        return rows[np.argsort(-depth_values(rows, method="mahalanobis"))]

    shallow = points
    while len(shallow) > 3:
        shallow = deepest_first(shallow)[len(shallow) // 2 :]
    ranked = deepest_first(points)
    mistakes = {
        "shallow": (shallow.mean(axis=0), "You keep the shallower half. Which way does it sort?"),
        "one_ranking": (
            ranked[:3].mean(axis=0),
            "You rank the points among all the data. Each round should rank those left anew.",
        ),
        "one_round": (ranked[:48].mean(axis=0), "You stop after the first round."),
    }
    hint = "Your estimate differs. Print the number of points after each round, and name the depth."
    right = locate(points, "rec-mahalanobis")
    compare_numbers(result_of(answer, points, size=2), right, mistakes, hint)


def hits_of_stages(answer: Any, samples: Sequence[PaperMixture]) -> None:
    errors = [
        [np.linalg.norm(locate(each.points, f"{stage}-projection") - each.mode) for each in samples]
        for stage in ("max", "rec", "brl", "bril")
    ]
    hits = np.mean(np.array(errors) < 3, axis=1)
    mistakes = {
        "counts": (hits * len(samples), "These are counts. Give shares, from 0 to 1."),
        "misses": (1 - hits, "These are the shares of misses."),
    }
    compare_numbers(answer, hits, mistakes, "Measure each error from that sample's own mode.")


def kept_and_strangers(answer: Any, mixture: PaperMixture, fit: BRIL) -> None:
    main, kept = mixture.labels == 0, fit.support_
    own, strangers = np.sum(main & kept), np.sum(~main & kept)
    mistakes = {
        "lost": ([own, np.sum(main & ~kept)], "Your strangers are the cluster's own lost points."),
        "all_kept": ([kept.sum(), strangers], "Your first number includes the strangers."),
    }
    hint = "Both numbers count points in fit.support_. Split those by their label."
    compare_numbers(answer, [own, strangers], mistakes, hint)


def wines_in_the_region(answer: Any, wines: pd.DataFrame, fit: BRIL) -> None:
    region = fit.confidence_region()
    inside = np.array([region.contains(wine) for wine in wines.to_numpy()])
    right = inside[fit.support_].sum()
    mistakes = {
        "share": (inside[fit.support_].mean(), "That is a share. Count the wines."),
        "level": (
            round(0.95 * fit.support_.sum()),
            "That is 95% of the group. What is it that the region holds 95 times in 100?",
        ),
    }
    compare_numbers(answer, right, mistakes, "Try region.contains on each wine of the main group.")


def main_points_in_hulls(answer: Any, points: Floats) -> None:
    subsets = [mvch(points, share, k=1).subsets[0] for share in (0.39, 0.55)]
    mistakes = {
        "sizes": ([len(rows) for rows in subsets], "These count the points of all the clusters."),
        "rivals": ([np.sum(rows >= 120) for rows in subsets], "These count the rivals' points."),
    }
    hint = "A subset holds row numbers. Which rows of points came from the main cluster?"
    compare_numbers(answer, [np.sum(rows < 120) for rows in subsets], mistakes, hint)


def errors_by_gap(answer: Any, first: Floats, second: Floats) -> None:
    shifts = np.outer(np.arange(1, 9), [1, 0])

    def estimates(method: str) -> Floats:
        return np.array([locate(np.vstack([first, second + shift]), method) for shift in shifts])

    paper = estimates("bril-projection")
    mistakes = {
        "consensus": (
            np.linalg.norm(estimates("bril"), axis=1),
            "These are the errors of the consensus variant, and not of the paper's.",
        ),
        "rival": (np.linalg.norm(paper - shifts, axis=1), "You measure from the smaller cluster."),
    }
    hint = "Move second along x alone, and stack it below first."
    compare_numbers(answer, np.linalg.norm(paper, axis=1), mistakes, hint)


def misses_and_larger_rivals(answer: Any, sessions: Sequence[Floats]) -> None:
    missed = np.count_nonzero([np.linalg.norm(locate(gaze, "bril")) > 3 for gaze in sessions])
    smaller = np.count_nonzero([np.mean(gaze[:, 0] > 6) > 0.5 for gaze in sessions])
    n = len(sessions)
    mistakes = {
        "never": ([missed, 0], "A probability of 0.51 does not give each session a majority."),
        "hits": ([n - missed, smaller], "Your first number counts the hits."),
        "shares": ([missed / n, smaller / n], "These are shares. Count the sessions."),
    }
    hint = "Count each session's samples on either side of x = 6."
    compare_numbers(answer, [missed, smaller], mistakes, hint)


CHECKS: dict[str, Callable[..., None]] = {
    "3.1": own_bootstrap,
    "3.2": hits_of_stages,
    "3.3": kept_and_strangers,
    "3.4": wines_in_the_region,
    "4.1": main_points_in_hulls,
    "4.2": errors_by_gap,
    "4.3": misses_and_larger_rivals,
}
