"""Levels, skew and speed of the search for outliers: python -m benchmarks.outliers [PART...]

The parts are levels, skew, tables and speed. The last also times robpy, if that is installed.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from sklearn.covariance import MinCovDet

import bril_viz as bv
from benchmarks.common import SHARED, cpu_seconds, report

LEVEL = 0.975
SHAPES = [(20, 2), (20, 6), (30, 5), (50, 10), (65, 13), (150, 30), (300, 30), (1000, 10)]
ROWS_PER_SHAPE, NEW_ROWS = 2000, 500
"""Tables are drawn until they hold this many rows, and each judges this many new ones."""

CLASSIC = {
    "hbk": range(1, 15),
    "starsCYG": [11, 20, 30, 34],
    "wood": [4, 6, 8, 19],
    "bushfire": [*range(7, 12), *range(31, 39)],
    "stackloss": [1, 2, 3, 4, 21],
}


def clean_tables(n: int, p: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Pairs of a normal table and of new rows like it, with all correlations at 0.5."""
    rng = np.random.default_rng([n, p])
    shape = -(-ROWS_PER_SHAPE // n), n + NEW_ROWS
    draws = (rng.normal(size=(*shape, p)) + rng.normal(size=(*shape, 1))) / np.sqrt(2)
    return [(rows[:n], rows[n:]) for rows in draws]


def flagged(own: np.ndarray, new: np.ndarray, **options: bool) -> tuple[float, float]:
    found = bv.outliers(own, LEVEL, **options)
    return found.table.outlier.mean(), found.score(new).outlier.mean()


def every_way(own: np.ndarray, new: np.ndarray) -> list[tuple[float, float]]:
    found = bv.outliers(own, LEVEL)
    # The first is what Reference.from_data(own, "mcd") would spend as long again to find.
    references = [found._scorer.reference]
    references += [bv.Reference.from_data(own, method, level=LEVEL) for method in ("cells", "ogk")]
    outside = [(each.outside(own).mean(), each.outside(new).mean()) for each in references]
    return [(found.table.outlier.mean(), found.score(new).outlier.mean()), *outside]


def mean_shares(judge: Callable, tables: list[tuple[np.ndarray, np.ndarray]]) -> str:
    means = np.mean([judge(*pair) for pair in tables], axis=0).reshape(-1, 2)
    return " | ".join(f"{own:.1%} / {new:.1%}" for own, new in means)


def levels() -> None:
    report("Clean rows flagged, own / new", "outliers | mcd | cells | ogk")
    for n, p in SHAPES:
        report(f"{n} × {p}", mean_shares(every_way, clean_tables(n, p)))


def skew() -> None:
    report("Lognormal rows flagged, own / new", "as they are | skew noticed | transformed")
    for n, p in [(50, 3), (200, 5), (1000, 10)]:
        tables = [(np.exp(own), np.exp(new)) for own, new in clean_tables(n, p)]
        noticed = np.mean([bool(bv.outliers(own).skewed) for own, _ in tables])
        plain, bent = (mean_shares(partial(flagged, transform=t), tables) for t in (False, True))
        report(f"{n} × {p}", f"{plain} | {noticed:.0%} | {bent}")
    for shift in (5, 8):
        hits = []
        for own, _ in clean_tables(200, 5):
            own[:40, 0] += shift
            hits.append(bv.outliers(np.exp(own), transform=True).table.outlier[:40].mean())
        report(f"Found of 20% that lie {shift} SDs out in one logarithm", f"{np.mean(hits):.0%}")


def tables() -> None:
    for name, known in CLASSIC.items():
        table = bv.outliers(pd.read_csv(SHARED / "tables" / f"{name}.csv", index_col="row")).table
        found = set(table.index[table.outlier])
        report(name, f"{len(found & set(known))} of {len(known)}, and {sorted(found - set(known))}")


def speed() -> None:
    rivals = {"MinCovDet": MinCovDet(random_state=0).fit}
    try:
        from robpy.covariance import FastMCD

        # Its `fit` needs a scikit-learn before 1.7. This is the part of it that does the search.
        rivals["robpy's FastMCD"] = FastMCD(random_seed=0).calculate_covariance
    except ImportError as error:
        print(f"robpy is NOT timed, so the faster rival may be missing below: {error}")
    for n, repeats in ((1000, 5), (100_000, 1)):
        values = np.random.default_rng(0).normal(size=(n, 10))
        values[: n // 10] += 4
        ours = cpu_seconds(lambda values=values: bv.outliers(values).table)
        theirs = {name: cpu_seconds(partial(fit, values), repeats) for name, fit in rivals.items()}
        ratios = [f"{name} takes {seconds / ours:.1f} ×" for name, seconds in theirs.items()]
        report(f"{n:,} × 10, a tenth of them outliers", "; ".join([f"{ours:.3f} s", *ratios]))


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # An unstable estimate counts like any other.
    PARTS = {part.__name__: part for part in (levels, skew, tables, speed)}
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
