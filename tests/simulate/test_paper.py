import numpy as np
import pytest
from scipy.spatial.distance import pdist

import bril_viz as bv


def test_clusters_have_the_papers_sizes_spreads_and_distances():
    for seed in range(20):
        mixture = bv.paper_mixture(4000, 5, 0.4, 0.25, seed)
        assert np.bincount(mixture.labels + 1).tolist() == [1000, 1200, 450, 450, 450, 450]
        spreads = [
            (mixture.points[mixture.labels == k] - mixture.centres[k]).std() for k in range(5)
        ]
        assert spreads == pytest.approx(mixture.deviations, rel=0.1)
        assert mixture.deviations[0] == 1
        assert (np.abs(mixture.deviations - 1) <= 0.5).all()
        sums = pdist(mixture.deviations[:, None], lambda a, b: a[0] + b[0])
        assert (pdist(mixture.centres) >= 3 * sums).all()


@pytest.mark.parametrize(
    "setting", [{"n": 0}, {"n_clusters": 99}, {"inlier_share": 0.2}, {"noise_share": 25}]
)
def test_an_impossible_mixture_is_refused(setting):
    with pytest.raises(ValueError, match=f"^{next(iter(setting))} must"):
        bv.paper_mixture(**setting)
