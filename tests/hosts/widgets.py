"""A small example of each widget, for the tests that every widget must pass."""

import numpy as np
import pandas as pd

import bril_viz as bv
from bril_viz.hosts.notebook import Widget
from bril_viz.simulate.study.scenario import scenarios
from tests.cohort.studies import mixed_study
from tests.drift.experiments import experiment, ramp
from tests.hosts.gallery import Gallery


def cloud(p):
    rng = np.random.default_rng(0)
    return pd.DataFrame(np.r_[rng.normal(size=(90, p)), rng.normal(9, 1, (30, p))])


def study():
    grid = scenarios("paper", n=60, inlier_share=[0.4, 0.9])
    made = bv.Study(grid, {"bril": "bril", "median": "cw-median"}, 1)
    made.run(progress=False)
    return made


def calibration():
    samples = bv.datasets.example().samples
    return bv.calibrate(samples.iloc[::8], progress=False)


WIDGETS = {
    "gallery": lambda: Widget(Gallery()),
    "explorer": lambda: bv.explore(bv.BRIL().fit(cloud(3))),
    "calibration": lambda: bv.explore(calibration()),
    "cohort": lambda: bv.explore(mixed_study()),
    "drift": lambda: bv.explore(bv.estimate_drift(experiment(ramp(), [8]))),
    "tour": lambda: bv.tour(cloud(4)),
    "depth lab": bv.depth_lab,
    "mixture lab": bv.mixsim_lab,
    "study": lambda: bv.explore(study()),
    "bagplot": lambda: bv.bagplot(cloud(2)),
    "dd plot": lambda: bv.dd_plot(cloud(2), cloud(2) + 1),
    "peeling": lambda: bv.explore(bv.mvch(cloud(2))),
}
