import numpy as np
import pytest
from diptest import dipstat

from bril_viz.robust.unimodal_fit import unimodal_fit


@pytest.mark.parametrize("seed", range(20))
def test_the_fit_is_unimodal_and_misses_by_exactly_the_dip(seed):
    rng = np.random.default_rng(seed)
    n = 10 + 5 * seed
    sample = rng.normal(size=n) + 5 * rng.integers(1 + seed % 3, size=n)
    fit = unimodal_fit(sample)
    gaps = fit.fitted - np.arange(n) / n
    assert max(gaps.max(), 1 / n - gaps.min()) == pytest.approx(dipstat(sample), abs=1e-7)
    slopes = np.diff(fit.fitted) / np.diff(fit.values)
    bends, peak = np.diff(slopes) / slopes.max(), slopes.argmax()
    assert (slopes >= 0).all() and (bends[:peak] > -1e-4).all() and (bends[peak:] < 1e-4).all()
