"""The checks of lessons 1 and 2: what depth is, and why medians fail."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats
from bril_viz.course.answers import compare_labels, compare_numbers, result_of
from bril_viz.depth.bagplot import bag
from bril_viz.depth.values import depth_values
from bril_viz.engine.locate import locate


def depths_in_a_square(answer: Any) -> None:
    depths = depth_values([[0, 0], [2, 0], [0, 2], [2, 2], [1, 1]])[-2:]
    mistakes = {
        "counts": (5 * depths, "These are counts. A depth is a share of all the points."),
        "open": (depths - 1 / 5, "A half-plane includes its edge. Which point is always on that?"),
        "half": ([depths[0], 0.5], "Count the centre's depth in whole points, out of five."),
    }
    hint = "Turn a line about the point, and count the points on its emptier side and on the line."
    compare_numbers(answer, depths, mistakes, hint)


def missed_by_box_plots(answer: Any, patients: pd.DataFrame) -> None:
    flagged = patients.index[bag(patients.to_numpy(float)).outlying]
    low, high = patients.quantile(0.25), patients.quantile(0.75)
    beyond = (patients - patients.clip(low, high, axis=1)).abs() > 1.5 * (high - low)
    seen = beyond.loc[flagged].any(axis=1)
    mistakes = {
        "all": (flagged, "The bagplot flags these, but a box plot would catch some of them too."),
        "opposite": (flagged[seen], "A box plot does flag these. The question asks for the rest."),
    }
    hint = "Test both ends of both columns, with the quartiles of all the patients."
    compare_labels(answer, flagged[~seen], flagged, mistakes, hint)


def depth_from_the_median(answer: Any) -> None:
    rng = np.random.default_rng(0)
    data, queries = rng.exponential([1, 5], (30, 2)), rng.uniform(0, 5, (7, 2))

    def depth(centre: Any, power: int = 1) -> Floats:
        return 1 / (1 + np.linalg.norm(queries - centre, axis=1) ** power)

    median = np.median(data, axis=0)
    mistakes = {
        "mean": (depth(data.mean(axis=0)), "Your centre is the mean."),
        "one_median": (depth(np.median(data)), "You take one median of all the columns together."),
        "queries": (depth(np.median(queries, axis=0)), "Your centre depends on the queries."),
        "squared": (depth(median, 2), "Your distances are squared."),
    }
    hint = "Your depths differ from the formula's. A query at the median should have depth 1."
    compare_numbers(result_of(answer, data, queries, size=7), depth(median), mistakes, hint)


def shape_of_a_dd_plot(answer: Any) -> None:
    mistakes = {
        "same": (["diagonal"], "That takes equal distributions, and not just equal centres."),
        "shift": (["both sides"], "That is the sign of two different centres."),
        "dense": (
            ["narrow"],
            "Depth is not density. Stand one unit from the centre: what share of each sample lies "
            "beyond you?",
        ),
    }
    choices = ["diagonal", "both sides", "narrow", "wide"]
    compare_labels(answer, ["wide"], choices, mistakes, "Choose one of the four.")


def errors_that_grow(answer: Any) -> None:
    methods = ["mean", "cw-median", "med-tukey", "med-projection"]
    mistakes = {
        "mean_alone": (["mean"], "There is more. Did you replace 40% of the points, or add some?"),
        "all": (methods, "An error that is not zero need not grow. Compare 100 with 1,000."),
    }
    hint = "Look at how each error changes when the distance goes from 100 to 1,000."
    compare_labels(answer, ["mean", "med-tukey"], methods, mistakes, hint)


def errors_in_noise(answer: Any, clean: Floats, noise: Floats) -> None:
    def errors(method: str, points: Floats) -> list[float]:
        samples = (np.vstack([points, noise + shift]) for shift in (0, 20))
        return [float(np.linalg.norm(locate(sample, method))) for sample in samples]

    mistakes = {
        "noise_alone": (errors("cw-median", clean[:0]), "Your samples hold nothing but the noise."),
        "mean": (errors("mean", clean), "These are the errors of the mean."),
    }
    hint = "Stack clean and noise, and take the distance of their median from (0, 0)."
    compare_numbers(answer, errors("cw-median", clean), mistakes, hint)


def mean_depth_of_clusters(answer: Any, three: Floats) -> None:
    def means(depths: Floats) -> list[float]:
        return [part.mean() for part in np.split(depths, [86, 143])]

    apart = [depth_values(part, method="projection").mean() for part in np.split(three, [86, 143])]
    mistakes = {
        "tukey": (means(depth_values(three)), "These are Tukey depths, which are the default."),
        "apart": (apart, "You measured each cluster within itself, and not among all the points."),
    }
    hint = "Compute the depths of all the points at once, and then average each cluster's."
    compare_numbers(answer, means(depth_values(three, method="projection")), mistakes, hint)


def flowers_near_estimates(answer: Any, petals: pd.DataFrame) -> None:
    methods = ("med-tukey", "rec-projection")
    offsets = np.array([petals.to_numpy() - locate(petals, method) for method in methods])
    distances = np.linalg.norm(offsets, axis=2)
    mistakes = {
        "squared": ((distances**2 < 0.35).sum(axis=1), "You compared squared distances with 0.35."),
        "shares": ((distances < 0.35).mean(axis=1), "These are shares. Count the flowers."),
    }
    hint = "Take each flower's straight-line distance from the estimate, over both columns."
    compare_numbers(answer, (distances < 0.35).sum(axis=1), mistakes, hint)


CHECKS: dict[str, Callable[..., None]] = {
    "1.1": depths_in_a_square,
    "1.2": missed_by_box_plots,
    "1.3": depth_from_the_median,
    "1.4": shape_of_a_dd_plot,
    "2.1": errors_that_grow,
    "2.2": errors_in_noise,
    "2.3": mean_depth_of_clusters,
    "2.4": flowers_near_estimates,
}
