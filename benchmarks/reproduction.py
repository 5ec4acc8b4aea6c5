"""How much of the gap to the paper's Table 3 its unknown grid explains.

Run with `python -m benchmarks.reproduction FOLDER...`, on folders of `bril-viz study table3`.
Two weightings of our grid's cells are compared with equal weights:

- "116 cells": the table's sums of squares imply 116 cells of 500 runs, where the script has 74.
  The ten near ties of two clusters keep their one cell each, and the others fill the rest.
- "tilted": weights exp(−tilt × inlier share), with the one tilt that gives the coordinate-wise
  median its published hit rate. That estimator has no settings, so it reflects the data alone.
"""

import sys

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import bril_viz as bv
from bril_viz.simulate.study.published import TABLE3
from bril_viz.simulate.study.tables import markdown

CELL = ["n_clusters", "inlier_share", "noise_share"]
IMPLIED_CELLS = 116


def main(folders: list[str]) -> None:
    runs = pd.concat(bv.Study.open(folder).runs for folder in folders)
    runs = runs.drop_duplicates([*CELL, "repetition", "estimator"])
    rates = 100 * runs.pivot_table("hit", CELL, "estimator")
    clusters, shares, _ = (rates.index.get_level_values(name).to_numpy() for name in CELL)
    tie = (clusters == 2) & (shares <= 0.55)
    paper = pd.Series({name: figures[0] for name, figures in TABLE3.items()})

    def gap(weights: np.ndarray) -> pd.Series:
        return (weights @ rates / weights.sum() - paper).dropna()

    tilt = brentq(lambda tilt: gap(np.exp(-tilt * shares))["cw-median"], -20, 20)
    gaps = pd.DataFrame(
        {
            "our grid": gap(np.ones(len(rates))),
            "116 cells": gap(np.where(tie, 1, (IMPLIED_CELLS - tie.sum()) / np.sum(~tie))),
            "tilted": gap(np.exp(-tilt * shares)),
        }
    )
    bril = gaps.index[gaps.index.str.startswith("bril-")]
    stages = gaps.groupby(gaps.index.str.extract(r"^(bril-|brl-|rec-|med-)", expand=False)).mean()
    table = pd.concat([gaps.loc[bril], stages.rename(index=lambda stage: f"all {stage}")])
    misses = 100 - rates[bril].sum(axis=1) / len(bril)
    print(
        f"The near ties of two clusters hold {misses[tie].sum() / misses.sum():.0%} of the misses."
    )
    print(f"The tilt is {tilt:.1f}. Hit rates above the paper's, in points:\n")
    print(markdown(table.map("{:+.1f}".format).reset_index(names="rows")))


if __name__ == "__main__":
    main(sys.argv[1:])
