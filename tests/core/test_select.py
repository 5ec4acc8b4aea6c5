import numpy as np

from bril_viz.core.select import median, select


def test_order_statistics_agree_with_sorting():
    rng = np.random.default_rng(0)
    for _ in range(500):
        values = rng.normal(size=rng.integers(1, 60)).round(rng.integers(0, 3))
        k = int(rng.integers(len(values)))
        assert select(values.copy(), k) == np.sort(values)[k]
        assert median(values.copy()) == np.median(values)
