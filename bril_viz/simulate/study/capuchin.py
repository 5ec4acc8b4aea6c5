"""Random draws from the capuchin recordings, as in Table 4 of the paper."""

import numpy as np

from bril_viz.simulate.study.dataset import Dataset


def capuchin(rng: np.random.Generator) -> Dataset:
    raise NotImplementedError
