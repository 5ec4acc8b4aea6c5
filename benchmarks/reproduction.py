"""How much of the gap to the paper's Table 3 the unknown grid explains.

Run with `python -m benchmarks.reproduction FOLDER...`, on folders of `bril-viz study table3`.
The coordinate-wise median has no settings, so its hit rate depends on the data alone. The grid's
cells are weighted by exp(−tilt × inlier share), with the one tilt that gives it the published
rate, and the other estimators are then scored under the same weights.
"""

import sys

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import bril_viz as bv
from bril_viz.simulate.study.published import TABLE3
from bril_viz.simulate.study.tables import markdown

CELL = ["n_clusters", "inlier_share", "noise_share"]


def main(folders: list[str]) -> None:
    runs = pd.concat(bv.Study.open(folder).runs for folder in folders)
    runs = runs.drop_duplicates([*CELL, "repetition", "estimator"])
    rates = 100 * runs.pivot_table("hit", CELL, "estimator")
    shares = rates.index.get_level_values("inlier_share").to_numpy()

    def tilted(tilt: float) -> pd.Series:
        weights = np.exp(-tilt * shares)
        return weights @ rates / weights.sum()

    tilt = brentq(lambda tilt: tilted(tilt)["cw-median"] - TABLE3["cw-median"][0], -20, 20)
    paper = pd.Series({name: figures[0] for name, figures in TABLE3.items()})
    gaps = pd.DataFrame({"our grid": tilted(0) - paper, "tilted": tilted(tilt) - paper}).dropna()
    stage = gaps.index.str.extract(r"^(bril|brl|rec|med)-", expand=False).rename("rows")
    print(f"Tilt {tilt:.1f}. Hit rate above the paper's, in points, averaged over the depths:\n")
    print(markdown(gaps.groupby(stage).mean().round(1).reset_index()))


if __name__ == "__main__":
    main(sys.argv[1:])
